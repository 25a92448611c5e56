"""The three kinds of gripper action."""

from control_msgs import action as control_actions
from rclpy.action import get_action_names_and_types
from rclpy.node import Node

from coast_core.geometry.robot import Robot
from coast_ros.execution.driver import Watch
from coast_ros.execution.errors import Fault
from coast_ros.execution.remote_action import RemoteAction
from coast_ros.execution.settings import Settings

# Older releases of control_msgs lack the second.
_COMMAND_TYPES = {
    f"control_msgs/action/{name}": getattr(control_actions, name)
    for name in ("GripperCommand", "ParallelGripperCommand")
    if hasattr(control_actions, name)
}


class CommandGripper:
    """GripperCommand or ParallelGripperCommand. Both go by the same names, so the server decides."""

    def __init__(self, node: Node, robot: Robot, settings: Settings) -> None:
        self._node = node
        self._joint = robot.gripper.finger_joints[0]
        self._settings = settings
        self._name = node.resolve_topic_name(settings.gripper_action)
        self._action: RemoteAction | None = None

    def missing(self) -> str | None:
        if self._action is not None and self._action.ready:
            return None
        # Our own client shows in the graph too, so it is the other type that tells of a new server.
        for type_name in dict(get_action_names_and_types(self._node)).get(self._name, ()):
            offered = _COMMAND_TYPES.get(type_name)
            if offered is not None and (self._action is None or offered is not self._action.type):
                if self._action is not None:
                    self._action.destroy()
                self._action = RemoteAction(self._node, offered, self._name)
                break
        return f"no GripperCommand or ParallelGripperCommand server is at {self._name}"

    async def open(self, width: float, watch: Watch) -> None:
        await self.grasp(width, watch)

    async def grasp(self, width: float, watch: Watch) -> None:
        assert self._action is not None
        goal = self._action.type.Goal()
        finger = width / 2  # both commands give the position of one finger
        if self._action.type is control_actions.GripperCommand:
            goal.command.position = finger
            goal.command.max_effort = self._settings.gripper_force
        else:
            goal.command.name = [self._joint]
            goal.command.position = [finger]
            goal.command.velocity = [self._settings.gripper_speed / 2]
            goal.command.effort = [self._settings.gripper_force]
        succeeded, result = await self._action.call(goal, watch)
        # Fingers stall on whatever they grip. The measured width tells whether it is the right thing.
        if not succeeded and not result.stalled:
            raise Fault(f"{self._name} aborted the command")


class FrankaGripper:
    """The Grasp and Move actions of franka_gripper."""

    def __init__(self, node: Node, settings: Settings) -> None:
        from franka_msgs.action import Grasp, Move

        self._settings = settings
        self._grasp = RemoteAction(node, Grasp, settings.franka_grasp_action)
        self._move = RemoteAction(node, Move, settings.franka_move_action)

    def missing(self) -> str | None:
        absent = [action.name for action in (self._grasp, self._move) if not action.ready]
        return f"no Franka gripper server is at {' or '.join(absent)}" if absent else None

    async def open(self, width: float, watch: Watch) -> None:
        goal = self._move.type.Goal(width=width, speed=self._settings.gripper_speed)
        await self._call(self._move, goal, watch)

    async def grasp(self, width: float, watch: Watch) -> None:
        settings = self._settings
        goal = self._grasp.type.Goal(width=width, speed=settings.gripper_speed, force=settings.gripper_force)
        goal.epsilon.inner = goal.epsilon.outer = settings.width_tolerance
        await self._call(self._grasp, goal, watch)

    @staticmethod
    async def _call(action: RemoteAction, goal: object, watch: Watch) -> None:
        succeeded, result = await action.call(goal, watch)
        if not (succeeded and result.success):
            raise Fault(f"{action.name} failed" + (f": {result.error}" if result.error else ""))
