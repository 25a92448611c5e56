"""How far a held object leans, and the nearest posture in which it leans less.

`up` is the direction in the TCP's frame that should point up.
"""

from math import atan2, hypot

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at, travel, twist
from coast_core.kernels.vectors import Vector, cross, dot, rotate
from coast_core.model.pose import Array

_MOST_STEPS = 12
_LONGEST_STEP = 0.6  # radians of lean
_DAMPING = 1e-3
_TOLERANCE = 1e-4


@kernel
def first_leaning(states: Array, group: np.ndarray, up: Vector, limit: float) -> int:
    """The first state that leans by more than `limit` radians, or -1.

    A radian of a joint adds at most a radian of lean, so what is spare at one state covers the next few.
    """
    frames, rates = blank_frames(group, 1), np.ones(states.shape[1])
    spare, known = -1.0, 0
    for state in range(len(states)):
        if travel(states, known, state, rates) < spare:
            continue
        forward(group, states[state : state + 1], frames)
        tcp = frame_at(frames, 0, TCP)
        for j in range(states.shape[1]):  # as far as the first that turns, the axes never change
            spin = twist(group, frames, 0, j, tcp[3])[1]
            rates[j] = hypot(spin[0], spin[1])
            if not group[j]["slides"]:
                break
        spare, known = limit - _lean(rotate(tcp, up)), state
        if spare < 0:
            return state
    return -1


@kernel
def level(joints: Array, group: np.ndarray, up: Vector, limit: float, lower: Array, upper: Array) -> bool:
    """Move `joints` as little as will bring the lean within `limit`, and tell whether it is."""
    frames, axes = blank_frames(group, 1), np.empty((len(joints), 2))
    for _ in range(_MOST_STEPS):
        forward(group, np.expand_dims(joints, 0), frames)
        tcp = frame_at(frames, 0, TCP)
        pointing = rotate(tcp, up)
        lean = _lean(pointing)
        if lean <= limit + _TOLERANCE:
            return True
        # Turn about the horizontal `righting`, and not about `sideways`, which would swing it round.
        across = max(hypot(pointing[0], pointing[1]), 1e-12)
        righting = pointing[1] / across, -pointing[0] / across, 0.0
        sideways = cross(pointing, righting)
        rr, ss, rs = _DAMPING, _DAMPING, 0.0
        for j in range(len(joints)):
            spin = twist(group, frames, 0, j, tcp[3])[1]
            r, s = dot(spin, righting), dot(spin, sideways)
            if joints[j] == (upper[j] if r > 0 else lower[j]):
                r = s = 0.0
            axes[j, 0], axes[j, 1] = r, s
            rr, ss, rs = rr + r * r, ss + s * s, rs + r * s
        gain = min(lean - limit, _LONGEST_STEP) / (rr * ss - rs * rs)
        for j in range(len(joints)):
            joints[j] = min(max(joints[j] + gain * (axes[j, 0] * ss - axes[j, 1] * rs), lower[j]), upper[j])
    return False


@lean_helper
def _lean(pointing: Vector) -> float:
    return atan2(hypot(pointing[0], pointing[1]), pointing[2])
