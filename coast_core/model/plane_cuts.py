"""Exact convex groups for a mesh with few faces. A surface is an array of n x 3 x 3 corners."""

import numpy as np
from scipy.spatial import ConvexHull

from coast_core.deadline import Deadline
from coast_core.model.pose import Array

_FLAT = 2e-6  # metres; an STL file's numbers are no more exact
_LEAST_AREA = 1e-12
_MOST_PIECES = 64
_MOST_FRAGMENTS = 1200


def area_vectors(surface: Array) -> Array:
    return np.cross(surface[:, 1] - surface[:, 0], surface[:, 2] - surface[:, 0]) / 2


def cut_exactly(surface: Array, deadline: Deadline) -> list[Array] | None:
    """Cut a closed surface, wound outwards, along its own faces until each side is convex.

    None if that takes too many pieces.
    """
    normals = area_vectors(surface)
    areas = np.linalg.norm(normals, axis=1)
    proper = areas > _LEAST_AREA
    done: list[Array] = []
    waiting = [(surface[proper], normals[proper] / areas[proper, None])]
    while waiting:
        deadline.check()
        surface, normals = waiting.pop()
        if not len(surface):
            continue
        if len(done) + len(waiting) >= _MOST_PIECES or len(surface) > _MOST_FRAGMENTS:
            return None
        heights = surface.transpose(1, 0, 2) @ normals.T - (surface[:, 0] * normals).sum(axis=1)
        above, below = heights.max(axis=0) > _FLAT, heights.min(axis=0) < -_FLAT  # by triangle and plane
        if not above.any():
            done.append(surface)
            continue
        plane = np.where(above.any(axis=0), (above & below).sum(axis=0), np.inf).argmin()
        waiting += _sides(surface, normals, heights[:, :, plane].T, normals @ normals[plane] > 0)
    return done


def _sides(surface: Array, normals: Array, heights: Array, along: np.ndarray) -> list[tuple[Array, Array]]:
    """The triangles under a plane and those over it. One in the plane goes to the side of its solid."""
    signs = np.sign(heights) * (np.abs(heights) > _FLAT)
    signs[~signs.any(axis=1)] = np.where(along[~signs.any(axis=1)], -1, 1)[:, None]
    crossing = np.flatnonzero(np.ptp(signs, axis=1) == 2)
    sides = []
    for side in (-1, 1):
        whole = (signs * side >= 0).all(axis=1)
        fragments, origins = list(surface[whole]), np.flatnonzero(whole).tolist()
        for row in crossing:
            polygon, corners, height = [], surface[row], heights[row]
            for i, j in ((0, 1), (1, 2), (2, 0)):
                if signs[row, i] * side >= 0:
                    polygon.append(corners[i])
                if signs[row, i] * signs[row, j] < 0:
                    edge = corners[j] - corners[i]
                    polygon.append(corners[i] + edge * height[i] / (height[i] - height[j]))
            fragments += [(polygon[0], *polygon[k : k + 2]) for k in range(1, len(polygon) - 1)]
            origins += [int(row)] * (len(polygon) - 2)
        sides.append((np.array(fragments), normals[origins]))
    return sides


def flat_groups(surface: Array) -> list[Array]:
    """For a surface with no inside: the triangles of each plane if they fill their hull, or else singly."""
    groups: list[Array] = []
    while len(surface):
        normals = area_vectors(surface)
        areas = np.linalg.norm(normals, axis=1)
        if areas[largest := areas.argmax()] < _LEAST_AREA:
            return groups or [surface]
        axes = np.linalg.svd(normals[largest, None])[2]
        local = (surface - surface[largest, 0]) @ axes.T
        level = np.abs(local[..., 0]).max(axis=1) < _FLAT
        outline = ConvexHull(local[level, :, 1:].reshape(-1, 2), qhull_options="QJ")
        convex = areas[level].sum() > 0.9999 * outline.volume
        groups += [surface[level]] if convex else list(surface[level, None])
        surface = surface[~level]
    return groups
