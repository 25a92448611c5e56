"""Compiled simulated annealing of objects in a rectangle, with room for the hand that puts each one down.

A block is (x, y, half x, half y, z): an object's reaches up to z, and the hand's reaches down to it.
An item's place is (x, y, quarter turns, which of its ways to be grasped).
"""

from math import exp
from typing import NamedTuple

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.model.pose import Array, Indices

_HOT, _COLD = 0.002, 0.00002  # metres of overlap that a step may readily add
_FITS = 1e-9


class Items(NamedTuple):
    """The first `standing` items do not move. The others are in the order in which they are put down."""

    blocks: Array  # items x blocks
    counts: Indices
    hands: Array  # items x 2 ways x blocks
    halves: Array
    standing: int


@kernel
def anneal(
    items: Items, places: Array, half: Array, gap: float, any_order: bool, steps: int, seed: int
) -> bool:
    """Move the places until nothing overlaps, and tell whether that came about."""
    np.random.seed(seed)
    count, loose = len(places), len(places) - items.standing
    total = 0.0
    for i in range(items.standing, count):
        _keep_inside(items, places, half, i)
    for i in range(items.standing, count):
        for j in range(i):
            total += _overlap(items, places, j, i, gap, any_order)
    saved = np.empty((2, 4))
    for step in range(steps):
        if total < _FITS:
            break
        i, j = items.standing + np.random.randint(loose), -1
        kind = np.random.random()
        if kind < 0.06 and loose > 1:
            j = items.standing + (i - items.standing + 1 + np.random.randint(loose - 1)) % loose
        before = _trouble(items, places, i, j, gap, any_order)
        for k in range(4):
            saved[0, k], saved[1, k] = places[i, k], places[j, k]
        if j >= 0:
            for k in range(2):
                places[i, k], places[j, k] = saved[1, k], saved[0, k]
            _keep_inside(items, places, half, j)
        elif kind < 0.14:
            places[i, 2] = np.random.randint(4)
        elif kind < 0.2:
            places[i, 3] = 1 - places[i, 3]
        else:
            places[i, np.random.randint(2)] += (np.random.random() - 0.5) * 0.1 * exp(-6 * np.random.random())
        _keep_inside(items, places, half, i)
        change = _trouble(items, places, i, j, gap, any_order) - before
        if change <= 0 or np.random.random() < exp(-change / (_HOT * (_COLD / _HOT) ** (step / steps))):
            total += change
        else:
            for k in range(4):
                places[j, k] = saved[1, k]
                places[i, k] = saved[0, k]
    return total < _FITS


@lean_helper
def _keep_inside(items: Items, places: Array, half: Array, i: int) -> None:
    for axis in range(2):
        play = half[axis] - items.halves[i, (axis + int(places[i, 2])) % 2]
        places[i, axis] = min(max(places[i, axis], -play), play) if play >= 0 else 0.0
    turns = int(places[i, 2])
    if items.halves[i, turns % 2] > half[0] or items.halves[i, 1 - turns % 2] > half[1]:
        places[i, 2] = (places[i, 2] + 1) % 4  # it fits one way round only


@lean_helper
def _trouble(items: Items, places: Array, i: int, j: int, gap: float, any_order: bool) -> float:
    """The sum of the overlaps in which item i has a part, or item j unless it is -1."""
    of_i = of_j = 0.0
    for other in range(len(places)):
        if other != i:
            of_i += _overlap(items, places, min(i, other), max(i, other), gap, any_order)
        if j >= 0 and other != i and other != j:
            of_j += _overlap(items, places, min(j, other), max(j, other), gap, any_order)
    return of_i + of_j


@lean_helper
def _overlap(items: Items, places: Array, earlier: int, later: int, gap: float, any_order: bool) -> float:
    total = _in_the_way(items, places, earlier, later)
    if any_order and earlier >= items.standing:
        total += _in_the_way(items, places, later, earlier)
    for a in range(items.counts[earlier]):
        one = _placed(places, earlier, items.blocks[earlier, a])
        for b in range(items.counts[later]):
            total += _depth(one, _placed(places, later, items.blocks[later, b]), gap)
    return total


@lean_helper
def _in_the_way(items: Items, places: Array, standing: int, coming: int) -> float:
    total, way = 0.0, int(places[coming, 3])
    hands, blocks = items.hands, items.blocks
    for h in range(hands.shape[2]):
        for a in range(items.counts[standing]):
            if blocks[standing, a, 4] > hands[coming, way, h, 4]:
                hand = _placed(places, coming, hands[coming, way, h])
                total += _depth(hand, _placed(places, standing, blocks[standing, a]), 0.0)
    return total


@lean_helper
def _placed(places: Array, i: int, block: Array) -> tuple[float, float, float, float]:
    x, y, half_x, half_y = block[0], block[1], block[2], block[3]
    for _ in range(int(places[i, 2])):
        x, y, half_x, half_y = -y, x, half_y, half_x
    return places[i, 0] + x, places[i, 1] + y, half_x, half_y


@lean_helper
def _depth(a: tuple[float, float, float, float], b: tuple[float, float, float, float], gap: float) -> float:
    return max(0.0, min(a[2] + b[2] - abs(a[0] - b[0]), a[3] + b[3] - abs(a[1] - b[1])) + gap)
