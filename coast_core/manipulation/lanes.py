"""One grid for a crowd too large to pack, with its rows drawn together to leave lanes for the fingers.

Every object of the crowd is offered the same grid, as one that stands off it spoils several spots. The rows
go by height, as no finger gets down to a short object between tall ones.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coast_core.geometry.polygons import Points
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.manipulation.spots import EDGE_MARGIN, Spots, gaps_in, play_in
from coast_core.model.pose import Array
from coast_core.robot.end_effector import EndEffector

_TIGHT_MARGIN = 0.002  # metres from the edge, where the usual margin leaves too little room
_ENOUGH_ROOM = 0.005  # metres between objects, and beside a finger
_OUT_OF_ORDER = 20.0  # seconds for standing at the wrong end of the rows
_LEVEL = 0.001  # metres within which heights are alike


def lane_spots(
    footprint: Footprint,
    area: Area,
    crowd: int,
    half: complex,
    gripper: EndEffector,
    closing: complex,
    heights: Sequence[float] = (),
) -> Spots:
    """For `crowd` objects that fit the half sizes `half`, and of which the others have these `heights`.

    The fingers close along `closing` on the footprint.
    """
    short, long = sorted((half.real, half.imag))
    grid, rows, cell = _roomiest_grid(area, complex(short, long), crowd, gripper)
    turns = 1j ** np.arange(4)
    if footprint.round:
        turns *= np.exp(-1j * np.angle(closing))
    elif long - short > 1e-4:
        turns = turns[int(cell != half) :: 2]
    points = area.centre + np.tile(grid, len(turns)) * area.heading
    costs = _order_costs(rows, np.array([footprint.height, *heights]) - footprint.height)
    return Spots(points, turns.repeat(len(grid)) * area.heading, np.tile(costs, len(turns)))


def _order_costs(rows: Array, taller_by: Array) -> Array:
    """For how far each row is from those that the object would have if the crowd stood in order of height."""
    count, first, last = rows.max() + 1, (taller_by < -_LEVEL).mean(), (taller_by <= _LEVEL).mean()
    return _OUT_OF_ORDER * np.maximum(rows / count - last, first - (rows + 1) / count).clip(min=0)


@lru_cache(maxsize=64)
def _roomiest_grid(
    area: Area, half: complex, crowd: int, gripper: EndEffector
) -> tuple[Points, Array, complex]:
    """Its points, the row of each, and the half sizes of an object as it stands there."""
    bare = gripper.footprint((0.0, 0.0), 0.0)
    assert bare is not None
    tips = bare[bare[:, 4] < 0]
    finger = (tips[:, 1] + tips[:, 3]).max(initial=0.0)
    fits = {size: gripper.footprint((0.0, size), 0.0) is not None for size in (half.real, half.imag)}

    def merit(cell: complex, counts: tuple[int, int], margin: float) -> tuple[bool, bool, float, float]:
        """An object is first grasped across its narrow side, so that is where the lanes had best be."""
        gaps = gaps_in(play_in(cell, area, margin), cell, counts)
        sides = list(zip(gaps, (cell.real, cell.imag), strict=True))
        lane = max([gap for gap, size in sides if fits[size]] or gaps)
        narrow_lane = max(gap for gap, size in sides if size < half.real + 1e-4)
        room, narrow_room = (min(*gaps, each - finger) for each in (lane, narrow_lane))
        return min(gaps) > 0, narrow_room >= _ENOUGH_ROOM, margin * (room >= _ENOUGH_ROOM), room

    options = (
        (cell, (rows, math.ceil(crowd / rows)), margin)
        for cell in (half, complex(half.imag, half.real))
        for rows in range(1, crowd + 1)
        for margin in (EDGE_MARGIN, _TIGHT_MARGIN)
    )
    cell, counts, margin = max(options, key=lambda option: merit(*option))
    play = play_in(cell, area, margin)
    xs, ys = (np.linspace(-1, 1, count) * (count > 1) for count in counts)
    rows = np.indices(counts, dtype=float)[np.argmax(gaps_in(play, cell, counts))]
    return np.add.outer(xs * play.real, 1j * ys * play.imag).ravel(), rows.ravel(), cell
