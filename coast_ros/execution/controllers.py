"""The driver for ros2_control. Only this file and grippers.py need control_msgs."""

from control_msgs.action import FollowJointTrajectory
from rclpy.node import Node

from coast_core.geometry.robot import Robot
from coast_core.plan import Move
from coast_ros.conversions import move_to_ros
from coast_ros.execution.driver import Watch
from coast_ros.execution.errors import Fault
from coast_ros.execution.grippers import CommandGripper, FrankaGripper
from coast_ros.execution.remote_action import RemoteAction
from coast_ros.execution.settings import Settings


class Controllers:
    speed = 1.0

    def __init__(self, node: Node, robot: Robot, settings: Settings) -> None:
        self._arm = RemoteAction(node, FollowJointTrajectory, settings.arm_action)
        self._gripper = (
            FrankaGripper(node, settings)
            if settings.franka_grasp_action
            else CommandGripper(node, robot, settings)
        )

    def missing(self, needs_gripper: bool) -> str | None:
        if not self._arm.ready:
            return f"no FollowJointTrajectory server is at {self._arm.name}"
        return self._gripper.missing() if needs_gripper else None

    async def follow(self, move: Move, watch: Watch) -> None:
        # The stamp stays zero, which means now. Any other could expire on its way.
        goal = FollowJointTrajectory.Goal(trajectory=move_to_ros(move))
        succeeded, result = await self._arm.call(goal, watch)
        if not succeeded or result.error_code != result.SUCCESSFUL:
            reason = result.error_string or f"error code {result.error_code}"
            raise Fault(f"{self._arm.name} aborted the move: {reason}")

    async def open(self, width: float, watch: Watch) -> None:
        await self._gripper.open(width, watch)

    async def grasp(self, width: float, watch: Watch) -> None:
        await self._gripper.grasp(width, watch)
