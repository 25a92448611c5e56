"""What a shape's geometry alone implies. It is worked out when first needed, and kept between requests."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array, Indices, apply
from coast_core.model.shapes import Box, Cylinder, Mesh, Parts, Shape, Sphere, parts_of

LEVEL = math.cos(math.radians(8))  # a face that leans less than this can carry things
_SHELL = 0.002  # metres; how thick a mesh with no inside is taken to be
_PATCH = 0.03
_GRAIN = 0.001
_FEWEST_TRIANGLES = 100
_MOST_SPLITS = 7
_MOST_CROSSINGS = 16


class Geometry:
    """All is in the shape's own frame, and all of it at a uniform density."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    @cached_property
    def corners(self) -> Array:
        """The triangles' corners, wound anticlockwise from outside as far as that can be told."""
        if isinstance(self.shape, Parts):
            return np.concatenate(
                [apply(p.pose.matrix, geometry_of(p.shape).corners) for p in self.shape.parts]
            )
        mesh = surface_of(self.shape)
        corners = np.asarray(mesh.vertices, dtype=float)[mesh.triangles]
        inside_out = isinstance(self.shape, Mesh) and np.linalg.det(corners - corners[0, 0]).sum() < 0
        return np.ascontiguousarray(corners[:, ::-1] if inside_out else corners)

    @cached_property
    def balls(self) -> Array:
        """A centre and a radius around each triangle."""
        centres = self.corners.mean(axis=1)
        return np.column_stack(
            [centres, np.linalg.norm(self.corners - centres[:, None], axis=2).max(axis=1) + 1e-6]
        )

    @cached_property
    def facets(self) -> tuple[Array, Array]:
        """Each triangle's outward normal and area."""
        return normals_and_areas(self.corners)

    @cached_property
    def hull(self) -> Mesh:
        mesh = surface_of(self.shape)
        return mesh.hull if isinstance(self.shape, Mesh | Parts) else mesh

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(surface_of(self.shape).vertices, axis=1).max())

    @cached_property
    def bulk(self) -> tuple[float, Array]:
        """The volume and its centre."""
        match self.shape:
            case Box(size):
                return math.prod(size), np.zeros(3)
            case Cylinder(radius, height):
                return math.pi * radius**2 * height, np.zeros(3)
            case Sphere(radius):
                return 4 / 3 * math.pi * radius**3, np.zeros(3)
            case Parts(parts):
                volumes, centres = zip(*(geometry_of(part.shape).bulk for part in parts), strict=True)
                placed = [apply(part.pose.matrix, at) for part, at in zip(parts, centres, strict=True)]
                return sum(volumes), np.average(placed, axis=0, weights=volumes)
        normals, areas = self.facets
        middle = np.average(self.balls[:, :3], axis=0, weights=areas + 1e-18)
        cones = np.linalg.det(self.corners - middle) / 6
        closed = np.linalg.norm(areas @ normals) < 0.02 * areas.sum()
        if not closed or cones.sum() < areas.sum() * _SHELL / 20:
            return float(areas.sum() * _SHELL), middle
        return float(cones.sum()), middle + cones @ (self.balls[:, :3] - middle) * 0.75 / cones.sum()

    @cached_property
    def patches(self) -> list[Array]:
        """For a mesh, the corners of groups of nearby triangles. Their hulls leave its hollows free."""
        mesh = surface_of(self.shape)
        return list(_patches(mesh, self.balls[:, :3], np.arange(len(mesh.triangles)), 0))

    @cached_property
    def thinned(self) -> "Geometry":
        """A fine mesh with the corners in each millimetre merged, which is less than a pad yields."""
        if not isinstance(self.shape, Mesh) or np.median(self.balls[:, 3]) > _GRAIN:
            return self
        cells = np.floor((self.shape.vertices - self.shape.vertices.min(axis=0)) / _GRAIN).astype(np.int64)
        _, merged, counts = np.unique(cells @ (1, 2**20, 2**40), return_inverse=True, return_counts=True)
        vertices = np.column_stack([np.bincount(merged, column) / counts for column in self.shape.vertices.T])
        triangles = merged[self.shape.triangles]
        triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
        return Geometry(Mesh(vertices, triangles)) if len(triangles) > _FEWEST_TRIANGLES else self

    def crossings(self, origins: Array, directions: Array) -> Array:
        """The distances at which lines cross the surface, rising, and the cosines to its normals there."""
        from coast_core.kernels.rays import line_crossings  # numba is slow to import, and drawing seldom asks

        directions = np.array(np.broadcast_to(directions, origins.shape), order="C")
        return line_crossings(
            self.corners, self.balls, np.ascontiguousarray(origins), directions, _MOST_CROSSINGS
        )

    def heights(self, pose: Array, points: Array) -> Array:
        """Like `crossings`, for upward lines through points (x, y): the distances are heights."""
        origins = (points - pose[:2, 3]) @ pose[:2, :3] - pose[2, 3] * pose[2, :3]
        return self.crossings(origins, pose[2, :3])

    def top_heights(self, pose: Array, points: Array, ceiling: float = math.inf) -> Array:
        """The highest top under `ceiling` over each (x, y), or -inf. A primitive's must be level."""
        if isinstance(self.shape, Sphere):
            return np.full(len(points), -np.inf)
        heights, cosines = self.heights(pose, points)
        faces_up = self.is_meshed or cosines > LEVEL
        return np.where(faces_up & (heights <= min(ceiling, 1e9)), heights, -np.inf).max(axis=1)

    @cached_property
    def is_meshed(self) -> bool:
        return any(isinstance(part.shape, Mesh) for part in parts_of(self.shape))


@lru_cache(maxsize=64)
def geometry_of(shape: Shape) -> Geometry:
    return Geometry(shape)


def normals_and_areas(corners: Array) -> tuple[Array, Array]:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    doubled = np.linalg.norm(normals, axis=1)
    return normals / np.maximum(doubled, 1e-18)[:, None], doubled / 2


def outward_facets(hull: Mesh) -> tuple[Array, Array, Array]:
    """A convex mesh's triangles, with their outward normals and areas."""
    corners = hull.vertices[hull.triangles]
    normals, areas = normals_and_areas(corners)
    inward = np.einsum("ij,ij->i", normals, corners[:, 0] - hull.vertices.mean(axis=0)) < 0
    normals[inward], corners[inward] = -normals[inward], corners[inward, ::-1]
    return corners[areas > 1e-14], normals[areas > 1e-14], areas[areas > 1e-14]


def _patches(mesh: Mesh, middles: Array, group: Indices, splits: int) -> Iterator[Array]:
    corners = mesh.vertices[np.unique(mesh.triangles[group])]
    if len(group) == 1 or splits == _MOST_SPLITS or np.ptp(corners, axis=0).max() < _PATCH:
        yield corners
        return
    ordered = group[np.argpartition(middles[group, np.ptp(middles[group], axis=0).argmax()], len(group) // 2)]
    for half in np.split(ordered, [len(group) // 2]):
        yield from _patches(mesh, middles, half, splits + 1)
