"""Rigid transforms. Data hold a `Pose`; calculations use its 4 x 4 matrix."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Vector3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@dataclass(frozen=True)
class Pose:
    """A position in metres and a unit quaternion (x, y, z, w)."""

    position: Vector3 = (0.0, 0.0, 0.0)
    quaternion: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @cached_property
    def matrix(self) -> Array:
        """The homogeneous transform. It is shared, so do not change it."""
        x, y, z, w = self.quaternion
        px, py, pz = self.position
        return np.array(
            [
                [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), px],
                [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), py],
                [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), pz],
                [0.0, 0.0, 0.0, 1.0],
            ]
        )

    @classmethod
    def from_matrix(cls, matrix: Array) -> "Pose":
        (xx, xy, xz, px), (yx, yy, yz, py), (zx, zy, zz, pz) = matrix[:3].tolist()
        # Each row is the quaternion times one of its components; the longest is the best conditioned.
        rows = (
            (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
            (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
            (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
            (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
        )
        x, y, z, w = max(rows, key=lambda row: math.hypot(*row))
        length = math.copysign(math.hypot(x, y, z, w), w)
        return cls((px, py, pz), (x / length, y / length, z / length, w / length))

    @classmethod
    def from_rpy(cls, position: Vector3, rpy: Vector3) -> "Pose":
        """Roll, pitch and yaw turn about the fixed x, y and z axes, in that order, as in URDF."""
        (sr, cr), (sp, cp), (sy, cy) = ((math.sin(angle / 2), math.cos(angle / 2)) for angle in rpy)
        x = sr * cp * cy - cr * sp * sy
        y = cr * sp * cy + sr * cp * sy
        z = cr * cp * sy - sr * sp * cy
        w = cr * cp * cy + sr * sp * sy
        return cls(position, (x, y, z, w))


def transform(rotation: ArrayLike, position: ArrayLike) -> Array:
    matrix = np.zeros((4, 4))
    matrix[:3, :3], matrix[:3, 3], matrix[3, 3] = rotation, position, 1.0
    return matrix


def inverse(matrix: Array) -> Array:
    rotation = matrix[:3, :3].T
    return transform(rotation, -rotation @ matrix[:3, 3])


def apply(matrix: Array, points: Array) -> Array:
    """Transform one point, or points in rows."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def yaw_rotation(angle: float) -> Array:
    sin, cos = math.sin(angle), math.cos(angle)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
