"""The arm's state at the start of a request."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coast_core.backends.protocol import SELF, Clearance
from coast_core.errors import InputError
from coast_core.geometry.layout import RESTING_GAP
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import lift, retreat
from coast_core.motion.escape import escape, needs_escape
from coast_core.motion.lines import Line, plan_line
from coast_core.motion.self_check import check_robot
from coast_core.motion.space import NEAR, TOUCH, TRANSIT_CLEARANCES, Space
from coast_core.robot.robot import Robot

_WIDTH_NOISE = 0.002


def start_conf(arm: Arm, scene: Scene, poses: Mapping[str, Array]) -> Conf:
    """Raises InputError for a start in collision. An arm in a tight or unusable posture is led out first."""
    joints = _start_joints(arm.robot, scene)
    hand = _start_hand(arm.robot, scene, arm.backend.tcp_pose(joints))
    space = arm.space(poses, hand, TRANSIT_CLEARANCES[0])
    conf, unusable = Conf(joints, hand, hand), needs_escape(arm.robot, joints)
    if not unusable and space.is_free(joints[None]):
        return conf
    # The arm may stand within an object's padding, and is then led away from it.
    padded = frozenset(body.name for body in scene.objects if body.padding)
    touching = space.with_clearance(Clearance(0.0, TOUCH - RESTING_GAP, padded))
    _refuse_collision(arm, touching.unguarded(), joints, scene)
    if unusable:
        exact = space.with_clearance(Clearance(0.0, TOUCH, padded))
        way_out = exact if exact.unguarded().is_free(joints[None]) else touching
        outside = np.any((joints < arm.robot.lower) | (joints > arm.robot.upper))
        if move := escape(arm.backend, way_out, joints):
            joints = move.positions[-1]
            conf = Conf(joints, hand, hand, escape=move)
            if space.is_free(joints[None]):
                return conf
        elif outside or not touching.is_free(joints[None]):
            fault = touching.contacts(joints[None]) or "a joint is outside its range"
            raise InputError(f"at the start {fault}, and no short move leads out; guide the arm out by hand")
    tcp = arm.backend.tcp_pose(joints)
    near = space.with_clearance(replace(NEAR, unpadded=padded))
    if not space.with_clearance(Clearance(NEAR.arm, TOUCH - RESTING_GAP, padded)).is_free(joints[None]):
        near = space.with_clearance(Clearance(0.0, TOUCH, padded))
    sunk = 0.0 if near.is_free(joints[None]) else RESTING_GAP
    ways = [lift(), retreat(tcp)]
    for way in ways if hand.grasp else ways[::-1]:
        if isinstance(line := plan_line(arm.backend, near, joints, way.outwards, way.lengths, sunk), Line):
            return replace(conf, departure=line)
    return conf


def _refuse_collision(arm: Arm, space: Space, joints: Array, scene: Scene) -> None:
    if hit := space.colliding(joints[None]):
        if SELF in hit:
            check_robot(arm.backend)
        others = ", ".join(f"'{name}'" for name in sorted(hit - {SELF})) or "itself"
        robot = f"the robot, holding '{scene.held.name}'," if scene.held else "the robot"
        raise InputError(f"the start is in collision: {robot} hits {others} ({space.contacts(joints[None])})")


def _start_joints(robot: Robot, scene: Scene) -> Array:
    if scene.start is None:
        return robot.ready
    if len(scene.start) != len(robot.joint_names):
        raise InputError(
            f"start has {len(scene.start)} joint positions, and {robot.name} has {len(robot.joint_names)}"
        )
    joints = np.array(scene.start, dtype=float)
    for joint in np.flatnonzero(~(robot.excess(joints[None]) <= 0)):
        name, value = robot.joint_names[joint], joints[joint]
        low, high = robot.lower[joint], robot.upper[joint]
        unit = "; angles are in radians" if abs(value) > 2 * np.pi and not robot.slides[joint] else ""
        raise InputError(f"start: {name} is at {value:g}, outside its range of {low:g} to {high:g}{unit}")
    return joints


def _start_hand(robot: Robot, scene: Scene, tcp: Array) -> Hand:
    widest, width = robot.gripper.max_width, scene.finger_width
    if width is not None and width > widest + _WIDTH_NOISE:
        raise InputError(f"finger_width is {width:g}, and the fingers open to {widest:g} m")
    if scene.held is None:
        return Hand(widest if width is None else min(width, widest))
    body, in_hand = next(b for b in scene.objects if b.name == scene.held.name), scene.held.grip.matrix
    if width is None:
        width = robot.gripper.width_holding(body.shape, in_hand)
    return Hand(min(width, widest), GraspPose(body, in_hand, min(width, widest), tcp @ in_hand))
