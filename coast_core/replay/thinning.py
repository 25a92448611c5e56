"""Meshes and clouds with no more detail than a picture needs."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coast_core.model.pose import Array
from coast_core.model.shapes import Cloud, Mesh

_COARSER = 1.3  # by which the grid's cells grow until little enough is left


@lru_cache(maxsize=64)
def coarse_mesh(mesh: Mesh, most_triangles: int) -> Mesh:
    """Vertices that share a cell of a grid become one."""
    cell = np.ptp(mesh.vertices, axis=0).max() / np.sqrt(most_triangles)
    while len(mesh.triangles) > most_triangles:
        vertices, merged = _merged(mesh.vertices, cell)
        triangles = merged[mesh.triangles]
        triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
        _, distinct = np.unique(np.sort(triangles) @ len(vertices) ** np.arange(3), return_index=True)
        mesh, cell = Mesh(vertices, triangles[distinct]), cell * _COARSER
    return mesh


@lru_cache(maxsize=8)
def coarse_cloud(cloud: Cloud, most_points: int) -> Cloud:
    points, cell = cloud.points, max(np.ptp(cloud.points, axis=0).max(), 1e-3) / np.sqrt(most_points) / 2
    while len(points) > most_points:
        points, cell = _merged(points, cell)[0], cell * _COARSER
    return Cloud(points)


def _merged(points: Array, cell: float) -> tuple[Array, NDArray[np.int64]]:
    """The mean of the points in each cell, and for each point the index of its cell."""
    cells = ((points - points.min(axis=0)) // cell).astype(np.int64)
    _, index = np.unique(cells @ (cells.max() + 1) ** np.arange(3), return_inverse=True)
    sums = np.column_stack([np.bincount(index, column) for column in points.T])
    return sums / np.bincount(index)[:, None], index
