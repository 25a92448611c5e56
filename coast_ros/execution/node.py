"""The executor node, which serves the Execute action."""

import math
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import SetBool

from coast_core.errors import CoastError, InputError, unknown_name
from coast_core.execution.errors import Interruption, Refusal, cause_of
from coast_core.execution.result import CANCELLED, REFUSED, SUCCEEDED, Result
from coast_core.execution.run import Run
from coast_core.execution.watch import prepare
from coast_core.model.plan import Move, Open, describe_step
from coast_core.model.scene import Scene
from coast_core.physics import require_mujoco
from coast_core.robot.loader import load_robot
from coast_core.robot.robot import Robot
from coast_msgs.action import Execute
from coast_ros.conversions import plan_from_ros
from coast_ros.execution.arm_controller import ArmController
from coast_ros.execution.checks import check_plan
from coast_ros.execution.driver import Driver
from coast_ros.execution.settings import ExecutorSettings, declare_settings
from coast_ros.execution.simulated_arm import SimulatedArm
from coast_ros.execution.surroundings import Surroundings
from coast_ros.nodes.names import EXECUTE, PAUSE
from coast_ros.nodes.parameters import declare
from coast_ros.nodes.running import run_node
from coast_ros.nodes.waiting import until

MakeDriver = Callable[[Node, Robot, ExecutorSettings], Driver]

_FEEDBACK_PERIOD = 0.1  # seconds
_PAUSE_SECONDS = 30.0  # after which a pause is answered even though the arm still moves
_RESULT_SECONDS = 60  # for which a result, and with it the whole plan, is kept for its client


@contextmanager
def _needing(feature: str) -> Iterator[None]:
    """For imports of packages that the ROS wheels lack."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise CoastError(
            f"{feature} needs the package {error.name}; source a workspace that has it"
        ) from error


def _controllers(node: Node, robot: Robot, settings: ExecutorSettings) -> Driver:
    with _needing("the ros2_control driver"):
        from coast_ros.execution.controllers import Controllers

        return Controllers(node, robot, settings)


def _physics(node: Node, robot: Robot, settings: ExecutorSettings) -> Driver:
    require_mujoco()
    from coast_ros.execution.physics_arm import PhysicsArm

    return PhysicsArm(node, robot, settings)


_DRIVERS: dict[str, MakeDriver] = {
    "simulated": SimulatedArm,
    "physics": _physics,
    "ros2_control": _controllers,
}


class ExecutorNode(Node):
    """Spin it on one thread. `make_driver` stands in for the driver that the parameter names."""

    def __init__(self, make_driver: MakeDriver | None = None, **options: Any) -> None:
        super().__init__("coast_executor", **options)
        robot = declare(self, "robot", "fr3", "fr3, panda or the path of a robot's config file.")
        self._robot = load_robot(robot)
        driver = declare(
            self, "driver", "simulated", "What moves the arm: simulated, physics or ros2_control."
        )
        if driver not in _DRIVERS:
            raise InputError(unknown_name("driver", driver, _DRIVERS))
        self._settings = declare_settings(self, self._robot)
        with_moveit = declare(
            self, "moveit_scene", False, "Watch MoveIt's planning scene, and tell it of grasps and releases."
        )
        self.driver = (make_driver or _DRIVERS[driver])(self, self._robot, self._settings)
        self._arm = ArmController(self, self._robot, self.driver, self._settings)
        with _needing("the parameter moveit_scene"):
            self.world = Surroundings(self, self._robot, self._arm, with_moveit)
        self.world.keeper.on_replace = self._furnish
        # The first time, this compiles for a while.
        self._preparing = threading.Thread(target=prepare, args=(self._robot,), daemon=True)
        self._preparing.start()
        self.busy = False
        self._closing = False
        self._feedback_sent = (-math.inf, (0, 0))
        # Every goal is accepted, because a rejection cannot carry its reason.
        self._server = ActionServer(
            self,
            Execute,
            EXECUTE,
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_SECONDS,
        )
        self.create_service(SetBool, PAUSE, self._pause, callback_group=ReentrantCallbackGroup())
        self.get_logger().info(f"ready to run plans on the {self._robot.name}, with the {driver} driver")

    def interrupt(self) -> None:
        """Stop the arm and take no more plans. Keep spinning while `busy`."""
        self._closing = True

    async def _pause(self, request: SetBool.Request, reply: SetBool.Response) -> SetBool.Response:
        """A pause is answered once the arm stands. It lasts until it is lifted, over the end of a run too."""
        arm = self._arm
        arm.paused = request.data
        await until(self, lambda: arm.holding or not (arm.paused and self.busy), _PAUSE_SECONDS)
        if not request.data:
            reply.success = True
            reply.message = "Going on." if self.busy else "Not paused. No plan is running."
        elif not arm.paused:
            reply.message = "The pause was lifted before the arm had stopped."
        elif arm.holding:
            reply.success, reply.message = True, "Paused. The arm is at rest."
        elif not self.busy:
            reply.success, reply.message = True, "Paused. No plan is running, and the next one will wait."
        else:
            reply.message = f"Paused, but the arm has not come to rest within {_PAUSE_SECONDS:g} s."
        self.get_logger().info(reply.message)
        return reply

    def _furnish(self, scene: Scene) -> None:
        """A whole scene, unlike an observation, is also the truth of a simulated world."""
        if furnish := getattr(self.driver, "furnish", None):
            furnish(scene, self.world.held if self.world.state.gripping else None)

    async def _execute(self, goal: ServerGoalHandle) -> Execute.Result:
        if self.busy:
            return self._finish(goal, Result(REFUSED, "Nothing has moved: another plan is running."))
        self.busy = True
        try:
            result = await self._attempt(goal)
            await self.world.end()
            return self._finish(goal, result)
        finally:
            self.busy = False

    async def _attempt(self, goal: ServerGoalHandle) -> Result:
        try:
            run = await self._checked_run(goal)
        except Interruption as error:
            return Result(CANCELLED, f"Stopped before the first step: {error}.")
        except Exception as error:
            return Result(REFUSED, f"Nothing has moved: {self._explain(error)}.", cause=cause_of(error))
        if self._arm.paused:
            self.get_logger().warning(
                f"The plan waits until {self.resolve_service_name(PAUSE)} is set to false."
            )
        try:
            await run.carry_out()
        except Exception as error:
            return run.result(error, self._explain(error))
        return run.result()

    async def _checked_run(self, goal: ServerGoalHandle) -> Run:
        """Raises unless robot and world are as the plan expects them."""

        def watch_for_stop() -> None:
            if goal.is_cancel_requested:
                raise Interruption("the goal was cancelled")
            if self._closing:
                raise Interruption("the executor is shutting down")

        def watch() -> None:
            watch_for_stop()
            self.world.watch()

        def is_prepared() -> bool:
            watch_for_stop()
            return not self._preparing.is_alive()

        async def check_world() -> None:
            await self.world.begin(scene, message.moveit_objects, request.adopt_scene)
            run.check_world()

        request, arm, robot = goal.request, self._arm, self._robot
        message = request.plan
        if message.scene.header.frame_id not in ("", robot.base_frame) and message.robot == robot.name:
            raise Refusal(f"the plan's scene is not in the frame '{robot.base_frame}'")
        plan = plan_from_ros(message)
        scene = check_plan(plan, robot)
        await until(self, is_prepared, math.inf)
        segments = [segment for step in plan.steps for segment in step.segments]
        await arm.check_ready(not all(isinstance(segment, Move) for segment in segments), watch_for_stop)
        self._feedback_sent = (-math.inf, (0, 0))
        tolerance, on_progress = self._settings.scene_tolerance, partial(self._give_feedback, goal)
        run = Run(plan.steps, scene, arm, self.world.state, watch, on_progress, tolerance, request.recover)
        if not request.adopt_scene:
            await check_world()
        if run.start is not None and (gap := arm.joint_gap(run.start)):
            raise Refusal(f"the plan starts away from the arm: {gap}. Plan again from where the arm is")
        sets_fingers_first = not segments or isinstance(segments[0], Open)
        if not sets_fingers_first and (gap := arm.width_gap(run.remaining[0].before.hand)):
            raise Refusal(f"the plan starts with another gap between the fingers: {gap}")
        if request.adopt_scene:  # last, so that a plan that is refused leaves the current scene alone
            await check_world()
        return run

    def _give_feedback(self, goal: ServerGoalHandle, run: Run) -> None:
        now, place = time.monotonic(), (run.step, run.segment)
        sent_at, sent_place = self._feedback_sent
        if place == sent_place and now < sent_at + _FEEDBACK_PERIOD:
            return
        self._feedback_sent, step = (now, place), run.steps[run.step]
        feedback = Execute.Feedback(
            step=run.step,
            step_count=len(run.steps),
            segment=run.segment,
            description=describe_step(step.action, step.args),
            progress=min(run.progress, 1.0),
            held=self.world.held or "",
            paused=self._arm.holding,
            note=goal.request.note,
        )
        goal.publish_feedback(feedback)

    def _finish(self, goal: ServerGoalHandle, result: Result) -> Execute.Result:
        if result.status == SUCCEEDED:
            self.get_logger().info(result.message)
            goal.succeed()
        else:
            self.get_logger().warning(result.message)
            if result.status == CANCELLED and goal.is_cancel_requested:
                goal.canceled()
            else:
                goal.abort()
        return Execute.Result(
            status=result.status,
            step=result.step,
            held=self.world.held or "",
            message=result.message,
            setback="" if goal.is_cancel_requested else str(result.cause or ""),
            unseen=list(result.unseen),
        )

    def _explain(self, error: Exception) -> str:
        if isinstance(error, CoastError):
            return str(error).rstrip(".")
        self.get_logger().error(traceback.format_exc())
        return f"an internal error, {error!r}"


def main() -> int:
    return run_node(ExecutorNode)
