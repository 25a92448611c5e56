"""The even grid that gives a crowd the most room in an area, with lanes for the hand where it is tight."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coast_core import tuning
from coast_core.geometry.polygons import Points
from coast_core.geometry.surfaces import Area
from coast_core.robot.end_effector import EndEffector


@dataclass(frozen=True, eq=False)
class Grid:
    """In the area's frame. The points come row by row, and the wider gaps lie between the rows."""

    points: Points
    cell: complex  # the half sizes of an object as it stands there
    axis: int  # 0 if the rows follow each other along x, and 1 along y
    room: float  # the least gap between two objects, or half of that beside the hand


@lru_cache(maxsize=64)
def roomiest_grid(area: Area, half: complex, crowd: int, gripper: EndEffector) -> Grid:
    """For `crowd` objects of these half sizes, either way round."""
    bare = gripper.footprint((0.0, 0.0), 0.0)
    assert bare is not None
    beside, hand = bare[bare[:, 4] < 0], 2 * bare[:, 2].max()
    finger = (beside[:, 1] + beside[:, 3]).max(initial=0.0)
    short, long = sorted((half.real, half.imag))
    fits = {size: gripper.footprint((0.0, size), 0.0) is not None for size in (short, long)}
    enough = tuning.PACKING_GAPS[1]

    def gaps_of(cell: tuple[float, float], counts: tuple[int, int], margin: float) -> list[float]:
        sides = zip(area.inner_half, cell, counts, strict=True)
        return [2 * (side - margin - n * size) / (n - 1) if n > 1 else math.inf for side, size, n in sides]

    def merit(cell: tuple[float, float], counts: tuple[int, int], margin: float) -> tuple[float, ...]:
        """An object is first grasped across its narrow side, so that is where the lanes had best be."""
        gaps = gaps_of(cell, counts, margin)
        inside = all(size <= side for size, side in zip(cell, area.inner_half, strict=True))
        lane = max([gap for gap, size in zip(gaps, cell, strict=True) if fits[size]] or gaps)
        narrow_lane = max(gap for gap, size in zip(gaps, cell, strict=True) if size < short + 1e-4)
        room, narrow_room = (min(*gaps, each - finger) for each in (lane, narrow_lane))
        return inside and min(gaps) > 0, narrow_room >= enough, margin * (room >= enough), room

    options = (
        (cell, (rows, math.ceil(crowd / rows)), margin)
        for cell in ((short, long), (long, short))
        for rows in range(1, crowd + 1)
        for margin in (tuning.EDGE_MARGIN, enough / 2)
    )
    cell, counts, margin = max(options, key=lambda option: merit(*option))
    gaps = gaps_of(cell, counts, margin)
    xs, ys = (
        (np.arange(count) - (count - 1) / 2) * (2 * size + min(gap, hand))
        for count, size, gap in zip(counts, cell, gaps, strict=True)
    )
    axis, points = int(gaps[1] > gaps[0]), np.add.outer(xs, 1j * ys)
    room = min(*gaps, (max(gaps) - finger) / 2)
    return Grid((points.T if axis else points).ravel(), complex(*cell), axis, room)
