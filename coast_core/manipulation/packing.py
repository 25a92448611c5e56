"""Chooses together the spots of objects that share an area, with room for the fingers of each in turn."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise

import numpy as np

from coast_core.deadline import Deadline
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.kernels.annealing import Items, anneal
from coast_core.manipulation.spots import Spots
from coast_core.model.pose import Array, apply
from coast_core.robot.end_effector import EndEffector

# From roomy to tight: metres between objects, beyond the pads for the fingers, and from the edge.
_ROOM = ((0.012, 0.022, 0.006), (0.004, 0.0065, 0.002), (0.001, 0.002, 0.0))
_STEPS_PER_ITEM = (400, 1500, 4000)
_RESTARTS = (1, 2, 6)
_CELLS = 7
_PROBES = np.add.outer([0.02, 0.5, 0.98], 1j * np.array([0.02, 0.5, 0.98])).ravel()
_NO_BLOCK = (0, 0, 0, 0, math.inf)


class Packing:
    """One area's layout. It is kept while the objects that stand in the area leave it possible."""

    def __init__(
        self, area: Area, gripper: EndEffector, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        self._area, self._gripper, self._rng, self._deadline = area, gripper, rng, deadline
        self._half = np.array([area.half.real, area.half.imag]) * (math.sqrt(0.5) if area.round else 1)
        self._places: dict[str, Array] = {}
        self._order: list[str] = []
        self._level = 0

    def spots(
        self, coming: Mapping[str, Footprint], standing: Sequence[tuple[Footprint, Array]]
    ) -> Spots | None:
        """For the first of the objects to come, among those that stand at these poses."""
        name, footprint = next(iter(coming.items()))
        self._order += [name] * (name not in self._order)
        # The order in which they were asked for before is the best guess at the plan's.
        names = list(dict.fromkeys([name, *(each for each in self._order if each in coming), *coming]))
        footprints = [coming[each] for each in names]
        fixed = [self._blocks_at(*each) for each in standing]
        if (places := self._solve(names, footprints, fixed)) is None:
            return None
        self._places.update(zip(names, places, strict=True))
        x, y, quarters, _ = places[0]
        turns = np.array([1j ** (quarters + more) for more in range(4) if _looks_alike(footprint, more)])
        point = self._area.centre + complex(x, y) * self._area.heading
        return Spots(np.full(len(turns), point), turns * self._area.heading, np.zeros(len(turns)))

    def _solve(self, names: list[str], footprints: list[Footprint], fixed: list[Array]) -> Array | None:
        blocks = [*fixed, *map(blocks_of, footprints)]
        halves = np.array(
            [(0, 0)] * len(fixed) + [(s.half.real, s.half.imag) for s in footprints], dtype=float
        )
        padded = np.zeros((len(blocks), max(map(len, blocks)), 5))
        for row, each in enumerate(blocks):
            padded[row, : len(each)] = each
        covered = sum(float(each[:, 2:4].prod(axis=1).sum()) for each in blocks[len(fixed) :])
        known = all(name in self._places for name in names)
        for level in range(self._level if known else 0, len(_ROOM)):
            gap, finger_room, edge = _ROOM[level]
            half = self._half - edge
            if covered > half.prod() or (np.sort(halves) > np.sort(half)).any():
                continue
            hands = np.array([self._hands(each, finger_room) for each in blocks])
            items = Items(padded, np.array([len(each) for each in blocks]), hands, halves, len(fixed))
            starts = [np.array([self._places[name] for name in names])] if known else []
            starts += [self._grid(halves[len(fixed) :], half, attempt) for attempt in range(_RESTARTS[level])]
            for number, start in enumerate(starts):
                # A layout that suits any order is tried first, unless the last one is being kept.
                for any_order in (False,) if known and number == 0 else (True, False)[: 1 + (level > 0)]:
                    self._deadline.check()
                    places = np.vstack([np.zeros((len(fixed), 4)), start])
                    steps, seed = _STEPS_PER_ITEM[level] * len(names), int(self._rng.integers(2**31))
                    # What stands already keeps a hair less than the gap, by rounding.
                    if anneal(items, places, half, gap - 1e-6 * len(fixed), any_order, steps, seed):
                        self._level = level
                        return places[len(fixed) :]
        return None

    def _grid(self, halves: Array, half: Array, attempt: int) -> Array:
        """Places to start from: rows and columns spread to the edges, the roomiest grid first."""
        count, size = len(halves), halves.mean(axis=0)
        options = [(rows, math.ceil(count / rows), turn) for rows in range(1, count + 1) for turn in (0, 1)]
        options.sort(key=lambda each: -(half / each[:2] - np.roll(size, each[2])).min())
        rows, columns, turn = options[attempt % min(3, len(options))]
        xs, ys = (
            np.linspace(-1, 1, n) * free * (n > 1)
            for n, free in zip((rows, columns), half - np.roll(size, turn), strict=True)
        )
        return np.array([(x, y, turn, attempt // 3 % 2) for x in xs for y in ys][:count], dtype=float)

    def _hands(self, blocks: Array, finger_room: float) -> list[Array]:
        """The footprint of a hand on the highest blocks, turned either way."""
        bare, top = self._gripper.footprint((0.0, 0.0), finger_room), blocks[:, 4].max()
        assert bare is not None
        highest = blocks[blocks[:, 4] >= top + bare[:, 4].min()]
        low, high = (
            (highest[:, :2] - highest[:, 2:4]).min(axis=0),
            (highest[:, :2] + highest[:, 2:4]).max(axis=0),
        )
        middle, (x, y), ways = (low + high) / 2, (high - low) / 2, []
        for half, columns in (((y, x), [1, 0, 3, 2, 4]), ((x, y), [0, 1, 2, 3, 4])):
            if (footprint := self._gripper.footprint(half, finger_room)) is not None:
                ways.append(footprint[:, columns] + (*middle, 0, 0, top))
        return (ways * 2)[:2] or [np.array([_NO_BLOCK] * len(bare))] * 2

    def _blocks_at(self, footprint: Footprint, pose: Array) -> Array:
        """Those of an object that stands, in the area's frame; enclosing ones if it is askew."""
        blocks, area = blocks_of(footprint), self._area
        placing = pose @ np.linalg.inv(footprint.pose)
        turn = complex(placing[0, 0], placing[1, 0]) / area.heading
        middles = (complex(placing[0, 3], placing[1, 3]) - area.centre) / area.heading + turn * (
            blocks[:, 0] + 1j * blocks[:, 1]
        )
        cos, sin = (1.0, 0.0) if footprint.round else (abs(turn.real), abs(turn.imag))
        halves = blocks[:, 2:4] @ np.array([[cos, sin], [sin, cos]])
        return np.column_stack(
            [middles.real, middles.imag, halves, blocks[:, 4] + placing[2, 3] - area.height]
        )


@lru_cache(maxsize=256)
def blocks_of(footprint: Footprint) -> Array:
    """The object from above, as rectangles with heights. The grid follows its edges, if it has few."""
    if footprint.geometry.sides:
        return np.array([[0, 0, footprint.half.real, footprint.half.imag, footprint.height]])
    corners = apply(footprint.pose, footprint.geometry.surface.vertices)
    edges = [np.unique(corners[:, axis].round(4)) for axis in (0, 1)]
    xs, ys = (
        each if len(each) <= _CELLS + 1 else np.linspace(each[0], each[-1], _CELLS // 2 + 2) for each in edges
    )
    blocks = []
    for left, right in pairwise(xs):
        cells = []
        for near, far in pairwise(ys):
            probes = np.column_stack(
                [left + _PROBES.real * (right - left), near + _PROBES.imag * (far - near)]
            )
            heights = footprint.geometry.heights(footprint.pose, probes)[0]
            cells.append((round(float(heights[np.isfinite(heights)].max(initial=-1)), 3), near, far))
        for height, run in groupby(cells, key=lambda cell: cell[0]):
            spans = list(run)
            near, far = spans[0][1], spans[-1][2]
            blocks += [
                ((left + right) / 2, (near + far) / 2, (right - left) / 2, (far - near) / 2, height)
            ] * (height >= 0)
    return np.array(blocks or [(0, 0, footprint.half.real, footprint.half.imag, footprint.height)])


def _looks_alike(footprint: Footprint, quarters: int) -> bool:
    """Whether the object takes the same room when turned so."""
    square = abs(footprint.half.real - footprint.half.imag) < 1e-4
    return quarters == 0 or (len(blocks_of(footprint)) == 1 and (quarters == 2 or square))
