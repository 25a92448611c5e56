"""The contact motions at a single pose: a pick, a place and a visit."""

from collections.abc import Mapping
from dataclasses import replace

from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array
from coast_core.motion.arm import Hand
from coast_core.motion.contact import ContactMotion, lift, retreat
from coast_core.motion.hand_path import HandPath


def pick(
    grasp: GraspPose, pose: Array, poses: Mapping[str, Array], unpadded: frozenset[str], sunk: float
) -> ContactMotion:
    tcp, hand, poses = pose @ grasp.on_object, Hand(grasp.width, grasp), {**poses, grasp.body.name: pose}
    return ContactMotion(HandPath.at(tcp), hand, poses, retreat(tcp, empty=True), lift(sunk), unpadded)


def place(
    grasp: GraspPose, pose: Array, poses: Mapping[str, Array], unpadded: frozenset[str]
) -> ContactMotion:
    forwards = pick(grasp, pose, poses, unpadded, 0.0)
    return replace(forwards, entry=forwards.exit, exit=forwards.entry)


def visit(tcp: Array, hand: Hand, poses: Mapping[str, Array]) -> ContactMotion:
    return ContactMotion(HandPath.at(tcp), hand, poses, way := retreat(tcp), way)
