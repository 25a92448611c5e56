"""Compiled proofs that two convex solids are apart.

Every result is the gap across a plane or to a bounding volume, and so at most the true signed distance,
however well or badly the search for that plane went. Frames here lie at the solids' centres.
"""

from math import copysign, sqrt

import numpy as np

from coast_core.compiling import lean_helper
from coast_core.kernels.solid_table import BOX, CYLINDER, SPHERE
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    add,
    cross,
    dot,
    length,
    locate,
    rotate,
    scale,
    subtract,
    unrotate,
)
from coast_core.model.pose import Array

_MOST_STEPS = 24
_TINY = 1e-12


@lean_helper
def offset_from_box(solid: np.void, frame: Frame, point: Vector) -> Vector:
    """From the nearest point of the solid's bounding box to `point`; zero inside the box."""
    x, y, z = unrotate(frame, subtract(point, frame[3]))
    nearest = (
        min(max(x, -solid["x"]), solid["x"]),
        min(max(y, -solid["y"]), solid["y"]),
        min(max(z, -solid["z"]), solid["z"]),
    )
    return rotate(frame, subtract((x, y, z), nearest))


@lean_helper
def gap_between_boxes(a: np.void, at_a: Frame, b: np.void, at_b: Frame, direction: Vector) -> float:
    """The gap between two solids' bounding boxes along a unit direction from b to a."""
    (ax, ay, az), (bx, by, bz) = unrotate(at_a, direction), unrotate(at_b, direction)
    reach_a = abs(ax) * a["x"] + abs(ay) * a["y"] + abs(az) * a["z"]
    reach_b = abs(bx) * b["x"] + abs(by) * b["y"] + abs(bz) * b["z"]
    return dot(subtract(at_a[3], at_b[3]), direction) - reach_a - reach_b


@lean_helper
def gap_between(
    a: np.void, at_a: Frame, b: np.void, at_b: Frame, vertices: Array, guess: Vector, needed: float
) -> tuple[float, Vector]:
    """Search as GJK does for a direction from b to a along which they are more than `needed` apart.

    Returns the last gap and direction tried. `first`, `second` and `third` span a triangle in a - b.
    """
    nearest = first = second = third = guess
    distance = np.inf
    gap, direction = -np.inf, guess
    for step in range(_MOST_STEPS):
        if length(nearest) < _TINY:
            break
        direction = scale(nearest, 1 / length(nearest))
        new = subtract(
            _farthest(a, at_a, vertices, scale(direction, -1.0)), _farthest(b, at_b, vertices, direction)
        )
        gap = dot(new, direction)
        if gap > needed:
            break
        if step == 0:
            first = second = third = new
        before, corners = distance, (first, second, third)
        for side in range(3):
            one, other = corners[side], corners[(side + 1) % 3]
            point = _nearest_on_triangle(new, one, other)
            if length(point) < distance:
                nearest, distance, first, second, third = point, length(point), new, one, other
        if distance <= needed or distance > before - _TINY:
            break
    return gap, direction


@lean_helper
def _farthest(solid: np.void, frame: Frame, vertices: Array, direction: Vector) -> Vector:
    """The solid's farthest point along a unit direction."""
    x, y, z = unrotate(frame, direction)
    if solid["kind"] == BOX:
        point = copysign(solid["x"], x), copysign(solid["y"], y), copysign(solid["z"], z)
    elif solid["kind"] == CYLINDER:
        across = sqrt(x * x + y * y)
        stretch = solid["x"] / across if across > _TINY else 0.0
        point = x * stretch, y * stretch, copysign(solid["z"], z)
    elif solid["kind"] == SPHERE:
        point = scale((x, y, z), solid["radius"])
    else:
        best, most = solid["first_vertex"], -np.inf
        for i in range(solid["first_vertex"], solid["end_vertex"]):
            along = vertices[i, 0] * x + vertices[i, 1] * y + vertices[i, 2] * z
            if along > most:
                best, most = i, along
        point = vertices[best, 0], vertices[best, 1], vertices[best, 2]
    return locate(frame, point)


@lean_helper
def _nearest_on_triangle(new: Vector, b: Vector, c: Vector) -> Vector:
    """The point nearest to the origin, but for the side from b to c, which an earlier step has searched."""
    normal = cross(subtract(b, new), subtract(c, new))
    area = dot(normal, normal)
    least = min(dot(cross(new, b), normal), dot(cross(b, c), normal), dot(cross(c, new), normal))
    if area > _TINY**2 and least >= 0:
        return scale(normal, dot(new, normal) / area)
    on_b, on_c = _nearest_on_segment(new, b), _nearest_on_segment(new, c)
    return on_b if dot(on_b, on_b) < dot(on_c, on_c) else on_c


@lean_helper
def _nearest_on_segment(a: Vector, b: Vector) -> Vector:
    along = subtract(b, a)
    share = -dot(a, along) / max(dot(along, along), _TINY**2)
    return add(a, scale(along, min(max(share, 0.0), 1.0)))
