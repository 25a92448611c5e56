"""The three kinds of gripper action."""

from typing import Any

from control_msgs import action as control_actions
from rclpy.node import Node

from coast_core.execution.errors import Fault
from coast_core.robot.hands.parallel_gripper.gripper import ParallelGripper
from coast_core.robot.robot import Robot
from coast_ros.execution.driver import Watch
from coast_ros.execution.remote_action import RemoteAction
from coast_ros.execution.settings import ExecutorSettings

# Older releases of control_msgs lack the second.
_COMMAND_TYPES = {
    f"control_msgs/action/{name}": getattr(control_actions, name)
    for name in ("GripperCommand", "ParallelGripperCommand")
    if hasattr(control_actions, name)
}


def make_driver(node: Node, robot: Robot, settings: ExecutorSettings) -> "CommandGripper | FrankaGripper":
    assert isinstance(robot.gripper, ParallelGripper)
    return (FrankaGripper if settings.franka_grasp_action else CommandGripper)(node, robot.gripper, settings)


class CommandGripper:
    """GripperCommand or ParallelGripperCommand. Both go by the same names, so the server decides."""

    def __init__(self, node: Node, gripper: ParallelGripper, settings: ExecutorSettings) -> None:
        self._node, self._gripper, self._settings = node, gripper, settings
        self.width_gap = gripper.width_gap
        self._name = node.resolve_topic_name(settings.gripper_action)
        self._action: RemoteAction | None = None

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self.width_gap(measured, width, tolerance) is not None

    def missing(self) -> str | None:
        if self._action is not None and self._action.ready:
            return None
        offered = self._offered_types()
        if self._action is None:
            self._action = RemoteAction(self._node, offered[0], self._name, is_hand=True) if offered else None
        elif any(kind is not self._action.type for kind in offered):
            # The controller has been swapped. DDS lets the other type in only once this client is gone.
            self._action.destroy()
            self._action = None
        return f"no GripperCommand or ParallelGripperCommand server is at {self._name}"

    def _offered_types(self) -> list[Any]:
        """Servers only: MoveIt may have a client of the other type under the same name."""
        servers = self._node.get_publishers_info_by_topic(f"{self._name}/_action/feedback")
        names = (server.topic_type.removesuffix("_FeedbackMessage") for server in servers)
        return [_COMMAND_TYPES[name] for name in names if name in _COMMAND_TYPES]

    async def open(self, width: float, watch: Watch) -> None:
        await self._command(width, self._settings.gripper_force, watch)

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        await self._command(max(width - self._settings.gripper_squeeze, 0.0), force, watch)

    async def _command(self, width: float, force: float, watch: Watch) -> None:
        assert self._action is not None
        goal = self._action.type.Goal()
        finger = self._gripper.joint_positions(width)[0]  # both commands give the position of one joint
        if self._action.type is control_actions.GripperCommand:
            goal.command.position = finger
            goal.command.max_effort = force
        else:
            goal.command.name = [self._gripper.finger_joints[0]]
            goal.command.position = [finger]
            # A sliding finger has half of the gap's speed. Robotiq's driver takes the gap's, not its joint's.
            goal.command.velocity = [self._settings.gripper_speed / (1 if self._gripper.linkage else 2)]
            goal.command.effort = [force]
        succeeded, result = await self._action.call(goal, watch)
        # Fingers stall on whatever they grip. The measured width tells whether it is the right thing.
        if not succeeded and not result.stalled:
            raise Fault(f"{self._name} aborted the command")


class FrankaGripper:
    """The Grasp and Move actions of franka_gripper."""

    def __init__(self, node: Node, gripper: ParallelGripper, settings: ExecutorSettings) -> None:
        from franka_msgs.action import Grasp, Move

        self._settings, self.width_gap = settings, gripper.width_gap
        self._grasp = RemoteAction(node, Grasp, settings.franka_grasp_action, is_hand=True)
        self._move = RemoteAction(node, Move, settings.franka_move_action, is_hand=True)

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self.width_gap(measured, width, tolerance) is not None

    def missing(self) -> str | None:
        absent = [action.name for action in (self._grasp, self._move) if not action.ready]
        return f"no Franka gripper server is at {' or '.join(absent)}" if absent else None

    async def open(self, width: float, watch: Watch) -> None:
        goal = self._move.type.Goal(width=width, speed=self._settings.gripper_speed)
        await self._call(self._move, goal, watch)

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        settings = self._settings
        goal = self._grasp.type.Goal(width=width, speed=settings.gripper_speed, force=force)
        goal.epsilon.inner = goal.epsilon.outer = settings.width_tolerance
        await self._call(self._grasp, goal, watch)

    @staticmethod
    async def _call(action: RemoteAction, goal: object, watch: Watch) -> None:
        succeeded, result = await action.call(goal, watch)
        if not (succeeded and result.success):
            raise Fault(f"{action.name} failed" + (f": {result.error}" if result.error else ""))
