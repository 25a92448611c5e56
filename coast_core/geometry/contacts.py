"""Where two objects touch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from coast_core.deadline import Deadline
from coast_core.geometry.polygons import Polygon, area, clipped, depth_inside, flattened, outline
from coast_core.geometry.resting import FOOT, SLACK, UP, tilting
from coast_core.geometry.shape_geometry import Geometry, geometry_of, outward_facets
from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array, apply
from coast_core.model.shapes import Box, Cylinder, Mesh, Part, Shape, Sphere, parts_of

TOUCHING = 0.0015  # metres apart, or inside each other, at which two objects still just touch
_MOST_AXES = 64  # of a hull's facets; the largest, and those that face the other object
_EDGE_MARGIN = 0.005
_BOX_NORMALS = np.vstack([np.eye(3), -np.eye(3)])


@dataclass(frozen=True, eq=False)
class Contact:
    """The polygons are the two objects' faces, in a `frame` whose z axis points from the other to the one."""

    frame: Array
    height: float
    gap: float
    own: Polygon
    other: Polygon

    @property
    def normal(self) -> Array:
        return self.frame[2]

    @cached_property
    def shared(self) -> Polygon:
        return clipped(self.own, self.other)

    @cached_property
    def safe(self) -> Polygon:
        """What would still bear if the upper object were set down a little off."""
        upper, lower = (self.own, self.other) if self.normal[2] > 0 else (self.other, self.own)
        inradius = depth_inside(lower, sum(lower) / len(lower))
        return clipped(upper, lower, min(_EDGE_MARGIN, 0.4 * inradius))

    def points(self, polygon: Polygon) -> Array:
        return (
            np.array([(point.real, point.imag, self.height) for point in polygon]).reshape(-1, 3) @ self.frame
        )


class _Piece:
    """A convex part of an object, in the base frame."""

    def __init__(self, part: Part, pose: Array) -> None:
        self.shape, self.pose = part.shape, pose @ part.pose.matrix
        points, normals = _polytope(part.shape)
        self.points, self.normals = apply(self.pose, points), normals @ self.pose[:3, :3].T
        self.low, self.high = self.points.min(axis=0), self.points.max(axis=0)

    def face(self, direction: Array) -> Array:
        """The points that lie farthest along a direction. Round shapes roll, whatever their triangles."""
        centre, axis = self.pose[:3, 3], self.pose[:3, 2]
        if isinstance(self.shape, Sphere):
            return (centre + self.shape.radius * direction)[None]
        if isinstance(self.shape, Cylinder) and abs(axis @ direction) * self.shape.height < FOOT:
            return centre + self.shape.radius * direction + np.outer((-0.5, 0.5), axis) * self.shape.height
        along = self.points @ direction
        return self.points[along > along.max() - FOOT * (1 if isinstance(self.shape, Mesh) else 4)]

    def axes_towards(self, other: "_Piece") -> Array:
        if len(self.normals) <= _MOST_AXES:
            return self.normals
        centre = self.points.mean(axis=0)
        facing = self.normals @ (centre.clip(other.low, other.high) - centre)
        return np.vstack(
            [self.normals[: _MOST_AXES // 2], self.normals[np.argsort(-facing)[: _MOST_AXES // 2]]]
        )


def contacts_between(
    one: Geometry, pose: Array, other: Geometry, other_pose: Array, deadline: Deadline | None = None
) -> list[Contact]:
    """Those with a negative `gap` are overlaps. Meshes are split up only where their hulls do not tell."""
    found = []
    for a, b in _near_pairs(parts_of(one.shape), pose, parts_of(other.shape), other_pose):
        if (contact := _contact(a, b)) is None:
            continue
        stands_wholly = contact.gap > -TOUCHING and area(contact.shared) > 0.999 * area(contact.own)
        if not isinstance(b.shape, Mesh) and (stands_wholly or not isinstance(a.shape, Mesh)):
            found.append(contact)
            continue
        pairs = _near_pairs(
            convex_pieces(a.shape, deadline), a.pose, convex_pieces(b.shape, deadline), b.pose
        )
        found += [contact for pair in pairs if (contact := _contact(*pair))]
    return [contact for contact in found if contact.shared or contact.gap < -TOUCHING]


def _near_pairs(
    parts: tuple[Part, ...], pose: Array, others: tuple[Part, ...], other_pose: Array
) -> Iterator[tuple[_Piece, _Piece]]:
    ones, theirs = [_Piece(part, pose) for part in parts], [_Piece(part, other_pose) for part in others]
    lows, highs = np.array([b.low for b in theirs]), np.array([b.high for b in theirs])
    for a in ones:
        for index in np.flatnonzero(np.maximum(a.low - highs, lows - a.high).max(axis=1) < TOUCHING):
            yield a, theirs[index]


def _contact(a: _Piece, b: _Piece) -> Contact | None:
    """Across the facet of either that parts them best."""
    axes = np.vstack([UP, b.axes_towards(a), -a.axes_towards(b)])
    tops = (axes @ b.points.T).max(axis=1)
    gaps = (axes @ a.points.T).min(axis=1) - tops
    # Of facets that do about as well, a level one carries the weight.
    best = int((gaps + FOOT * np.abs(axes[:, 2]) ** 1000).argmax())
    if gaps[best] > TOUCHING:
        return None
    normal = axes[best]
    frame = tilting(normal, UP)
    own, other = (
        outline(flattened(face @ frame.T).tolist(), SLACK) for face in (a.face(-normal), b.face(normal))
    )
    return Contact(frame, float(tops[best]), float(gaps[best]), own, other)


@lru_cache(maxsize=1024)
def _polytope(shape: Shape) -> tuple[Array, Array]:
    """The corners of a shape's hull, and its facets' normals with the largest first."""
    if isinstance(shape, Box):
        return surface_of(shape).vertices, _BOX_NORMALS
    hull = shape.hull if isinstance(shape, Mesh) else geometry_of(shape).hull
    _, normals, areas = outward_facets(hull)
    _, first, groups = np.unique(normals.round(4) + 0.0, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(-np.bincount(groups.ravel(), areas), kind="stable")
    return hull.vertices, normals[first[order]] if len(areas) else np.eye(3)
