"""Compiled proofs that two solids are apart, where one or both are trees of triangles or cubes."""

import numpy as np

from coast_core.compiling import lean_helper
from coast_core.kernels.separation import gap_between, offset_from_box
from coast_core.kernels.solid_table import HULL
from coast_core.kernels.trees import MOST_DEPTH
from coast_core.kernels.vectors import Frame, Vector, add, length, locate, scale, subtract
from coast_core.model.pose import Array

STACK = (2 * MOST_DEPTH + 2, 2)  # the shape of the integers that a descent needs
_APART = 1e-6  # metres
_SLANT = 0.5**0.5
# The ways out of a shallow overlap that are tried. Things rest on one another, so up comes first.
_WAYS_OUT = np.array(
    [
        *((0, 0, share) for share in (1, 0, 0.5, -1)),
        *(
            (x * out, y * out, up)
            for out, up in ((_SLANT, _SLANT), (1, 0))
            for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))
        ),
    ],
    np.float64,
)


@lean_helper
def spare_between_trees(
    solids: np.ndarray,
    vertices: Array,
    a: int,
    at_a: Frame,
    b: int,
    at_b: Frame,
    needed: float,
    wanted: float,
    floor: float,
    stack: np.ndarray,
) -> float:
    """How far a and b may at least move and still be `needed` apart, or 0. More than `wanted` is not sought.

    Triangles have no depth. So a negative `needed` holds if shifting a that far parts the two.
    What of b rises no higher than `floor` is left out.
    """
    for way in range(len(_WAYS_OUT) if needed < 0 else 1):
        shift = scale((_WAYS_OUT[way, 0], _WAYS_OUT[way, 1], _WAYS_OUT[way, 2]), max(-needed, 0.0))
        shifted = at_a[0], at_a[1], at_a[2], add(at_a[3], shift)
        spare = _descend(solids, vertices, a, shifted, b, at_b, max(needed, _APART), wanted, floor, stack)
        if spare > 0:
            return spare
    return 0.0


@lean_helper
def _descend(
    solids: np.ndarray,
    vertices: Array,
    a: int,
    at_a: Frame,
    b: int,
    at_b: Frame,
    needed: float,
    wanted: float,
    floor: float,
    stack: np.ndarray,
) -> float:
    stack[0, 0], stack[0, 1] = a, b
    count, spare = 1, np.inf
    while count:
        count -= 1
        i, j = stack[count, 0], stack[count, 1]
        one, other = solids[i], solids[j]
        here, there = centred(one, at_a), centred(other, at_b)
        if floor > -np.inf and top_of(other, there) <= floor:
            continue
        leaves = not (one["children"] or other["children"])
        gap = -np.inf
        if leaves or i != a or j != b:  # the caller has tried the two roots
            gap = _gap(one, here, other, there, vertices, needed + wanted)
        if leaves and not gap > needed and wanted > 0:
            gap = _gap(one, here, other, there, vertices, needed)
        if leaves and not gap > needed:
            return 0.0
        if leaves or gap > needed + wanted:
            spare = min(spare, gap - needed)
            if leaves:
                wanted = min(wanted, spare / 2)
            continue
        # Open the larger one, but a hull at once, as its many corners are slow. The nearer child comes first.
        opens_one = _urgency(one) > _urgency(other)
        first = i + one["children"] if opens_one else j + other["children"]
        frame, centre = (at_a, there[3]) if opens_one else (at_b, here[3])
        swap = _distance(solids[first], frame, centre) < _distance(solids[first + 1], frame, centre)
        for side in range(2):
            child = first + (1 - side if swap else side)
            stack[count, 0], stack[count, 1] = (child, j) if opens_one else (i, child)
            count += 1
    return spare


@lean_helper
def _gap(one: np.void, here: Frame, other: np.void, there: Frame, vertices: Array, needed: float) -> float:
    """The smaller as a ball against the larger's box, and only then the search for a plane."""
    if one["radius"] < other["radius"]:
        away = offset_from_box(other, there, here[3])
    else:
        away = scale(offset_from_box(one, here, there[3]), -1.0)
    gap = length(away) - min(one["radius"], other["radius"])
    if gap > needed:
        return gap
    if length(away) < _APART:
        away = add(subtract(here[3], there[3]), (0.0, 0.0, _APART))
    return gap_between(one, here, other, there, vertices, away, needed)[0]


@lean_helper
def _urgency(solid: np.void) -> float:
    if not solid["children"]:
        return -1.0
    return np.inf if solid["kind"] == HULL else solid["radius"]


@lean_helper
def centred(solid: np.void, frame: Frame) -> Frame:
    centre = locate(frame, (solid["centre_x"], solid["centre_y"], solid["centre_z"]))
    return frame[0], frame[1], frame[2], centre


@lean_helper
def top_of(solid: np.void, centre: Frame) -> float:
    """The height to which its bounding box rises."""
    x, y, z, origin = centre
    return origin[2] + abs(x[2]) * solid["x"] + abs(y[2]) * solid["y"] + abs(z[2]) * solid["z"]


@lean_helper
def _distance(solid: np.void, frame: Frame, point: Vector) -> float:
    return length(subtract(centred(solid, frame)[3], point))
