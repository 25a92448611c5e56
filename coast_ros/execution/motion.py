"""One command to follow a move: tracked on its way, and braked for a stop or a pause."""

import time
from collections.abc import Callable

import numpy as np

from coast_core.execution.braking import Stop, brake, resume, with_standstill
from coast_core.execution.errors import Fault
from coast_core.model.plan import Move
from coast_core.model.trajectory import Curve
from coast_core.robot.robot import Robot
from coast_ros.execution.checks import joint_gap
from coast_ros.execution.driver import Driver, Watch
from coast_ros.execution.measured_state import MeasuredState

_LAG = 0.25  # seconds by which an arm may trail its move, beyond the age of its joint states
_SETTLE = 0.05  # seconds after the braking at which a stopped command is withdrawn
_STANDSTILL = 2.0  # seconds that keep the command alive until then
# These two are real time, since a simulation's clock may stand still.
_FIRST_NEWS_SECONDS = 0.5  # after which a driver that has no `lead` is not waited for
_LONGEST_STOP = 5.0


class RunningMove:
    """`tolerance` is how many radians a joint may be off the path."""

    def __init__(
        self, move: Move, robot: Robot, driver: Driver, state: MeasuredState, tolerance: float
    ) -> None:
        self._move, self._robot, self._driver = move, robot, driver
        self._state, self._tolerance = state, tolerance
        curve, spacing = Curve(move), max(tolerance / 10, 1e-3)  # radians
        self._times = curve.times_by_travel(1 / robot.scales, spacing)
        self._postures = curve.at(self._times)
        self._began = time.monotonic()
        self._braking = False
        self._stop: Stop | None = None
        self._reason: Exception | None = None
        self._give_up_at = 0.0
        self._rest_at: float | None = None  # a time of the move, once it is being stopped

    async def run(self, watch: Watch, paused: Callable[[], bool]) -> Move | None:
        """Returns the rest of the move if a pause cut it short. What `watch` raises is raised at rest."""
        try:
            await self._driver.follow(self._move, lambda: self._steer(watch, paused()))
        except Fault as fault:
            if self._reason is None or self._reason in (fault, fault.__cause__):
                raise
            raise Fault(f"{self._reason}, and {fault}") from fault
        if self._reason is not None:
            raise self._reason
        return None if self._stop is None else resume(self._move, self._stop.reached, self._robot)

    def _steer(self, watch: Watch, paused: bool) -> None:
        try:
            watch()
            self._check_tracking()
        except Exception as error:
            if self._reason is None:
                self._reason, self._give_up_at = error, time.monotonic() + _LONGEST_STOP
        if self._reason is not None:
            if self._is_stopped():
                raise self._reason
        elif paused and not self._braking and self._driver.lead is not None:
            self._brake(self._driver.lead)
            if self._stop is not None:
                self._driver.amend(self._stop.move)

    def _is_stopped(self) -> bool:
        """Brake, and say when to withdraw the command.

        A controller then holds the arm where it is. Left to finish, it would go on pushing a blocked arm.
        """
        driver, overdue = self._driver, time.monotonic() > self._give_up_at
        if self._rest_at is None:
            if (lead := driver.lead) is None:
                return overdue if self._stop else time.monotonic() > self._began + _FIRST_NEWS_SECONDS
            if not self._braking:
                self._brake(lead)
            move = self._move if self._stop is None else self._stop.move
            self._rest_at = float(move.times[-1])
            if driver.elapsed < self._rest_at + _SETTLE * driver.scaling:
                driver.amend(with_standstill(move, _STANDSTILL))
        return driver.elapsed >= self._rest_at + _SETTLE * driver.scaling or overdue

    def _brake(self, lead: float) -> None:
        self._braking = True
        self._stop = brake(self._move, self._driver.elapsed + lead, self._robot, self._driver.scaling)

    def _check_tracking(self) -> None:
        joints = self._state.joints
        earliest = self._driver.elapsed - (self._state.arm_age + _LAG) * self._driver.speed
        if self._stop is not None:
            # Braking takes the same path, only later.
            delay = float(self._stop.move.times[-1]) - self._stop.reached
            earliest = min(earliest - delay, self._stop.reached)
        # Being early is no fault, so any posture from then on will do.
        postures = self._postures[max(int(np.searchsorted(self._times, earliest)) - 1, 0) :]
        expected = postures[np.abs((postures - joints) / self._robot.scales).max(axis=1).argmin()]
        if gap := joint_gap(self._robot, joints, expected, self._tolerance):
            raise Fault(f"the arm does not follow its path: {gap}")
