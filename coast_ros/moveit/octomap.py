"""Reads the occupied voxels out of an octomap message's bytes. It needs no MoveIt.

Both formats list the nodes depth first. A child's number has a bit for each of x, y and z. In the full format
a node is its log-odds and a bit for each child; in the binary one an inner node has two bits for each child.
"""

import math

import numpy as np
from numpy.typing import NDArray

from coast_core.backends.cubes import Cubes
from coast_core.compiling import lean_kernel
from coast_core.errors import InputError

_DEPTH = 16
_OCCUPIED, _INNER = 2, 3


def occupied_cubes(data: bytes, resolution: float, *, binary: bool) -> Cubes:
    raw = np.frombuffer(data, np.uint8).copy()
    found = np.empty((4 * len(raw) if binary else len(raw) // 5, 4), np.int32)
    waiting = np.empty((8 * _DEPTH, 4), np.int32)
    count = _read(raw, binary, waiting, found)
    if len(raw) and (count < 0 or not (math.isfinite(resolution) and resolution > 0)):
        raise InputError("the octomap in MoveIt's planning scene is damaged")
    cubes = found[: max(count, 0)].astype(np.float64) * resolution
    return Cubes(cubes[:, :3] + cubes[:, 3:] / 2, sides=cubes[:, 3].copy())


@lean_kernel
def _read(data: NDArray[np.uint8], binary: bool, waiting: NDArray[np.int32], found: NDArray[np.int32]) -> int:
    """Write each occupied leaf's lowest corner and side, in voxels. Returns how many, or -1 for bad data."""
    waiting[0, 0] = waiting[0, 1] = waiting[0, 2] = -(2 ** (_DEPTH - 1))
    waiting[0, 3] = 2**_DEPTH
    left, count, at, size = 1, 0, 0, 2 if binary else 5
    while left:
        left -= 1
        x, y, z, side = waiting[left, 0], waiting[left, 1], waiting[left, 2], waiting[left, 3]
        if at + size > len(data):
            return -1
        bits = int(data[at]) + 256 * int(data[at + 1]) if binary else int(data[at + 4])
        if bits and side == 1:
            return -1
        if not (binary or bits or data[at + 3] >= 128):  # a leaf whose log-odds have no minus sign
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = x, y, z, side
            count += 1
        at, half = at + size, side // 2
        for child in range(7, -1, -1):
            kind = (bits >> 2 * child) & 3 if binary else _INNER * ((bits >> child) & 1)
            cx, cy, cz = x + half * (child & 1), y + half * (child >> 1 & 1), z + half * (child >> 2)
            if kind == _INNER:
                waiting[left, 0], waiting[left, 1], waiting[left, 2], waiting[left, 3] = cx, cy, cz, half
                left += 1
            elif kind == _OCCUPIED:
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = cx, cy, cz, half
                count += 1
    return count
