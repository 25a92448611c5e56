"""Forward kinematics, for every kernel that needs it.

A `tree` is a table of `robot.joint_table.JOINT`. Frame 0 stands still, and row i moves frame i + 1. Only this
file knows what a joint does to its frame, and how `frames` are laid out.
"""

import numpy as np

from coast_core.compiling import helper, lean_helper, lean_kernel
from coast_core.kernels.vectors import (
    IDENTITY,
    Frame,
    Vector,
    add,
    compose,
    cross,
    read_frame,
    scale,
    subtract,
    turn,
    write_frame,
)
from coast_core.model.pose import Array

TCP = -1  # the frame of a group's last row


@helper
def blank_frames(tree: np.ndarray, count: int) -> Array:
    """Room for the frames of so many states."""
    return np.empty((count, len(tree) + 1, 3, 4))


@lean_kernel
def forward(tree: np.ndarray, states: Array, frames: Array) -> None:
    """Place every frame in each of the states. A row for which they have no column is fixed."""
    for state in range(len(states)):
        write_frame(frames[state], 0, IDENTITY)
    for row in range(len(tree)):
        parent, origin = tree[row]["parent"], _origin(tree, row)
        moves, slides = row < states.shape[1], tree[row]["slides"]
        for state in range(len(states)):
            frame = compose(frame_at(frames, state, parent), origin)
            if moves and slides:
                frame = frame[0], frame[1], frame[2], add(frame[3], scale(frame[2], states[state, row]))
            elif moves:
                frame = turn(frame, states[state, row])
            write_frame(frames[state], row + 1, frame)


@lean_helper
def frame_at(frames: Array, state: int, frame: int) -> Frame:
    return read_frame(frames[state], frame)


@lean_helper
def frame_at_zero(tree: np.ndarray, frames: Array, state: int, joint: int) -> Frame:
    """Where a joint's frame would be in that state if the joint itself stood at zero."""
    return compose(frame_at(frames, state, tree[joint]["parent"]), _origin(tree, joint))


@lean_helper
def twist(tree: np.ndarray, frames: Array, state: int, joint: int, point: Vector) -> tuple[Vector, Vector]:
    """The velocity of a point that a joint carries, and its angular velocity, at a unit rate of the joint."""
    _, _, axis, pivot = frame_at(frames, state, joint + 1)
    if tree[joint]["slides"]:
        return axis, (0.0, 0.0, 0.0)
    return cross(axis, subtract(point, pivot)), axis


@lean_helper
def _origin(tree: np.ndarray, joint: int) -> Frame:
    x, y, z = tree[joint]["origin"][0], tree[joint]["origin"][1], tree[joint]["origin"][2]
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), (x[3], y[3], z[3])


@lean_helper
def travel(states: Array, first: int, last: int, weights: Array) -> float:
    """How far the joints are apart between two of the states, each by its weight."""
    total = 0.0
    for j in range(states.shape[1]):
        total += abs(states[last, j] - states[first, j]) * weights[j]
    return total
