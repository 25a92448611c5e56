"""How far a carried object may lean from how it stood."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coast_core.kernels.leaning import first_leaning, level
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array, Vector3
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot

USUAL_TILT = 0.5  # radians; kept to where an object has no `max_tilt`, unless there is no such way
_LEAST_TILT = 0.002  # no posture is known more exactly
_PLANNED_SHARE = 0.8  # of the limit; rounded corners may use up the rest
_VIA_SHARE = 0.5  # of the planned limit, for via points, as the lines between them lean further


@dataclass(frozen=True, eq=False)
class Tilt:
    """`up` is the direction in the TCP's frame that pointed up when the object was picked."""

    robot: Robot
    up: Vector3
    limit: float

    @classmethod
    def of(cls, grasp: GraspPose, robot: Robot, limit: float) -> "Tilt":
        x, y, z = (grasp.in_hand[:3, :3] @ grasp.taken_at[2, :3]).tolist()
        return cls(robot, (x, y, z), max(float(limit), _LEAST_TILT))

    def first_excess(self, states: Array) -> int | None:
        states = np.ascontiguousarray(states, dtype=np.float64)
        first = first_leaning(states, group_of(self.robot).table, self.up, self.limit)
        return None if first < 0 else first

    def greatest(self, states: Array) -> float:
        heights = group_of(self.robot).tcp_poses(states)[:, 2, :3] @ self.up
        return math.acos(heights.min().clip(-1, 1))

    def for_planning(self, ends: Array) -> "Tilt":
        """A little tighter, as far as the path's ends allow."""
        tighter = replace(self, limit=_PLANNED_SHARE * self.limit)
        if tighter.first_excess(ends) is None:
            return tighter
        return replace(self, limit=(self.greatest(ends) + self.limit) / 2)

    def levelled(self, joints: Array) -> Array | None:
        """The nearest posture that suits a via point."""
        joints, limit = joints.copy(), _VIA_SHARE * self.limit
        found = level(joints, group_of(self.robot).table, self.up, limit, *self.robot.planning_range)
        return joints if found else None
