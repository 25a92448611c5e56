"""Convex solids for MoveIt, whose meshes are only surfaces."""

from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from coast_core.model.meshing import outward_hull
from coast_core.model.pose import Array
from coast_core.model.shapes import Box, Cylinder, Mesh, Sphere

_BULKHEAD_SPACING = 0.02  # metres; anything this long cannot hide inside a hull
_THINNEST = 1e-5


def with_bulkheads(hull: Mesh) -> Mesh:
    """Add cross-sections, since MoveIt would miss an object that lies wholly inside the surface."""
    axis = int(np.ptp(hull.vertices, axis=0).argmax())
    edges = np.stack([hull.triangles, np.roll(hull.triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    start, end = hull.vertices[edges[:, 0]], hull.vertices[edges[:, 1]]
    low, high = hull.vertices[:, axis].min(), hull.vertices[:, axis].max()
    vertices, triangles = [hull.vertices], [hull.triangles]
    for level in np.linspace(low, high, int((high - low) / _BULKHEAD_SPACING) + 2)[1:-1]:
        cut = (start[:, axis] < level) & (level <= end[:, axis])
        share = (level - start[cut, axis]) / (end[cut, axis] - start[cut, axis])
        rim = start[cut] + share[:, None] * (end[cut] - start[cut])
        rim += 0.02 * (rim.mean(axis=0) - rim)  # or MoveIt might weld it to the surface, and pad that askew
        try:
            rim = rim[ConvexHull(np.delete(rim, axis, axis=1)).vertices]
        except QhullError:  # a flat hull hides nothing
            continue
        fan = np.array([(0, corner, corner + 1) for corner in range(1, len(rim) - 1)])
        triangles.append(fan + sum(map(len, vertices)))
        vertices.append(rim)
    return Mesh(np.concatenate(vertices), np.concatenate(triangles))


def padding_factor(hull: Mesh) -> float:
    """How much padding it takes to move every face of an outward hull by one metre at least.

    MoveIt moves each vertex along the angle-weighted mean of its faces' normals, so faces move less.
    """
    corners = hull.vertices[hull.triangles]
    ahead, behind = (_unit(np.roll(corners, shift, axis=1) - corners) for shift in (-1, 1))
    angles = np.arccos(np.clip((ahead * behind).sum(axis=-1), -1, 1))
    normals = _unit(np.cross(ahead[:, 0], behind[:, 0]))[:, None]
    directions = np.zeros_like(hull.vertices)
    np.add.at(directions, hull.triangles, angles[..., None] * normals)
    return float(1 / (_unit(directions)[hull.triangles] * normals).sum(axis=-1).min())


@lru_cache(maxsize=1024)
def grown(shape: Box | Cylinder | Sphere | Mesh, margin: float) -> Box | Cylinder | Sphere | Mesh:
    """The shape, or a mesh's hull, with every face moved outwards by `margin`, which may be negative."""
    match shape:
        case Box(size):
            x, y, z = (max(side + 2 * margin, _THINNEST) for side in size)
            return Box((x, y, z))
        case Cylinder(radius, height):
            return Cylinder(max(radius + margin, _THINNEST), max(height + 2 * margin, _THINNEST))
        case Sphere(radius):
            return Sphere(max(radius + margin, _THINNEST))
    corners = shape.hull.vertices
    # The planes of the bounding box blunt sharp corners, which would otherwise grow far.
    box = np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), [*-corners.max(axis=0), *corners.min(axis=0)]])
    planes = np.vstack([ConvexHull(corners, qhull_options="QJ").equations, box])
    planes[:, 3] -= margin
    try:
        corners = HalfspaceIntersection(planes, corners.mean(axis=0), qhull_options="QJ").intersections
    except QhullError:  # too thin to shrink
        return with_bulkheads(outward_hull(shape))
    return with_bulkheads(outward_hull(Mesh(np.unique(corners.round(6), axis=0), shape.triangles[:0])))


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
