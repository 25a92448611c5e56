"""How far a trajectory controller has come with a move, and how fast it runs it, by its feedback."""

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from coast_core.execution.braking import slowed
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve

_SAME = 1e-6  # radians
_SLOWEST = 1e-4  # rad/s, below which positions no longer tell the time
_SHORTEST = 0.025  # seconds between two stamps from which a rate is taken
_JITTER = 0.005  # by which a measured rate may be off 0 or 1


class ControllerClock:
    """Arguments named `now` are seconds on the node's clock, which need not agree with the controller's.

    `scaling` is the seconds of the move that pass in one second. A speed slider makes it less than 1.
    """

    def __init__(self, move: Move, now: float) -> None:
        self._names, self._curve = move.joint_names, Curve(move)
        self.scaling = 1.0
        self._pace = 1.0  # seconds of the move in one second of the trajectory that was sent for it
        self._sent_at = self._heard_at = now
        self._sent_from = 0.0  # seconds of the move that were done by then
        self._seconds = 0.0  # of the move, at the latest feedback
        self._stamp: int | None = None  # of that feedback, in nanoseconds
        self._measured = False
        self._ahead: float | None = None  # seconds by which the controller's clock is ahead of the node's
        self._passed: tuple[float, float] | None = None  # a time of the node's, and the move's seconds then

    def elapsed(self, now: float) -> float:
        """Until feedback says better, the move began when this was first asked."""
        self._passed = time, seconds = self._passed or (now, 0.0)
        return seconds + self.scaling * max(now - time, 0.0)

    def stamp(self, now: float) -> Time | None:
        """When the move would have begun at its present rate, on the controller's clock, if that is known."""
        if self._stamp is None or not (self._measured and self.scaling) or now < self._heard_at:
            return None
        origin = self._stamp - round(self._seconds / self.scaling * 1e9)
        return Time(sec=origin // 10**9, nanosec=origin % 10**9) if origin > 0 else None

    def hand_over(self, move: Move, now: float) -> tuple[Move, "ControllerClock"]:
        """What to send with the `stamp` for this move to take over, and the clock for that goal.

        A controller enters a new trajectory at the present time less the stamp, unscaled. So only one that is
        slowed to the present rate meets the setpoint whenever it arrives. It is then scaled once more.
        """
        clock = ControllerClock(move, now)
        clock._pace, clock.scaling = self.scaling, self.scaling**2 / self._pace
        clock._seconds, clock._sent_from, clock._ahead = self._seconds, self.elapsed(now), self._ahead
        clock._passed = now, clock._sent_from
        return slowed(move, 1 / self.scaling), clock

    def hear(self, feedback: Any, now: float) -> None:
        """Takes FollowJointTrajectory's feedback.

        The desired positions tell the time, as joint_trajectory_controller states it only from 4.34 on.
        """
        desired, stamp = feedback.desired, feedback.header.stamp.sec * 10**9 + feedback.header.stamp.nanosec
        if self._stamp is not None and stamp < self._stamp + _SHORTEST * 1e9:
            return
        try:
            order = [list(feedback.joint_names).index(name) for name in self._names]
            positions, velocities = np.array(desired.positions)[order], np.array(desired.velocities)[order]
        except (ValueError, IndexError):
            return
        latest = self._sent_from + now - self._sent_at
        if (seconds := self._time_of(positions, velocities / self._pace, latest)) is None:
            return
        if self._stamp is not None:
            rate = (seconds - self._seconds) / (stamp - self._stamp) * 1e9 / self._pace
            rate = 0.0 if rate < _JITTER else 1.0 if abs(rate - 1) < _JITTER else rate
            self.scaling, self._measured = rate * self._pace, True
            self._passed = min(self._on_node_clock(stamp / 1e9, seconds, now), now), seconds
        self._stamp, self._seconds, self._heard_at = stamp, seconds, now

    def _on_node_clock(self, stamp: float, seconds: float, now: float) -> float:
        """Where the clocks are seen to differ, err on the early side, as the past cannot be changed."""
        if self._ahead is None:
            began = stamp - seconds / (self.scaling or 1.0)
            self._ahead = 0.0 if self._sent_at <= began and stamp <= now else began - self._sent_at
        return stamp - self._ahead

    def _time_of(self, positions: Array, velocities: Array, latest: float) -> float | None:
        """When the move has these positions, if it does. Velocities tell a way there from the way back."""
        curve = self._curve
        times = np.linspace(self._seconds, min(latest, curve.duration), 100)
        misfit = np.abs(curve.at(times) - positions) + np.abs(curve.at(times, 1) - velocities)
        time = times[[misfit.sum(axis=1).argmin()]]
        for _ in range(8):  # Newton's method
            gap, slope = positions - curve.at(time)[0], curve.at(time, 1)[0]
            if not np.abs(slope).max() > _SLOWEST:
                return None
            time += (step := gap @ slope / (slope @ slope))
            if abs(step) < 1e-8:
                return float(time[0]) if np.abs(gap).max() < _SAME else None
        return None
