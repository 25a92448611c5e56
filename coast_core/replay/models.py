"""What the player draws: each model is a list of coloured parts, whose arrays lie in one binary buffer."""

import colorsys
import re
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coast_core.errors import InputError
from coast_core.files.shape_data import NAMED_COLORS, Color, hex_color
from coast_core.model.pose import Array, Pose, apply, transform
from coast_core.model.scene import Body, Region, Target
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Shape, Sphere, bounds, parts_of
from coast_core.replay.thinning import coarse_cloud
from coast_core.replay.tracks import Track
from coast_core.robot.links import LinkShape, MeshFile, collision_shapes, visuals
from coast_core.robot.robot import Robot

Part = dict[str, Any]


AXIS_COLORS = ((0.9, 0.2, 0.2, 1.0), (0.2, 0.75, 0.25, 1.0), (0.25, 0.4, 1.0, 1.0))  # x, y and z of a target
AXIS_LENGTH = 0.06
HEADING_COLOR = (0.1, 0.12, 0.16, 1.0)
_AXIS_WIDTH = 0.004
_MOST_POINTS = 100_000
_SCENERY_COLOR = (0.74, 0.72, 0.68, 1.0)
_LINK_COLOR = (0.92, 0.92, 0.92, 1.0)
_REGION_COLOR = (0.15, 0.62, 0.45, 0.55)
_REGION_THICKNESS = 0.002
_GOLDEN_SHARE = 0.618  # a step in hue that keeps neighbours apart


class Buffer:
    """Arrays of 4-byte numbers, end to end. Each is known by its byte offset and its length."""

    def __init__(self) -> None:
        self.content = bytearray()

    def add(self, values: ArrayLike, dtype: str = "<f4") -> tuple[int, int]:
        array, offset = np.asarray(values).astype(dtype), len(self.content)
        self.content += array.tobytes()
        return offset, array.size

    def track(self, track: Track) -> dict[str, tuple[int, int]]:
        # Of two frames at one time the later counts: the player divides by the time between frames.
        poses = {float(np.float32(time)): Pose.from_matrix(matrix) for time, matrix in track}
        return {
            "times": self.add(list(poses)),
            "positions": self.add([pose.position for pose in poses.values()]),
            "quaternions": self.add([pose.quaternion for pose in poses.values()]),
        }


def body_model(body: Body, number: int, active: bool, buffer: Buffer) -> dict[str, Any]:
    """An active object gets a label and a colour of its own; the others are scenery."""
    parts = _parts(body.shape, stated_color(body) or _default_color(number, active), buffer)
    if (arrow := heading_arrow(body)) is not None:
        parts += _parts(arrow, HEADING_COLOR, buffer)
    return {"kind": "active" if active else "scenery", "name": body.name, "parts": parts}


def stated_color(body: Body) -> Color | None:
    """Its own, else one that its name mentions: an object called blue3 had better be blue."""
    named = (NAMED_COLORS[word] for word in re.findall("[a-z]+", body.name.lower()) if word in NAMED_COLORS)
    return body.color or next(map(hex_color, named), None)


def heading_arrow(body: Body) -> Mesh | None:
    """A rover is a cylinder, so an arrow on its top shows where it faces."""
    if (body.type or "").lower() != "rover":
        return None
    low, high = bounds(body.shape)
    outline = np.array([(0.85, 0), (-0.55, 0.55), (-0.25, 0), (-0.55, -0.55)]) * (high - low)[:2] / 2
    vertices = np.column_stack([outline + (low + high)[:2] / 2, np.full(4, high[2] + 0.01)])
    return Mesh(vertices, np.array([(0, 1, 2), (0, 2, 3)]))


def target_model(target: Target) -> dict[str, Any]:
    parts = [
        {
            "box": np.maximum(along, _AXIS_WIDTH).tolist(),
            "color": color,
            "origin": transform(np.eye(3), along / 2).ravel().tolist(),
        }
        for along, color in zip(AXIS_LENGTH * np.eye(3), AXIS_COLORS, strict=True)
    ]
    return {"kind": "target", "name": target.name, "parts": parts}


def region_model(region: Region) -> dict[str, Any]:
    part = {"box": (*map(float, region.size), _REGION_THICKNESS), "color": _REGION_COLOR}
    return {"kind": "region", "name": region.name, "parts": [part]}


def link_models(robot: Robot, buffer: Buffer) -> dict[str, list[Part]]:
    """The robot's visual meshes, or else its collision shapes."""
    try:
        pieces = _pieces(visuals(robot) or collision_shapes(robot))
    except InputError:
        pieces = _pieces(collision_shapes(robot))
    models: dict[str, list[Part]] = defaultdict(list)
    for link_shape, shape, color in pieces:
        models[link_shape.link] += _parts(shape, color, buffer, link_shape.origin)
    return models


def _pieces(link_shapes: tuple[LinkShape, ...]) -> list[tuple[LinkShape, Shape, Color]]:
    return [
        (item, shape, color)
        for item in link_shapes
        for shape, color in (
            _read(item.shape) if isinstance(item.shape, MeshFile) else [(item.shape, _LINK_COLOR)]
        )
    ]


def _read(file: MeshFile) -> list[tuple[Shape, Color]]:
    import trimesh  # slow to import

    pieces: list[tuple[Shape, Color]] = []
    try:
        scene = trimesh.load_scene(str(file.path))
        for node in scene.graph.nodes_geometry:
            matrix, name = scene.graph[node]
            mesh = scene.geometry[name]
            material = getattr(mesh.visual, "material", None)
            red, green, blue = (material.main_color[:3] / 255).tolist() if material else _LINK_COLOR[:3]
            mesh.merge_vertices(merge_tex=True, merge_norm=True)
            placed = Mesh(apply(matrix, mesh.vertices) * file.scale, mesh.faces)
            pieces.append((placed, (red, green, blue, 1.0)))
    except Exception as error:  # the parsers raise whatever a file leads them to
        raise InputError(f"cannot read {file.path}") from error
    return pieces


def _parts(shape: Shape, color: Color, buffer: Buffer, origin: Array | None = None) -> list[Part]:
    if isinstance(shape, Cloud):
        points = coarse_cloud(shape, _MOST_POINTS).points
        return [{"color": tuple(map(float, color)), "points": buffer.add(points)}]
    origin = np.eye(4) if origin is None else origin
    return [
        _solid(part.shape, color, buffer) | {"origin": (origin @ part.pose.matrix).ravel().tolist()}
        for part in parts_of(shape)
    ]


def _solid(shape: Box | Cylinder | Sphere | Mesh, color: Color, buffer: Buffer) -> Part:
    part: Part = {"color": tuple(map(float, color))}
    match shape:
        case Box(size):
            return part | {"box": tuple(map(float, size))}
        case Cylinder(radius, height):
            return part | {"cylinder": (float(radius), float(height))}
        case Sphere(radius):
            return part | {"sphere": float(radius)}
        case Mesh(vertices, triangles):
            return part | {"vertices": buffer.add(vertices), "triangles": buffer.add(triangles, "<u4")}


def _default_color(number: int, active: bool) -> Color:
    return (*colorsys.hsv_to_rgb(number * _GOLDEN_SHARE % 1, 0.55, 0.85), 1.0) if active else _SCENERY_COLOR
