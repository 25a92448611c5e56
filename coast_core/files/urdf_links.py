"""The shapes, the mass and the colour of one link of a URDF."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError, unknown_name
from coast_core.files.fields import Field
from coast_core.files.mesh_file import load_mesh
from coast_core.files.paths import locate
from coast_core.files.shape_data import Color
from coast_core.model.pose import Array, Pose
from coast_core.model.shapes import Box, Cylinder, Mesh, Part, Sphere
from coast_core.model.validation import FieldError, printable

_SHAPES = ("box", "cylinder", "sphere", "capsule", "mesh")
_ZEROS = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Link:
    parts: tuple[Part, ...]
    mass: float
    center_of_mass: Array
    color: Color | None


def read_link(robot: Element, link: Element, tag: str, folder: Path) -> Link:
    """`tag` is collision or visual."""
    try:
        parts = tuple(
            Part(solid, Pose.from_matrix(origin_of(element) @ Pose((0.0, 0.0, along)).matrix))
            for element in link.findall(tag)
            for geometry in element.findall("geometry/*")
            for solid, along in _solids(geometry, folder)
        )
        (mass,) = numbers(link.find("inertial/mass"), "value", 1, (0.0,))
        centre = np.array(numbers(link.find("inertial/origin"), "xyz", 3, _ZEROS))
        return Link(parts, mass, centre, _color(robot, link))
    except InputError as error:
        raise InputError(f"link '{printable(link.get('name', ''))}': {error}") from None


def numbers(
    element: Element | None, key: str, count: int, default: tuple[float, ...] = ()
) -> tuple[Any, ...]:
    """An attribute's numbers."""
    words = [] if element is None else element.get(key, "").split()
    if element is None or (default and not words):
        return default
    try:
        if len(words) != count:
            raise FieldError((), f"expected {count} with spaces between, and decimal points")
        return Field(words).numbers()
    except FieldError as error:
        raise InputError(f'<{element.tag} {key}="{printable(" ".join(words))}">: {error.problem}') from None


def origin_of(element: Element) -> Array:
    origin = element.find("origin")
    return Pose.from_rpy(numbers(origin, "xyz", 3, _ZEROS), numbers(origin, "rpy", 3, _ZEROS)).matrix


def _solids(geometry: Element, folder: Path) -> list[tuple[Box | Cylinder | Sphere | Mesh, float]]:
    """Each with its shift along z."""
    match geometry.tag:
        case "box":
            return [(Box(numbers(geometry, "size", 3)), 0.0)]
        case "sphere":
            return [(Sphere(*numbers(geometry, "radius", 1)), 0.0)]
        case "cylinder" | "capsule":
            (radius,), (length,) = numbers(geometry, "radius", 1), numbers(geometry, "length", 1)
            ends = (-length / 2, length / 2) if geometry.tag == "capsule" else ()
            return [(Cylinder(radius, length), 0.0), *((Sphere(radius), end) for end in ends)]
        case "mesh":
            mesh = load_mesh(locate(geometry.get("filename", ""), folder))
            uniform = len(geometry.get("scale", "").split()) == 1
            scale = numbers(geometry, "scale", 1 if uniform else 3, (1.0,))
            mirrored = np.prod(scale) < 0
            triangles = mesh.triangles[:, ::-1].copy() if mirrored else mesh.triangles
            return [(Mesh(mesh.vertices * scale, triangles), 0.0)]
    raise InputError(unknown_name("shape", printable(geometry.tag), _SHAPES))


def _color(robot: Element, link: Element) -> Color | None:
    for material in link.findall("visual/material"):
        named = (other for other in robot.iter("material") if other.get("name") == material.get("name"))
        for color in (found for each in (material, *named) for found in each.findall("color")):
            with suppress(InputError):  # a wrong colour harms no plan
                channels = numbers(color, "rgba", 4)
                if all(0 <= channel <= 1 for channel in channels):
                    return channels
    return None
