"""Compiled crossings of lines with triangles."""

import numpy as np

from coast_core.kernels.vectors import Vector, cross, dot, helper, kernel, length, subtract
from coast_core.model.pose import Array

_ON_EDGE = 1e-9


@helper
def read_point(points: Array, row: int) -> Vector:
    return points[row, 0], points[row, 1], points[row, 2]


@helper
def read_corner(corners: Array, triangle: int, corner: int) -> Vector:
    return corners[triangle, corner, 0], corners[triangle, corner, 1], corners[triangle, corner, 2]


@kernel
def line_crossings(corners: Array, balls: Array, origins: Array, directions: Array, most: int) -> Array:
    """For each line, the distances at which it crosses triangles, rising; then the cosines to the normals.

    `balls` holds a centre and a radius around each triangle. Each line gets `most` places, padded with inf.
    """
    found = np.full((2, len(origins), most), np.inf)
    for line in range(len(origins)):
        origin, direction = read_point(origins, line), read_point(directions, line)
        for triangle in range(len(corners)):
            offset = subtract(read_point(balls, triangle), origin)
            if dot(offset, offset) - dot(offset, direction) ** 2 > balls[triangle, 3] ** 2:
                continue
            a = subtract(read_corner(corners, triangle, 0), origin)
            b = subtract(read_corner(corners, triangle, 1), origin)
            c = subtract(read_corner(corners, triangle, 2), origin)
            normal = cross(subtract(b, a), subtract(c, a))
            facing = dot(normal, direction)
            if abs(facing) <= 1e-6 * length(normal):
                continue
            u, v = dot(cross(b, c), direction) / facing, dot(cross(c, a), direction) / facing
            if min(u, v, 1 - u - v) >= -_ON_EDGE:
                _insert(found, line, dot(a, normal) / facing, facing / length(normal))
    return found


@helper
def _insert(found: Array, line: int, distance: float, cosine: float) -> None:
    """Keep the nearest, and a crossing on an edge only once."""
    for place in range(found.shape[2]):
        if abs(found[0, line, place] - distance) < _ON_EDGE and found[1, line, place] * cosine > 0:
            return
    for place in range(found.shape[2]):
        if distance < found[0, line, place]:
            distance, found[0, line, place] = found[0, line, place], distance
            cosine, found[1, line, place] = found[1, line, place], cosine
