"""Any shape as triangles, wound anticlockwise when seen from outside."""

from functools import lru_cache

import numpy as np

from coast_core.model.pose import Array, apply
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Parts, Shape, Sphere

_SIDES = 48  # of the polygons that stand for circles; they lie at most 0.2% of the radius inside
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
_BOX_TRIANGLES = np.array([triangle for a, b, c, d in _FACES for triangle in ((a, b, c), (a, c, d))])


@lru_cache(maxsize=512)
def surface_of(shape: Shape) -> Mesh:
    """Parts keep the faces by which they touch each other. A mesh keeps the winding that it has."""
    match shape:
        case Box(size):
            return Mesh(_CORNERS * size, _BOX_TRIANGLES)
        case Cylinder(radius, height):
            return _revolved(np.array([0, radius, radius, 0]), np.array([-1, -1, 1, 1]) * height / 2, _SIDES)
        case Sphere(radius):
            latitudes = np.linspace(-np.pi / 2, np.pi / 2, _SIDES // 3 + 1)
            return _revolved(radius * np.cos(latitudes), radius * np.sin(latitudes), 2 * _SIDES // 3)
        case Parts(parts):
            meshes = [surface_of(part.shape) for part in parts]
            starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
            return Mesh(
                np.vstack([apply(p.pose.matrix, m.vertices) for p, m in zip(parts, meshes, strict=True)]),
                np.vstack([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]),
            )
        case Cloud():
            raise TypeError("a cloud has no surface")
    return shape


def _revolved(radii: Array, heights: Array, sides: int) -> Mesh:
    """A profile that starts and ends on the z axis, turned about it."""
    rings = np.outer(radii, np.exp(2j * np.pi * np.arange(sides) / sides))
    vertices = np.column_stack([rings.real.ravel(), rings.imag.ravel(), heights.repeat(sides)])
    here = np.arange(len(vertices) - sides)
    beside = here - here % sides + (here + 1) % sides
    lower = np.column_stack([here, beside, beside + sides])[sides:]
    upper = np.column_stack([here, beside + sides, here + sides])[:-sides]
    return Mesh(vertices, np.vstack([lower, upper]))


def cone(radius: float, height: float) -> Mesh:
    """A mesh around the cone that is centred on the origin and has its tip up, as ROS's cones are."""
    radii = np.array([0, radius / np.cos(np.pi / _SIDES), 0])
    return _revolved(radii, np.array([-1, -1, 1]) * height / 2, _SIDES)


def outward_hull(mesh: Mesh) -> Mesh:
    hull = mesh.hull
    inward = np.linalg.det(hull.vertices[hull.triangles] - hull.vertices.mean(axis=0)) < 0
    return Mesh(hull.vertices, np.where(inward[:, None], hull.triangles[:, ::-1], hull.triangles))
