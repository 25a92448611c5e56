"""Splits a mesh's surface into groups whose hulls bulge little: exactly if it is simple, else by V-HACD.

A surface is an array of n x 3 x 3 corners. Each step is short, and the deadline is checked between them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, QhullError

from coast_core.deadline import Deadline
from coast_core.model.meshing import outward_hull
from coast_core.model.plane_cuts import area_vectors, cut_exactly, flat_groups
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh

Indices = NDArray[np.int64]

_WELD = 1e-6  # metres
_MOST_COMPONENTS = 256
_MOST_HULL_TRIANGLES = 20_000  # the hull of more takes too long to wait for
_MOST_SIMPLE_TRIANGLES = 600
_MOST_OPEN_TRIANGLES = 64
_CONVEX_AREA, _CONVEX_VOLUME = 0.98, 0.995  # shares of its hull's that a convex component has
_SLIVER = 1e-4  # metres of thickness that a flat piece is given
_CELLS = 64  # along the mesh's longest side; triangles are cut to about two cells, and grouped by cell
_MOST_FRAGMENTS = 300_000
_VHACD = {
    "maxConvexHulls": 40,
    "resolution": 20_000,
    "maxRecursionDepth": 6,
    "minimumVolumePercentErrorAllowed": 2.0,
    "maxNumVerticesPerCH": 32,
    "shrinkWrap": False,
    "asyncACD": False,
}


def decompose(mesh: Mesh, deadline: Deadline) -> tuple[Mesh, ...]:
    vertices = np.asarray(mesh.vertices, np.float64)
    groups, hard = [], []
    for triangles, welded in _components(vertices, mesh.triangles):
        deadline.check()
        if (exact := _exact_groups(vertices[triangles], welded, deadline)) is None:
            hard.append(vertices[triangles])
        else:
            groups += exact
    if hard:
        groups += _vhacd_groups(np.concatenate(hard), deadline)
    hulls, centre = [], vertices.mean(axis=0)
    for group in groups:
        deadline.check()
        hulls.append(_hull(group.reshape(-1, 3), centre))
    return tuple(hulls)


def _components(vertices: Array, triangles: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Each connected set of triangles, as given and with one index for corners that coincide."""
    welded = _labels(np.round(vertices / _WELD))[triangles]
    labels = _connected(welded[:, :2].ravel(), welded[:, 1:].ravel(), len(vertices))[welded[:, 0]]
    names = np.unique(labels)
    for chosen in (labels == name for name in names) if len(names) <= _MOST_COMPONENTS else [labels >= 0]:
        yield triangles[chosen], welded[chosen]


def _exact_groups(surface: Array, welded: Indices, deadline: Deadline) -> list[Array] | None:
    if len(surface) > _MOST_HULL_TRIANGLES:
        return None
    try:
        hull = ConvexHull(surface.reshape(-1, 3))
    except QhullError:
        return flat_groups(surface) if len(surface) <= _MOST_OPEN_TRIANGLES else [surface]
    outward = _wound_outwards(surface, welded)
    if outward is None:  # without a volume to go by: convex if it has the area and the faces of its hull
        if len(surface) > _MOST_SIMPLE_TRIANGLES:
            return None
        depths = -(surface.mean(axis=1) @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
        area = np.linalg.norm(area_vectors(surface), axis=1).sum()
        if depths.max() < _SLIVER and area > _CONVEX_AREA * hull.area:
            return [surface]
        return flat_groups(surface) if len(surface) <= _MOST_OPEN_TRIANGLES else None
    if len(surface) <= _MOST_SIMPLE_TRIANGLES and (exact := cut_exactly(outward, deadline)):
        return exact
    return [surface] if _volume(outward) > _CONVEX_VOLUME * hull.volume else None


def _wound_outwards(surface: Array, welded: Indices) -> Array | None:
    """None unless the surface is closed. Node i of the graph is triangle i, and node n + i it reversed."""
    proper = (welded != np.roll(welded, 1, axis=1)).all(axis=1)
    surface, welded = surface[proper], welded[proper]
    start, end, count = welded.ravel(), np.roll(welded, -1, axis=1).ravel(), len(welded)
    keys = np.minimum(start, end) * (welded.max(initial=0) + 1) + np.maximum(start, end)
    if not count or (np.unique(keys, return_counts=True)[1] != 2).any():
        return None
    one, other = np.argsort(keys).reshape(-1, 2).T
    clash = count * (start[one] == start[other])
    one, other = one // 3, other // 3
    sides = _connected(np.r_[one, one + count], np.r_[other + clash, other + count - clash], 2 * count)
    if sides.max() != 1:
        return None
    surface = np.where((sides[:count] == sides[0])[:, None, None], surface, surface[:, ::-1])
    return surface if _volume(surface) > 0 else surface[:, ::-1]


def _vhacd_groups(surface: Array, deadline: Deadline) -> Iterator[Array]:
    """V-HACD's own hulls are of voxels, which bulge and leave gaps. They only say what belongs together."""
    import vhacdx

    low = surface.min(axis=(0, 1))
    cell = (surface.max(axis=(0, 1)) - low).max() / _CELLS
    deadline.check()
    hulls = vhacdx.compute_vhacd(*_coarsened(surface, low, cell), **_VHACD)
    fragments = _subdivided(surface, 2 * cell, deadline)
    middles = fragments.mean(axis=1)
    _, firsts, cells = np.unique(_cell_keys(middles, low, cell), return_index=True, return_inverse=True)
    places, distances = middles[firsts], [np.full(len(firsts), np.inf)]
    for corners, _ in hulls:
        deadline.check()
        planes = ConvexHull(corners, qhull_options="QJ").equations
        distances.append((planes[:, :3] @ places.T + planes[:, 3:]).max(axis=0))
    owners = np.argmin(distances, axis=0)[cells]
    waiting = [fragments[owners == owner] for owner in np.unique(owners)]
    while waiting:
        if len(group := waiting.pop()) <= _MOST_HULL_TRIANGLES:
            yield group
        else:
            along = group[:, 0, np.ptp(group[:, 0], axis=0).argmax()]
            waiting += np.array_split(group[np.argpartition(along, len(group) // 2)], 2)


def _coarsened(surface: Array, low: Array, cell: float) -> tuple[Array, NDArray[np.uint32]]:
    """With one vertex in each cell, which bounds V-HACD's time, and in the form that it reads."""
    corners = surface.reshape(-1, 3)
    _, firsts, indices = np.unique(_cell_keys(corners, low, cell), return_index=True, return_inverse=True)
    triangles = indices.reshape(-1, 3)
    proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    if len(surface) <= _MOST_SIMPLE_TRIANGLES or not proper.any():
        firsts, triangles = np.arange(len(corners)), np.arange(len(corners)).reshape(-1, 3)
    else:
        triangles = triangles[proper]
    return corners[firsts], np.column_stack([np.full(len(triangles), 3), triangles]).astype(np.uint32).ravel()


def _subdivided(surface: Array, longest: float, deadline: Deadline) -> Array:
    done: list[Array] = []
    while len(surface) and sum(map(len, done)) + 2 * len(surface) < _MOST_FRAGMENTS:
        deadline.check()
        lengths = np.linalg.norm(np.roll(surface, -1, axis=1) - surface, axis=2)
        long = lengths.max(axis=1) > longest
        done.append(surface[~long])
        rows, first = np.flatnonzero(long), lengths[long].argmax(axis=1)
        a, b, c = (surface[rows, (first + k) % 3] for k in range(3))
        surface = np.concatenate([np.stack([end, (a + b) / 2, c], axis=1) for end in (a, b)])
    return np.concatenate([*done, surface])


def _hull(points: Array, centre: Array) -> Mesh:
    """Flat points are thickened towards the mesh's centre."""
    centred = points - points.mean(axis=0)
    if np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]) < _SLIVER / 2:
        way = centre - points
        longest = np.linalg.norm(way, axis=1).max(initial=_SLIVER)
        points = np.vstack([points, points + way * _SLIVER / longest])
    return outward_hull(Mesh(points, np.empty((0, 3), np.int64)))


def _volume(surface: Array) -> float:
    return float((area_vectors(surface) * (surface[:, 0] - surface[0, 0])).sum() / 3)


def _cell_keys(points: Array, low: Array, cell: float) -> Indices:
    return ((points - low) / cell).astype(np.int64) @ (_CELLS + 1) ** np.arange(3)


def _labels(rows: Array) -> Indices:
    """One number for equal rows."""
    order = np.lexsort(rows.T)
    labels = np.empty(len(rows), np.int64)
    labels[order] = np.r_[0, np.cumsum(np.diff(rows[order], axis=0).any(axis=1))]
    return labels


def _connected(one: Indices, other: Indices, count: int) -> Indices:
    return connected_components(coo_matrix((np.ones(len(one)), (one, other)), (count, count)), False)[1]
