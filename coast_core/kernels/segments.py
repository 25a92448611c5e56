"""Compiled arithmetic on straight lines in joint space. Distances are travel: radians times `levers`."""

from math import sqrt

import numpy as np

from coast_core.compiling import kernel
from coast_core.model.pose import Array

_OTHER_JOINTS = 0.05  # the weight of the joints that are not the slowest, so that none wanders


@kernel
def nearest(nodes: Array, count: int, target: Array, levers: Array) -> tuple[int, float]:
    """Which of the first `count` nodes is nearest to the target, and how far it is."""
    best, least = 0, np.inf
    for i in range(count):
        travel = 0.0
        for j in range(len(target)):
            travel += abs(nodes[i, j] - target[j]) * levers[j]
        if travel < least:
            best, least = i, travel
    return best, least


@kernel
def states_along(start: Array, end: Array, levers: Array, spacing: float) -> Array:
    """Even steps of at most `spacing`, without the start."""
    travel = 0.0
    for j in range(len(start)):
        travel += abs(end[j] - start[j]) * levers[j]
    count = int(travel / spacing) + 1
    states = np.empty((count, len(start)))
    for i in range(count):
        for j in range(len(start)):
            states[i, j] = end[j] + (start[j] - end[j]) * (count - 1 - i) / count
    return states


@kernel
def first_outside(states: Array, lower: Array, upper: Array, slack: float) -> int:
    """The first state with a joint that is over `slack` outside its range, or -1."""
    for state in range(len(states)):
        for j in range(len(lower)):
            if not lower[j] - slack <= states[state, j] <= upper[j] + slack:
                return state
    return -1


@kernel
def line_seconds(start: Array, end: Array, velocity: Array, acceleration: Array) -> float:
    """About what a line adds to a move: half of its speeding up and braking overlaps with its neighbours'."""
    longest = total = 0.0
    for j in range(len(start)):
        step = abs(end[j] - start[j])
        seconds = max(step / velocity[j], sqrt(step / acceleration[j]))
        longest, total = max(longest, seconds), total + seconds
    return longest + _OTHER_JOINTS * total
