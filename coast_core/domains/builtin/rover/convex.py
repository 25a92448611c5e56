"""Objects as convex solids and outlines, and the points and segments that meet them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from coast_core import Body, Box, Cloud, Cylinder, Mesh, Parts, Pose, Sphere
from coast_core.domains.builtin.rover.clipping import entries

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

SIDES = 16  # a multiple of four, so that the faces of an upright box are exact
_ANGLES = np.arange(SIDES) * 2 * np.pi / SIDES
_PRISM = np.vstack(
    [np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES]), [[0, 0, 1], [0, 0, -1]]]
)
_AXES = np.vstack([np.eye(3), -np.eye(3)])
_PAIRS_AT_ONCE = 50_000  # of a segment and a set; it bounds the memory


def pieces(body: Body) -> list[Body]:
    """A body for each part, where it now is. Rovers drive and see between them."""
    if not isinstance(body.shape, Parts):
        return [replace(body, pose=Pose.from_matrix(body.current_pose), joint=None) if body.joint else body]
    return [
        Body(body.name, part.shape, Pose.from_matrix(body.current_pose @ part.pose.matrix))
        for part in body.shape.parts
    ]


def extent(body: Body, directions: Array) -> Array:
    """How far the body reaches from the scene's origin along each unit direction."""
    pose = body.current_pose
    local = directions @ pose[:3, :3]
    match body.shape:
        case Box(size):
            reach = np.abs(local) @ size / 2
        case Cylinder(radius, height):
            reach = radius * np.hypot(local[:, 0], local[:, 1]) + height / 2 * np.abs(local[:, 2])
        case Sphere(radius):
            reach = np.full(len(directions), radius)
        case Mesh(points) | Cloud(points):
            reach = (points @ local.T).max(axis=0)
        case Parts():
            return np.asarray(np.max([extent(piece, directions) for piece in pieces(body)], axis=0))
    return np.asarray(directions @ pose[:3, 3] + reach)


def bounds(body: Body, axes: Array = _AXES[:3]) -> tuple[Array, Array]:
    """The body's least and greatest coordinates along three axes."""
    reach = extent(body, np.concatenate([-axes, axes]))
    return -reach[:3], reach[3:]


def yaw_of(body: Body) -> float:
    return float(np.arctan2(body.pose.matrix[1, 0], body.pose.matrix[0, 0]))


@dataclass(frozen=True, eq=False)
class ConvexSets:
    """Set m, in the plane or in space, holds the points x with `normals[m] @ x < offsets[m]`.

    It lies between `low[m]` and `high[m]`.
    """

    names: tuple[str, ...]
    normals: Array
    offsets: Array
    low: Array
    high: Array

    @classmethod
    def solids(cls, bodies: Sequence[Body], margin: float) -> "ConvexSets":
        """A prism around each body, along the body's own z axis."""
        normals = np.array([_PRISM @ body.pose.matrix[:3, :3].T for body in bodies])
        return cls._around(bodies, normals.reshape(-1, len(_PRISM), 3), 3, margin)

    @classmethod
    def outlines(cls, bodies: Sequence[Body], margin: float) -> "ConvexSets":
        """A polygon around each body as seen from above, with its normals in counter-clockwise order."""
        angles = np.array([yaw_of(body) for body in bodies])[:, None] + _ANGLES
        return cls._around(bodies, np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=-1), 2, margin)

    @classmethod
    def _around(cls, bodies: Sequence[Body], normals: Array, dimensions: int, margin: float) -> "ConvexSets":
        rows = [extent(body, np.vstack([_AXES, own])) for body, own in zip(bodies, normals, strict=True)]
        reach = np.reshape(rows, (len(bodies), len(_AXES) + normals.shape[1])) + margin
        low, high = -reach[:, 3 : 3 + dimensions], reach[:, :dimensions]
        return cls(tuple(body.name for body in bodies), normals[..., :dimensions], reach[:, 6:], low, high)

    def __add__(self, other: "ConvexSets") -> "ConvexSets":
        parts = ("normals", "offsets", "low", "high")
        joined = (np.concatenate([getattr(self, part), getattr(other, part)]) for part in parts)
        return ConvexSets(self.names + other.names, *joined)

    def moved(self, offsets: Array) -> "ConvexSets":
        """Each set, shifted by its row."""
        along = (self.normals @ offsets[:, :, None])[..., 0]
        return replace(self, offsets=self.offsets + along, low=self.low + offsets, high=self.high + offsets)

    def named(self, mask: Mask) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.names[index] for index in np.flatnonzero(mask)))

    def holding(self, points: Array) -> Mask:
        """For each point and each set, whether the point is inside."""
        return self.crossed(points, points)

    def crossed(self, starts: Array, ends: Array) -> Mask:
        """For each segment and each set, whether they meet."""
        batch = _PAIRS_AT_ONCE // max(1, len(self.names))
        if len(starts) <= batch:
            return np.isfinite(self.entries(starts, ends))
        firsts = range(0, len(starts), batch)
        return np.concatenate([self.crossed(starts[at : at + batch], ends[at : at + batch]) for at in firsts])

    def entries(self, starts: Array, ends: Array) -> Array:
        """For each segment and each set, the share of the segment that comes before the set, or infinity."""
        starts, ends = np.asarray(starts, dtype=float), np.asarray(ends, dtype=float)
        return np.asarray(entries(starts, ends, self.normals, self.offsets, self.low, self.high))
