"""Compiled crossings of lines with triangles."""

import numpy as np

from coast_core.compiling import helper, kernel, lean_helper
from coast_core.kernels.vectors import Vector, cross, dot, length, subtract
from coast_core.model.pose import Array

_ON_EDGE = 1e-9


@lean_helper
def read_point(points: Array, row: int) -> Vector:
    return points[row, 0], points[row, 1], points[row, 2]


@lean_helper
def read_triangle(corners: Array, row: int) -> tuple[Vector, Vector, Vector]:
    return read_point(corners[row], 0), read_point(corners[row], 1), read_point(corners[row], 2)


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
            a, b, c = read_triangle(corners, triangle)
            a, b, c = subtract(a, origin), subtract(b, origin), subtract(c, origin)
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
