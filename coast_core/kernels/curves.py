"""Compiled looks along a timed move, given by its knots and the coefficients of a `Curve`."""

from math import sqrt

import numpy as np

from coast_core.compiling import kernel, lean_helper, lean_kernel
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at
from coast_core.kernels.vectors import add, dot, locate, scale, unrotate
from coast_core.model.pose import Array

_TICK = 0.01  # seconds, within which a move's speed counts as constant
_GRID = 24  # steps in each quintic, which find its extremes to half a percent


@lean_kernel
def needed_stretch(knots: Array, coefficients: Array, limits: Array) -> float:
    """How many times as long the move must take to just keep the limits, which are `limit_table`'s."""
    speed = acceleration = jerk = 0.0
    for span in range(len(coefficients)):
        pace = 1 / (knots[span + 1] - knots[span])
        for j in range(coefficients.shape[2]):
            b, c, d = coefficients[span, 1, j], coefficients[span, 2, j], coefficients[span, 3, j]
            e, f = coefficients[span, 4, j], coefficients[span, 5, j]
            push = kick = 0.0
            for step in range(_GRID + 1):
                u = step / _GRID
                rate = (b + u * (2 * c + u * (3 * d + u * (4 * e + u * 5 * f)))) * pace
                speed = max(speed, speed_share(limits, j, _quintic(coefficients, span, j, u), rate))
                push = max(push, abs(2 * c + u * (6 * d + u * (12 * e + u * 20 * f))))
                kick = max(kick, abs(6 * d + u * (24 * e + u * 60 * f)))
            acceleration = max(acceleration, push * pace**2 / limits[1, j])
            jerk = max(jerk, kick * pace**3 / limits[2, j])
    return max(speed, sqrt(acceleration), jerk ** (1 / 3))


@lean_helper
def speed_share(limits: Array, joint: int, at: float, rate: float) -> float:
    room = max(limits[4, joint] - at if rate > 0 else at - limits[3, joint], 0.0)
    braking = sqrt(limits[5, joint] * room) - limits[6, joint]
    return abs(rate) / min(max(braking, limits[7, joint]), limits[0, joint])


@kernel
def loads_along(knots: Array, coefficients: Array, group: np.ndarray, centre: Array, count: int) -> Array:
    """At `count` even times inside the move: the way up, a point's acceleration, and the angular one.

    All are in the TCP's frame, as `centre` is.
    """
    loads, tick, span = np.empty((3, count, 3)), knots[-1] / (count + 1), 0
    states, frames = np.empty((count + 2, coefficients.shape[2])), blank_frames(group, count + 2)
    for step in range(count + 2):
        while span < len(coefficients) - 1 and step * tick >= knots[span + 1]:
            span += 1
        u = min((step * tick - knots[span]) / (knots[span + 1] - knots[span]), 1.0)
        for j in range(coefficients.shape[2]):
            states[step, j] = _quintic(coefficients, span, j, u)
    forward(group, states, frames)
    point = centre[0], centre[1], centre[2]
    for step in range(count):
        before, after = frame_at(frames, step, TCP), frame_at(frames, step + 2, TCP)
        now, around = frame_at(frames, step + 1, TCP), add(locate(before, point), locate(after, point))
        moving = unrotate(now, add(around, scale(locate(now, point), -2.0)))
        for k in range(3):
            one, other = (k + 1) % 3, (k + 2) % 3
            spin = dot(now[other], add(before[one], after[one]))
            spin -= dot(now[one], add(before[other], after[other]))
            loads[0, step, k] = now[k][2]
            loads[1, step, k], loads[2, step, k] = moving[k] / tick**2, spin / (2 * tick**2)
    return loads


@lean_kernel
def sample_by_travel(
    knots: Array, coefficients: Array, levers: Array, spacing: float, times: Array, states: Array
) -> int:
    """Fill in states about `spacing` apart along quintics, both ends included, as far as there is room.

    Returns how many there are in all.
    """
    count, owed, last = 0, 0.0, len(coefficients) - 1
    for span in range(last + 1):
        steps = int((knots[span + 1] - knots[span]) / _TICK) + 4
        for step in range(steps + (span == last)):
            travel = 0.0
            for j in range(len(levers)):
                ahead = _quintic(coefficients, span, j, (step + 1) / steps)
                travel += abs(ahead - _quintic(coefficients, span, j, step / steps)) * levers[j]
            if step == steps:
                owed, travel = 0.0, spacing / 2
            while owed < travel or count == 0:
                u = (step + owed / max(travel, 1e-300)) / steps
                if count < len(times):
                    times[count] = knots[span] + u * (knots[span + 1] - knots[span])
                    for j in range(len(levers)):
                        states[count, j] = _quintic(coefficients, span, j, u)
                count, owed = count + 1, owed + spacing
            owed -= travel
    return count


@lean_helper
def _quintic(coefficients: Array, span: int, joint: int, u: float) -> float:
    value = 0.0
    for power in range(5, -1, -1):
        value = value * u + coefficients[span, power, joint]
    return value
