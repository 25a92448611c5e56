"""Times a path so that the arm runs through its via points without stopping.

Each piece of the path gets its own jerk-limited motion from rest to rest, and the next one starts while
this one brakes. The sum is smooth and rounds each corner; a smaller overlap rounds it less.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coast_core.kernels.curves import needed_stretch, sample_by_travel
from coast_core.kernels.profiles import SHORTEST_SPAN, guess_durations, run_through
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.robot.limit_shares import hand_peaks, limit_table
from coast_core.robot.robot import Robot

_GRID_MARGIN = 1.005  # for the extremes that `needed_stretch` may miss
_HAND_MARGIN = 1.02  # libfranka itself stays 1% under its Cartesian limits
_USUAL_STATES = 4096
_THROUGH_FOUR_POINTS = np.linalg.inv(np.vander(np.linspace(0, 1, 4), increasing=True))


def straight(start: Array, end: Array) -> Array:
    """A piece of path: the coefficients of 1, s, s^2 and s^3 in rows, for s from 0 to 1."""
    piece = np.zeros((4, len(start)))
    piece[0], piece[1] = start, end - start
    return piece


def cubic(points: Array) -> Array:
    """The piece through four evenly spaced points."""
    return _THROUGH_FOUR_POINTS @ points


@dataclass(frozen=True, eq=False)
class Timed:
    """A move, with the times at which each piece starts and ends."""

    move: Move
    curve: Curve
    starts: Array
    ends: Array

    def sampled(self, levers: Array, spacing: float) -> tuple[Array, Array]:
        """Times and states, both ends included, between which no point moves much over `spacing` metres."""
        count = _USUAL_STATES
        while True:
            times, states = np.empty(count), np.empty((count, len(levers)))
            count = sample_by_travel(self.move.times, self.curve.coefficients, levers, spacing, times, states)
            if count <= len(times):
                return times[:count], states[:count]


def time_path(pieces: Sequence[Array] | Array, blends: Sequence[float] | Array, robot: Robot) -> Timed:
    """`blends` has one number for each corner: 1 overlaps the two pieces as far as can be, and 0 stops."""
    if len(blends) < len(pieces) - 1:  # compiled code checks no bounds
        raise ValueError("each corner needs a blend")
    limits, smoothing = robot.limits, _smoothing(robot)
    times, sums, breaks = run_through(
        np.array(pieces), np.array(blends, float), limits.velocity, limits.acceleration, smoothing
    )
    move = Move(robot.joint_names, times, sums[0], sums[1], sums[2])
    draft = Curve(move)
    stretch = stretch_for(draft, robot)
    return Timed(
        slowed(move, stretch), draft.slowed(stretch), breaks[:, 0] * stretch, breaks[:, -1] * stretch
    )


def stretch_for(curve: Curve, robot: Robot) -> float:
    """How many times as long a move must take to just keep the robot's limits."""
    stretch = _GRID_MARGIN * needed_stretch(curve.knots, curve.coefficients, limit_table(robot))
    if robot.hand_limits is None:
        return stretch
    speed, acceleration = (hand_peaks(curve, robot) / robot.hand_limits).max(axis=1)
    return max(stretch, _HAND_MARGIN * max(speed, math.sqrt(acceleration)))


def rough_durations(paths: Array, robot: Robot) -> Array:
    """A quick guess at each path's duration, with its corners fully rounded."""
    return guess_durations(paths, limit_table(robot), _smoothing(robot))


def slowed(move: Move, stretch: float) -> Move:
    """The same path in `stretch` times the time."""
    rates = move.velocities / stretch, move.accelerations / stretch**2
    return Move(move.joint_names, move.times * stretch, move.positions, *rates)


@lru_cache(maxsize=8)
def _smoothing(robot: Robot) -> float:
    return max(float((robot.limits.acceleration / robot.limits.jerk).max()), 2 * SHORTEST_SPAN)
