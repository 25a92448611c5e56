"""Checks every posture of a motion for contact, but asks PyBullet only where contact is possible.

Two solids that are d apart cannot touch until one has moved d against the other, so each pair is asked again
only then. Bounding spheres rule out the pairs that never come near.
"""

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from coast_core.model.pose import Array, Pose, apply
from coast_core.verification.bullet_robot import BulletRobot
from coast_core.verification.items import Item
from coast_core.verification.rules import OVERLAP

_HORIZON = 0.1  # metres up to which distances are measured
_INFLATION = 0.002  # PyBullet's, with some to spare


@dataclass(frozen=True, eq=False)
class Pair:
    """A link or a part of the held object, against a part of an item or, without one, against a link."""

    mover: str
    other: str
    item: Item | None
    carried: bool
    distance: Callable[[], float]
    travel: Array  # how far any point of the one has moved against the other, at most, by each posture
    near: NDArray[np.intp]  # the postures at which the two may be too close
    depth: Callable[[], float] | None = None  # of a load, sideways


def sweep(pairs: Sequence[Pair], go_to: Callable[[int], None], room: Callable[[Pair, int], float]) -> None:
    """`room` judges a pair at the posture gone to, and returns how much nearer it may come."""
    due, at = [(int(pair.near[0]), number) for number, pair in enumerate(pairs)], -1
    heapq.heapify(due)
    while due:
        posture, number = heapq.heappop(due)
        if posture != at:
            go_to(at := posture)
        pair = pairs[number]
        safe = max(posture + 1, int(pair.travel.searchsorted(pair.travel[posture] + room(pair, posture))))
        if (following := pair.near.searchsorted(safe)) < len(pair.near):
            heapq.heappush(due, (int(pair.near[following]), number))


def link_pairs(arm: BulletRobot, poses: Mapping[int, Array]) -> Iterator[Pair]:
    spheres = {link: _spheres(poses[link], corners) for link, corners in arm.corners.items()}
    for a, b in arm.pairs:
        gaps = np.linalg.norm(spheres[a][0] - spheres[b][0], axis=1) - spheres[a][1] - spheres[b][1]
        if len(near := np.flatnonzero(gaps < 0)):
            travel = _travel(_relative(poses[a], poses[b]), arm.corners[b])
            distance = partial(arm.distance_between, a, b, _HORIZON)
            yield Pair(arm.links[a], arm.links[b], None, False, distance, travel, near)


def item_pairs(
    arm: BulletRobot, poses: Mapping[int, Array], items: Sequence[Item], held: Item | None, carried: Array
) -> Iterator[Pair]:
    """`carried` holds the poses of the held item."""
    resting = [(item, solid) for item in items if item is not held for solid in item.solids]
    boxes = np.array([apply(Pose(*item.pose).matrix, solid.corners) for item, solid in resting])
    low, high = (bound(boxes.reshape(-1, 8, 3), axis=1) for bound in (np.min, np.max))
    paddings = np.array([item.body.padding for item, _ in resting])

    def nearby(path: Array, corners: Array) -> Iterator[tuple[int, Array, NDArray[np.intp]]]:
        (centres, radius), travel = _spheres(path, corners), _travel(path, corners)
        reach = radius + paddings
        around = np.maximum(low - centres.max(axis=0), centres.min(axis=0) - high).max(axis=1) < reach
        for index in np.flatnonzero(around):
            gaps = np.linalg.norm(centres - centres.clip(low[index], high[index]), axis=1)
            if len(near := np.flatnonzero(gaps < reach[index])):
                yield int(index), travel, near

    for link, corners in arm.corners.items():
        for index, travel, near in nearby(poses[link], corners):
            item, solid = resting[index]
            if item.body.movable or link not in arm.mounted:
                needed = item.body.padding
                distance = partial(solid.distance_to_link, arm.body, link, needed, needed + _HORIZON)
                yield Pair(arm.links[link], item.name, item, False, distance, travel, near)
    for own in held.solids if held else ():
        assert held is not None
        for index, travel, near in nearby(carried, own.corners):
            item, solid = resting[index]
            needed = item.body.padding or -OVERLAP / 2
            distance = partial(own.distance_to, solid, needed, needed + _HORIZON)
            yield Pair(
                held.name, item.name, item, True, distance, travel, near, partial(own.sideways_depth, solid)
            )
        for link, corners in arm.corners.items():
            centres, radius = _spheres(carried, own.corners)
            others, reach = _spheres(poses[link], corners)
            if len(near := np.flatnonzero(np.linalg.norm(centres - others, axis=1) < radius + reach)):
                travel = _travel(_relative(poses[link], carried), own.corners)
                distance = partial(own.distance_to_link, arm.body, link, 0.0, _HORIZON)
                yield Pair(arm.links[link], held.name, held, False, distance, travel, near)


def _spheres(path: Array, corners: Array) -> tuple[Array, float]:
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    radius = float(np.linalg.norm(corners - centre, axis=1).max()) + _INFLATION
    return path[:, :3, :3] @ centre + path[:, :3, 3], radius


def _relative(frames: Array, path: Array) -> Array:
    return np.asarray(np.linalg.solve(frames, path), dtype=float)


def _travel(path: Array, corners: Array) -> Array:
    """No point of a box moves farther in one step than the farthest of its corners."""
    steps = np.diff(path[:, :3], axis=0)
    moved = steps[:, :, :3] @ corners.T + steps[:, :, 3:]
    return np.concatenate([[0.0], np.cumsum(np.sqrt((moved**2).sum(axis=1).max(axis=1)))])
