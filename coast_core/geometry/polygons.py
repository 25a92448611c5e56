"""Convex polygons in a plane, as lists of complex numbers that run anticlockwise."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray

from coast_core.model.pose import Array

Polygon = list[complex]
Points = NDArray[Any]  # complex numbers, for x and y


def flattened(points: Array) -> Points:
    """The x and y of points in rows, as complex numbers."""
    return points[..., 0] + 1j * points[..., 1]


def outline(points: Iterable[complex], least: float = 1e-6) -> Polygon:
    """The convex hull. That of a point or a line is widened by `least`, so that it has an inside."""
    ordered = sorted(set(points), key=lambda point: (point.real, point.imag))
    hull = _half_hull(ordered)[:-1] + _half_hull(ordered[::-1])[:-1]
    if area(hull) > least**2:
        return hull
    return outline((point + least * 1j**quarter for point in hull or ordered for quarter in range(4)), 0.0)


def _half_hull(ordered: Polygon) -> Polygon:
    hull: Polygon = []
    for point in ordered:
        while len(hull) > 1 and _cross(hull[-1] - hull[-2], point - hull[-2]) <= 1e-14:
            hull.pop()
        hull.append(point)
    return hull


def area(polygon: Polygon) -> float:
    return sum(_cross(a, b) for a, b in _edges(polygon)) / 2


def depth_inside(polygon: Polygon, point: complex) -> float:
    """The distance to the nearest edge's line; negative outside."""
    return min((_cross(b - a, point - a) / abs(b - a) for a, b in _edges(polygon)), default=-math.inf)


def clipped(polygon: Polygon, window: Polygon, margin: float = 0.0) -> Polygon:
    """The part that lies `margin` or more inside the window."""
    for a, b in _edges(window):
        along = (b - a) / abs(b - a)
        depths = [_cross(along, point - a) - margin for point in polygon]
        if min(depths, default=0.0) >= 0:
            continue
        kept = []
        for index, point in enumerate(polygon):
            before, here = depths[index - 1], depths[index]
            if (before < 0) != (here < 0):
                kept.append(point + (polygon[index - 1] - point) * here / (here - before))
            if here >= 0:
                kept.append(point)
        polygon = kept
    return polygon


def _edges(polygon: Polygon) -> Iterator[tuple[complex, complex]]:
    return ((a, b) for a, b in zip(polygon[-1:] + polygon, polygon, strict=False) if abs(b - a) > 1e-9)


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real
