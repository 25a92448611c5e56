"""Where things can stand, and how an object covers the ground when it does. Points in plan are complex."""

import cmath
import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from coast_core.geometry.kinds.protocol import LEVEL, Geometry
from coast_core.geometry.polygons import Points, flattened, outline
from coast_core.geometry.resting import UP, tilting
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.model.pose import Array, Vector3, transform, yaw_rotation
from coast_core.model.scene import Body, Region
from coast_core.model.shapes import Shape, box_at, extents

_FLAT = math.cos(math.radians(3))


@dataclass(frozen=True, eq=False)
class Area:
    """A rectangle or a disc. An `uneven` one only bounds a mesh, whose height must be looked up."""

    centre: complex
    heading: complex
    half: complex
    height: float
    round: bool = False
    uneven: bool = False
    normal: Array = field(default_factory=UP.copy)

    @property
    def size(self) -> float:
        return 4 * self.half.real * self.half.imag

    @property
    def inner_half(self) -> tuple[float, float]:
        """The half sizes of the largest rectangle inside."""
        share = math.sqrt(0.5) if self.round else 1.0
        return self.half.real * share, self.half.imag * share

    def room(self, points: Points) -> Array:
        """How far the points along the last axis all stay inside; negative over the edge."""
        local = (points - self.centre) / self.heading
        if self.round:
            return self.half.real - np.abs(local).max(axis=-1)
        rooms = np.minimum(self.half.real - np.abs(local.real), self.half.imag - np.abs(local.imag))
        return rooms.min(axis=-1)

    def bears(self, point: complex, height: float, tolerance: float) -> bool:
        """Whether it has that height at that point."""
        offset, (x, y, z) = point - self.centre, self.normal.tolist()
        local, half = offset / self.heading, self.half
        in_rectangle = abs(local.real) <= half.real and abs(local.imag) <= half.imag
        inside = abs(local) <= half.real if self.round else in_rectangle
        return inside and abs(self.height - (offset.real * x + offset.imag * y) / z - height) < tolerance

    def heights(self, points: Points) -> Array:
        offsets, (x, y, z) = points - self.centre, self.normal
        return self.height - (offsets.real * x + offsets.imag * y) / z


def area_of(region: Region) -> Area:
    x, y, z = region.pose.position
    return Area(complex(x, y), _heading(region.pose.matrix[:, 0]), complex(*region.size) / 2, z)


def tops_of(body: Body, pose: Array) -> list[Area]:
    """The level tops of its parts, the largest first. A movable one is less exact, so may lean more."""
    tops, level = [], LEVEL if body.movable else _FLAT
    for part, offset in geometry_of(body.shape).parts:
        at, size = pose @ offset, part.sides
        if not size:
            low, high = box_at(part.shape, at)
            centre, half = complex(*(low + high)[:2]) / 2, complex(*(high - low)[:2]) / 2
            tops.append(Area(centre, 1, half, high[2], uneven=True))
        for axis in (axis for axis in part.flat_axes if abs(at[2, axis]) > level):
            normal = at[:3, axis] * math.copysign(1, at[2, axis])
            x, y, z = at[:3, 3] + normal * size[axis] / 2
            heading, half = _heading(at[:3, :3][:, axis - 2]), complex(size[axis - 2], size[axis - 1]) / 2
            tops.append(Area(complex(x, y), heading, half, z, len(part.flat_axes) == 1, normal=normal))
    return sorted(tops, key=lambda top: -top.size)


@dataclass(frozen=True, eq=False)
class Footprint:
    """An object with one way up, at `pose` on the origin, square in the least rectangle around it."""

    geometry: Geometry
    up: Array
    pose: Array
    outline: Points
    half: complex
    height: float
    round: bool

    def yaw_of(self, pose: Array) -> float:
        """The turn that brings the footprint nearest to another pose."""
        turn = pose[:3, :3] @ self.pose[:3, :3].T
        return math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])

    def poses_at(self, points: Points, turns: Points, heights: Array, normal: Array) -> Array:
        """`turns` are complex and of length 1."""
        poses = np.zeros((len(points), 4, 4))
        poses[:, 0, 0] = poses[:, 1, 1] = turns.real
        poses[:, 1, 0], poses[:, 0, 1], poses[:, 2, 2], poses[:, 3, 3] = turns.imag, -turns.imag, 1.0, 1.0
        if normal[2] < 1 - 1e-12:
            poses[:, :3, :3] = tilting(UP, normal) @ poses[:, :3, :3]
        poses[:, 0, 3], poses[:, 1, 3], poses[:, 2, 3] = points.real, points.imag, heights
        return poses @ self.pose


@lru_cache(maxsize=256)
def footprint_of(shape: Shape, up: Vector3) -> Footprint:
    geometry = geometry_of(shape)
    level = tilting(np.array(up), UP)
    edge = np.array(outline(flattened(geometry.hull.vertices @ level.T).round(9).tolist()))
    turns = np.exp(-1j * np.angle(edge - np.roll(edge, 1)))
    turned = turns[:, None] * edge
    turn = turns[(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1)).round(9).argmin()]
    rotation = yaw_rotation(cmath.phase(turn)) @ level
    low, high = extents(geometry.shape, rotation)
    middle = (low + high) / 2
    edge, half = edge * turn - complex(*middle[:2]), complex(*(high - low)[:2]) / 2
    pose = transform(rotation, (-middle[0], -middle[1], -low[2]))
    is_round = bool(np.abs(edge).max() < 1.05 * min(half.real, half.imag))
    return Footprint(geometry, np.array(up), pose, edge, half, float(high[2] - low[2]), is_round)


def _heading(axis: Array) -> complex:
    return complex(axis[0], axis[1]) / math.hypot(axis[0], axis[1])
