"""Chooses together the spots of objects that share an area, with room for the hand at each in turn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from coast_core import tuning
from coast_core.deadline import Deadline
from coast_core.geometry.layout import PROBES
from coast_core.geometry.polygons import flattened
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.kernels.annealing import Items, anneal
from coast_core.manipulation.grid import roomiest_grid
from coast_core.model.pose import Array, apply
from coast_core.robot.end_effector import EndEffector


class Standing(NamedTuple):
    footprint: Footprint
    pose: bytes  # so that it can be a key


@dataclass(frozen=True, eq=False)
class _Packing:
    """The blocks of what stands, and places for the objects to come: none if they do not fit."""

    fixed: tuple[Array, ...]
    places: Mapping[str, Array]
    level: int = 0  # of the gaps
    successors: dict[object, "_Packing"] = field(default_factory=dict)


class Packer:
    """Each object's packing starts from that of the one before, which is thus worked out first, and kept."""

    def __init__(self, gripper: EndEffector, seed: int, deadline: Deadline) -> None:
        self._gripper, self._seed, self._deadline = gripper, seed, deadline
        self._firsts: dict[object, _Packing] = {}
        self._hands: dict[tuple[bytes, float], Array] = {}

    def place(
        self,
        area: Area,
        others: tuple[Standing, ...],
        placed: Mapping[str, Standing],
        coming: Mapping[str, Footprint],
        to_beat: float = -math.inf,
    ) -> tuple[complex, complex] | None:
        """The point and the turn, in the area's frame, for the first to come. `placed` came in its order.

        Only gaps wider than `to_beat` are tried, which is the room that a grid would give.
        """
        footprints = {**{name: each.footprint for name, each in placed.items()}, **coming}
        left = dict(sorted(footprints.items(), key=lambda item: (item[1].height, item[0])))
        if (packing := self._firsts.get(key := (area, others, to_beat, *left.items()))) is None:
            fixed = tuple(_blocks_at(area, each) for each in others)
            packing = self._firsts[key] = self._solve(area, _Packing(fixed, {}), left, to_beat)
        last = None
        for name in (*placed, first := next(iter(coming))):
            if not packing.places:
                return None
            if (name, last) not in packing.successors:
                fixed = (*packing.fixed, _blocks_at(area, last)) if last else packing.fixed
                start = _Packing(fixed, packing.places, packing.level)
                packing.successors[name, last] = self._solve(area, start, {name: left[name], **left}, to_beat)
            packing, last = packing.successors[name, last], placed.get(name)
            del left[name]
        if not packing.places:
            return None
        x, y, quarters, _ = packing.places[first]
        return complex(x, y), 1j**quarters

    def _solve(self, area: Area, old: _Packing, coming: Mapping[str, Footprint], to_beat: float) -> _Packing:
        """With the widest gaps that can be found, for the objects in this order."""
        count, rng = len(old.fixed), np.random.default_rng([self._seed, len(coming)])
        blocks = [*old.fixed, *map(blocks_of, coming.values())]
        halves = np.array([0j] * count + [each.half for each in coming.values()]).view(float).reshape(-1, 2)
        # A step takes the longer the more objects there are, so a large crowd gets fewer.
        steps = tuning.ANNEALING_STEPS * min(len(coming), tuning.ANNEALED_CROWD**2 // len(coming) + 1)
        padded = np.zeros((len(blocks), max(map(len, blocks)), 5))
        for row, each in enumerate(blocks):
            padded[row, : len(each)] = each
        covered = padded[count:, :, 2:4].prod(axis=2).sum()
        for level in range(old.level, len(tuning.PACKING_GAPS)):
            gap = tuning.PACKING_GAPS[level]
            half = np.array(area.inner_half) - (gap - tuning.PACKING_GAPS[-1]) / 2
            if gap <= to_beat or covered > half.prod() or (np.sort(halves) > np.sort(half)).any():
                continue
            hands = np.array([self._hands_at(each, gap) for each in blocks])
            items = Items(padded, np.array([len(each) for each in blocks]), hands, halves, count)
            # The old packing is kept if it can be. One that suits only this order is a last resort.
            tries: list[tuple[Array | None, bool]] = []
            if old.places:
                tries.append((np.array([old.places[name] for name in coming]), False))
            orders = (True, False) if level and to_beat < tuning.PACKING_GAPS[-1] else (True,)
            tries += [(None, any_order) for any_order in orders] * (1 + 2 * level)
            for start, any_order in tries:
                self._deadline.check()
                start = self._on_grid(area, halves[count:], padded[count:]) if start is None else start
                places, seed = np.vstack([np.zeros((count, 4)), start]), int(rng.integers(2**31))
                # What stands already keeps a hair less than the gap, by rounding.
                if anneal(items, places, half, gap - 1e-6 * count, any_order, steps * 3**level, seed):
                    return _Packing(old.fixed, dict(zip(coming, places[count:], strict=True)), level)
        return _Packing(old.fixed, {})

    def _on_grid(self, area: Area, halves: Array, blocks: Array) -> Array:
        """Places to start from. The rows go by height, as no hand gets down between taller objects."""
        grid = roomiest_grid(area, complex(*np.sort(halves).mean(axis=0)), len(halves), self._gripper)
        points = grid.points[np.argsort(np.argsort(blocks[:, :, 4].max(axis=1), kind="stable"))]
        quarters = (halves[:, 0] > halves[:, 1]) != (grid.cell.real > grid.cell.imag)
        return np.column_stack([points.real, points.imag, quarters, (grid.axis + quarters) % 2])

    def _hands_at(self, blocks: Array, gap: float) -> Array:
        """The footprint of a hand on the highest blocks, turned either way; blocks high up if it has none."""
        if (key := (blocks.tobytes(), gap)) not in self._hands:
            bare, top = self._gripper.footprint((0.0, 0.0), 2 * gap), blocks[:, 4].max()
            assert bare is not None
            highest = blocks[blocks[:, 4] >= top + bare[:, 4].min()]
            low = (highest[:, :2] - highest[:, 2:4]).min(axis=0)
            high = (highest[:, :2] + highest[:, 2:4]).max(axis=0)
            middle, (x, y), ways = (low + high) / 2, (high - low) / 2, []
            for half, columns in (((y, x), [1, 0, 3, 2, 4]), ((x, y), [0, 1, 2, 3, 4])):
                if (footprint := self._gripper.footprint(half, 2 * gap)) is not None:
                    ways.append(footprint[:, columns] + (*middle, 0, 0, top))
            self._hands[key] = np.array((ways * 2)[:2] or [bare + math.inf] * 2)
        return self._hands[key]


def _blocks_at(area: Area, standing: Standing) -> Array:
    """In the area's frame; enclosing ones if the object is askew."""
    footprint, blocks = standing.footprint, blocks_of(standing.footprint)
    placing = np.frombuffer(standing.pose).reshape(4, 4) @ np.linalg.inv(footprint.pose)
    turn = complex(placing[0, 0], placing[1, 0]) / area.heading
    middles = (complex(*placing[:2, 3]) - area.centre) / area.heading + turn * flattened(blocks)
    cos, sin = (1.0, 0.0) if footprint.round else (abs(turn.real), abs(turn.imag))
    halves = blocks[:, 2:4] @ np.array([[cos, sin], [sin, cos]])
    return np.column_stack([middles.real, middles.imag, halves, blocks[:, 4] + placing[2, 3] - area.height])


@lru_cache(maxsize=1024)
def blocks_of(footprint: Footprint) -> Array:
    """The object from above, as rectangles with heights. The grid follows its edges, if it has few."""
    if footprint.geometry.sides:
        return np.array([[0, 0, footprint.half.real, footprint.half.imag, footprint.height]])
    corners = apply(footprint.pose, footprint.geometry.surface.vertices)
    edges = [np.unique(corners[:, axis].round(4)) for axis in (0, 1)]
    most = tuning.PACKING_CELLS
    xs, ys = (at if len(at) <= most + 1 else np.linspace(at[0], at[-1], most // 2 + 2) for at in edges)
    blocks = []
    for left, right in pairwise(xs):
        cells = []
        for near, far in pairwise(ys):
            probes = np.add((left, near), (PROBES + 0.5) * (right - left, far - near))
            heights = footprint.geometry.heights(footprint.pose, probes)[0]
            cells.append((round(float(heights[np.isfinite(heights)].max(initial=-1)), 3), near, far))
        for height, run in groupby(cells, key=lambda cell: cell[0]):
            spans = list(run)
            near, far = spans[0][1], spans[-1][2]
            middle, half = ((left + right) / 2, (near + far) / 2), ((right - left) / 2, (far - near) / 2)
            if height >= 0:
                blocks.append((*middle, *half, height))
    return np.array(blocks or [(0, 0, footprint.half.real, footprint.half.imag, footprint.height)])


def looks_alike(footprint: Footprint, quarters: int) -> bool:
    """Whether the object takes the same room when turned so."""
    square = abs(footprint.half.real - footprint.half.imag) < 1e-4
    return quarters == 0 or (len(blocks_of(footprint)) == 1 and (quarters == 2 or square))
