"""An object's shape and colour as a scene file gives them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coast_core.files.cloud_file import load_points
from coast_core.files.fields import Field
from coast_core.files.mesh_file import read_mesh
from coast_core.files.paths import in_file
from coast_core.files.pose_data import POSE_KEYS, doubt_if_turned_over, pose_from_data, pose_to_data
from coast_core.model.pose import Array, Pose
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Part, Parts, Shape, Sphere, bounds
from coast_core.model.validation import ShapeBudget

Color = tuple[float, float, float, float]

_TINY = 0.001

_SOLID_KEYS = ("box", "cylinder", "sphere", "mesh")
SHAPE_KEYS = (*_SOLID_KEYS, "parts", "cloud")

NAMED_COLORS = {
    "black": "#222222",
    "blue": "#3366dd",
    "brown": "#8b5a2b",
    "gray": "#888888",
    "green": "#33aa44",
    "grey": "#888888",
    "orange": "#ee8822",
    "pink": "#ee88bb",
    "purple": "#8844bb",
    "red": "#dd3333",
    "white": "#f4f4f4",
    "yellow": "#eecc22",
}


def shape_from_data(body: Field, folder: Path | None) -> Shape:
    match _only_key(body, SHAPE_KEYS, "an object"):
        case "parts":
            return _parts(body["parts"], folder)
        case "cloud":
            return _cloud(body["cloud"], folder)
        case key:
            return _solid(key, body[key], folder)


def _only_key(holder: Field, keys: Sequence[str], what: str) -> str:
    given = [key for key in keys if key in holder.value]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise holder.error(f"{what} needs exactly one of {', '.join(keys)}, and this has {found}")
    return given[0]


def _parts(field: Field, folder: Path | None) -> Parts:
    parts, budget = [], ShapeBudget()
    for item in field.items():
        key = _only_key(item.record((*_SOLID_KEYS, *POSE_KEYS)), _SOLID_KEYS, "a part")
        budget.spend(solid := _solid(key, item[key], folder))
        parts.append(Part(solid, pose_from_data(item, Pose())))
        doubt_if_turned_over(item, symmetric=not isinstance(solid, Mesh))
    return Parts(tuple(parts))


def _solid(key: str, field: Field, folder: Path | None) -> Box | Cylinder | Sphere | Mesh:
    match key:
        case "box":
            return Box(field.vector())
        case "cylinder":
            field.record(("radius", "height"))
            return Cylinder(field["radius"].number(), field["height"].number())
        case "sphere":
            radius = field.record(("radius",))["radius"] if isinstance(field.value, Mapping) else field
            return Sphere(radius.number())
    return _mesh(field, folder)


def shape_to_data(shape: Shape) -> dict[str, Any]:
    match shape:
        case Box(size):
            return {"box": list(map(float, size))}
        case Cylinder(radius, height):
            return {"cylinder": {"radius": float(radius), "height": float(height)}}
        case Sphere(radius):
            return {"sphere": {"radius": float(radius)}}
        case Mesh(vertices, triangles):
            return {
                "mesh": {"vertices": vertices.tolist(), "triangles": triangles.tolist(), "keep_origin": True}
            }
        case Parts(parts):
            return {"parts": [shape_to_data(part.shape) | pose_to_data(part.pose) for part in parts]}
        case Cloud(points):
            return {"cloud": {"points": points.tolist()}}


def color_from_data(field: Field) -> Color | None:
    if field.value is None:
        return None
    if isinstance(field.value, str):
        text = field.value.strip().lower()
        if not re.fullmatch(r"#([0-9a-f]{2}){3,4}", text := NAMED_COLORS.get(text, text)):
            raise field.expected("[red, green, blue], a name such as blue, or '#rrggbb' in quotes")
        return hex_color(text)
    if isinstance(field.value, Mapping):
        return _with_alpha(field.vector("rgba" if "a" in field.value else "rgb"))
    return _with_alpha(field.numbers(3, 4))


def hex_color(text: str) -> Color:
    return _with_alpha(tuple(byte / 255 for byte in bytes.fromhex(text.removeprefix("#"))))


def _with_alpha(parts: tuple[float, ...]) -> Color:
    red, green, blue, alpha = (*parts, 1.0)[:4]
    return red, green, blue, alpha


def _mesh(field: Field, folder: Path | None) -> Mesh:
    field = field.or_short_for("file").record(("file", "vertices", "triangles", "scale", "keep_origin", "up"))
    if bool(field["file"]) == bool(field["vertices"] or field["triangles"]):
        raise field.error("a mesh needs either a file, or vertices and triangles")
    file = field["file"]
    mesh, says_y_up, strays = (
        in_file(file, folder, "mesh", read_mesh) if file else (_inline_mesh(field), False, 0)
    )
    if strays:
        file.doubt(f"no face uses {strays} of the file's vertices, which are left out; it may be cut short")
    factors = _scale(field["scale"])
    with np.errstate(all="ignore"):  # validation reports what is not finite
        centre = 0.0 if field["keep_origin"].flag() else np.mean(bounds(mesh), axis=0)
        vertices = (mesh.vertices - centre) * factors
        if field["scale"] and np.ptp(vertices, axis=0).max() < _TINY:
            field["scale"].doubt(
                "this leaves the mesh under a millimetre long; its file may be in metres already"
            )
    if field["up"] and field["up"].choice("axis", ("y", "z")) == "y":
        vertices = vertices[:, [0, 2, 1]] * (1, -1, 1)
    elif says_y_up and not field["up"]:
        field.doubt("the file says that y is up; give `up: y` to stand it up, or `up: z` to take it as it is")
    return Mesh(vertices, mesh.triangles)


def _cloud(field: Field, folder: Path | None) -> Cloud:
    field = field.or_short_for("file").record(("file", "points", "scale"))
    if bool(field["file"]) == bool(field["points"]):
        raise field.error("a cloud needs either a file or points")
    points = (
        in_file(field["file"], folder, "cloud", load_points) if field["file"] else field["points"].rows(3)
    )
    with np.errstate(all="ignore"):
        return Cloud(points * _scale(field["scale"]))


def _scale(field: Field) -> Array:
    by_axis = isinstance(field.value, list | tuple | Mapping)
    factors = np.array(field.vector() if by_axis else field.number(1.0))
    if factors.min() <= 0:
        raise field.error("must be positive")
    return factors


def _inline_mesh(field: Field) -> Mesh:
    vertices, triangles = field["vertices"].rows(3), field["triangles"].rows(3)
    if (triangles % 1).any() or triangles.min() < 0 or triangles.max() >= len(vertices):
        raise field["triangles"].error(f"must be indices of vertices, from 0 to {len(vertices) - 1}")
    return Mesh(vertices, triangles.astype(np.int64))
