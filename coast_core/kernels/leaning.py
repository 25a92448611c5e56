"""How far a held object leans, and the nearest posture in which it leans less.

`up` is the direction in the chain's last frame that should point up. `origins` are as in `kinematics`.
"""

from math import atan2, hypot

import numpy as np

from coast_core.kernels.vectors import (
    IDENTITY,
    Frame,
    Vector,
    compose,
    cross,
    kernel,
    lean_helper,
    read_frame,
    rotate,
    turn,
)
from coast_core.model.pose import Array

_MOST_STEPS = 12
_LONGEST_STEP = 0.6  # radians of lean
_DAMPING = 1e-3
_TOLERANCE = 1e-4


@kernel
def first_leaning(states: Array, origins: Array, up: Vector, limit: float) -> int:
    """The first state that leans by more than `limit` radians, or -1.

    A radian of a joint adds at most a radian of lean, so what is spare at one state covers the next few.
    """
    spare, known, off_vertical = -1.0, 0, hypot(origins[0, 0, 2], origins[0, 1, 2])
    for state in range(len(states)):
        moved = off_vertical * abs(states[state, 0] - states[known, 0])
        for j in range(1, states.shape[1]):
            moved += abs(states[state, j] - states[known, j])
        if moved < spare:
            continue
        frame: Frame = IDENTITY
        for j in range(states.shape[1]):
            frame = turn(compose(frame, read_frame(origins, j)), states[state, j])
        spare, known = limit - _lean(rotate(frame, up)), state
        if spare < 0:
            return state
    return -1


@kernel
def level(joints: Array, origins: Array, up: Vector, limit: float, lower: Array, upper: Array) -> bool:
    """Move `joints` as little as will bring the lean within `limit`, and tell whether it is."""
    axes = np.empty((len(joints), 3))
    for _ in range(_MOST_STEPS):
        frame: Frame = IDENTITY
        for j in range(len(joints)):
            frame = turn(compose(frame, read_frame(origins, j)), joints[j])
            axes[j, 0], axes[j, 1], axes[j, 2] = frame[2]
        pointing = rotate(frame, up)
        lean = _lean(pointing)
        if lean <= limit + _TOLERANCE:
            return True
        # Turn about the horizontal `righting`, and not about `sideways`, which would swing it round.
        across = max(hypot(pointing[0], pointing[1]), 1e-12)
        righting = pointing[1] / across, -pointing[0] / across, 0.0
        sideways = cross(pointing, righting)
        rr, ss, rs = _DAMPING, _DAMPING, 0.0
        for j in range(len(joints)):
            r = axes[j, 0] * righting[0] + axes[j, 1] * righting[1]
            s = axes[j, 0] * sideways[0] + axes[j, 1] * sideways[1] + axes[j, 2] * sideways[2]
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
