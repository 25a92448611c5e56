"""The simulated robot as a run's arm. Its clock is the simulation's, so its coroutines never suspend."""

from collections.abc import Callable

import numpy as np

from coast_core.execution.braking import brake
from coast_core.execution.errors import Fault
from coast_core.execution.load import Load
from coast_core.execution.run import Watch
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.physics.builder import TICK
from coast_core.physics.hand import DEFAULT_FORCE
from coast_core.physics.physics import Physics

# These are the executor node's defaults.
_POLL, _BRAKING_DELAY, _REST = 0.02, 0.05, 0.1  # seconds
_WIDTH_TOLERANCE = 0.005
_LONGEST_GRIPPER_COMMAND = 3.0


class PhysicalArm:
    """`on_poll` is called whenever a little time has passed. `move` is under way, `elapsed` into it."""

    def __init__(self, physics: Physics, on_poll: Callable[[], None]) -> None:
        self.robot, self._physics, self._on_poll = physics.robot, physics, on_poll
        self.move: Move | None = None
        self.elapsed = 0.0
        self.closing = False

    @property
    def joints(self) -> Array:
        return self._physics.joints

    @property
    def width(self) -> float:
        return min(max(self._physics.hand.width, 0.0), self.robot.gripper.max_width)

    def now(self) -> float:
        return self._physics.time

    def width_gap(self, width: float) -> str | None:
        return self._physics.hand.width_gap(self.width, width, _WIDTH_TOLERANCE)

    def has_let_go(self, width: float) -> bool:
        return self._physics.hand.has_let_go(self.width, width, _WIDTH_TOLERANCE)

    async def follow(
        self, move: Move, watch: Watch, on_time: Callable[[float], None], load: Load | None
    ) -> None:
        self.move, self.elapsed, reason = move, 0.0, None
        positions, velocities = _ticks(move)
        done, stride = 0, round(_POLL / TICK)
        try:
            while done < len(positions):
                self._physics.advance(positions[done : done + stride], velocities[done : done + stride])
                done = min(done + stride, len(positions))
                self.elapsed = done * TICK
                self._on_poll()
                if self._physics.has_struck(positions[done - 1]):
                    self._physics.halt()
                    raise Fault("the arm has run into something")
                try:
                    on_time(self.elapsed)
                    watch()
                except Exception as error:
                    if reason is None and (stop := brake(move, self.elapsed + _BRAKING_DELAY, self.robot)):
                        positions, velocities = _ticks(stop.move)
                    self.move, reason = None, reason or error
        finally:
            self.move = None
        if reason is not None:
            raise reason

    async def set_fingers(self, width: float, *, gripping: bool, force: float | None = None) -> None:
        if gripping:
            self._physics.hand.grip(max(force or 0.0, DEFAULT_FORCE))
        else:
            self._physics.hand.open(width)
        self.closing = gripping
        await self.wait_for(lambda: self._physics.hand.done, _LONGEST_GRIPPER_COMMAND)
        self.closing = False
        await self.wait_for(lambda: False, 2 * _POLL)
        if gap := self.width_gap(width):
            raise Fault(gap)

    async def confirm_contact(self) -> None:
        """It cannot be lost."""

    async def wait_out_pause(self, joints: Array | None, watch: Watch) -> None:
        """Nobody can pause it."""

    async def come_to_rest(self) -> None:
        await self.wait_for(lambda: False, _REST)

    async def wait_for(self, condition: Callable[[], bool], seconds: float) -> None:
        for _ in range(round(seconds / _POLL)):
            if condition():
                return
            self._physics.wait(_POLL)
            self._on_poll()


def _ticks(move: Move) -> tuple[Array, Array]:
    curve = Curve(move)
    times = np.append(np.arange(TICK, curve.duration, TICK), curve.duration)
    return curve.at(times), curve.at(times, 1)
