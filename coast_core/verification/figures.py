"""Objects as placed triangles, and what they rest on. It needs no physics library."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import ConvexHull

from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array, Mask, apply, inverse
from coast_core.model.scene import Body, Region
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Shape, Sphere, parts_of
from coast_core.verification.rules import GAP, OVERLAP, PERCEIVED_OVERLAP, PERCEIVED_TILT

_STEEPEST = math.cos(math.radians(60))  # of a face that bears weight
_SPACING, _MOST_PER_EDGE = 0.004, 64  # of the points along long edges
_BALANCE = 0.001  # metres by which a centre of mass may lie outside its support polygon
_BEARINGS = np.radians(np.arange(1, 360, 10))
_LEAST_WALL = 0.001  # metres by which it rises over an object's foot
_MOST_PAIRS = 2_000_000  # of points and triangles that are compared at once


class Figure:
    """One object at a pose. Where the scene puts it is `perceived`; where the plan puts it must be exact."""

    def __init__(self, body: Body) -> None:
        if isinstance(body.shape, Cloud):
            body = replace(body, shape=_specks(body.shape))
        self.body, self.name, self.pose, self.perceived = body, body.name, body.current_pose, True

    @property
    def outline(self) -> Array:
        return apply(self.pose, surface_of(self.body.shape).vertices)

    @property
    def centre(self) -> Array:
        outline = self.outline
        return np.asarray((outline.min(axis=0) + outline.max(axis=0)) / 2)

    def covers(self, point: Array) -> bool:
        """Whether the point lies within the outline, seen from above."""
        return _inset(self.outline, point) >= 0

    def holds(self, other: "Figure") -> bool:
        """Whether its walls stand around the other's foot."""
        own, outline = self.outline, other.outline
        bottom = outline[:, 2].min()
        if not (own[:, 2].min() - OVERLAP < bottom < own[:, 2].max() - GAP and self.covers(other.centre)):
            return False
        if self.body.joint:  # a drawer's sides may be those of its case
            return True
        foot = outline[outline[:, 2] < bottom + OVERLAP]
        if (_insets(own, foot) < 0).all():  # as the skirt of a lid is
            return False
        middle = (foot.min(axis=0) + foot.max(axis=0)) / 2
        walled = self._walled(middle, bottom + _LEAST_WALL)
        if walled.all() or not (walled & np.roll(walled, len(walled) // 2)).any():
            return bool(walled.all())
        # It has an open side, as a shelf has; or else a lower wall, which closes it further down.
        for point in (middle, self.centre, (middle + self.centre) / 2):
            depths = _clearances(np.array([[*point[:2], bottom]]), self._faces(), -OVERLAP, math.inf)[:, 2]
            floor = bottom - depths.min() if len(depths) else own[:, 2].min()
            if self._walled(point, floor + OVERLAP).all():
                return False
        return True

    def could_cover(self, other: "Figure") -> bool:
        """Whether it is flat, as it lies, and long enough to lie across the other."""
        (short, long), height = _widths(self.outline), np.ptp(self.outline[:, 2])
        return bool(2 * height < short and long > _widths(other.outline)[0])

    def lies_in(self, region: Region, slack: float) -> bool:
        local = apply(inverse(region.pose.matrix), self.outline)
        inside = np.all(np.abs(local[:, :2]) <= np.array(region.size) / 2 + slack)
        return bool(inside and -self._deepest() <= self.outline[:, 2].min() - region.pose.position[2] <= GAP)

    def supports(self, others: Iterable["Figure"]) -> dict["Figure", Array]:
        """Those that it stands on, each with the points where they touch."""
        band, deepest = self._band(), self._deepest()
        low, high = self.outline.min(axis=0), self.outline.max(axis=0)
        found = {}
        for other in others:
            under = other.outline
            apart = (under.min(axis=0) > high).any() or (under.max(axis=0) < low - (0, 0, GAP)).any()
            if other is self or apart or (under[:, 2].min() > low[2] + 1e-6 and other.body.movable):
                continue
            above = _clearances(self._points(), other._faces(), -deepest, GAP + band)
            below = _clearances(other._points(), self._faces(), -GAP - band, deepest) * (1, 1, -1)
            touches = np.vstack([above, below])
            if len(touches) and (least := touches[:, 2].min()) <= GAP:
                found[other] = least, touches[touches[:, 2] <= least + band]
        nearest = min((least for least, _ in found.values()), default=0.0)
        return {other: at for other, (least, at) in found.items() if least <= max(nearest, 0) + OVERLAP}

    def balances_on(self, touches: Iterable[Array]) -> bool:
        """Whether its weight falls among these points. Only what is round may stand on a line or a point."""
        points = np.vstack([np.empty((0, 3)), *touches])
        if not len(points):
            return False
        round_ = any(isinstance(part.shape, Cylinder | Sphere) for part in parts_of(self.body.shape))
        inset = _inset(points, apply(self.pose, self._centre_of_mass))
        return inset > -_BALANCE and (round_ or _inset(points, points.mean(axis=0)) > 1e-5)

    @cached_property
    def _centre_of_mass(self) -> Array:
        if self.body.center_of_mass is not None:
            return np.array(self.body.center_of_mass)
        parts = parts_of(self.body.shape)
        volumes, centres = zip(*(_volume_and_centre(surface_of(part.shape)) for part in parts), strict=True)
        placed = [apply(part.pose.matrix, centre) for part, centre in zip(parts, centres, strict=True)]
        return np.asarray(np.average(placed, axis=0, weights=volumes))

    def _walled(self, point: Array, height: float) -> Mask:
        """For each bearing from a point, whether an edge passes there that is above this height."""
        corners = self.outline[surface_of(self.body.shape).triangles] - (*point[:2], height)
        edges = np.concatenate([corners[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
        edges = edges[edges[..., 2].max(axis=1) > 0]
        for end in (0, 1):
            low, high = edges[:, end], edges[:, 1 - end]
            under = low[:, 2] < 0
            low[under] += (high - low)[under] * low[under, 2:] / (low - high)[under, 2:]
        start, end = (np.arctan2(edges[:, end, 1], edges[:, end, 0]) for end in (0, 1))
        swept = (end - start + math.pi) % math.tau - math.pi
        first = np.where(swept < 0, end, start)
        return np.asarray(((_BEARINGS[:, None] - first) % math.tau <= np.abs(swept)).any(axis=1))

    def _band(self) -> float:
        """How much farther from a support than the nearest point others may be, and still count."""
        width = np.hypot(*np.ptp(self.outline[:, :2], axis=0))
        return max(OVERLAP, math.sin(PERCEIVED_TILT) * width) if self.perceived else OVERLAP

    def _deepest(self) -> float:
        if not self.perceived:
            return OVERLAP
        # Of a tilted object, one edge dips as far as the other rises.
        heights = self.outline[:, 2]
        rise = np.ptp(heights[heights < heights.min() + min(self._band(), np.ptp(heights) / 2)])
        return PERCEIVED_OVERLAP + (float(rise) / 2 if isinstance(self.body.shape, Box | Cylinder) else 0.0)

    def _points(self) -> Array:
        return apply(self.pose, _edge_points(self.body.shape))

    def _faces(self) -> Array:
        corners = self.outline[surface_of(self.body.shape).triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        return np.asarray(corners[np.abs(normals[:, 2]) > _STEEPEST * np.linalg.norm(normals, axis=1)])


def _specks(cloud: Cloud) -> Mesh:
    """A tiny upright triangle for each point, on which nothing can stand."""
    points = cloud.points[np.unique(cloud.points // OVERLAP, axis=0, return_index=True)[1]]
    corners = points[:, None] + 2e-4 * np.array([(0, 0, 0), (1, 1, 0), (0, 0, 1)])
    return Mesh(corners.reshape(-1, 3), np.arange(3 * len(points)).reshape(-1, 3))


@lru_cache(maxsize=256)
def _edge_points(shape: Shape) -> Array:
    """The corners, and points along the long edges, as a plank across a beam touches it with no corner."""
    mesh = surface_of(shape)
    edges = np.unique(np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    starts, spans = mesh.vertices[edges[:, 0]], np.diff(mesh.vertices[edges], axis=1)[:, 0]
    counts = np.minimum(np.linalg.norm(spans, axis=1) // _SPACING, _MOST_PER_EDGE).astype(int)
    edge = np.repeat(np.arange(len(edges)), counts)
    shares = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge] + 1) / (counts[edge] + 1)
    return np.vstack([mesh.vertices, starts[edge] + shares[:, None] * spans[edge]])


def _clearances(points: Array, faces: Array, least: float, most: float) -> Array:
    """Rows of x, y and height over a face, for the points whose height over it lies in this range."""
    low, high = faces.min(axis=1) + np.array([-1e-9, -1e-9, least]), faces.max(axis=1)
    high = high + np.array([1e-9, 1e-9, most])
    near = ((low <= points.max(axis=0)) & (high >= points.min(axis=0))).all(axis=1)
    faces, low, high, found = faces[near], low[near], high[near], [np.empty((0, 3))]
    if not len(faces):
        return found[0]
    points = points[((points >= low.min(axis=0)) & (points <= high.max(axis=0))).all(axis=1)]
    for chunk in np.array_split(points, len(points) * len(faces) // _MOST_PAIRS + 1):
        point, face = np.nonzero((chunk[:, :1] >= low[:, 0]) & (chunk[:, :1] <= high[:, 0]))
        within = ((chunk[point] >= low[face]) & (chunk[point] <= high[face])).all(axis=1)
        at, corners = chunk[point[within]], faces[face[within]]
        spokes = corners - at[:, None]
        weights = np.cross(np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1))[..., 2]
        weights /= weights.sum(axis=1, keepdims=True)
        heights = -(weights * spokes[..., 2]).sum(axis=1)
        over = (weights > -1e-9).all(axis=1) & (heights >= least) & (heights <= most)
        found.append(np.column_stack([at[over, :2], heights[over]]))
    return np.vstack(found)


def _inset(points: Array, point: Array) -> float:
    return float(_insets(points, point[None])[0])


def _insets(points: Array, others: Array) -> Array:
    """About how far each of the others lies inside the points' convex hull, seen from above."""
    sides = _sides(points)
    return np.asarray(-(others[:, :2] @ sides[:, :2].T + sides[:, 2]).max(axis=1))


def _widths(points: Array) -> tuple[float, float]:
    """The least width in plan, and the one square to it."""
    normals = _sides(points)[:, :2]
    x, y = normals[np.ptp(points[:, :2] @ normals.T, axis=0).argmin()]
    return float(np.ptp(points[:, :2] @ (x, y))), float(np.ptp(points[:, :2] @ (-y, x)))


def _sides(points: Array) -> Array:
    blurred = (points[:, None, :2] + 1e-6 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])).reshape(-1, 2)
    return np.asarray(ConvexHull(blurred).equations)


def _volume_and_centre(mesh: Mesh) -> tuple[float, Array]:
    """A surface that encloses nothing counts as its hull."""
    middle = mesh.hull.vertices.mean(axis=0)
    corners = mesh.vertices[mesh.triangles] - middle
    volumes = np.linalg.det(corners) / 6
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    if np.linalg.norm(areas.sum(axis=0)) > 0.01 * np.linalg.norm(areas, axis=1).sum() or not volumes.sum():
        corners = mesh.hull.vertices[mesh.hull.triangles] - middle
        volumes = np.abs(np.linalg.det(corners)) / 6 + 1e-18
    return abs(float(volumes.sum())), middle + volumes @ corners.sum(axis=1) / 4 / volumes.sum()
