"""Objects, regions and the robot."""

import zlib
from collections.abc import Sequence

import numpy as np

from coast_core.geometry.pose import Array, Pose, apply, transform
from coast_core.geometry.robot_links import LinkShape
from coast_core.geometry.scene import Body, Region, Scene
from coast_core.geometry.shapes import Box, bounds
from coast_ros.display.canvas import Canvas, Color, faded

TEXT: Color = (0.95, 0.95, 0.95, 1.0)
_FIXED: Color = (0.42, 0.45, 0.50, 1.0)
_REGION: Color = (0.45, 0.90, 0.70, 1.0)
_NAMED: dict[str, Color] = {
    "red": (0.92, 0.25, 0.22, 1.0),
    "green": (0.28, 0.75, 0.35, 1.0),
    "blue": (0.25, 0.50, 0.95, 1.0),
    "yellow": (0.98, 0.82, 0.20, 1.0),
    "orange": (0.98, 0.55, 0.15, 1.0),
    "purple": (0.62, 0.40, 0.88, 1.0),
    "pink": (0.96, 0.55, 0.72, 1.0),
    "cyan": (0.20, 0.78, 0.82, 1.0),
}
_NAME_HEIGHT = 0.026
_REGION_LIFT = 0.001  # off the surface, or the two would flicker


def color_of(body: Body) -> Color:
    """Its own colour, else one that its name mentions, else one that is always the same for that name."""
    if body.color is not None:
        return body.color
    if not body.movable:
        return _FIXED
    name = body.name.casefold()
    palette = list(_NAMED.values())[1:]  # red is for failures
    mentioned = (color for word, color in _NAMED.items() if word in name.replace("_", " ").split())
    return next(mentioned, palette[zlib.crc32(name.encode()) % len(palette)])


def top_of(thing: Body | Region) -> Array:
    """The point over a thing's centre, at the height of its top."""
    if isinstance(thing, Region):
        return np.array(thing.pose.position)
    low, high = bounds(thing.shape)
    rise = np.abs(thing.pose.matrix[2, :3]) @ (high - low) / 2
    return apply(thing.pose.matrix, (low + high) / 2) + np.array([0.0, 0.0, rise])


def draw_scene(canvas: Canvas, scene: Scene) -> None:
    """All but the held object, which moves with the arm."""
    for body in scene.objects:
        if scene.held is None or body.name != scene.held.name:
            canvas.shape("objects", body.shape, body.pose, color_of(body))
            if body.movable:
                canvas.text(
                    "names", body.name, top_of(body) + np.array([0, 0, _NAME_HEIGHT]), _NAME_HEIGHT, TEXT
                )
    for region in scene.regions:
        draw_region(canvas, "regions", region, _REGION)
        front = top_of(region) + np.array([max(region.size) / 2 + 1.5 * _NAME_HEIGHT, 0, _NAME_HEIGHT / 2])
        canvas.text("names", region.name, front, _NAME_HEIGHT, _REGION)


def draw_region(canvas: Canvas, layer: str, region: Region, color: Color, lift: float = _REGION_LIFT) -> None:
    lifted = region.pose.matrix @ transform(np.eye(3), (0.0, 0.0, lift))
    canvas.shape(layer, Box((*region.size, _REGION_LIFT)), Pose.from_matrix(lifted), faded(color, 0.25))
    corners = np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0), (1, 1, 0)]) * (*region.size, 0) / 2
    canvas.line(layer, apply(lifted, corners), 0.003, color)


def draw_robot(
    canvas: Canvas, layer: str, shapes: Sequence[LinkShape], poses: dict[str, Array], color: Color
) -> None:
    for part in shapes:
        if part.link in poses:
            canvas.shape(layer, part.shape, Pose.from_matrix(poses[part.link] @ part.origin), color)


def held_pose(scene: Scene, body: Body, tcp: Array) -> Pose | None:
    """Where a body is if the hand holds it."""
    if scene.held is None or scene.held.name != body.name:
        return None
    return Pose.from_matrix(tcp @ scene.held.grip.matrix)
