"""The compiled check of a robot's self-collision capsules along a path."""

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.kernels.forward import blank_frames, forward, frame_at, travel
from coast_core.kernels.vectors import Vector, add, dot, length, locate, scale, subtract
from coast_core.model.pose import Array

_TINY = 1e-12


@kernel
def first_too_close(states: Array, tree: np.ndarray, pairs: Array, levers: Array, margin: float) -> int:
    """The first state in which two capsules are closer than `margin`, or -1.

    A row of `pairs` holds, for each of two capsules, its frame and both its ends; then the sum of the radii.
    A gap covers the next states until the joints may have used it up, by their `levers`.
    """
    frames = blank_frames(tree, 1)
    spare, known = -1.0, 0
    for state in range(len(states)):
        if travel(states, known, state, levers) < spare:
            continue
        forward(tree, states[state : state + 1], frames)
        spare, known = least_gap(pairs, frames) - margin, state
        if spare < 0:
            return state
    return -1


@lean_helper
def least_gap(pairs: Array, frames: Array) -> float:
    """Between any two capsules, in the first state of `frames`."""
    least = np.inf
    for pair in range(len(pairs)):
        (a, b), (c, d) = _ends(frames, pairs, pair, 0), _ends(frames, pairs, pair, 7)
        least = min(least, _between_segments(a, b, c, d) - pairs[pair, 14])
    return least


@lean_helper
def _ends(frames: Array, pairs: Array, row: int, at: int) -> tuple[Vector, Vector]:
    frame = frame_at(frames, 0, int(pairs[row, at]))
    return (
        locate(frame, (pairs[row, at + 1], pairs[row, at + 2], pairs[row, at + 3])),
        locate(frame, (pairs[row, at + 4], pairs[row, at + 5], pairs[row, at + 6])),
    )


@lean_helper
def _between_segments(a: Vector, b: Vector, c: Vector, d: Vector) -> float:
    u, v, w = subtract(b, a), subtract(d, c), subtract(a, c)
    uu, vv, uv, uw, vw = dot(u, u) + _TINY, dot(v, v) + _TINY, dot(u, v), dot(u, w), dot(v, w)
    s = min(max((uv * vw - vv * uw) / (uu * vv - uv * uv), 0.0), 1.0)
    t = min(max((uv * s + vw) / vv, 0.0), 1.0)
    s = min(max((uv * t - uw) / uu, 0.0), 1.0)
    return length(subtract(add(w, scale(u, s)), scale(v, t)))
