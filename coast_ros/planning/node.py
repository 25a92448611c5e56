"""The planner node. Its callbacks never block: they wait as coroutines while the worker plans."""

import copy
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from coast_core.errors import CoastError, InputError
from coast_core.execution.recovery import Avoided, Recovery
from coast_core.execution.result import CANCELLED, SUCCEEDED
from coast_core.model.plan import Plan, Status
from coast_msgs import msg, srv
from coast_msgs.action import Execute, Solve
from coast_ros.conversions import plan_to_ros, to_wire, with_plain_meshes
from coast_ros.nodes.joint_states import JointStates
from coast_ros.nodes.names import LAST_PLAN, LATCHED, PLAN, SOLVE
from coast_ros.nodes.running import run_node
from coast_ros.planning.brief import shorten
from coast_ros.planning.feedback import planning
from coast_ros.planning.handover import Handover
from coast_ros.planning.mailbox import Mailbox
from coast_ros.planning.protocol import Ready, WorkerAnswer, WorkerTask
from coast_ros.planning.pursuit import Pursuit
from coast_ros.planning.request import Reading, RequestReader
from coast_ros.planning.settings import read_settings
from coast_ros.planning.supervisor import Job, Supervisor

# With ROS's usual depth of 10, DDS silently drops part of a burst of requests.
_BURST = QoSProfile(depth=1000)
_RESULT_SECONDS = 10  # for which a result can be fetched; the usual 15 minutes of plans would fill memory

Cancelled = Callable[[], bool]
Report = Callable[[Solve.Feedback], None]


class PlannerNode(Node):
    """It offers its service and action once the first worker is warm."""

    def __init__(self, **options: Any) -> None:
        super().__init__("coast_planner", **options)
        self._settings = read_settings(self)
        self._joint_states = JointStates(self)
        self._handover = Handover(self)
        self._last_plan = self.create_publisher(msg.Plan, LAST_PLAN, LATCHED)
        self._mailbox = Mailbox(self)
        self._solve: ActionServer | None = None
        self._unanswered = self._unplanned = 0
        self._stopping = False
        relay = self._mailbox.relay
        self._supervisor = Supervisor(self._settings.worker, relay(self._on_start), relay(self._warn))

    @property
    def busy(self) -> bool:
        return self._unanswered > 0

    def interrupt(self) -> None:
        """Cancel every open request, and the execution that one of them may have started."""
        self._stopping = True
        self._supervisor.close()

    def destroy_node(self) -> None:
        self.interrupt()
        self._handover.destroy()
        if self._solve is not None:
            self._solve.destroy()
        super().destroy_node()

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text)

    def _on_start(self, news: Ready | CoastError) -> None:
        if isinstance(news, CoastError):
            if self._solve is None:
                raise news
            self.get_logger().error(f"The planner cannot restart: {news}")
        elif self._solve is None:
            self._open(news)

    def _open(self, ready: Ready) -> None:
        self._robot = ready.robot
        self._reader = RequestReader(self, self._settings, ready, self._joint_states)
        group = ReentrantCallbackGroup()
        self._solve = ActionServer(
            self,
            Solve,
            SOLVE,
            self._on_goal,
            callback_group=group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            goal_service_qos_profile=_BURST,
            result_service_qos_profile=_BURST,
            cancel_service_qos_profile=_BURST,
            result_timeout=_RESULT_SECONDS,
        )
        self.create_service(srv.Plan, PLAN, self._on_call, qos_profile=_BURST, callback_group=group)
        self.get_logger().info(
            f"Ready on {self.resolve_service_name(PLAN)}: robot {ready.robot.name}, "
            f"backend {self._settings.worker.backend}, domains {', '.join(ready.domains)}."
        )

    async def _on_call(self, request: srv.Plan.Request, reply: srv.Plan.Response) -> srv.Plan.Response:
        await self._answer(request, reply, lambda: self._stopping, _ignore)
        return reply

    async def _on_goal(self, goal: ServerGoalHandle) -> Solve.Result:
        reply = Solve.Result()
        await self._answer(
            goal.request, reply, lambda: self._stopping or goal.is_cancel_requested, goal.publish_feedback
        )
        if reply.status == reply.SOLVED:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return reply

    async def _answer(self, request: Any, reply: Any, cancelled: Cancelled, report: Report) -> None:
        """Fill in the reply, come what may."""
        if self._unplanned > self._settings.max_waiting:
            reply.status = reply.BUSY
            reply.message = f"The planner is busy with {self._unplanned} requests; try again later."
            reply.plan.status, reply.plan.message = msg.Plan.ERROR, reply.message
            return
        self._unanswered += 1
        try:
            reading, outcome = await self._plan(request, cancelled, report)
            reply.plan = plan = self._to_message(outcome)
            reply.failures, reply.stats, reply.warnings = plan.failures, plan.stats, plan.warnings
            reply.status, reply.message = plan.status, plan.message
            self.get_logger().info(f"{plan.status}: {plan.message}")
            # Through the mailbox, so that the reply leaves first.
            self._mailbox.relay(self._publish)(plan)
            if request.execute and reading is not None and plan.status == plan.SOLVED:
                await self._execute(reading, outcome.plan, request, reply, cancelled, report)
        except Exception as error:
            self.get_logger().error(traceback.format_exc())
            reply.status, reply.message = reply.ERROR, f"The planner node failed: {error!a}"
            if not reply.plan.status:
                reply.plan.status, reply.plan.message = reply.status, reply.message
        finally:
            self._unanswered -= 1
        if request.brief:
            shorten(reply)
        elif not request.flat_meshes:
            reply.plan = copy.copy(reply.plan)  # the one that is yet to be published stays flat
            reply.plan.scene = with_plain_meshes(reply.plan.scene)

    def _publish(self, plan: msg.Plan) -> None:
        self._last_plan.publish(to_wire(plan))

    async def _plan(
        self, request: Any, cancelled: Cancelled, report: Report, avoid: tuple[Avoided, ...] = ()
    ) -> tuple[Reading | None, WorkerAnswer]:
        arrived = time.monotonic()
        self._unplanned += 1
        try:
            reading = await self._reader.read(request)
            outcome = await self._run(replace(reading.task, avoid_grasps=avoid), arrived, cancelled, report)
        except InputError as error:
            return None, WorkerAnswer(Plan(Status.INVALID, str(error), seed=request.seed))
        finally:
            self._unplanned -= 1
        if reading.remark and outcome.plan.status == Status.SOLVED:
            message = f"{outcome.plan.message.rstrip('.')}. {reading.remark}"
            outcome = replace(outcome, plan=replace(outcome.plan, message=message))
        return reading, outcome

    async def _run(
        self, task: WorkerTask, arrived: float, cancelled: Cancelled, report: Report
    ) -> WorkerAnswer:
        if self._stopping:
            return WorkerAnswer(Plan(Status.CANCELLED, "The planner is shutting down.", seed=task.seed))

        report(Solve.Feedback(phase=Solve.Feedback.WAITING))
        done, relay = Future(executor=self.executor), self._mailbox.relay
        on_progress = relay(lambda progress: report(planning(progress)))
        self._supervisor.submit(Job(task, arrived, cancelled, on_progress, relay(done.set_result)))
        return await done

    def _to_message(self, outcome: WorkerAnswer) -> msg.Plan:
        plan = replace(outcome.plan, robot=self._robot.name, backend=self._settings.worker.backend)
        message = plan_to_ros(plan, self._robot.base_frame, self._robot.joint_names)
        message.moveit_objects = list(outcome.moveit_objects)
        return message

    async def _execute(
        self, reading: Reading, first: Plan, request: Any, reply: Any, cancelled: Cancelled, report: Report
    ) -> None:
        async def replan(goal: str | None, avoid: Sequence[Avoided], attempt: int) -> tuple[Plan, msg.Plan]:
            again = srv.Plan.Request(
                goal=goal or request.goal,
                domain=str(reading.task.scene.domain),
                timeout=request.timeout,
                seed=(request.seed + attempt) % 2**64,
                movable=request.movable,
            )
            outcome = (await self._plan(again, cancelled, _ignore, tuple(avoid)))[1]
            # What the scene has itself stays its own, even if it is now held and MoveIt has it too.
            own = {body.name for body in reading.task.scene.objects} - set(reply.plan.moveit_objects)
            borrowed = tuple(name for name in outcome.moveit_objects if name not in own)
            return outcome.plan, self._to_message(replace(outcome, moveit_objects=borrowed))

        # A scene that was published during planning is newer than the request's, and must not be replaced.
        adopt = reading.replaces == self._reader.current.version
        goal = Execute.Goal(plan=reply.plan, adopt_scene=adopt, recover=request.recover)
        publish = self._mailbox.relay(self._publish)
        pursuit = Pursuit(self, self._robot, self._handover, goal, replan, publish, cancelled, report)
        recovery = Recovery(pursuit, self._settings.max_recoveries)
        result = await (recovery.pursue(first) if request.recover else pursuit.execute(first, ""))
        reply.execution, reply.recoveries = result.status, recovery.notes
        reply.status = {SUCCEEDED: reply.SOLVED, CANCELLED: reply.CANCELLED}.get(result.status, reply.ERROR)
        reply.message = f"{reply.message.rstrip('.')}. Execution {result.status}: {result.message}"


def _ignore(feedback: Solve.Feedback) -> None:
    """A service gives no feedback, nor does planning again."""


def main() -> int:
    return run_node(PlannerNode)
