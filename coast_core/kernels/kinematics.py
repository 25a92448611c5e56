"""A group's compiled kinematics: its TCP's pose, and the inverse by damped least squares."""

from math import atan2, pi

import numpy as np

from coast_core.compiling import helper, kernel, lean_helper
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at, twist
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    add,
    cross,
    dot,
    length,
    read_frame,
    scale,
    subtract,
    write_frame,
)
from coast_core.model.pose import Array

_RADIUS = 0.3  # metres of position error that weigh as much as one radian
_TOLERANCE = 1e-6  # of the weighted error, in metres
_DAMPING = 0.1  # times the squared error: cautious far from the target, and Newton's method near it
_LEAST_DAMPING = 1e-6
_LONGEST_STEP = 0.7  # radians, or metres
_MOST_STEPS = 60
_PATIENCE = 4  # steps in a row that may gain next to nothing
_GAIN = 0.97


Scratch = tuple[Array, Array, Array]  # one state's frames, its Jacobian, and a system of equations


@kernel
def tcp_pose(group: np.ndarray, joints: Array, pose: Array) -> None:
    """Write the TCP's pose into `pose[0]`."""
    frames = blank_frames(group, 1)
    forward(group, np.expand_dims(joints, 0), frames)
    write_frame(pose, 0, frame_at(frames, 0, TCP))


@kernel
def solve_ik(
    group: np.ndarray, lower: Array, upper: Array, targets: Array, seed: Array, found: Array
) -> bool:
    """Fill `found` with a row of joints for each target, each starting from the one before."""
    scratch = blank_scratch(group)
    for row in range(len(targets)):
        target, state = read_frame(targets, row), found[row : row + 1]
        for j in range(len(seed)):
            state[0, j] = found[row - 1, j] if row else min(max(seed[j], lower[j]), upper[j])
        if not descend(group, lower, upper, target, state, scratch):
            # A rough seed may lead a joint the wrong way round. Later targets must stay on the same branch.
            if row > 0 or not _free_stuck_joints(group, lower, upper, state[0]):
                return False
            if not descend(group, lower, upper, target, state, scratch):
                return False
    return True


@helper
def blank_scratch(group: np.ndarray) -> Scratch:
    return blank_frames(group, 1), np.empty((len(group) - 1, 6)), np.empty((6, 7))


@lean_helper
def _free_stuck_joints(group: np.ndarray, lower: Array, upper: Array, joints: Array) -> bool:
    """Send each joint at a limit to its other end if that is near the same angle, or else to the middle."""
    freed = False
    for j in range(len(joints)):
        if joints[j] == lower[j] or joints[j] == upper[j]:
            both, goes_round = lower[j] + upper[j], upper[j] - lower[j] > 1.5 * pi and not group[j]["slides"]
            joints[j] = both - joints[j] if goes_round else both / 2
            freed = True
    return freed


@lean_helper
def descend(
    group: np.ndarray, lower: Array, upper: Array, target: Frame, state: Array, scratch: Scratch
) -> bool:
    """Move the one row of `state` to the target, and tell whether it arrived."""
    frames, jacobian, system = scratch
    joints, best, idle = state[0], np.inf, 0
    for _ in range(_MOST_STEPS):
        forward(group, state, frames)
        tcp = frame_at(frames, 0, TCP)
        shift, spin = subtract(target[3], tcp[3]), scale(_rotation_between(tcp, target), _RADIUS)
        error = dot(shift, shift) + dot(spin, spin)
        if error < _TOLERANCE**2:
            return True
        idle = 0 if error < _GAIN * best else idle + 1
        best = min(best, error)
        if idle == _PATIENCE:
            break
        for j in range(len(joints)):
            velocity, angular = twist(group, frames, 0, j, tcp[3])
            for k in range(3):
                jacobian[j, k], jacobian[j, k + 3] = velocity[k], angular[k] * _RADIUS
        blocked = True
        longest = _LONGEST_STEP
        while blocked:  # a joint that would be pushed past its limit leaves the work to the others
            _solve_damped(jacobian, shift + spin, _DAMPING * error + _LEAST_DAMPING, system)
            blocked, longest = False, _LONGEST_STEP
            for j in range(len(joints)):
                step = _step(jacobian, system, j)
                longest = max(longest, abs(step))
                if (step < 0 and joints[j] == lower[j]) or (step > 0 and joints[j] == upper[j]):
                    blocked = True
                    for k in range(6):
                        jacobian[j, k] = 0.0
        for j in range(len(joints)):
            moved = joints[j] + _step(jacobian, system, j) * _LONGEST_STEP / longest
            joints[j] = min(max(moved, lower[j]), upper[j])
    return False


@lean_helper
def _rotation_between(a: Frame, b: Frame) -> Vector:
    """The rotation vector that turns frame a into frame b."""
    axis = add(add(cross(a[0], b[0]), cross(a[1], b[1])), cross(a[2], b[2]))  # 2 sin(angle) long
    twice_sine, twice_cosine = length(axis), dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]) - 1
    if twice_sine > 1e-9:
        return scale(axis, atan2(twice_sine, twice_cosine) / twice_sine)
    if twice_cosine > 0:
        return scale(axis, 0.5)
    for k in range(3):  # half a turn: its axis lies midway between any direction and that one's image
        midway = add(a[k], b[k])
        if length(midway) > length(axis):
            axis = midway
    return scale(axis, pi / length(axis))


@lean_helper
def _solve_damped(jacobian: Array, error: tuple[float, ...], damping: float, system: Array) -> None:
    """Solve (J J^T + damping I) y = error by elimination, leaving y in the last column of `system`."""
    for row in range(6):
        for column in range(row, 6):
            total = damping if row == column else 0.0
            for j in range(len(jacobian)):
                total += jacobian[j, row] * jacobian[j, column]
            system[row, column] = total
        system[row, 6] = error[row]
    for pivot in range(6):  # symmetric and positive definite: the upper triangle will do, with no row swaps
        for row in range(pivot + 1, 6):
            factor = system[pivot, row] / system[pivot, pivot]
            for column in range(row, 7):
                system[row, column] -= factor * system[pivot, column]
    for row in range(5, -1, -1):
        for column in range(row + 1, 6):
            system[row, 6] -= system[row, column] * system[column, 6]
        system[row, 6] /= system[row, row]


@lean_helper
def _step(jacobian: Array, system: Array, joint: int) -> float:
    total = 0.0
    for k in range(6):
        total += jacobian[joint, k] * system[k, 6]
    return total
