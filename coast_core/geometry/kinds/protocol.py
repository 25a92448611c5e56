"""What may be asked of any shape, in its own frame and at a uniform density."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from coast_core import tuning
from coast_core.deadline import Deadline
from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh, Shape

LEVEL = math.cos(math.radians(8))  # a face that leans less than this can carry things
_SHELL = 0.002  # metres; how thick a surface with no inside is taken to be


class Geometry(Protocol):
    """A kind inherits answers that are worked out from its `surface`, and overrides those it knows better.

    Only a primitive, which is convex and known exactly, has `sides`: its widths along its three axes.
    `flat_axes` are those of them that end in flat faces.
    """

    shape: Shape
    sides: Sequence[float] = ()
    flat_axes: Sequence[int] = ()

    def __hash__(self) -> int:
        return id(self)

    @cached_property
    def bulk(self) -> tuple[float, Array]:
        """The volume and its centre. A surface with no inside counts as a shell."""
        normals, areas = self.facets
        middle = np.average(self.balls[:, :3], axis=0, weights=areas + 1e-18)
        cones = np.linalg.det(self.corners - middle) / 6
        closed = np.linalg.norm(areas @ normals) < 0.02 * areas.sum()
        if not closed or cones.sum() < areas.sum() * _SHELL / 20:
            return float(areas.sum() * _SHELL), middle
        return float(cones.sum()), middle + cones @ (self.balls[:, :3] - middle) * 0.75 / cones.sum()

    @cached_property
    def surface(self) -> Mesh:
        """Its triangles need not join up."""
        return surface_of(self.shape)

    @cached_property
    def hull(self) -> Mesh:
        return self.surface if self.sides else self.surface.hull

    @cached_property
    def parts(self) -> Sequence[tuple["Geometry", Array]]:
        """Each with its pose. They have no parts of their own."""
        return [(self, np.eye(4))]

    def convex_pieces(self, deadline: Deadline | None) -> Sequence[tuple["Geometry", Array]]:
        """Of a part: convex solids that enclose its surface closely. They may be slow to find."""
        return self.parts

    def rolled(self, up: Array) -> Array | None:
        """If it is round: what is up once it has come to rest from this way up, with its mass centred."""
        return None

    @cached_property
    def is_uneven(self) -> bool:
        return not all(part.sides for part, _ in self.parts)

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(self.surface.vertices, axis=1).max())

    @cached_property
    def corners(self) -> Array:
        """The triangles' corners, wound anticlockwise from outside as far as that can be told."""
        return np.asarray(self.surface.vertices, dtype=float)[self.surface.triangles]

    @cached_property
    def balls(self) -> Array:
        """A centre and a radius around each triangle."""
        centres = self.corners.mean(axis=1)
        radii = np.linalg.norm(self.corners - centres[:, None], axis=2).max(axis=1)
        return np.column_stack([centres, radii + 1e-6])

    @cached_property
    def facets(self) -> tuple[Array, Array]:
        """Each triangle's outward normal and area."""
        return _normals_and_areas(self.corners)

    @cached_property
    def hull_facets(self) -> tuple[Array, Array, Array]:
        """The hull's triangles, with their outward normals and areas."""
        corners = self.hull.vertices[self.hull.triangles]
        normals, areas = _normals_and_areas(corners)
        inward = np.einsum("ij,ij->i", normals, corners[:, 0] - self.hull.vertices.mean(axis=0)) < 0
        normals[inward], corners[inward] = -normals[inward], corners[inward, ::-1]
        return corners[areas > 1e-14], normals[areas > 1e-14], areas[areas > 1e-14]

    @cached_property
    def hull_normals(self) -> Array:
        """One for each face of the hull, the largest first."""
        _, normals, areas = self.hull_facets
        return _by_area(normals, areas, 4)[0] if len(areas) else np.eye(3)

    @cached_property
    def face_axes(self) -> Array:
        """The directions square to much of its surface, the most first. Opposite ones count as one."""
        normals, areas = self.facets
        axes, sizes = _by_area(normals * np.where(normals @ (0.83, 0.47, 0.29) < 0, -1, 1)[:, None], areas, 3)
        return axes[sizes > 0.005 * areas.sum()]

    def face(self, direction: Array) -> Array:
        """The points that lie farthest along a direction."""
        along = self.hull.vertices @ direction
        return self.hull.vertices[along > along.max() - tuning.FOOT * (4 if self.sides else 1)]

    def sample_surface(
        self, count: int, density: Callable[[Array], Array], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Points and their outward normals. `density` weighs normals."""
        normals, areas = self.facets
        weights = areas * density(normals)
        chosen = rng.choice(len(areas), count, p=weights / weights.sum())
        points = np.einsum("ni,nij->nj", rng.dirichlet(np.ones(3), count), self.corners[chosen])
        return points, normals[chosen]

    def crossings(self, origins: Array, directions: Array, most: int = tuning.MOST_CROSSINGS) -> Array:
        """The distances at which lines cross the surface, rising, and the cosines to its normals there."""
        from coast_core.kernels.rays import line_crossings  # numba is slow to import, and drawing seldom asks

        directions = np.array(np.broadcast_to(directions, origins.shape), order="C")
        return line_crossings(self.corners, self.balls, np.ascontiguousarray(origins), directions, most)

    def heights(self, pose: Array, points: Array) -> Array:
        """All `crossings` of upward lines through points (x, y): the distances are heights."""
        origins = (points - pose[:2, 3]) @ pose[:2, :3] - pose[2, 3] * pose[2, :3]
        return self.all_crossings(origins, pose[2, :3])

    def all_crossings(self, origins: Array, directions: Array) -> Array:
        found = self.crossings(origins, directions)
        while np.isfinite(found[0, :, -1]).any():
            found = self.crossings(origins, directions, 2 * found.shape[2])
        return found

    def top_heights(self, pose: Array, points: Array, ceiling: float = math.inf) -> Array:
        """The highest top under `ceiling` over each (x, y), or -inf. A primitive's must be level."""
        heights, cosines = self.heights(pose, points)
        faces_up = self.is_uneven or cosines > LEVEL
        return np.where(faces_up & (heights <= min(ceiling, 1e9)), heights, -np.inf).max(axis=1)


def _normals_and_areas(corners: Array) -> tuple[Array, Array]:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    doubled = np.linalg.norm(normals, axis=1)
    return normals / np.maximum(doubled, 1e-18)[:, None], doubled / 2


def _by_area(normals: Array, areas: Array, digits: int) -> tuple[Array, Array]:
    """The normals that differ in so many digits, with their summed areas, the largest first."""
    _, first, groups = np.unique(normals.round(digits) + 0.0, axis=0, return_index=True, return_inverse=True)
    sizes = np.bincount(groups.ravel(), areas).astype(float)
    order = np.argsort(-sizes.round(9), kind="stable")
    return normals[first[order]], sizes[order]
