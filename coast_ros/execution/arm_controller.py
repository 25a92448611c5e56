"""Commands with deadlines, whose outcome is checked against the joint states."""

import math
import time
from collections.abc import Callable

import numpy as np
from rclpy.node import Node

from coast_core.execution.errors import Fault, Refusal
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.robot.robot import Robot
from coast_ros.execution.checks import joint_gap
from coast_ros.execution.driver import Driver, Watch
from coast_ros.execution.measured_state import MeasuredState
from coast_ros.execution.motion import RunningMove
from coast_ros.execution.settings import ExecutorSettings
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.waiting import until

_STALE_POLLS = 3  # if it was this process that stalled, fresh states are about to be read
_REST_SECONDS = 0.1
_REST_RADIANS = 1e-3


class ArmController:
    def __init__(self, node: Node, robot: Robot, driver: Driver, settings: ExecutorSettings) -> None:
        self.robot = robot
        self.state = MeasuredState(node, robot, settings.joint_state_topics)
        self.paused = False  # set it, and a move brakes
        self.holding = False  # whether a run stands still because of that
        self._node = node
        self._driver = driver
        self._settings = settings

    @property
    def joints(self) -> Array:
        return self.state.joints

    @property
    def width(self) -> float:
        return self.state.width

    def now(self) -> float:
        return seconds_now(self._node)

    async def wait_for(self, condition: Callable[[], bool], seconds: float) -> None:
        await until(self._node, condition, seconds)

    async def check_ready(self, needs_gripper: bool, watch: Watch) -> None:
        """Refuse unless the servers are there and a new joint state comes. Discovery may take a moment."""
        began = seconds_now(self._node)

        def problem() -> str | None:
            watch()
            return (
                self._driver.missing(needs_gripper)
                or self._staleness()
                or (None if self.state.newer_than(began) else "the joint states are stale: no new ones come")
            )

        await until(self._node, lambda: problem() is None, self._settings.deadline_margin)
        if found := problem():
            raise Refusal(found)

    def joint_gap(self, joints: Array) -> str | None:
        return joint_gap(self.robot, self.state.joints, joints, self._settings.joint_tolerance)

    def width_gap(self, width: float) -> str | None:
        return self._driver.width_gap(self.state.width, width, self._settings.width_tolerance)

    async def follow(self, move: Move, watch: Watch, on_time: Callable[[float], None]) -> None:
        """Run a move to its end, through any pauses. `on_time` is told how many of its seconds are done."""
        seconds, done = float(move.times[-1]), 0.0
        rest: Move | None = move

        def follow_time() -> None:
            nonlocal done
            watch()
            if rest is not None and not self.holding:
                done = max(done, seconds - max(float(rest.times[-1]) - self._driver.elapsed, 0.0))
            on_time(done)

        while rest is not None:
            motion = RunningMove(rest, self.robot, self._driver, self.state, self._settings.path_tolerance)
            guard = self._guard(follow_time, "the move", float(rest.times[-1]))
            if (rest := await motion.run(guard, lambda: self.paused)) is not None:
                await self._arrive(rest.positions[0], watch)
                await self.wait_out_pause(rest.positions[0], follow_time)
        await self._arrive(move.positions[-1], watch)

    async def wait_out_pause(self, joints: Array | None, watch: Watch) -> None:
        """`joints` is where the arm must still be afterwards."""
        if not self.paused:
            return
        guard = self._guard(watch, "", math.inf)

        def released() -> bool:
            guard()
            return not self.paused

        self.holding = True
        try:
            await until(self._node, released, math.inf)
        finally:
            self.holding = False
        if joints is not None and (gap := await self._settle(lambda: self.joint_gap(joints), watch)):
            raise Fault(f"the arm was moved during the pause: {gap}")
        await self.wait_out_pause(joints, watch)  # another may have begun meanwhile

    async def set_fingers(self, width: float, *, gripping: bool, force: float | None = None) -> None:
        """No cancel cuts this short: after half a grasp nobody could say what the hand holds."""
        seconds = self.robot.gripper.max_width / self._settings.gripper_speed
        watch = self._guard(lambda: None, "the gripper's motion", seconds)
        if gripping:
            await self._driver.grasp(width, max(force or 0.0, self._settings.gripper_force), watch)
        else:
            await self._driver.open(width, watch)
        if gap := await self._settle(lambda: self.width_gap(width), lambda: None):
            raise Fault(gap)

    async def come_to_rest(self) -> None:
        """Wait after a stop, so that the next request plans from where the arm stays."""
        end = time.monotonic() + self._settings.deadline_margin
        while time.monotonic() < end and not self._staleness():
            before = self.state.joints
            await until(self._node, lambda: False, _REST_SECONDS)
            if np.abs(self.state.joints - before).max() < _REST_RADIANS:
                return

    async def _arrive(self, joints: Array, watch: Watch) -> None:
        if gap := await self._settle(lambda: self.joint_gap(joints), watch):
            raise Fault(f"the arm did not arrive: {gap}")

    async def _settle(self, gap: Callable[[], str | None], watch: Watch) -> str | None:
        """What is still wrong once the joint states have had time to catch up."""
        began, guard = seconds_now(self._node), self._guard(watch, "", math.inf)

        def settled() -> bool:
            guard()
            late = seconds_now(self._node) > began + self._settings.deadline_margin
            return self.state.newer_than(began) and (late or gap() is None)

        await until(self._node, settled, math.inf)
        return gap()

    def _guard(self, watch: Watch, what: str, planned_seconds: float) -> Watch:
        """Add a deadline and a check of the joint states to a watch."""
        settings = self._settings
        allowed = planned_seconds / self._driver.speed * settings.deadline_factor + settings.deadline_margin
        began, stale_polls = seconds_now(self._node), 0

        def guard() -> None:
            nonlocal stale_polls
            watch()
            stale = self._staleness()
            stale_polls = stale_polls + 1 if stale else 0
            if stale_polls > _STALE_POLLS:
                raise Fault(f"contact with the arm is lost, as {stale}")
            elapsed = seconds_now(self._node) - began
            if elapsed < 0:
                raise Fault("the clock has jumped back")
            if elapsed > allowed:
                raise Fault(f"{what} did not end within its deadline of {allowed:.1f} s")

        return guard

    def _staleness(self) -> str | None:
        return self.state.staleness(self._settings.joint_state_timeout)
