"""Compiled velocity profiles for the pieces of a path.

A piece's rate is a trapezoid, smoothed by a moving average. `profiles` has a row for each piece.
"""

from math import sqrt

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.kernels.curves import speed_share
from coast_core.model.pose import Array

# The time from the middle of one ramp to that of the other, the two ramps, and when the first begins.
CRUISE, RISE, FALL, START = range(4)
SHORTEST_SPAN = 0.02  # seconds between two points of a move
_ROUNDS = 12


@kernel
def run_through(
    path: Array, blends: Array, velocity: Array, acceleration: Array, smoothing: float
) -> tuple[Array, Array, Array]:
    """The times of a move's points; their positions, velocities and accelerations; and the pieces' breaks.

    Those are the four corners of a piece's trapezoid, and then each of them `smoothing` later.
    """
    count, _, joints = path.shape
    slopes, profiles, breaks = np.empty((count, 2, joints)), np.empty((count, 4)), np.empty((count, 8))
    for k in range(count):
        for j in range(joints):
            slopes[k, 0, j] = path[k, 1, j]
            slopes[k, 1, j] = path[k, 1, j] + 2 * path[k, 2, j] + 3 * path[k, 3, j]
    _fit_profiles(slopes, blends, velocity, acceleration, smoothing, profiles)
    for k in range(count):
        start, rise, fall = profiles[k, START], profiles[k, RISE], profiles[k, FALL]
        braking = start + profiles[k, CRUISE] + (rise - fall) / 2
        for b, corner in enumerate((start, start + rise, braking, braking + fall)):
            breaks[k, b], breaks[k, b + 4] = corner, corner + smoothing
    times = np.empty(breaks.size)
    times = times[: _spaced(breaks, times)]
    sums = np.zeros((3, len(times), joints))
    _evaluate(path, profiles, breaks, smoothing, times, sums)
    for j in range(joints):
        for i in range(len(times)):
            sums[0, i, j] += path[0, 0, j]
        sums[0, 0, j] = path[0, 0, j]
        sums[0, -1, j] = path[-1, 0, j] + path[-1, 1, j] + path[-1, 2, j] + path[-1, 3, j]
        sums[1, 0, j] = sums[1, -1, j] = sums[2, 0, j] = sums[2, -1, j] = 0.0
    return times, sums, breaks


@kernel
def guess_durations(paths: Array, limits: Array, smoothing: float) -> Array:
    """The limits, which are `limit_table`'s, are looked at only in the points of each move."""
    durations, blends = np.empty(len(paths)), np.ones(paths.shape[1])
    for row in range(len(paths)):
        times, sums, _ = run_through(paths[row], blends, limits[0], limits[1], smoothing)
        speed = acceleration = jerk = 0.0
        for i in range(1, len(times)):
            for j in range(paths.shape[3]):
                kick = abs(sums[2, i, j] - sums[2, i - 1, j]) / (times[i] - times[i - 1])
                speed = max(speed, speed_share(limits, j, sums[0, i, j], sums[1, i, j]))
                acceleration = max(acceleration, abs(sums[2, i, j]) / limits[1, j])
                jerk = max(jerk, kick / limits[2, j])
        durations[row] = times[-1] * max(speed, sqrt(acceleration), jerk ** (1 / 3))
    return durations


@lean_helper
def _spaced(breaks: Array, times: Array) -> int:
    """Write the breaks in order, but for those that follow another too closely, and count them."""
    end, count, times[0] = 0.0, 1, 0.0
    for k in range(len(breaks)):
        end = max(end, breaks[k, 7])
    while count < len(times) - 1:
        following = end
        for k in range(len(breaks)):
            for b in range(8):
                if breaks[k, b] - times[count - 1] >= SHORTEST_SPAN / 2:
                    following = min(following, breaks[k, b])
        if not end - following >= SHORTEST_SPAN / 2:
            break
        times[count], count = following, count + 1
    times[count] = end
    return count + 1


@lean_helper
def _fit_profiles(
    slopes: Array, blends: Array, velocity: Array, acceleration: Array, smoothing: float, profiles: Array
) -> None:
    """The quickest that about keep the limits. `slopes` has each piece's at its start and at its end.

    Ramps follow from the speeds, and a piece slows until its two ramps fit into it.
    """
    count = len(slopes)
    for turn in range(_ROUNDS + 1):
        for k in range(count):
            slowness = _most(slopes, k, velocity)
            if turn == 0:
                profiles[k, CRUISE] = max(slowness, sqrt(_most(slopes, k, acceleration)) + smoothing)
            else:
                needed = (profiles[k, RISE] + profiles[k, FALL]) / 2 + smoothing
                damped = needed if turn == _ROUNDS else sqrt(needed * profiles[k, CRUISE])
                profiles[k, CRUISE] = max(slowness, damped)
        for k in range(count if turn < _ROUNDS else 0):
            ramp = max(_most(slopes, k, acceleration) / profiles[k, CRUISE], SHORTEST_SPAN)
            profiles[k, RISE] = profiles[k, FALL] = ramp
            if k > 0:
                _fit_corner(slopes, k, blends[k - 1] == 1, acceleration, profiles)
    profiles[0, START] = 0.0
    for k in range(1, count):
        before = profiles[k - 1]
        end = before[START] + before[CRUISE] + (before[RISE] + before[FALL]) / 2 + smoothing
        profiles[k, START] = end - blends[k - 1] * (min(before[FALL], profiles[k, RISE]) + smoothing)


@lean_helper
def _fit_corner(slopes: Array, k: int, whole: bool, acceleration: Array, profiles: Array) -> None:
    """One piece brakes while the next speeds up, and a joint feels both."""
    fall, rise = profiles[k - 1, FALL], profiles[k, RISE]
    change, excess = SHORTEST_SPAN, 1.0
    for j in range(len(acceleration)):
        old, new = slopes[k - 1, 1, j] / profiles[k - 1, CRUISE], slopes[k, 0, j] / profiles[k, CRUISE]
        change = max(change, abs(new - old) / acceleration[j])
        excess = max(excess, abs(new / rise - old / fall) / acceleration[j])
    # With one ramp for both, only the change of velocity counts. But it must not slow a short line at an end.
    slows_an_end = (k == 1 and change > fall * excess) or (k == len(slopes) - 1 and change > rise * excess)
    if whole and not slows_an_end:
        profiles[k - 1, FALL] = profiles[k, RISE] = change
    else:
        profiles[k - 1, FALL], profiles[k, RISE] = fall * excess, rise * excess


@lean_helper
def _most(slopes: Array, k: int, limits: Array) -> float:
    most = 0.0
    for j in range(len(limits)):
        most = max(most, abs(slopes[k, 0, j]) / limits[j], abs(slopes[k, 1, j]) / limits[j])
    return most


@lean_helper
def _evaluate(
    path: Array, profiles: Array, breaks: Array, smoothing: float, times: Array, sums: Array
) -> None:
    """Add the position, the velocity and the acceleration that each piece gives at each time to `sums`."""
    for k in range(len(path)):
        for i in range(len(times)):
            s = rate = push = 0.0
            for b in range(8):
                since = max(0.0, min(times[i], breaks[k, 7]) - breaks[k, b])
                sign = (1.0 if b % 4 == 0 or b % 4 == 3 else -1.0) * (1.0 if b < 4 else -1.0)
                weight = sign / (profiles[k, CRUISE] * profiles[k, RISE if b % 4 < 2 else FALL] * smoothing)
                s, rate = s + weight * since * since * since / 6, rate + weight * since * since / 2
                push += weight * since
            for j in range(path.shape[2]):
                first, second, third = path[k, 1, j], path[k, 2, j], path[k, 3, j]
                slope = first + s * (2 * second + 3 * s * third)
                sums[0, i, j] += s * (first + s * (second + s * third))
                sums[1, i, j] += slope * rate
                sums[2, i, j] += slope * push + (2 * second + 6 * s * third) * rate * rate
