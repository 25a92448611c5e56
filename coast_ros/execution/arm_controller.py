"""Commands with deadlines, whose outcome is checked against the joint states."""

import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import numpy as np
from rclpy.node import Node

from coast_core.execution.errors import Fault, Outage, Refusal, Setback
from coast_core.execution.load import Load
from coast_core.execution.run import STIRRED
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.robot.robot import Robot
from coast_ros.execution.checks import joint_gap
from coast_ros.execution.driver import Driver, Silence, Watch
from coast_ros.execution.measured_state import HAND, ROBOT, MeasuredState, Part, Parts
from coast_ros.execution.motion import RunningMove
from coast_ros.execution.outages import describe_outage
from coast_ros.execution.settings import ExecutorSettings
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.waiting import until

_STALE_POLLS = 3  # if it was this process that stalled, fresh states are about to be read
_REST_SECONDS = 0.1
_REST_RADIANS = 1e-3
_FINGERS_REST_SECONDS = 0.3  # longer than a hand on a serial line takes to start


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
                self._staleness()
                or self._driver.missing(needs_gripper)
                or (None if self.state.newer_than(began) else "the joint states are stale: no new ones come")
            )

        await until(self._node, lambda: problem() is None, self._settings.deadline_margin)
        found = problem()
        if found := await self._outage(found or "joint states come too seldom") or found:
            raise Refusal(found)

    async def confirm_contact(self) -> None:
        async with self._diagnosed():
            await self._settle(lambda: None, lambda: None)

    def joint_gap(self, joints: Array) -> str | None:
        return joint_gap(self.robot, self.state.joints, joints, self._settings.joint_tolerance)

    def width_gap(self, width: float) -> str | None:
        return self._driver.width_gap(self.state.width, width, self._settings.width_tolerance)

    def has_let_go(self, width: float) -> bool:
        return self._driver.has_let_go(self.state.width, width, self._settings.width_tolerance)

    async def follow(
        self, move: Move, watch: Watch, on_time: Callable[[float], None], load: Load | None
    ) -> None:
        """Run a move to its end, through any pauses. `on_time` is told how many of its seconds are done."""
        seconds, done = float(move.times[-1]), 0.0
        rest: Move | None = move

        def follow_time() -> None:
            nonlocal done
            watch()
            if rest is not None and not self.holding:
                done = max(done, seconds - max(float(rest.times[-1]) - self._driver.elapsed, 0.0))
            on_time(done)

        self._driver.load, tolerance = load, self._settings.path_tolerance
        async with self._diagnosed():
            while rest is not None:
                motion = RunningMove(rest, self.robot, self._driver, self.state, tolerance)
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

        async with self._diagnosed():
            self.holding = True
            try:
                await until(self._node, released, math.inf)
            finally:
                self.holding = False
            if joints is not None and (gap := await self._settle(lambda: self.joint_gap(joints), watch)):
                raise Fault(f"the arm was moved during the pause: {gap}")
        await self.wait_out_pause(joints, watch)  # another may have begun meanwhile

    async def set_fingers(self, width: float, *, gripping: bool, force: float | None = None) -> None:
        """No cancel and no lost arm cuts this short: after half a grasp nobody could say what is held."""
        await self.confirm_contact()
        seconds = self.robot.gripper.max_width / self._settings.gripper_speed
        watch = self._guard(lambda: None, "the gripper's motion", seconds, HAND)
        async with self._diagnosed():
            if gripping:
                await self._driver.grasp(width, max(force or 0.0, self._settings.gripper_force), watch)
            else:
                await self._driver.open(width, watch)
            if self._settings.gripper_squeeze:
                await self._let_fingers_stop(watch)
            if gap := await self._settle(lambda: self.width_gap(width), lambda: None, HAND):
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

    async def _let_fingers_stop(self, watch: Watch) -> None:
        """Robotiq's driver stalls at once, and fingers that close on nothing pass through the right width."""
        width, since = self.width, self.now()

        def stopped() -> bool:
            nonlocal width, since
            watch()
            if abs(self.width - width) > STIRRED:
                width, since = self.width, self.now()
            return self.state.newer_than(since + _FINGERS_REST_SECONDS, HAND)

        await until(self._node, stopped, math.inf)

    async def _settle(self, gap: Callable[[], str | None], watch: Watch, parts: Parts = ROBOT) -> str | None:
        """What is still wrong once the joint states of these parts have had time to catch up."""
        began, guard = seconds_now(self._node), self._guard(watch, "", math.inf, parts)

        def settled() -> bool:
            guard()
            late = seconds_now(self._node) > began + self._settings.deadline_margin
            return self.state.newer_than(began, parts) and (late or gap() is None)

        await until(self._node, settled, math.inf)
        return gap()

    def _guard(self, watch: Watch, what: str, planned_seconds: float, parts: Parts = ROBOT) -> Watch:
        """Add a deadline and a check of these parts' joint states to a watch."""
        settings = self._settings
        allowed = planned_seconds / self._driver.speed * settings.deadline_factor + settings.deadline_margin
        began = polled_at = seconds_now(self._node)
        spent, stale_polls = 0.0, 0

        def guard() -> None:
            nonlocal polled_at, spent, stale_polls
            watch()
            stale = self._staleness(parts)
            stale_polls = stale_polls + 1 if stale else 0
            if stale_polls > _STALE_POLLS:
                raise Silence(stale)
            if (now := seconds_now(self._node)) < began:
                raise Fault("the clock has jumped back")
            # The deadline slows down with the controller, but does not stand still with it.
            spent, polled_at = spent + (now - polled_at) * (self._driver.scaling or 1.0), now
            if spent > allowed:
                raise Fault(f"{what} did not end within its deadline of {allowed:.1f} s")

        return guard

    @asynccontextmanager
    async def _diagnosed(self) -> AsyncIterator[None]:
        """An abort or a rejection is often the first sign of an outage, and does not say so."""
        try:
            yield
        except (Outage, Setback):
            raise
        except Fault as fault:
            if outage := await self._outage(str(fault)):
                raise Outage(outage) from fault
            if isinstance(fault, Silence) or isinstance(fault.__cause__, Silence):
                raise Outage(f"contact with the robot was lost for a while ({fault})") from fault
            raise

    async def _outage(self, symptom: str) -> str | None:
        """Listen for which parts are silent. One report proves nothing: franka_gripper repeats its last."""
        heard = {part: [self.now()] for part in Part}

        def silent() -> Parts:
            for part, times in heard.items():
                if self.state.newer_than(times[-1], frozenset({part})):
                    times.append(self.now())
            return frozenset(part for part, times in heard.items() if len(times) <= 2)

        seconds = min(self._settings.joint_state_timeout, self._settings.deadline_margin)
        await until(self._node, lambda: not silent(), seconds)
        if not (parts := silent()):
            return None
        is_franka = bool(self._settings.franka_grasp_action)
        return describe_outage(parts, symptom, ever_heard=self.state.ever_heard(parts), is_franka=is_franka)

    def _staleness(self, parts: Parts = ROBOT) -> str | None:
        return self.state.staleness(self._settings.joint_state_timeout, parts)
