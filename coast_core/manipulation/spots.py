"""Candidate spots on an area, for the middle of an object's footprint."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coast_core.geometry.polygons import Points
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.model.pose import Array, Mask

EDGE_MARGIN = 0.008  # metres kept from the edge where there is room, as the object may sit askew in the hand
_WIDEST_GAPS = (0.06, 0.012)  # between objects in a grid: roomy, and close, as where the support might tip
_OFF_CENTRE, _CLOSE_GRID, _ASKEW = 0.25, 0.5, 0.3  # what these cost, in seconds
_FINGER_GAP, _UNEVEN = 0.024, 6  # metres; and how many times as wide as the others the fingers' gaps may be
_BATCH = 48
_FINE_GRID = np.add.outer(np.linspace(-1, 1, 5), 1j * np.linspace(-1, 1, 5)).ravel()


@dataclass(frozen=True, eq=False)
class Spots:
    """Points in plan and turns, both complex, and what each costs before anything else is known."""

    points: Points
    turns: Points
    costs: Array

    def where(self, rows: Mask) -> "Spots":
        return Spots(self.points[rows], self.turns[rows], self.costs[rows])


@lru_cache(maxsize=64)
def tidy_spots(
    footprint: Footprint, area: Area, crowd: int, fine: bool, half: complex | None = None
) -> Spots:
    """Square to the area: its centre, or an even grid when `crowd` objects of half size `half` share it."""
    points, turns, costs = [], [], []
    half = half or footprint.half
    for quarter, size in enumerate((half, complex(half.imag, half.real))):
        play = play_in(size, area)
        if fine:
            # In a crowd, spots by the edge leave the most room.
            grid = _FINE_GRID.real * play.real + 1j * _FINE_GRID.imag * play.imag
            prices = (np.abs(_FINE_GRID.real) + np.abs(_FINE_GRID.imag)) * (
                _OFF_CENTRE if crowd == 1 else -_OFF_CENTRE
            )
        else:
            grids = [_even_grid(play, size, crowd, gap) for gap in _WIDEST_GAPS[:crowd]]
            grid, prices = np.concatenate(grids), np.arange(len(grids)).repeat(len(grids[0])) * _CLOSE_GRID
        for turn in (1j**quarter, -(1j**quarter)):
            for eighth in (1, np.exp(0.25j * math.pi))[: 1 + footprint.round]:
                points.append(grid)
                turns.append(np.full(len(grid), turn * eighth, dtype=complex))
                costs.append(prices)
    return Spots(
        area.centre + np.concatenate(points) * area.heading,
        np.concatenate(turns) * area.heading,
        np.concatenate(costs),
    )


def random_spots(footprint: Footprint, area: Area, rng: np.random.Generator) -> Spots:
    """Many are square to the area. An object too large for the area stays near its centre."""
    askew = rng.random(_BATCH) < 0.6
    turns = np.exp(0.5j * math.pi * (rng.integers(4, size=_BATCH) + askew * rng.uniform(-0.5, 0.5, _BATCH)))
    corners = turns[:, None] * footprint.outline
    offsets = []
    for along, half in ((corners.real, area.half.real), (corners.imag, area.half.imag)):
        low, high = -half - along.min(axis=1), half - along.max(axis=1)
        share = rng.uniform(-0.05, 1.05, _BATCH).clip(1e-6, 1 - 1e-6)
        offsets.append(np.where(low < high, low + share * (high - low), (share - 0.5) * half))
    points = area.centre + (offsets[0] + 1j * offsets[1]) * area.heading
    return Spots(points, turns * area.heading, _ASKEW * askew + rng.random(_BATCH) / 2)


def spots_in_reach(base: complex, reach: float, source: complex, rng: np.random.Generator) -> Points:
    """Points for a large surface: all around the arm, and more of them near where the object was."""
    around = base + reach * rng.uniform(0.35, 0.85, _BATCH) * np.exp(
        0.6j * math.pi * rng.uniform(-1, 1, _BATCH)
    )
    return np.concatenate(
        [around, source + rng.uniform(0.12, 0.35, _BATCH) * np.exp(2j * math.pi * rng.random(_BATCH))]
    )


def grid_gaps(half: complex, area: Area, crowd: int) -> list[float]:
    """The gaps between the columns and between the rows of the roomiest even grid, the smaller first."""
    play = play_in(half, area)
    return sorted(gaps_in(play, half, _grid_counts(play, half, crowd)))


def play_in(half: complex, area: Area, margin: float = EDGE_MARGIN) -> complex:
    """How far an object may stand from the centre, either way."""
    inside = area.half * (math.sqrt(0.5) if area.round else 1)
    return complex(max(0, inside.real - half.real - margin), max(0, inside.imag - half.imag - margin))


def gaps_in(play: complex, half: complex, counts: tuple[int, int]) -> list[float]:
    sides = zip((play.real, play.imag), (half.real, half.imag), counts, strict=True)
    return [2 * free / (count - 1) - 2 * size if count > 1 else math.inf for free, size, count in sides]


@lru_cache(maxsize=64)
def _grid_counts(play: complex, half: complex, crowd: int) -> tuple[int, int]:
    """With the widest gaps. Where a finger fits neither, one kind is widened at the cost of the other."""

    def room(counts: tuple[int, int]) -> tuple[bool, float]:
        narrow, wide = sorted(gaps_in(play, half, counts))
        return (True, narrow) if narrow >= _FINGER_GAP else (False, min(wide, _UNEVEN * narrow))

    return max(((rows, math.ceil(crowd / rows)) for rows in range(1, crowd + 1)), key=room)


def _even_grid(play: complex, half: complex, crowd: int, widest_gap: float) -> Points:
    """At least `crowd` points, in the rows and columns that leave the widest gaps."""
    counts = _grid_counts(play, half, crowd)
    pitches = (
        2 * size + min(gap, widest_gap)
        for size, gap in zip((half.real, half.imag), gaps_in(play, half, counts), strict=True)
    )
    xs, ys = (
        [(place - (count - 1) / 2) * pitch for place in range(count)]
        for count, pitch in zip(counts, pitches, strict=True)
    )
    return np.array([complex(x, y) for x in xs for y in ys])
