"""An ideal arm that needs nothing but rclpy."""

import math
from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import JointState

from coast_core.execution.load import Load
from coast_core.model.plan import Move
from coast_core.model.trajectory import Curve
from coast_core.robot.robot import Robot
from coast_ros.execution.driver import Watch
from coast_ros.execution.settings import ExecutorSettings
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.names import JOINT_STATES
from coast_ros.nodes.waiting import until

_STATE_PERIOD = 0.04  # seconds between joint states at rest; a motion publishes at each of its polls


class SimulatedArm:
    """Follows moves exactly and publishes joint states. It has no physics, so every grasp holds."""

    lead, scaling = 0.0, 1.0
    load: Load | None = None

    def __init__(self, node: Node, robot: Robot, settings: ExecutorSettings) -> None:
        self.speed = settings.simulation_speed
        self.elapsed = 0.0
        self.joints = np.array(settings.simulation_start)
        self.width = settings.simulation_finger_width
        self._finger_speed = settings.gripper_speed
        self._velocities = np.zeros_like(self.joints)
        self._curve: Curve | None = None
        self._seconds = 0.0  # that the command under way takes
        self._posed_at: Time | None = None  # while it moves, so that a stamp fits its positions
        self._node = node
        self._robot = robot
        self._publisher = node.create_publisher(JointState, JOINT_STATES, 10)
        self._timer = node.create_timer(_STATE_PERIOD, self.publish)

    def missing(self, needs_gripper: bool) -> str | None:
        return None

    async def follow(self, move: Move, watch: Watch) -> None:
        def pose_at(time: float) -> None:
            assert self._curve is not None
            self.joints = self._curve.at(np.array([time]))[0]
            self._velocities = self._curve.at(np.array([time]), 1)[0] * self.speed

        self.amend(move)
        await self._play(pose_at, watch)

    def amend(self, move: Move) -> None:
        self._curve, self._seconds = Curve(move), float(move.times[-1])

    async def open(self, width: float, watch: Watch) -> None:
        widths = (self.width, width)
        self._seconds = abs(width - self.width) / self._finger_speed

        def pose_at(time: float) -> None:
            self.width = float(np.interp(time, (0.0, self._seconds), widths))

        await self._play(pose_at, watch)

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        await self.open(width, watch)

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        return self._robot.gripper.width_gap(measured, width, tolerance)

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self.width_gap(measured, width, tolerance) is not None

    def publish(self) -> None:
        fingers = self._robot.gripper.finger_joints
        state = JointState(
            name=[*self._robot.joint_names, *fingers],
            position=self.joints.tolist() + self._robot.gripper.joint_positions(self.width),
            velocity=self._velocities.tolist() + [0.0] * len(fingers),
        )
        state.header.stamp = (self._posed_at or self._node.get_clock().now()).to_msg()
        self._publisher.publish(state)

    async def _play(self, pose_at: Callable[[float], None], watch: Watch) -> None:
        began = seconds_now(self._node)

        def advance() -> bool:
            watch()
            now = self._node.get_clock().now()
            time = (now.nanoseconds / 1e9 - began) * self.speed
            self.elapsed = min(max(time, self.elapsed), self._seconds)  # a clock may jump back
            pose_at(self.elapsed)
            self._posed_at = now
            self._timer.reset()
            self.publish()
            return self.elapsed >= self._seconds

        try:
            await until(self._node, advance, math.inf)
        finally:
            self.elapsed, self._posed_at, self._velocities = 0.0, None, np.zeros_like(self.joints)
