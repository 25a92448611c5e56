"""The compiled test of which cubes lie near any solid."""

import numpy as np

from coast_core.compiling import kernel
from coast_core.kernels.separation import gap_between, offset_from_box
from coast_core.kernels.solid_table import BOX
from coast_core.kernels.tree_separation import STACK, centred, spare_between_trees
from coast_core.kernels.vectors import Frame, length, read_frame, subtract
from coast_core.model.pose import Array, Mask

_HALF_DIAGONAL = 3**0.5 / 2


@kernel
def mark_near(
    centres: Array,
    sides: Array,
    axes: Array,
    solids: np.ndarray,
    vertices: Array,
    poses: Array,
    margins: Array,
    near: Mask,
) -> None:
    """Mark the cubes that are within its margin of any solid. `axes` holds the cubes' one orientation.

    The last row that has a pose must be a box: it is overwritten with each cube in turn.
    """
    probe, stack = len(poses) - 1, np.empty(STACK, np.int64)
    cube, (x, y, z, _) = solids[probe], read_frame(axes, 0)
    for row in range(probe):
        solid, placed = solids[row], read_frame(poses, row)
        there = centred(solid, placed)
        for i in range(len(centres)):
            here: Frame = x, y, z, (centres[i, 0], centres[i, 1], centres[i, 2])
            reach, away = margins[row] + sides[i] * _HALF_DIAGONAL, subtract(here[3], there[3])
            if near[i] or max(abs(away[0]), abs(away[1]), abs(away[2])) > reach + solid["radius"]:
                continue
            offset = offset_from_box(solid, there, here[3])
            if length(offset) > reach:
                continue
            is_box = solid["kind"] == BOX and not solid["concave"]
            if is_box and length(offset) <= margins[row] + sides[i] / 2:
                near[i] = True
                continue
            cube["x"] = cube["y"] = cube["z"] = sides[i] / 2
            cube["radius"] = sides[i] * _HALF_DIAGONAL
            if solid["children"]:
                spare = spare_between_trees(
                    solids, vertices, probe, here, row, placed, margins[row], 0.0, -np.inf, stack
                )
            else:
                guess = offset if length(offset) > 0 else away
                spare = gap_between(cube, here, solid, there, vertices, guess, margins[row])[0] - margins[row]
            near[i] = not spare > 0
