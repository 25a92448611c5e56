"""Makes poses from a camera fit for planning: level what is nearly so, and set things on their supports."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from coast_core.geometry.contacts import contacts_between
from coast_core.geometry.layout import boxes_around, is_solid
from coast_core.geometry.seating import seated
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.model.pose import Array, Pose, transform, yaw_rotation
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import box_at

# Seating reaches farther into a support than over it, while noise goes both ways alike.
_PRESSED = 0.005
_PARTED, _DEEPEST_OVERLAP = 0.001, 0.012  # metres between neighbours that noise has put into each other
_PARTING_ROUNDS, _STEEPEST_PARTING = 3, 0.7
_FARTHEST_REGION = 0.015  # metres from the top that it is taken to lie on


def turned_like(body: Body, seen: Array, known: Array) -> Array:
    """Of the poses that look the same as `seen`, the nearest to `known`. A camera cannot tell them apart."""
    geometry = geometry_of(body.shape) if is_solid(body) else None
    if body.grasp_poses or body.center_of_mass or body.joint or not (geometry and geometry.sides):
        return seen
    if not geometry.flat_axes:
        return transform(known[:3, :3], seen[:3, 3])
    between = seen[:3, :3].T @ known[:3, :3]
    yaw = math.atan2(between[1, 0] - between[0, 1], between[0, 0] + between[1, 1])
    if 0 in geometry.flat_axes:
        step = math.pi / 2 if geometry.sides[0] == geometry.sides[1] else math.pi
        yaw = step * round(yaw / step)
    return transform(seen[:3, :3] @ yaw_rotation(yaw), seen[:3, 3]) if yaw else seen


def levelled(pose: Array, most: float) -> Array:
    """With its most upright axis turned to the vertical, if that takes no more than so many radians."""
    axis = int(np.abs(pose[2, :3]).argmax())
    x, y, z = (pose[:3, axis] * np.sign(pose[2, axis])).tolist()
    if z < math.cos(most):
        return pose
    length = math.hypot(x, y, 1 + z)
    turn = Pose(quaternion=(y / length, -x / length, 0.0, (1 + z) / length)).matrix[:3, :3]
    return transform(turn @ pose[:3, :3], pose[:3, 3])


def set_down(scene: Scene, before: Scene, observed: Collection[str]) -> Scene:
    """The scene with objects and regions on their supports. `observed` names those with a camera's poses.

    Only what has changed since `before` is looked at, with all that may stand on it.
    """
    loose, held = _unsettled(scene, before), scene.held.name if scene.held else None
    pressed = [
        replace(body, movable=body.name == held)
        if body.name not in loose
        else _lowered(body)
        if body.name in observed
        else body
        for body in scene.objects
    ]
    placed = seated(replace(scene, objects=tuple(pressed)))[0].objects if loose else pressed
    objects = tuple(
        given if new.pose == low.pose else new
        for given, low, new in zip(scene.objects, pressed, placed, strict=True)
    )
    objects = _parted(objects, loose.intersection(observed) - {held}, held)
    regions = tuple(_on_top(region, objects) for region in scene.regions) if observed else scene.regions
    return replace(scene, objects=objects, regions=regions)


def _parted(bodies: tuple[Body, ...], names: Collection[str], held: str | None) -> tuple[Body, ...]:
    """Neighbours that touch are seen to overlap, and neither could be lifted. The named ones give way."""
    found = {body.name: body for body in bodies}
    for name in sorted(names):
        for other in bodies:
            if other.name not in (name, held) and is_solid(other):
                found[name] = _clear_of(found[name], found[other.name])
    return tuple(found.values())


def _clear_of(body: Body, other: Body) -> Body:
    low, high = boxes_around([body, other])
    if (high.min(axis=0) - low.max(axis=0) < (0, 0, _PRESSED)).any():
        return body
    for _ in range(_PARTING_ROUNDS):
        contacts = contacts_between(
            geometry_of(body.shape), body.pose.matrix, geometry_of(other.shape), other.current_pose
        )
        sideways = [contact for contact in contacts if abs(contact.normal[2]) < _STEEPEST_PARTING]
        deepest = min(sideways, key=lambda contact: contact.gap, default=None)
        if deepest is None or not -_DEEPEST_OVERLAP < deepest.gap < 0:
            break
        across = deepest.normal * (1, 1, 0)
        x, y, z = (body.pose.position + across / (across @ across) * (_PARTED - deepest.gap)).tolist()
        body = replace(body, pose=replace(body.pose, position=(x, y, z)))
    return body


def _unsettled(scene: Scene, before: Scene) -> set[str]:
    old = {body.name: body for body in before.objects}
    changed = [body for body in scene.objects if old.get(body.name) != body]
    if not changed:
        return set()
    movable = [body for body in scene.objects if body.movable]
    (low, high), (under_low, under_high) = boxes_around(movable), boxes_around(changed)
    meets = ((low[:, None] <= under_high) & (high[:, None] >= under_low))[..., :2].all(axis=2)
    return {body.name for body, row in zip(movable, np.asarray(meets), strict=True) if row.any()}


def _lowered(body: Body) -> Body:
    x, y, z = body.pose.position
    return replace(body, pose=replace(body.pose, position=(x, y, z - _PRESSED)))


def _on_top(region: Region, bodies: Collection[Body]) -> Region:
    x, y, z = region.pose.position
    tops = []
    for body in bodies:
        for part, offset in () if body.movable or not is_solid(body) else geometry_of(body.shape).parts:
            low, high = box_at(part.shape, body.current_pose @ offset)
            if low[0] <= x <= high[0] and low[1] <= y <= high[1] and abs(high[2] - z) < _FARTHEST_REGION:
                tops.append(float(high[2]))
    top = min(tops, key=lambda top: abs(top - z), default=z)
    return region if abs(top - z) < 1e-9 else replace(region, pose=replace(region.pose, position=(x, y, top)))
