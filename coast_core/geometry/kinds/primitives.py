"""Boxes, cylinders and spheres. The round ones roll, whatever their triangles."""

import math

import numpy as np

from coast_core import tuning
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.model.pose import Array
from coast_core.model.shapes import Box, Cylinder, Sphere


class BoxGeometry(Geometry):
    def __init__(self, shape: Box) -> None:
        self.shape, self.sides, self.flat_axes = shape, shape.size, (0, 1, 2)
        self.bulk = math.prod(shape.size), np.zeros(3)
        self.hull_normals = np.vstack([np.eye(3), -np.eye(3)])


class CylinderGeometry(Geometry):
    def __init__(self, shape: Cylinder) -> None:
        self.shape, self.flat_axes = shape, (2,)
        self.sides = 2 * shape.radius, 2 * shape.radius, shape.height
        self.bulk = math.pi * shape.radius**2 * shape.height, np.zeros(3)

    def face(self, direction: Array) -> Array:
        width, _, height = self.sides
        if abs(direction[2]) * height >= tuning.FOOT:
            return super().face(direction)
        return (width * direction + [(0, 0, -height), (0, 0, height)]) / 2

    def rolled(self, up: Array) -> Array:
        resting = up * ((1, 1, 0) if up[2] ** 2 < 0.5 else (0, 0, 1))
        return resting / math.hypot(*resting) + 0.0


class SphereGeometry(Geometry):
    def __init__(self, shape: Sphere) -> None:
        self.shape, self.sides = shape, (2 * shape.radius,) * 3
        self.bulk = 4 / 3 * math.pi * shape.radius**3, np.zeros(3)
        self.face_axes = np.empty((0, 3))

    def face(self, direction: Array) -> Array:
        return direction[None] * self.sides / 2

    def rolled(self, up: Array) -> Array:
        return up

    def top_heights(self, pose: Array, points: Array, ceiling: float = math.inf) -> Array:
        return np.full(len(points), -np.inf)
