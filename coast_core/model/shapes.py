"""The shapes of objects, in metres and in the object's own frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coast_core.model.pose import Array, Pose, Vector3, apply, transform

_ORIGIN = Pose()


@dataclass(frozen=True)
class Box:
    """Centred on the origin; `size` holds the full side lengths."""

    size: Vector3

    def __post_init__(self) -> None:
        if isinstance(self.size, list | np.ndarray):  # shapes are keys of caches
            object.__setattr__(self, "size", tuple(self.size))


@dataclass(frozen=True)
class Cylinder:
    """Centred on the origin, with its axis along z."""

    radius: float
    height: float


@dataclass(frozen=True)
class Sphere:
    radius: float


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, which need not form a convex body: `vertices` is n x 3, `triangles` m x 3 indices."""

    vertices: Array
    triangles: NDArray[np.int64]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mesh)
            and np.array_equal(self.vertices, other.vertices)
            and np.array_equal(self.triangles, other.triangles)
        )

    def __hash__(self) -> int:
        return hash((len(self.vertices), len(self.triangles)))

    @cached_property
    def hull(self) -> "Mesh":
        """The convex hull. A flat mesh is joggled into a sliver."""
        from scipy.spatial import ConvexHull, QhullError  # slow to import, and few scenes have meshes

        try:
            hull = ConvexHull(self.vertices)
        except QhullError:
            hull = ConvexHull(np.tile(self.vertices, (2, 1)), qhull_options="QJ")
        corners, triangles = np.unique(hull.simplices, return_inverse=True)
        return Mesh(hull.points[corners], triangles.reshape(-1, 3).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points that are an obstacle, n x 3. Only a fixed object can be one."""

    points: Array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cloud) and np.array_equal(self.points, other.points)

    def __hash__(self) -> int:
        return hash(len(self.points))


@dataclass(frozen=True)
class Part:
    """A shape at a pose in its object's frame."""

    shape: Box | Cylinder | Sphere | Mesh
    pose: Pose = _ORIGIN


@dataclass(frozen=True)
class Parts:
    """Several shapes that are one rigid object."""

    parts: tuple[Part, ...]


Shape = Box | Cylinder | Sphere | Mesh | Parts | Cloud


def parts_of(shape: Shape) -> tuple[Part, ...]:
    """Any solid as a list of parts. A cloud is no solid, and to give none would hide an obstacle."""
    if isinstance(shape, Cloud):
        raise TypeError("a cloud has no parts")
    return shape.parts if isinstance(shape, Parts) else (Part(shape),)


def extents(shape: Shape, rotation: Array) -> tuple[Array, Array]:
    """The corners of the axis-aligned box around the turned shape, relative to its origin."""
    match shape:
        case Box(size):
            half = np.abs(rotation) @ size / 2
        case Cylinder(radius, height):
            axis = rotation[:, 2]
            half = np.abs(axis) * height / 2 + radius * np.sqrt(np.maximum(0, 1 - axis**2))
        case Sphere(radius):
            half = np.full(3, radius)
        case Mesh(vertices) | Cloud(vertices):
            turned = rotation @ vertices.T
            return turned.min(axis=1), turned.max(axis=1)
        case Parts(parts):
            placed = ((p.shape, rotation @ p.pose.matrix[:3, :3], rotation @ p.pose.position) for p in parts)
            boxes = np.array([extents(solid, turn) + shift for solid, turn, shift in placed])
            return boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
    return -half, half


def box_at(shape: Shape, pose: Array) -> Array:
    """The lowest and the highest corner of the axis-aligned box around the shape at a pose."""
    return np.array(extents(shape, pose[:3, :3])) + pose[:3, 3]


def bounds(shape: Shape) -> tuple[Array, Array]:
    """The lowest and the highest corner of the shape's bounding box."""
    return extents(shape, np.eye(3))


def centred(parts: Sequence[Part]) -> tuple[Shape, Array]:
    """The parts as one shape around the centre of its bounding box, and that shape's pose among the parts."""
    first = parts[0]
    if len(parts) == 1 and not isinstance(first.shape, Mesh):
        return first.shape, first.pose.matrix
    centre = np.mean(bounds(Parts(tuple(parts))), axis=0)
    frame = transform(np.eye(3), centre)
    if len(parts) == 1 and isinstance(first.shape, Mesh):
        return Mesh(apply(first.pose.matrix, first.shape.vertices) - centre, first.shape.triangles), frame
    moved = (replace(part.pose, position=tuple((part.pose.position - centre).tolist())) for part in parts)
    return Parts(tuple(Part(part.shape, pose) for part, pose in zip(parts, moved, strict=True))), frame


def without_gaps(points: Array) -> Array:
    """A depth camera marks the pixels that it has missed by NaN, or puts them all at its own origin."""
    kept, at_origin = np.isfinite(points).all(axis=1), ~points.any(axis=1)
    return np.asarray(points[kept & ~at_origin if at_origin.sum() > 1 else kept])
