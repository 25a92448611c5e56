"""One goal at a time to an action server that may fail in any way."""

import math
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from coast_core.errors import CoastError
from coast_ros.execution.driver import Watch
from coast_ros.execution.errors import Fault
from coast_ros.waiting import until

_STOP_SECONDS = 2.0  # of wall time, since a simulation's clock may stand still


class RemoteAction:
    def __init__(self, node: Node, action_type: Any, name: str) -> None:
        self._node = node
        self.type = action_type
        self.name = node.resolve_topic_name(name)
        self._client = ActionClient(node, action_type, name)

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def destroy(self) -> None:
        self._client.destroy()

    async def call(self, goal: Any, watch: Watch) -> tuple[bool, Any]:
        """Whether the goal succeeded or was aborted, and its result. Leaving early cancels the goal."""
        sent = self._client.send_goal_async(goal)
        ended = None
        try:
            handle = await self._answer(sent, watch)
            if not handle.accepted:
                raise Fault(
                    f"{self.name} rejected the goal; is its controller active? Its log has the reason"
                )
            ended = handle.get_result_async()
            reply = await self._answer(ended, watch)
        except Exception as error:
            stopped = await self._cancel(sent, ended)
            if not stopped and isinstance(error, CoastError):
                raise Fault(f"{error}, and {self.name} did not confirm the stop") from error
            raise
        # The result cannot tell: a trajectory controller gives a pre-empted goal the error code of success.
        if reply.status not in (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED):
            raise Fault(f"the goal on {self.name} was cancelled or replaced by another client")
        return reply.status == GoalStatus.STATUS_SUCCEEDED, reply.result

    async def _answer(self, future: Future, watch: Watch) -> Any:
        def answered() -> bool:
            if future.done():
                return True
            watch()
            if not self.ready:
                raise Fault(f"the action server {self.name} went away")
            return False

        await until(self._node, answered, math.inf)
        return future.result()

    async def _cancel(self, sent: Future, ended: Future | None) -> bool:
        """Withdraw the goal, even if it is accepted only later, and say whether it is known to be over."""

        def withdraw(accepted: Future) -> None:
            if accepted.result().accepted:
                accepted.result().cancel_goal_async()

        sent.add_done_callback(withdraw)
        if ended is None:
            if not await until(self._node, sent.done, _STOP_SECONDS):
                return False
            if not sent.result().accepted:
                return True
            ended = sent.result().get_result_async()
        return await until(self._node, ended.done, _STOP_SECONDS)
