"""Meshes and clouds with no more detail than a picture needs."""

from functools import lru_cache

import numpy as np

from coast_core.model.meshing import merged_points, welded
from coast_core.model.shapes import Cloud, Mesh

_COARSER = 1.3  # by which the grid's cells grow until little enough is left


@lru_cache(maxsize=64)
def coarse_mesh(mesh: Mesh, most_triangles: int) -> Mesh:
    cell = np.ptp(mesh.vertices, axis=0).max() / np.sqrt(most_triangles)
    while len(mesh.triangles) > most_triangles:
        mesh = welded(mesh, cell)
        _, distinct = np.unique(
            np.sort(mesh.triangles) @ len(mesh.vertices) ** np.arange(3), return_index=True
        )
        mesh, cell = Mesh(mesh.vertices, mesh.triangles[distinct]), cell * _COARSER
    return mesh


@lru_cache(maxsize=8)
def coarse_cloud(cloud: Cloud, most_points: int) -> Cloud:
    points, cell = cloud.points, max(np.ptp(cloud.points, axis=0).max(), 1e-3) / np.sqrt(most_points) / 2
    while len(points) > most_points:
        points, cell = merged_points(points, cell)[0], cell * _COARSER
    return Cloud(points)
