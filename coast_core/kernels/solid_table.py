"""Shapes as convex solids, in rows of a table that kernels can read."""

import numpy as np

from coast_core.model.pose import Array
from coast_core.model.shapes import Box, Cylinder, Sphere

BOX, CYLINDER, SPHERE, HULL = range(4)
_MOST_CORNERS = 2048  # searching more would take longer than descending a tree

# A convex body that encloses a shape. Its bounding box has the half sizes x, y and z about its centre.
SOLID = np.dtype(
    [
        ("kind", np.int64),
        ("x", np.float64),
        ("y", np.float64),
        ("z", np.float64),
        ("centre_x", np.float64),
        ("centre_y", np.float64),
        ("centre_z", np.float64),
        ("radius", np.float64),  # of a ball about the centre
        ("first_vertex", np.int64),  # a hull's corners, which are relative to the centre
        ("end_vertex", np.int64),
        ("concave", np.int64),  # whether there may be room inside the solid
        ("children", np.int64),  # in a tree: how many rows further on its two children are, or 0
    ]
)


class SolidTable:
    """Gathers rows of SOLID, and the vertices that they refer to."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._vertices = [np.empty((0, 3))]
        self._vertex_count = 0

    def copy(self) -> "SolidTable":
        other = SolidTable()
        other._rows, other._vertices = self._rows.copy(), self._vertices.copy()
        other._vertex_count = self._vertex_count
        return other

    def add(self, shape: Box | Cylinder | Sphere) -> None:
        match shape:
            case Box((x, y, z)):
                self._add_primitive(BOX, x / 2, y / 2, z / 2, (x * x + y * y + z * z) ** 0.5 / 2)
            case Cylinder(radius, height):
                self._add_primitive(CYLINDER, radius, radius, height / 2, (radius**2 + height**2 / 4) ** 0.5)
            case Sphere(radius):
                self._add_primitive(SPHERE, radius, radius, radius, radius)

    def add_hull(self, corners: Array, *, concave: bool) -> None:
        """The hull of some points, or the box around very many."""
        centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
        corners = corners - centre
        half, radius = np.abs(corners).max(axis=0), np.linalg.norm(corners, axis=1).max()
        if len(corners) > _MOST_CORNERS:
            self._rows.append((BOX, *half, *centre, radius, 0, 0, True, 0))
            return
        span = self._vertex_count, self._vertex_count + len(corners)
        self._rows.append((HULL, *half, *centre, radius, *span, concave, 0))
        self._vertices.append(corners)
        self._vertex_count += len(corners)

    def arrays(self) -> tuple[np.ndarray, Array]:
        return np.array(self._rows, dtype=SOLID), np.concatenate(self._vertices)

    def _add_primitive(self, kind: int, x: float, y: float, z: float, radius: float) -> None:
        self._rows.append((kind, x, y, z, 0.0, 0.0, 0.0, radius, 0, 0, False, 0))
