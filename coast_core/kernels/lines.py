"""Compiled arithmetic of straight moves of the hand. A line is the cubic through four joint vectors."""

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at
from coast_core.kernels.vectors import dot, length, read_frame, scale, subtract
from coast_core.model.pose import Array


@kernel
def faults_of_line(group: np.ndarray, points: Array, thirds: Array) -> tuple[float, float]:
    """The most that a joint turns in a third of the line, and the metres by which the hand leaves it."""
    frames, state, turned = blank_frames(group, 1), np.empty((1, points.shape[1])), 0.0
    for j in range(points.shape[1]):
        # A cubic strays most in its outer thirds, and the one at the object is the one that matters.
        state[0, j] = _on_cubic(points, j, 1 / 6)
        for row in range(3):
            turned = max(turned, abs(points[row + 1, j] - points[row, j]))
    forward(group, state, frames)
    first = read_frame(thirds, 0)[3]
    bow = subtract(frame_at(frames, 0, TCP)[3], first)
    way = subtract(read_frame(thirds, 2)[3], first)
    return turned, length(subtract(bow, scale(way, dot(bow, way) / dot(way, way))))


@kernel
def states_on_line(points: Array, levers: Array, spacing: float) -> Array:
    """Both ends included, about `spacing` metres of travel apart."""
    travel = 0.0
    for j in range(len(levers)):
        travel += abs(points[3, j] - points[0, j]) * levers[j]
    states = np.empty((int(travel / spacing) + 2, len(levers)))
    for row in range(len(states)):
        for j in range(len(levers)):
            states[row, j] = _on_cubic(points, j, row / (len(states) - 1))
    return states


@lean_helper
def _on_cubic(points: Array, joint: int, share: float) -> float:
    a, b, c, d, t = points[0, joint], points[1, joint], points[2, joint], points[3, joint], 3 * share
    return a + t * (b - a + (t - 1) / 2 * (c - 2 * b + a + (t - 2) / 3 * (d - 3 * c + 3 * b - a)))
