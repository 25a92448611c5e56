"""Objects, regions and the robot."""

import zlib
from collections.abc import Collection, Sequence

import numpy as np

from coast_core.files.shape_data import hex_color
from coast_core.model.pose import Array, Pose, apply, transform
from coast_core.model.scene import Body, Region, Scene, Target
from coast_core.model.shapes import Box
from coast_core.replay.models import AXIS_COLORS, AXIS_LENGTH, HEADING_COLOR, heading_arrow, stated_color
from coast_core.replay.view import box_around, is_active, top_of
from coast_core.robot.links import LinkShape
from coast_core.world.state import attachments_in
from coast_ros.display.canvas import Canvas, Color, faded
from coast_ros.display.labels import Labels

TEXT: Color = (0.95, 0.95, 0.95, 1.0)
_FIXED: Color = (0.50, 0.54, 0.60, 1.0)
REGION: Color = (0.45, 0.90, 0.70, 1.0)
# Red is for failures.
_PALETTE = ("#3fc1c9", "#f59e4c", "#a783f0", "#8fd14f", "#f48fb1", "#5b9bf8", "#e8d25a")
_NAME_HEIGHT = 0.026
_MOST_NAMES = 100
_MOST_FIXED_NAMES = 8  # more fixed objects than that are scenery, and their names clutter
_REGION_LIFT = 0.001  # off the surface, or the two would flicker


def color_of(body: Body) -> Color:
    """Its own colour, else one that its name mentions, else one that is always the same for that name."""
    if color := stated_color(body):
        return color
    return hex_color(_PALETTE[zlib.crc32(body.name.encode()) % len(_PALETTE)]) if body.movable else _FIXED


def pose_of(body: Body) -> Pose:
    return Pose.from_matrix(body.current_pose) if body.joint else body.pose


def draw_body(canvas: Canvas, layer: str, body: Body, pose: Pose, color: Color, grow: float = 0.0) -> None:
    canvas.shape(layer, body.shape, pose, color, grow)
    if (arrow := heading_arrow(body)) is not None:
        canvas.shape(layer, arrow, pose, HEADING_COLOR)


def draw_scene(canvas: Canvas, scene: Scene, see_through: Collection[str]) -> None:
    """All but what moves with the arm."""
    for body in _standing(scene):
        color = faded(color_of(body), 0.4) if body.name in see_through else color_of(body)
        draw_body(canvas, "objects", body, pose_of(body), color)
    for region in scene.regions:
        draw_region(canvas, "regions", region, REGION)
    for pose in (target.pose.matrix for target in scene.targets):
        for axis, color in enumerate(AXIS_COLORS):
            canvas.line("targets", pose[:3, 3] + np.outer((0, AXIS_LENGTH), pose[:3, axis]), 0.004, color)


def draw_names(labels: Labels, scene: Scene, but: Collection[str]) -> None:
    """A large thing is named at its front edge, since others stand on it."""
    few_fixed = sum(not is_active(body) for body in scene.objects) <= _MOST_FIXED_NAMES
    bodies = [body for body in _standing(scene) if is_active(body) or few_fixed]
    things: list[Body | Region | Target] = [*bodies, *scene.regions, *scene.targets]
    for thing in [thing for thing in things if thing.name not in but][:_MOST_NAMES]:
        anchor = top_of(thing)
        if isinstance(thing, Region) or (isinstance(thing, Body) and not is_active(thing)):
            anchor[0] = box_around(thing)[1, 0]
        color = TEXT if isinstance(thing, Body) else REGION
        labels.add("names", thing.name, anchor, _NAME_HEIGHT, _NAME_HEIGHT, color)


def _standing(scene: Scene) -> list[Body]:
    in_hand = attachments_in(scene)
    return [body for body in scene.objects if body.name not in in_hand]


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
