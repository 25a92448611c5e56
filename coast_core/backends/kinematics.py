"""One robot's forward and inverse kinematics, on the compiled kernels."""

import numpy as np

from coast_core.kernels import kinematics
from coast_core.model.pose import Array
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot

_BLANK_POSE = np.eye(4)[None]


class CompiledKinematics:
    """The kinematic half of `Backend`."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self._group, self._range = robot, group_of(robot).table, robot.planning_range
        # Compile the kernels, or load them from the cache, before any request's time runs.
        self.solve_ik(self.tcp_pose(robot.ready)[None], robot.ready)

    def tcp_pose(self, joints: Array) -> Array:
        pose = _BLANK_POSE.copy()
        kinematics.tcp_pose(self._group, self._joint_vector(joints), pose)
        return pose[0]

    def solve_ik(self, targets: Array, seed: Array, margin: float | Array | None = None) -> Array | None:
        targets, seed = np.ascontiguousarray(targets, dtype=np.float64), self._joint_vector(seed)
        if targets.shape[1:] != (4, 4):
            raise ValueError(f"targets must be n x 4 x 4, but have the shape {targets.shape}")
        found, robot = np.empty((len(targets), len(seed))), self.robot
        lower, upper = self._range if margin is None else (robot.lower + margin, robot.upper - margin)
        return found if kinematics.solve_ik(self._group, lower, upper, targets, seed, found) else None

    def _joint_vector(self, joints: Array) -> Array:
        joints = np.ascontiguousarray(joints, dtype=np.float64)
        if joints.shape != (count := self.robot.lower.shape):  # compiled code checks no bounds
            raise ValueError(f"expected {count[0]} joint positions, but got the shape {joints.shape}")
        return joints
