"""Sorts points into the cells of a grid, by a hash table in compiled code."""

from math import floor

import numpy as np
from numpy.typing import NDArray

from coast_core.compiling import lean_kernel
from coast_core.model.pose import Array

_HALF_RANGE = 2**19  # cells along one axis, on either side of the origin
_SCRAMBLE = 0x1E3779B97F4A7C15


@lean_kernel
def box_cells(
    points: Array, side: float, slots: NDArray[np.int32], keys: NDArray[np.int64], boxes: Array
) -> int:
    """Write the lowest and the highest corner of each cell's points, and return how many cells have any.

    `slots` is all -1, and its length a power of two above the points'. Points out of range are passed over.
    """
    count = 0
    for i in range(len(points)):
        key = 0
        for k in range(3):
            if not abs(points[i, k]) < side * (_HALF_RANGE - 1):
                key = -1
                break
            key = key * 2 * _HALF_RANGE + floor(points[i, k] / side) + _HALF_RANGE
        if key < 0:
            continue
        slot = ((key ^ key >> 29) * _SCRAMBLE >> 36) & (len(slots) - 1)
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], keys[count] = count, key
            for k in range(3):
                boxes[count, k] = boxes[count, k + 3] = points[i, k]
            count += 1
        cell = slots[slot]
        for k in range(3):
            boxes[cell, k] = min(boxes[cell, k], points[i, k])
            boxes[cell, k + 3] = max(boxes[cell, k + 3], points[i, k])
    return count
