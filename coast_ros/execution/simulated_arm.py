"""An ideal arm that needs nothing but rclpy."""

import math
from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState

from coast_core.geometry.robot import Robot
from coast_core.geometry.trajectory import Curve
from coast_core.plan import Move
from coast_ros.execution.driver import Watch
from coast_ros.execution.measured_state import seconds_now
from coast_ros.execution.settings import Settings
from coast_ros.names import JOINT_STATES
from coast_ros.waiting import until

_STATE_PERIOD = 0.04  # seconds between joint states at rest; a motion publishes at each of its polls


class SimulatedArm:
    """Follows moves exactly and publishes joint states. It has no physics, so every grasp holds."""

    def __init__(self, node: Node, robot: Robot, settings: Settings) -> None:
        self.speed = settings.simulation_speed
        self.joints = np.array(settings.simulation_start)
        self.width = settings.simulation_finger_width
        self._finger_speed = settings.gripper_speed
        self._velocities = np.zeros_like(self.joints)
        self._node = node
        self._robot = robot
        self._publisher = node.create_publisher(JointState, JOINT_STATES, 10)
        self._timer = node.create_timer(_STATE_PERIOD, self.publish)

    def missing(self, needs_gripper: bool) -> str | None:
        return None

    async def follow(self, move: Move, watch: Watch) -> None:
        curve = Curve(move)

        def pose_at(time: float) -> None:
            self.joints = curve.at(np.array([time]))[0]
            self._velocities = curve.at(np.array([time]), 1)[0] * self.speed

        await self._play(float(move.times[-1]), pose_at, watch)

    async def open(self, width: float, watch: Watch) -> None:
        widths = (self.width, width)
        seconds = abs(width - self.width) / self._finger_speed

        def pose_at(time: float) -> None:
            self.width = float(np.interp(time, (0.0, seconds), widths))

        await self._play(seconds, pose_at, watch)

    async def grasp(self, width: float, watch: Watch) -> None:
        await self.open(width, watch)

    def publish(self) -> None:
        fingers = self._robot.gripper.finger_joints
        state = JointState(
            name=[*self._robot.joint_names, *fingers],
            position=self.joints.tolist() + [self.width / 2] * len(fingers),
            velocity=self._velocities.tolist() + [0.0] * len(fingers),
        )
        state.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(state)

    async def _play(self, seconds: float, pose_at: Callable[[float], None], watch: Watch) -> None:
        began = seconds_now(self._node)

        def advance() -> bool:
            watch()
            time = min((seconds_now(self._node) - began) * self.speed, seconds)
            pose_at(time)
            self._timer.reset()
            self.publish()
            return time >= seconds

        try:
            await until(self._node, advance, math.inf)
        finally:
            self._velocities = np.zeros_like(self.joints)
