"""The ways in which an object can rest on a level surface, each as the direction in it that is up."""

import math
from functools import cached_property, lru_cache

import numpy as np

from coast_core import tuning
from coast_core.geometry.kinds.protocol import LEVEL, Geometry
from coast_core.geometry.polygons import depth_inside, flattened, outline
from coast_core.model.pose import Array, Vector3

UP = np.array([0.0, 0.0, 1.0])


class RestingPoses:
    def __init__(self, geometry: Geometry, centre: Vector3) -> None:
        self._geometry, self._centre = geometry, np.array(centre)

    @cached_property
    def all(self) -> Array:
        """Up for each facet of the hull that has the centre of mass over it, the lowest centre first."""
        corners, normals, _ = self._geometry.hull_facets
        spokes = corners - self._centre
        sides = np.einsum("nij,nj->ni", np.cross(spokes, np.roll(spokes, -1, axis=1)), normals)
        heights = np.einsum("ij,ij->i", spokes[:, 0], normals)
        over = sides.min(axis=1) >= min(-1e-12, sides.min(axis=1).max())
        return -normals[over][np.argsort(heights[over].round(9), kind="stable")]

    @cached_property
    def distinct(self) -> Array:
        """The same, with one for each group of those that are nearly alike."""
        kept: list[Array] = []
        rest = self.all
        while len(rest) and len(kept) < tuning.MOST_FACES:
            kept.append(rest[0])
            rest = rest[rest @ rest[0] < LEVEL]
        return np.array(kept)

    @cached_property
    def steadiness(self) -> Array:
        """For each of `distinct`, the angle by which the object may be tipped before it falls or rolls."""
        return np.array([math.atan2(*self._balance(up, 3 * tuning.FOOT)) for up in self.distinct])

    def nearest(self, up: Array) -> Array:
        """How the object comes to rest from about this way up."""
        if not self._centre.any() and (rolled := self._geometry.rolled(up)) is not None:
            return rolled
        likeness = self.all @ up
        if likeness.max() < tuning.FLUSH and self._balance(up, tuning.FOOT)[0] > -tuning.FOOT:
            return up  # as a round mesh does between two facets
        return self.all[likeness.argmax()]

    def near(self, up: Array) -> Array | None:
        """The same, if that is no further than perception may err."""
        resting = self.nearest(up)
        return resting if resting @ up > LEVEL else None

    def _balance(self, up: Array, foot: float) -> tuple[float, float]:
        """How far the centre of mass is inside the foot's outline, and how high."""
        points = (self._geometry.hull.vertices - self._centre) @ tilting(up, UP).T
        lowest = points[:, 2].min()
        return depth_inside(outline(flattened(points[points[:, 2] < lowest + foot]).tolist()), 0j), -lowest


@lru_cache(maxsize=64)
def resting_poses(geometry: Geometry, centre: Vector3) -> RestingPoses:
    return RestingPoses(geometry, centre)


def tilting(start: Array, end: Array) -> Array:
    """The least rotation that turns one unit vector into another."""
    (a, b, c), (d, e, f) = start.tolist(), end.tolist()
    cosine = a * d + b * e + c * f
    if cosine < -1 + 1e-9:
        axis = np.cross(start, np.eye(3)[np.abs(start).argmin()])
        return 2 * np.outer(axis, axis) / (axis @ axis) - np.eye(3)
    x, y, z, k = b * f - c * e, c * d - a * f, a * e - b * d, 1 / (1 + cosine)
    return np.array(
        [
            [cosine + k * x * x, k * x * y - z, k * x * z + y],
            [k * x * y + z, cosine + k * y * y, k * y * z - x],
            [k * x * z - y, k * y * z + x, cosine + k * z * z],
        ]
    )
