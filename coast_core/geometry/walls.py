"""The walls of a hollow object, as they stand around a point."""

import numpy as np

from coast_core.geometry.kinds.protocol import Geometry
from coast_core.geometry.polygons import flattened
from coast_core.model.pose import Array, apply

_HEADINGS = np.exp(1j * np.pi * (np.arange(8) + 0.01) / 8)  # a little askew, so that none runs along a face


def stand_around(geometry: Geometry, pose: Array, point: Array, probes: Array, least: float) -> bool:
    """Whether walls rise `least` over a point: all round it, or on opposite sides in what has an open side.

    An object that holds water has no open side, so what lies on its lowest wall is not between the higher
    ones. That is tried at the deepest of the point and the `probes`, which have an x and a y.
    """
    corners = apply(pose, geometry.corners.reshape(-1, 3)).reshape(-1, 3, 3)
    higher = _wall_heights(corners, point, point[2]) > point[2] + least
    if higher.all() or not higher.all(axis=0).any():
        return bool(higher.all())
    probes = np.vstack([point[:2], probes])
    floors = geometry.top_heights(pose, probes, point[2] + least).clip(min=corners[..., 2].min())
    floor = floors.min()
    return not (_wall_heights(corners, probes[floors.argmin()], floor) > floor + least).all()


def rim_points(geometry: Geometry, pose: Array, lowest: float, spacing: float) -> Array:
    """Points along the edges that lie wholly over a height: the highest in each square of that size."""
    corners = apply(pose, geometry.corners.reshape(-1, 3))
    starts, ends = corners, np.roll(corners.reshape(-1, 3, 3), 1, axis=1).reshape(-1, 3)
    high = np.minimum(starts[:, 2], ends[:, 2]) > lowest
    starts, spans = starts[high], (ends - starts)[high]
    counts = (np.linalg.norm(spans, axis=1) // spacing).astype(int) + 1
    edges = np.arange(len(counts)).repeat(counts)
    shares = (np.arange(len(edges)) - (counts.cumsum() - counts)[edges]) / counts[edges]
    points = starts[edges] + shares[:, None] * spans[edges]
    points = points[np.argsort(-points[:, 2], kind="stable")]
    return np.asarray(points[np.unique(flattened(points // spacing), return_index=True)[1]])


def _wall_heights(corners: Array, point: Array, lowest: float) -> Array:
    """How high the triangles over `lowest` rise along each heading from a point, and in a second row back."""
    corners = corners[corners[..., 2].max(axis=1) > lowest]
    plan = (flattened(corners) - complex(*point[:2])) / _HEADINGS[:, None, None]
    heading, row, start = np.nonzero(plan.imag * np.roll(plan.imag, 1, axis=2) < 0)
    one, other = plan[heading, row, start], plan[heading, row, start - 1]
    share = one.imag / (one.imag - other.imag)
    heights = corners[row, start, 2] * (1 - share) + corners[row, start - 1, 2] * share
    found = np.full((2, len(_HEADINGS)), -np.inf)
    np.maximum.at(found, (((one + share * (other - one)).real < 0).astype(int), heading), heights)
    return found
