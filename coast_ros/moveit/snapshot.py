"""Reading a snapshot of MoveIt's planning scene into a request's scene."""

import copy
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache
from xml.etree import ElementTree

from moveit_msgs import msg
from std_msgs.msg import Header

from coast_core.errors import InputError, unknown_name
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body, Held, Scene
from coast_core.model.validation import validate_scene
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot
from coast_ros.moveit.collision_objects import (
    is_ours,
    matrix_from_ros,
    matrix_from_transform,
    matrix_to_ros,
    shape_of,
)
from coast_ros.moveit.surroundings import LinkRules, LiveSurroundings


@dataclass(frozen=True)
class Merged:
    """`borrowed` names the objects of `scene` that belong to MoveIt."""

    scene: Scene
    borrowed: tuple[str, ...]
    surroundings: LiveSurroundings


def merge(
    robot: Robot,
    scene: Scene,
    snapshot: msg.PlanningScene,
    movable: Collection[str],
    locate: Callable[[str], Array | None],
) -> Merged:
    """Add MoveIt's objects to the scene. One that the scene has itself takes precedence.

    `locate` gives a frame's pose in the base frame; where it cannot, the robot's model is asked.
    """
    own = {body.name for body in scene.objects}
    standing = snapshot.world.collision_objects
    attached = snapshot.robot_state.attached_collision_objects
    entries = [*standing, *(attachment.object for attachment in attached)]
    _check_movable(movable, own, entries)

    @cache
    def frame_pose(frame: str) -> Array:
        found = None if frame == robot.base_frame else locate(frame)
        return _pose_in_model(robot, snapshot, frame) if found is None else found

    def is_new(entry: msg.CollisionObject) -> bool:
        # What we reported of an earlier scene's own objects must not haunt a scene that has dropped them.
        return entry.id not in own and (not is_ours(entry) or entry.id in movable)

    bodies, world, equipment, held = [], msg.PlanningSceneWorld(), [], scene.held
    others = (item.name for items in (scene.regions, scene.targets) for item in items)
    names = {name.casefold() for name in (*own, *movable, *others)}
    for entry in filter(is_new, standing):
        place = frame_pose(entry.header.frame_id) @ matrix_from_ros(entry.pose)
        if entry.id in movable:
            bodies.append(_body(entry, place, True, snapshot))
        elif entry.id.casefold() not in names and (body := _valid_fixed_body(entry, place, snapshot)):
            bodies.append(body)
            names.add(entry.id.casefold())
        else:  # still an obstacle, though no goal can name it
            obstacle = copy.copy(entry)
            obstacle.header, obstacle.pose = Header(frame_id=robot.base_frame), matrix_to_ros(place)
            world.collision_objects.append(obstacle)
    for attachment in (attachment for attachment in attached if is_new(attachment.object)):
        if attachment.object.id not in movable:
            equipment.append(attachment)
            continue
        if held is not None:
            raise InputError(f"the hand cannot hold both '{held.name}' and '{attachment.object.id}'")
        bodies.append(_body(attachment.object, _grip(robot, attachment), True, snapshot))
        held = Held(bodies[-1].name, bodies[-1].pose)
    if (octomap := snapshot.world.octomap).octomap.data:
        world.octomap.header.frame_id, world.octomap.octomap = robot.base_frame, octomap.octomap
        frame = frame_pose(octomap.header.frame_id)
        world.octomap.origin = matrix_to_ros(frame @ matrix_from_ros(octomap.origin))

    borrowed = [body.name for body in bodies]
    if scene.held:  # an earlier plan may have picked it from MoveIt's scene, to which it goes back
        borrowed += [entry.id for entry in entries if entry.id == scene.held.name and not is_ours(entry)]
    rules = LinkRules(snapshot.allowed_collision_matrix, snapshot.link_padding, snapshot.link_scale)
    scene = replace(scene, objects=(*scene.objects, *bodies), held=held)
    return Merged(scene, tuple(borrowed), LiveSurroundings(rules, world, equipment))


def _check_movable(movable: Collection[str], own: set[str], entries: list[msg.CollisionObject]) -> None:
    known = {entry.id: entry for entry in entries}
    for name in movable:
        if name not in known and name not in own:
            raise InputError(f"`movable` names an {unknown_name('MoveIt object', name, known)}")
        if name in known and known[name].planes:
            raise InputError(
                f"'{name}' in MoveIt's planning scene has an endless plane, so it cannot be movable"
            )


def _valid_fixed_body(entry: msg.CollisionObject, place: Array, snapshot: msg.PlanningScene) -> Body | None:
    """None for what a scene may not hold, such as a plane or a hall that is a hundred metres long."""
    if entry.planes:
        return None
    try:
        return validate_scene(Scene(objects=(_body(entry, place, False, snapshot),))).objects[0]
    except InputError:
        return None


def _body(entry: msg.CollisionObject, place: Array, movable: bool, snapshot: msg.PlanningScene) -> Body:
    shape, centre = shape_of(entry)
    body = Body(entry.id, shape, Pose.from_matrix(place @ centre), movable)
    for color in (known.color for known in snapshot.object_colors if known.id == entry.id):
        channels = color.r, color.g, color.b, color.a
        if all(0 <= channel <= 1 for channel in channels):
            return replace(body, color=channels)
    return body


def _grip(robot: Robot, attachment: msg.AttachedCollisionObject) -> Array:
    """An attached object's pose in the TCP frame."""
    mounts = tree_of(robot).mounts
    tcp, link = mounts[robot.tcp_frame], mounts.get(attachment.link_name)
    if link is None or link.frame != tcp.frame or link.carrier:
        raise InputError(
            f"'{attachment.object.id}' cannot be movable: MoveIt has it attached to "
            f"'{attachment.link_name}', which is not the hand"
        )
    return inverse(tcp.offset) @ link.offset @ matrix_from_ros(attachment.object.pose)


def _pose_in_model(robot: Robot, snapshot: msg.PlanningScene, frame: str) -> Array:
    """The pose of MoveIt's planning frame, which is a link or the parent of the SRDF's virtual joint."""
    mounts = tree_of(robot).mounts
    if frame in mounts and mounts[frame].frame == 0:
        return mounts[frame].offset
    floating = snapshot.robot_state.multi_dof_joint_state
    for joint in ElementTree.fromstring(robot.srdf).findall("virtual_joint"):
        if joint.get("parent_frame") == frame and (root := mounts.get(joint.get("child_link", ""))):
            moves = dict(zip(floating.joint_names, floating.transforms, strict=True))
            if (move := moves.get(joint.get("name"))) is None:
                return root.offset
            return root.offset @ inverse(matrix_from_transform(move))
    raise InputError(
        f"MoveIt's planning scene is in the frame '{frame}', which is not in the model of '{robot.name}'. "
        f"Publish a static transform between it and '{robot.base_frame}', or launch the planner with "
        "move_group's robot_description and robot_description_semantic"
    )
