"""Stops a move and takes it up again without leaving its path, which alone is known to be free.

Only the rate changes: the seconds of the move that pass in one second. A joint whose move has velocity v and
acceleration a then has v * rate and a * rate^2 + v * rate'.
"""

from dataclasses import dataclass

import numpy as np

from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.robot.robot import Robot

_TICK = 0.03  # seconds over which rate' goes from one value to the next
_STEEPEST = 10.0  # rate', per second
_SHARE = 0.98  # of the acceleration limits, as the ramp looks at the move only in places
_GENTLEST = 0.1  # of the planning accelerations, for taking up a move that hardly accelerates
_CLOSEST = 1e-4  # seconds between two points
_LOOK_AHEAD = np.linspace(0, 2, 9)  # ticks, since a value of rate' acts in the two around it


@dataclass(frozen=True, eq=False)
class Stop:
    """`move` ends at rest where the original is at its time `reached`."""

    move: Move
    reached: float


def brake(move: Move, time: float, robot: Robot, scaling: float = 1.0) -> Stop | None:
    """The move up to that time, and then the quickest stop. None if it comes to its own end first.

    It keeps to the accelerations that plans may use, or to the move's own where those are higher. It does
    so when slowed by `scaling`, the share of its speed at which it runs.
    """
    if scaling != 1:
        stop = brake(slowed(move, 1 / scaling), time / scaling, robot)
        return stop and Stop(slowed(stop.move, scaling), stop.reached * scaling)
    curve = Curve(move)
    limits = np.maximum(robot.limits.acceleration, np.abs(curve.on_grid(2)).max(axis=0))
    time = round(time, 9) if time > _CLOSEST else 0.0
    ramp = _Ramp(move, time, 1.0, limits, robot)
    if ramp.reached > move.times[-1] - _TICK:
        return None
    before = move.times[move.times < time - _CLOSEST / 2]
    times = ramp.times_with(move.times[move.times < ramp.reached])
    clock = np.hstack([[before, np.ones_like(before), np.zeros_like(before)], ramp.at(times)])
    return Stop(_retimed(move, curve, np.concatenate([before, time + times]), clock), ramp.reached)


def resume(move: Move, time: float, robot: Robot) -> Move:
    """The rest of a move, from a standstill at that time of it. It speeds up no harder than the move does."""
    curve, planned = Curve(move), robot.limits.acceleration
    own = np.abs(curve.on_grid(2)).max(axis=0)
    ramp = _Ramp(
        move, time, 0.0, np.maximum(own, planned * np.clip((own / planned).max(), _GENTLEST, 1)), robot
    )
    times = ramp.times_with(move.times)
    # The move may end before the ramp does.
    times = times[: np.searchsorted(ramp.at(times)[0], move.times[-1] - _CLOSEST) + 1]
    return _retimed(move, curve, times, ramp.at(times))


def slowed(move: Move, stretch: float) -> Move:
    """The same path in `stretch` times the time."""
    rates = move.velocities / stretch, move.accelerations / stretch**2
    return Move(move.joint_names, move.times * stretch, move.positions, *rates)


def with_standstill(move: Move, seconds: float) -> Move:
    """The move, and then that long at its end."""
    rest = np.zeros_like(move.positions[-1])
    return Move(
        move.joint_names,
        np.append(move.times, move.times[-1] + seconds),
        np.vstack([move.positions, move.positions[-1]]),
        np.vstack([move.velocities, rest]),
        np.vstack([move.accelerations[:-1], rest, rest]),
    )


class _Ramp:
    """Takes the rate from 1 to 0 or from 0 to 1, in each tick as steeply as the limits allow."""

    def __init__(self, move: Move, time: float, rate: float, limits: Array, robot: Robot) -> None:
        self._curve, self._points = Curve(move), move.times
        # An acceleration may swing from one limit to the other in a tick, on top of the move's own jerk.
        self._tick = tick = max(_TICK, 4 * float((limits / robot.hardware_limits.jerk).max()))
        target, sign, slope = 1 - rate, 1 - 2 * rate, 0.0
        rows = [(time, rate, slope)]
        while abs(target - rate) > 1e-9:
            landing = (abs(target - rate) - abs(slope) * tick / 2) / tick  # leaves one tick to level off
            steepest = self._steepest(time, rate, sign, limits, min(landing, _STEEPEST))
            following = sign * steepest
            time += rate * tick + (2 * slope + following) * tick**2 / 6
            rate += (slope + following) * tick / 2
            slope = following
            rows.append((time, rate, slope))
        self._rows = np.array([*rows[:-1], (time, target, 0.0)])
        self.reached = time

    def _steepest(self, time: float, rate: float, sign: float, limits: Array, most: float) -> float:
        curve, points = self._curve, self._points
        fastest = rate if sign < 0 else min(rate + 2 * most * self._tick, 1.0)
        ahead = time + fastest * self._tick * _LOOK_AHEAD
        ahead = np.append(ahead, points[(points > time) & (points < ahead[-1])])  # where accelerations peak
        velocities = curve.at(ahead, 1)
        along = sign * np.sign(velocities) * curve.at(ahead, 2)  # what the move itself takes of the limit
        speeds = np.maximum(np.abs(velocities), 1e-9)
        most = min(most, float(((_SHARE * limits - along * rate**2) / speeds).min()))
        later = min(max(rate + 2 * sign * max(most, 0.0) * self._tick, 0.0), 1.0)
        return max(min(most, float(((limits - along * later**2) * _SHARE / speeds).min())), 0.0)

    def at(self, times: Array) -> Array:
        """The move's time, the rate and rate' at these times of the ramp or after it, in three rows."""
        index = np.minimum((times / self._tick).astype(int), len(self._rows) - 1)
        (time, rate, slope), since = self._rows[index].T, times - index * self._tick
        bend = np.diff(self._rows[:, 2], append=0.0)[index] / self._tick
        return np.array(
            [
                time + rate * since + slope * since**2 / 2 + bend * since**3 / 6,
                rate + slope * since + bend * since**2 / 2,
                slope + bend * since,
            ]
        )

    def times_with(self, move_times: Array) -> Array:
        """Its ticks, and when it passes these times of the move. Between them, quintics fit closely.

        They are whole nanoseconds, as in a message: two close points would feel any later rounding.
        """
        ticks = np.arange(len(self._rows)) * self._tick
        fine = np.linspace(0, ticks[-1], 64 * len(ticks))
        ahead = move_times[move_times > self._rows[0, 0]]
        passes = np.interp(ahead, self.at(fine)[0], fine) + np.maximum(ahead - self.reached, 0)
        apart = np.abs(passes[:, None] - ticks).min(axis=1) > _CLOSEST
        return np.sort([*ticks, *passes[apart]]).round(9)


def _retimed(move: Move, curve: Curve, times: Array, clock: Array) -> Move:
    positions, velocities, accelerations = (curve.at(clock[0], order) for order in range(3))
    rate, slope = clock[1, :, None], clock[2, :, None]
    accelerations = accelerations * rate**2 + velocities * slope
    velocities = velocities * rate
    velocities[-1] = 0.0  # exactly, or a controller rejects the move
    return Move(move.joint_names, times, positions, velocities, accelerations)
