"""Closes a parallel gripper on triangles, compiled: how deep it can go, and where its pads then touch.

A frame here is the TCP's in the object's: the hand approaches along z and closes along y.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from coast_core.compiling import helper, kernel
from coast_core.kernels.rays import read_point, read_triangle
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    add,
    cross,
    dot,
    length,
    read_frame,
    scale,
    subtract,
    unrotate,
    write_frame,
)
from coast_core.model.pose import Array

# The columns of a fit. SLOPE is the tangent by which the worse contact leans from its pad's normal, SKEW how
# far the two contacts miss each other, and FLARE how much wider the object is just beyond the pads. The rest
# give the size and the middle of what the contacts cover.
WIDTH, SLOPE, SKEW, SPAN_X, SPAN_Z, MIDDLE_X, MIDDLE_Z, FLARE = range(8)
_BEYOND = 0.012
_GIVE = 0.0006  # metres by which a pad yields
_RECESS = 0.0015  # behind its pad a finger stands back at least so far
_PALM_GAP = 0.005
_SIDE_GAP = 0.0025
_TIP_GAP = 0.004  # over the floor, or half as much for a flat object
_ROUNDNESS = 0.3  # radians that the normals within one contact may spread before they count as a slope
_SQUARE = 0.02  # radians by which the faces may miss the pads' normal with no need to turn the hand
_AREA, _NORMAL_X, _NORMAL_Y, _NORMAL_Z, _LOW_X, _HIGH_X, _LOW_Z, _HIGH_Z = range(8)


class Jaws(NamedTuple):
    """Metres in the TCP's frame. Those across the hand are halves."""

    max_width: float
    pad_x: float
    tip_z: float
    finger_y: float
    palm_x: float
    palm_y: float
    palm_z: float


@kernel
def fit_grasps(
    corners: Array, balls: Array, jaws: Jaws, frames: Array, seeds: Array, floor: Array, adjust: bool
) -> Array:
    """Centre each frame between the pads, and return a row for each fit; its width is inf if there is none.

    A row of `seeds` holds about the width of the material at the frame, and how much further to draw back.
    With `adjust`, the hand also turns square to the faces and draws back until its palm and tips are clear.
    `floor` holds the upward direction, and the object's lowest and highest points along it.
    """
    fits = np.full((len(frames), FLARE + 1), np.inf)
    local, spans = np.empty((len(corners), 3, 3)), np.empty((len(corners), 2))
    polygon, patches = np.empty((2, 12, 3)), np.empty((2, 8))
    for row in range(len(frames)):
        frame, width = read_frame(frames, row), seeds[row, 0]
        for turns_left in range(2 if adjust else 0, -1, -1):
            count = _gather(corners, balls, frame, jaws, local)
            tcp_z = 0.0
            if adjust:
                tcp_z = min(_deepest(local, count, jaws, polygon), _over_floor(frame, jaws, width, floor))
                tcp_z = min(0.0, tcp_z) - seeds[row, 1]
            low, high = _close(local, count, jaws, tcp_z, width, polygon, spans, patches)
            width = high - low
            if not 0 <= width <= 1.2 * jaws.max_width or min(patches[0, _AREA], patches[1, _AREA]) <= 0:
                break
            x, y, z, origin = frame
            origin = add(origin, scale(y, (low + high) / 2))
            lean_x = (patches[0, _NORMAL_X] + patches[1, _NORMAL_X]) / 2
            lean_z = (patches[0, _NORMAL_Z] + patches[1, _NORMAL_Z]) / 2
            if turns_left == 0 or sqrt(lean_x**2 + lean_z**2) < _SQUARE:
                write_frame(frames, row, (x, y, z, add(origin, scale(z, tcp_z))))
                _describe(patches, width, tcp_z, fits, row)
                fits[row, FLARE] = _flare(local, count, jaws, tcp_z, low, high, polygon)
                break
            origin = add(origin, scale(z, tcp_z + seeds[row, 1]))
            y = _unit(add(y, add(scale(x, lean_x), scale(z, lean_z))))
            x = _unit(cross(y, z))
            frame = x, y, cross(x, y), origin
    return fits


@helper
def _unit(a: Vector) -> Vector:
    return scale(a, 1 / length(a))


@helper
def _gather(corners: Array, balls: Array, frame: Frame, jaws: Jaws, local: Array) -> int:
    """Copy the triangles that the hand might meet into its frame."""
    count = 0
    for triangle in range(len(corners)):
        offset, radius = subtract(read_point(balls, triangle), frame[3]), balls[triangle, 3]
        across, ahead = abs(dot(offset, frame[0])) - radius, dot(offset, frame[2]) - radius
        by_fingers = across < jaws.pad_x + _SIDE_GAP and ahead < jaws.tip_z + _BEYOND
        if by_fingers or (across < jaws.palm_x + _SIDE_GAP and ahead < _PALM_GAP - jaws.palm_z):
            for corner, at in enumerate(read_triangle(corners, triangle)):
                point = unrotate(frame, subtract(at, frame[3]))
                local[count, corner, 0], local[count, corner, 1], local[count, corner, 2] = point
            count += 1
    return count


@helper
def _within(local: Array, triangle: int, low: Vector, high: Vector, polygon: Array) -> int:
    """Clip a triangle to a box. The corners are left in `polygon[0]`, and their number is returned."""
    whole = True
    for axis in range(3):
        a, b, c = local[triangle, 0, axis], local[triangle, 1, axis], local[triangle, 2, axis]
        if max(a, b, c) < low[axis] or min(a, b, c) > high[axis]:
            return 0
        whole = whole and min(a, b, c) >= low[axis] and max(a, b, c) <= high[axis]
        polygon[0, 0, axis], polygon[0, 1, axis], polygon[0, 2, axis] = a, b, c
    count = 3
    for side in range(0 if whole else 6):
        axis, source = side // 2, side % 2
        sign, limit = (1.0, high[axis]) if source else (-1.0, -low[axis])
        kept = 0
        for i in range(count):
            j = i + 1 if i + 1 < count else 0
            here, there = sign * polygon[source, i, axis] - limit, sign * polygon[source, j, axis] - limit
            if here <= 0:
                for k in range(3):
                    polygon[1 - source, kept, k] = polygon[source, i, k]
                kept += 1
            if (here <= 0) != (there <= 0):
                for k in range(3):
                    step = polygon[source, j, k] - polygon[source, i, k]
                    polygon[1 - source, kept, k] = polygon[source, i, k] + step * here / (here - there)
                kept += 1
        count = kept
    return count


@helper
def _extent(
    local: Array, count: int, low: Vector, high: Vector, axis: int, least: float, most: float, polygon: Array
) -> tuple[float, float]:
    """Widen a stretch of an axis to all that lies in a box. Few triangles can, so few are clipped."""
    for triangle in range(count):
        a, b, c = local[triangle, 0, axis], local[triangle, 1, axis], local[triangle, 2, axis]
        if min(a, b, c) >= least and max(a, b, c) <= most:
            continue
        if min(local[triangle, 0, 2], local[triangle, 1, 2], local[triangle, 2, 2]) > high[2]:
            continue
        for i in range(_within(local, triangle, low, high, polygon)):
            least, most = min(least, polygon[0, i, axis]), max(most, polygon[0, i, axis])
    return least, most


@helper
def _deepest(local: Array, count: int, jaws: Jaws, polygon: Array) -> float:
    """The greatest z for the TCP that keeps the palm clear."""
    across = jaws.palm_x + _SIDE_GAP
    low, high = (-across, -jaws.palm_y, -1e3), (across, jaws.palm_y, _PALM_GAP - jaws.palm_z)
    nearest = _extent(local, count, low, high, 2, np.inf, 1e3, polygon)[0]
    return nearest + jaws.palm_z - _PALM_GAP


@helper
def _over_floor(frame: Frame, jaws: Jaws, width: float, floor: Array) -> float:
    """The greatest z for the TCP that keeps the open fingertips over the floor, if they point at it."""
    up = floor[0], floor[1], floor[2]
    rise_x, rise_y, rise_z = unrotate(frame, up)
    if rise_z > -0.3:
        return np.inf
    gap = min(_TIP_GAP, max(_TIP_GAP / 2, (floor[4] - floor[3]) / 4))
    lowest = dot(frame[3], up) - abs(rise_x) * jaws.pad_x - abs(rise_y) * (width / 2 + jaws.finger_y)
    return (lowest - floor[3] - gap) / -rise_z - jaws.tip_z


@helper
def _close(
    local: Array,
    count: int,
    jaws: Jaws,
    tcp_z: float,
    width: float,
    polygon: Array,
    spans: Array,
    patches: Array,
) -> tuple[float, float]:
    """Where along y the two pads stop, with their contacts in `patches`. Low is above high if they miss."""
    shank, tip = jaws.pad_x + _SIDE_GAP, tcp_z + jaws.tip_z
    for triangle in range(count):
        spans[triangle, 0], spans[triangle, 1] = np.inf, -np.inf
        a, b, c = read_triangle(local, triangle)
        if min(a[2], b[2], c[2]) > tip or min(a[0], b[0], c[0]) > shank or max(a[0], b[0], c[0]) < -shank:
            continue
        if max(a[2], b[2], c[2]) <= tip and max(abs(a[0]), abs(b[0]), abs(c[0])) <= shank:
            spans[triangle, 0], spans[triangle, 1] = min(a[1], b[1], c[1]), max(a[1], b[1], c[1])
            continue
        for i in range(_within(local, triangle, (-shank, -1e3, -1e3), (shank, 1e3, tip), polygon)):
            spans[triangle, 0] = min(spans[triangle, 0], polygon[0, i, 1])
            spans[triangle, 1] = max(spans[triangle, 1], polygon[0, i, 1])
    # The fingers take in whatever leaves them no room to pass between.
    low, high, left, right = np.inf, -np.inf, -width / 2, width / 2
    while True:
        for triangle in range(count):
            if spans[triangle, 0] < right + jaws.finger_y and spans[triangle, 1] > left - jaws.finger_y:
                low, high = min(low, spans[triangle, 0]), max(high, spans[triangle, 1])
        if low >= left and high <= right:
            break
        left, right = min(left, low), max(right, high)
    if not 0 <= high - low <= 1.2 * jaws.max_width:
        return low, high
    near, far = (-jaws.pad_x, low, tcp_z - jaws.tip_z), (jaws.pad_x, high, tip)
    left, right = _extent(local, count, near, far, 1, low + _RECESS, high - _RECESS, polygon)
    if left >= low + _RECESS or right <= high - _RECESS:  # a shank would touch first
        return np.inf, -np.inf
    for side, y in enumerate((left, right)):
        near, far = (near[0], y - _GIVE, near[2]), (far[0], y + _GIVE, far[2])
        _patch(local, count, near, far, polygon, patches[side])
    return left, right


@helper
def _flare(
    local: Array, count: int, jaws: Jaws, tcp_z: float, low: float, high: float, polygon: Array
) -> float:
    near = -jaws.pad_x - _SIDE_GAP, low - jaws.finger_y, tcp_z - jaws.tip_z
    far = jaws.pad_x + _SIDE_GAP, high + jaws.finger_y, tcp_z + jaws.tip_z + _BEYOND
    left, right = _extent(local, count, near, far, 1, low, high, polygon)
    return right - left - (high - low)


@helper
def _patch(local: Array, count: int, low: Vector, high: Vector, polygon: Array, patch: Array) -> None:
    """What lies in a thin box: its area as the pad sees it, its mean normal towards +y, and its extent."""
    area, normal_x, normal_y, normal_z = 0.0, 0.0, 0.0, 0.0
    low_x, high_x, low_z, high_z = np.inf, -np.inf, np.inf, -np.inf
    for triangle in range(count):
        first, second, third = local[triangle, 0, 1], local[triangle, 1, 1], local[triangle, 2, 1]
        if max(first, second, third) < low[1] or min(first, second, third) > high[1]:
            continue
        corners, seen = _within(local, triangle, low, high, polygon), 0.0
        for i in range(corners):
            j = i + 1 if i + 1 < corners else 0
            seen += polygon[0, i, 2] * polygon[0, j, 0] - polygon[0, i, 0] * polygon[0, j, 2]
        if abs(seen) < 1e-12:
            continue
        a, b, c = read_triangle(local, triangle)
        x, y, z = _unit(cross(subtract(b, a), subtract(c, a)))
        area += abs(seen)
        normal_x, normal_y, normal_z = normal_x + x * seen, normal_y + y * seen, normal_z + z * seen
        for i in range(corners if abs(y) > 0.5 else 0):
            low_x, high_x = min(low_x, polygon[0, i, 0]), max(high_x, polygon[0, i, 0])
            low_z, high_z = min(low_z, polygon[0, i, 2]), max(high_z, polygon[0, i, 2])
    patch[_AREA] = area if low_x <= high_x else 0.0
    patch[_NORMAL_X], patch[_NORMAL_Y], patch[_NORMAL_Z] = normal_x / area, normal_y / area, normal_z / area
    patch[_LOW_X], patch[_HIGH_X], patch[_LOW_Z], patch[_HIGH_Z] = low_x, high_x, low_z, high_z


@helper
def _describe(patches: Array, width: float, tcp_z: float, fits: Array, row: int) -> None:
    slope = 0.0
    for side in range(2):
        x, y, z = patches[side, _NORMAL_X], patches[side, _NORMAL_Y], patches[side, _NORMAL_Z]
        spread = np.arccos(min(1.0, sqrt(x * x + y * y + z * z)))  # large on a corner, which would twist out
        slope = max(slope, sqrt(x * x + z * z) / y, np.tan(max(0.0, spread - _ROUNDNESS)))
    fits[row, WIDTH], fits[row, SLOPE], fits[row, SKEW] = width, slope, 0.0
    for axis in range(2):
        low = max(patches[0, _LOW_X + 2 * axis], patches[1, _LOW_X + 2 * axis])
        high = min(patches[0, _HIGH_X + 2 * axis], patches[1, _HIGH_X + 2 * axis])
        fits[row, SKEW] = max(fits[row, SKEW], low - high)
        fits[row, SPAN_X + axis] = max(0.0, high - low)
        fits[row, MIDDLE_X + axis] = (low + high) / 2 - axis * tcp_z
