"""The interactive markers by which a user takes hold of things, and what a drag does to a scene."""

from dataclasses import dataclass, replace

import numpy as np
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl, MenuEntry

from coast_core.geometry.jointed import riders_among
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import Box, Cloud
from coast_core.replay.view import box_around, is_active, part_boxes
from coast_core.world.state import with_poses
from coast_ros.conversions import pose_to_ros
from coast_ros.display.canvas import Canvas, faded
from coast_ros.display.menus import Choice, choices
from coast_ros.display.scene_drawing import REGION, color_of

RESET = Choice("", "Put everything back", "")
_MOST_HANDLES = 100
_LARGEST_OBSTACLE = 0.6  # metres; a handle on a table would take the clicks that turn the view
_VERTICAL = Pose(quaternion=(0.0, -(0.5**0.5), 0.0, 0.5**0.5))  # a control acts about or along its x axis
_GROWTH = 0.004


@dataclass(frozen=True)
class Handle:
    """It stands upright at the thing's origin. Only the `selected` one has a ring and arrows."""

    thing: Body | Region
    menu: tuple[Choice, ...]
    selected: bool

    @property
    def start(self) -> Array:
        return self.thing.current_pose if isinstance(self.thing, Body) else self.thing.pose.matrix

    @property
    def pose(self) -> Pose:
        return Pose(Pose.from_matrix(self.start).position)

    def marker(self, frame: str) -> InteractiveMarker:
        thing, canvas, kinds = self.thing, Canvas(""), InteractiveMarkerControl
        shape = thing.shape if isinstance(thing, Body) else Box((*thing.size, 0.002))
        color = faded(color_of(thing) if isinstance(thing, Body) else REGION, 0.25)
        canvas.shape("", shape, Pose(quaternion=Pose.from_matrix(self.start).quaternion), color, _GROWTH)
        if isinstance(thing, Body) and thing.joint:
            modes = [kinds.MENU]
        else:
            modes = [kinds.MOVE_PLANE, *([kinds.ROTATE_AXIS, kinds.MOVE_AXIS] if self.selected else [])]
        vertical = pose_to_ros(_VERTICAL).orientation
        controls = [kinds(name=str(mode), interaction_mode=mode, orientation=vertical) for mode in modes]
        controls[0].markers = canvas.markers
        marker = InteractiveMarker(name=thing.name, pose=pose_to_ros(self.pose), controls=controls)
        marker.header.frame_id, marker.menu_entries = frame, self._entries()
        marker.scale = 0.04 + 1.5 * float(np.ptp(box_around(thing), axis=0).max())
        return marker

    def _entries(self) -> list[MenuEntry]:
        """A choice's id is its place in `menu`, from 1. Submenus come after those."""
        entries: list[MenuEntry] = []
        groups = {"": 0}
        for number, choice in enumerate(self.menu, 1):
            if choice.group not in groups:
                groups[choice.group] = len(self.menu) + len(groups)
                entries.append(MenuEntry(id=groups[choice.group], title=choice.group))
            entries.append(MenuEntry(id=number, parent_id=groups[choice.group], title=choice.title))
        return entries


def handles_of(scene: Scene, selected: str) -> dict[str, Handle]:
    held = scene.held.name if scene.held else None
    bodies = [body for body in scene.objects if body.name != held and not isinstance(body.shape, Cloud)]
    scenery = (body for body in bodies if not is_active(body))
    obstacles = [body for body in scenery if np.ptp(box_around(body), axis=0)[:2].max() <= _LARGEST_OBSTACLE]
    things: list[Body | Region] = [*filter(is_active, bodies), *scene.regions, *obstacles]
    handles = {}
    for thing in things[:_MOST_HANDLES]:
        goals = choices(scene, thing) if isinstance(thing, Body) else ()
        handles[thing.name] = Handle(thing, (*goals, RESET), thing.name == selected)
    return handles


def dragged(scene: Scene, handle: Handle, to: Pose) -> Scene:
    """What stands on the thing goes with it. A movable object or a region ends on whatever is under it."""
    thing = handle.thing
    riders = riders_among(scene.objects, thing.name) if isinstance(thing, Body) else ()
    moving = {thing.name, *(rider.name for rider in riders)}
    pose = to.matrix @ inverse(handle.pose.matrix) @ handle.start
    if isinstance(thing, Region) or thing.movable:
        box = box_around(replace(thing, pose=Pose.from_matrix(pose)))
        others = [
            b for b in scene.objects if b.name not in moving and not (isinstance(thing, Region) and b.movable)
        ]
        low, high = np.concatenate([np.empty((0, 2, 3)), *map(part_boxes, others)]).swapaxes(0, 1)
        centre = box.mean(axis=0)
        under = ((low <= centre) & (centre <= high))[:, :2].all(axis=1) & (low[:, 2] < box[1, 2] + _GROWTH)
        if under.any():
            pose[2, 3] += high[under, 2].max() - box[0, 2]
    motion = pose @ inverse(handle.start)
    return with_poses(scene, {thing.name: pose, **{each.name: motion @ each.pose.matrix for each in riders}})
