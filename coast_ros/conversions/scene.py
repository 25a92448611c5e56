"""Scenes. A Scene message has no goal and no start: requests and plans carry those beside it."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from std_msgs.msg import Header

from coast_core.errors import InputError
from coast_core.limits import MAX_OBJECTS
from coast_core.model.pose import Pose
from coast_core.model.scene import Held, Region, Scene, Target
from coast_msgs import msg
from coast_ros.conversions.body import Place, body_from_ros, body_to_ros
from coast_ros.conversions.geometry import pose_from_ros, pose_to_ros
from coast_ros.conversions.text import sendable

Locate = Callable[[Header], Pose | None]  # a frame's pose in the planning frame; None if it is that frame
_Item = TypeVar("_Item")


def scene_to_ros(scene: Scene, frame: str = "") -> msg.Scene:
    """A domain that is a folder goes by the folder's name, as a message never names a file."""
    message = msg.Scene(
        objects=[body_to_ros(body) for body in scene.objects],
        regions=[_region_to_ros(region) for region in scene.regions],
        facts=[sendable(fact) for fact in scene.facts],
        domain=sendable(scene.domain.resolve().name if isinstance(scene.domain, Path) else scene.domain),
        robot=sendable(scene.robot or ""),
        targets=[msg.Target(name=target.name, pose=pose_to_ros(target.pose)) for target in scene.targets],
    )
    message.header.frame_id = frame
    if scene.finger_width is not None:
        message.finger_width = float(scene.finger_width)
    if scene.held is not None:
        message.held, message.grip = scene.held.name, pose_to_ros(scene.held.grip)
    return message


def scene_from_ros(message: msg.Scene, locate: Locate | None = None) -> Scene:
    """Without `locate` all poses must be in the scene's own frame. An empty domain stays empty."""
    if (count := len(message.objects) + len(message.regions) + len(message.targets)) > MAX_OBJECTS:
        raise InputError(
            f"the scene has {count} objects, regions and targets, and the limit is {MAX_OBJECTS}"
        )
    place = _placer(message.header, locate)
    return Scene(
        objects=_each("object", message.objects, body_from_ros, place),
        regions=_each("region", message.regions, _region_from_ros, place),
        targets=_each("target", message.targets, _target_from_ros, place),
        facts=tuple(message.facts),
        domain=message.domain,
        robot=message.robot or None,
        finger_width=None if message.finger_width < 0 else message.finger_width,
        held=Held(message.held, pose_from_ros(message.grip)) if message.held else None,
    )


def _each(
    kind: str, entries: Iterable[Any], convert: Callable[[Any, Place], _Item], place: Place
) -> tuple[_Item, ...]:
    items = []
    for entry in entries:
        try:
            items.append(convert(entry, place))
        except InputError as error:
            raise type(error)(f"{kind} '{entry.name[:80]}': {error}") from None
    return tuple(items)


def _region_to_ros(region: Region) -> msg.Region:
    size = [float(side) for side in region.size]
    return msg.Region(
        name=region.name, pose=pose_to_ros(region.pose), size=size, type=sendable(region.type or "")
    )


def _region_from_ros(message: msg.Region, place: Place) -> Region:
    pose = place(message.header, pose_from_ros(message.pose))
    return Region(message.name, pose, (float(message.size[0]), float(message.size[1])), message.type or None)


def _target_from_ros(message: msg.Target, place: Place) -> Target:
    return Target(message.name, place(message.header, pose_from_ros(message.pose)))


def _placer(default: Header, locate: Locate | None) -> Place:
    """Each frame is looked up once, so that objects seen together stay together while their frame moves."""
    origins: dict[tuple[str, int, int], Pose | None] = {}

    def place(header: Header, pose: Pose) -> Pose:
        header = header if header.frame_id else default
        if locate is None:
            if header.frame_id != default.frame_id:
                raise InputError(f"it is in the frame '{header.frame_id[:80]}', which is not the scene's")
            return pose
        key = header.frame_id, header.stamp.sec, header.stamp.nanosec
        if key not in origins:
            origins[key] = locate(header)
        origin = origins[key]
        return pose if origin is None else _compose(origin, pose)

    return place


def _compose(origin: Pose, pose: Pose) -> Pose:
    """By the quaternion product, which keeps a bad quaternion's length for validation to see."""
    x, y, z = (
        sum(weight * value for weight, value in zip(row, (*pose.position, 1.0), strict=True))
        for row in origin.matrix[:3].tolist()
    )
    (ax, ay, az, aw), (bx, by, bz, bw) = origin.quaternion, pose.quaternion
    qx = aw * bx + ax * bw + ay * bz - az * by
    qy = aw * by - ax * bz + ay * bw + az * bx
    qz = aw * bz + ax * by - ay * bx + az * bw
    qw = aw * bw - ax * bx - ay * by - az * bz
    return Pose((x, y, z), (qx, qy, qz, qw))
