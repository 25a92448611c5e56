"""A blocking client of the planner and the executor, for the command line."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from coast_core.errors import CoastError
from coast_core.model.scene import Scene
from coast_msgs import msg
from coast_msgs.action import Execute, Solve
from coast_msgs.srv import Plan
from coast_ros.conversions import scene_to_ros
from coast_ros.conversions.text import sendable
from coast_ros.nodes.names import PLAN, SOLVE
from coast_ros.nodes.running import STOP_SIGNALS
from coast_ros.planning.handover import Handover
from coast_ros.signals import cancelling_on_signals

_TICK = 0.05
_REPLY_MARGIN = 10.0  # seconds past its deadline after which a request counts as lost


def request_for(scene: Scene, seed: int = 0, timeout: float = 0.0) -> Plan.Request:
    """With the scene's own goal, start and domain."""
    request = Plan.Request(goal=sendable(scene.goal), scene=scene_to_ros(scene), seed=seed, timeout=timeout)
    request.flat_meshes = True
    request.start.position = [float(position) for position in scene.start or ()]
    return request


class Client:
    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self._node, self._executor = node, executor
        self._service = node.create_client(Plan, PLAN)
        self._handover = Handover(node)
        self.service_name = node.resolve_service_name(PLAN)

    def wait_for_planner(self, seconds: float, hopeful: Callable[[], bool] = lambda: True) -> bool:
        self._spin_until(lambda: self._service.service_is_ready() or not hopeful(), seconds)
        return self._service.service_is_ready()

    def plan(self, request: Plan.Request) -> Plan.Response:
        reply = self._service.call_async(request)
        seconds = request.timeout + _REPLY_MARGIN
        self._spin_until(lambda: reply.done() or not self._service.service_is_ready(), seconds)
        if not self._spin_until(reply.done, 1.0):  # a node's last reply can trail the news of its end
            raise CoastError(f"the planner at {self.service_name} did not answer")
        return reply.result()

    def execute(
        self, plan: msg.Plan, on_feedback: Callable[[Execute.Feedback], None], adopt_scene: bool = True
    ) -> Execute.Result:
        goal = Execute.Goal(plan=plan, adopt_scene=adopt_scene)
        with cancelling_on_signals(STOP_SIGNALS) as cancelled:
            task = self._executor.create_task(self._handover.execute, goal, on_feedback, cancelled)
            self._spin_until(task.done, math.inf)
        return task.result()

    def pursue(self, request: Plan.Request, on_feedback: Callable[[Solve.Feedback], None]) -> Solve.Result:
        """Have the planner execute the request, and recover."""
        goal = Solve.Goal(**{name: getattr(request, name) for name in request.get_fields_and_field_types()})
        goal.execute = goal.recover = True
        action = ActionClient(self._node, Solve, SOLVE)
        silent = CoastError(f"the planner at {self._node.resolve_topic_name(SOLVE)} did not answer")
        with cancelling_on_signals(STOP_SIGNALS) as cancelled:
            if not self._spin_until(action.server_is_ready, _REPLY_MARGIN):
                raise silent
            sent = action.send_goal_async(goal, lambda message: on_feedback(message.feedback))
            if not self._spin_until(sent.done, _REPLY_MARGIN):
                raise silent
            ended = sent.result().get_result_async()
            self._spin_until(lambda: ended.done() or cancelled() or not action.server_is_ready(), math.inf)
            if not ended.done():
                sent.result().cancel_goal_async()
            if not self._spin_until(ended.done, _REPLY_MARGIN):
                raise silent
        action.destroy()
        return ended.result().result

    def _spin_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        end = time.monotonic() + seconds
        while not (met := condition()) and time.monotonic() < end:
            self._executor.spin_once(_TICK)
        return met


@contextmanager
def connect(namespace: str = "") -> Iterator[Client]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = Node("coast_call", namespace=namespace, start_parameter_services=False, enable_rosout=False)
        with SingleThreadedExecutor() as executor:
            executor.add_node(node)
            yield Client(node, executor)
        node.destroy_node()
    finally:
        rclpy.try_shutdown()
