"""The driver for ros2_control. Only this file and hands/ need control_msgs."""

import math
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any

from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from rclpy.node import Node

from coast_core.execution.errors import Fault
from coast_core.execution.load import Load
from coast_core.model.plan import Move
from coast_core.robot.robot import Robot
from coast_ros.conversions import move_to_ros
from coast_ros.execution.controller_clock import ControllerClock
from coast_ros.execution.driver import HandDriver, Watch
from coast_ros.execution.remote_action import RemoteAction
from coast_ros.execution.settings import ExecutorSettings
from coast_ros.nodes.clock import seconds_now

# The controller's own path tolerance is this many times ours. It halts at once, so ours should act first.
_BACKSTOP = 2.0


class Controllers:
    speed = 1.0

    def __init__(self, node: Node, robot: Robot, settings: ExecutorSettings) -> None:
        self._node, self._robot, self._settings = node, robot, settings
        self.load: Load | None = None
        self._borne: Load | None = None  # the load whose efforts go with the move under way
        self._clock: ControllerClock | None = None  # of the move under way
        self._arm = RemoteAction(node, FollowJointTrajectory, settings.arm_action)
        hands = import_module(f"coast_ros.execution.hands.{robot.gripper.kind}")
        self._gripper: HandDriver = hands.make_driver(node, robot, settings)

    def missing(self, needs_gripper: bool) -> str | None:
        if not self._arm.ready:
            return f"no FollowJointTrajectory server is at {self._arm.name}"
        return self._gripper.missing() if needs_gripper else None

    @property
    def scaling(self) -> float:
        return 1.0 if self._clock is None else self._clock.scaling

    @property
    def elapsed(self) -> float:
        return self._clock.elapsed(seconds_now(self._node)) if self._clock and self._arm.accepted else 0.0

    @property
    def lead(self) -> float | None:
        known = self._clock and self._arm.accepted and self._clock.stamp(seconds_now(self._node))
        return self._settings.braking_delay * self.scaling if known else None

    async def follow(self, move: Move, watch: Watch) -> None:
        if self.load and self._settings.compensate_load:
            try:
                await self._follow(move, self.load, watch)
                return
            except Fault:
                if not self._arm.rejected:
                    raise
            self._node.get_logger().warning(
                f"{self._arm.name} rejected a goal with efforts, so the load is not compensated. That needs "
                "joint_trajectory_controller 4.22 or later, commanding efforts."
            )
        await self._follow(move, None, watch)

    async def _follow(self, move: Move, load: Load | None, watch: Watch) -> None:
        self._clock, self._borne = ControllerClock(move, seconds_now(self._node)), load
        try:
            # The stamp stays zero, which means now. With any other, a late goal would skip its beginning.
            succeeded, result = await self._arm.call(
                self._goal(move, load), watch, self._telling(self._clock)
            )
        finally:
            self._clock = None
        if not succeeded or result.error_code != result.SUCCESSFUL:
            reason = result.error_string or f"error code {result.error_code}"
            raise Fault(f"{self._arm.name} aborted the move: {reason}")

    def amend(self, move: Move) -> None:
        assert self._clock is not None
        stamp = self._clock.stamp(math.inf)
        sent, self._clock = self._clock.hand_over(move, seconds_now(self._node))
        goal = self._goal(sent, self._borne and replace(self._borne, set_down=False))
        goal.trajectory.header.stamp = stamp
        self._arm.replace(goal, self._telling(self._clock))

    def _telling(self, clock: ControllerClock) -> Callable[[Any], None]:
        return lambda message: clock.hear(message.feedback, seconds_now(self._node))

    def _goal(self, move: Move, load: Load | None) -> FollowJointTrajectory.Goal:
        move, efforts = load.borne_along(move, self._robot) if load else (move, ())
        trajectory, tolerance = move_to_ros(move), self._settings.path_tolerance * _BACKSTOP
        for point, row in zip(trajectory.points, efforts, strict=False):
            point.effort.extend(row)
        return FollowJointTrajectory.Goal(
            trajectory=trajectory,
            path_tolerance=[
                JointTolerance(name=name, position=tolerance * scale)
                for name, scale in zip(move.joint_names, self._robot.scales.tolist(), strict=True)
            ],
        )

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        return self._gripper.width_gap(measured, width, tolerance)

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self._gripper.has_let_go(measured, width, tolerance)

    async def open(self, width: float, watch: Watch) -> None:
        await self._gripper.open(width, watch)

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        await self._gripper.grasp(width, force, watch)
