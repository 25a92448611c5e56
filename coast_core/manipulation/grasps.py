"""How the hand holds an object, and the approaches that an object allows."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coast_core import tuning
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.manipulation.grasping import Hold, Proposals
from coast_core.model.pose import Array, Mask, Pose, inverse
from coast_core.model.scene import Body
from coast_core.robot.end_effector import EndEffector


@dataclass(frozen=True, eq=False)
class GraspPose:
    """How the hand holds an object: `in_hand` is its pose in the TCP frame, and `taken_at` where it stood.

    `force` is in newtons. `hold` is None where the contacts are unknown, and `posture` is a likely one
    to take the object with.
    """

    body: Body
    in_hand: Array
    width: float
    taken_at: Array
    force: float | None = None
    hold: Hold | None = None
    posture: Array | None = None

    @cached_property
    def on_object(self) -> Array:
        """The TCP's pose in the object's frame."""
        return inverse(self.in_hand)

    @cached_property
    def extent(self) -> float:
        """No point of the object is farther than this from the TCP."""
        return geometry_of(self.body.shape).radius + math.hypot(*self.in_hand[:3, 3])

    def to_json(self) -> dict[str, Any]:
        return {"object": self.body.name, "width": self.width, **pose_to_json(self.in_hand)}


def grasp_of(
    proposals: Proposals,
    row: int,
    gripper: EndEffector,
    body: Body,
    pose: Array,
    posture: Array | None = None,
) -> GraspPose:
    """One of the proposals for an object that stands at `pose`, with the force to hold it in motion."""
    hold, force = proposals.hold(row), None
    if gripper.force_range:
        weakest, strongest = gripper.force_range
        force = min(max(weakest, float(math.ceil(tuning.IN_MOTION * hold.worst))), strongest)
    in_hand = inverse(proposals.frames[row])
    return GraspPose(body, in_hand, float(proposals.widths[row]), pose, force, hold, posture)


def pose_to_json(matrix: Array) -> dict[str, Any]:
    pose = Pose.from_matrix(matrix)
    return {"position": list(pose.position), "quaternion": list(pose.quaternion)}


def are_allowed(approaches: Array, kinds: tuple[str, ...]) -> Mask:
    """Whether each direction, in the base frame, is of one of these kinds."""
    allowed = np.full(len(approaches), "any" in kinds)
    if "side" in kinds:
        allowed |= np.abs(approaches[:, 2]) < math.sin(tuning.ON_COURSE)
    for kind in set(kinds) - {"any", "side"}:
        sign, axis = ("-", "z") if kind == "top" else (kind[0], kind[1])
        along = approaches[:, "xyz".index(axis)]
        allowed |= (along if sign == "+" else -along) > math.cos(tuning.ON_COURSE)
    return allowed
