"""One goal at a time to an action server that may fail in any way."""

import math
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from coast_core.errors import CoastError
from coast_core.execution.errors import Fault
from coast_ros.execution.driver import Silence, Watch
from coast_ros.nodes.waiting import until

_STOP_SECONDS = 2.0  # of wall time, since a simulation's clock may stand still


class _Goal:
    """A goal from the moment that it is sent."""

    def __init__(self, sent: Future) -> None:
        self.sent = sent
        self._ended: Future | None = None

    @property
    def rejected(self) -> bool:
        return bool(self.sent.done() and not self.sent.result().accepted)

    @property
    def reply(self) -> Any:
        """The status and the result, or None until they have come."""
        if self._ended is None and self.sent.done() and not self.rejected:
            self._ended = self.sent.result().get_result_async()
        return self._ended.result() if self._ended is not None and self._ended.done() else None

    @property
    def over(self) -> bool:
        return self.rejected or self.reply is not None

    def withdraw(self) -> None:
        """Even if it is accepted only later."""
        self.sent.add_done_callback(lambda _: self.over or self.sent.result().cancel_goal_async())


class RemoteAction:
    """With `is_hand` a goal is left to finish after a `Silence`, as a cancel would loosen the grip."""

    def __init__(self, node: Node, action_type: Any, name: str, *, is_hand: bool = False) -> None:
        self._node, self._is_hand = node, is_hand
        self.type = action_type
        self.name = node.resolve_topic_name(name)
        self._client = ActionClient(node, action_type, name)
        self._goals: list[_Goal] = []  # that of the call, and those that have replaced it

    @property
    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    @property
    def accepted(self) -> bool:
        """Whether the server has taken the goal of the latest call."""
        return bool(self._goals and self._goals[0].sent.done() and not self._goals[0].rejected)

    @property
    def rejected(self) -> bool:
        """Whether it has turned that goal down, so that nothing has moved."""
        return bool(self._goals and self._goals[0].rejected)

    def destroy(self) -> None:
        self._client.destroy()

    async def call(
        self, goal: Any, watch: Watch, on_feedback: Callable[[Any], None] | None = None
    ) -> tuple[bool, Any]:
        """Whether the goal succeeded or was aborted, and its result. Leaving early cancels the goal."""
        self._goals = goals = [_Goal(self._client.send_goal_async(goal, on_feedback))]

        def answered() -> bool:
            over = [each.over for each in goals]  # the client forgets a goal only once it has the result
            if over[-1]:
                return True
            watch()
            if not self.ready:
                raise Fault(f"the action server {self.name} went away")
            return False

        try:
            await until(self._node, answered, math.inf)
            if goals[-1].rejected:
                raise Fault(
                    f"{self.name} rejected the goal; is its controller active? Its log has the reason"
                )
        except Exception as error:
            if self._is_hand and isinstance(error, Silence):
                raise
            for each in goals:
                each.withdraw()
            stopped = await until(self._node, self._is_idle, _STOP_SECONDS)
            if not stopped and isinstance(error, CoastError):
                raise Fault(f"{error}, and {self.name} did not confirm the stop") from error
            raise
        reply = goals[-1].reply
        # The result cannot tell: a trajectory controller gives a cancelled goal the error code of success.
        if reply.status not in (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED):
            raise Fault(f"the goal on {self.name} was cancelled or replaced by another client")
        return reply.status == GoalStatus.STATUS_SUCCEEDED, reply.result

    def replace(self, goal: Any, on_feedback: Callable[[Any], None] | None = None) -> None:
        """Pre-empt the goal of the call under way, which then ends as this one does."""
        self._goals.append(_Goal(self._client.send_goal_async(goal, on_feedback)))

    def _is_idle(self) -> bool:
        """A goal that was pre-empted does not count, as some controllers are slow to end it."""
        return all(goal.over for goal in [goal for goal in self._goals if not goal.rejected][-1:])
