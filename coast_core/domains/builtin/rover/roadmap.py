"""Shortest paths of a point among convex polygons, on their visibility graph."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from coast_core.domains.builtin.rover.convex import Array, ConvexSets, Indices, Mask

_STANDOFF = 1e-7  # of a node from its polygon, so that rounding never puts it inside
_ROWS_AT_ONCE = 64
_SHORT_LEG = 0.2  # metres


class Roadmap:
    """A shortest path bends only at corners of obstacles, and only on lines that graze them there."""

    def __init__(
        self, obstacles: ConvexSets, on_floor: Callable[[Array], Mask], check_deadline: Callable[[], None]
    ) -> None:
        self.obstacles, self._on_floor = obstacles, on_floor
        following = np.roll(obstacles.normals, -1, axis=1)
        faces = np.stack([obstacles.normals, following], axis=2).reshape(-1, 2, 2)
        offsets = np.stack([obstacles.offsets, np.roll(obstacles.offsets, -1, axis=1)], axis=2)
        corners = np.linalg.solve(faces, offsets.reshape(-1, 2, 1) + _STANDOFF)[..., 0]
        usable = on_floor(corners) & ~obstacles.holding(corners).any(axis=1)
        self._nodes, self._faces = corners[usable], faces[usable]
        self._levels = np.einsum("nfd,nd->nf", self._faces, self._nodes)
        self._graph = self._edges(check_deadline)
        self._parts = connected_components(self._graph, directed=False)[1]
        self._reached: dict[bytes, Mask] = {}

    def connected(self, start: Array, points: Array) -> Mask:
        """Which of the points have a path from `start`."""
        found = self._clear(start[None].repeat(len(points), axis=0), points)
        if not found.all():
            hidden = np.flatnonzero(~found)
            sources, nodes = self._links(points[hidden])
            found[hidden[sources[self._nodes_connected(start)[nodes]]]] = True
        return found

    def barrier(self, start: Array, goal: Array) -> tuple[str, ...]:
        """For a goal with no path: the largest obstacle on the part of the line to it that is cut off."""
        entries = self.obstacles.entries(start[None], goal[None])[0]
        met = np.argsort(entries)[: np.isfinite(entries).sum()]
        before = start + (entries[met, None] - 1e-4).clip(min=0) * (goal - start)
        beyond = met[np.flatnonzero(self.connected(start, before)).max(initial=0) :]
        sizes = (self.obstacles.high - self.obstacles.low)[beyond].max(axis=1)
        return tuple(self.obstacles.names[index] for index in beyond[np.argsort(sizes)[-1:]])

    def path(self, start: Array, goal: Array) -> Array | None:
        """The corners of a short path in rows, both ends included."""
        ends = np.array([start, goal])
        if self._clear(ends[:1], ends[1:])[0]:
            return ends
        sides, nodes = self._links(ends)
        firsts, lasts = nodes[sides == 0], nodes[sides == 1]
        if not (len(firsts) and len(lasts)):
            return None
        stubs = np.linalg.norm(self._nodes[nodes] - ends[sides], axis=1)
        distances, previous = dijkstra(self._graph, indices=firsts, return_predecessors=True)
        lengths = stubs[sides == 0, None] + distances[:, lasts] + stubs[sides == 1]
        first, last = np.unravel_index(lengths.argmin(), lengths.shape)
        if np.isinf(lengths[first, last]):
            return None
        route = [lasts[last]]
        while route[-1] != firsts[first]:
            route.append(previous[first, route[-1]])
        shortest = np.vstack([start, self._nodes[route[::-1]], goal])
        simple = _with_fewer_corners(shortest)
        is_free = self._on_floor(simple).all() and self._clear(simple[:-1], simple[1:]).all()
        return simple if is_free else shortest

    def _nodes_connected(self, start: Array) -> Mask:
        if (key := start.tobytes()) not in self._reached:
            self._reached[key] = np.isin(self._parts, self._parts[self._links(start[None])[1]])
        return self._reached[key]

    def _clear(self, starts: Array, ends: Array) -> Mask:
        return np.asarray(~self.obstacles.crossed(starts, ends).any(axis=1))

    def _grazing(self, points: Array) -> Mask:
        """For each point and each node, whether the line through both only touches the node's polygon."""
        before, after = (points @ self._faces[:, side].T - self._levels[:, side] for side in (0, 1))
        return np.asarray(before * after <= 1e-12)

    def _links(self, points: Array) -> tuple[Indices, Indices]:
        """Pairs of a point and a node that a shortest path from it may go straight to."""
        sources, nodes = np.nonzero(self._grazing(points))
        clear = self._clear(points[sources], self._nodes[nodes])
        return sources[clear], nodes[clear]

    def _edges(self, check_deadline: Callable[[], None]) -> csr_matrix:
        count = len(self._nodes)
        pairs = [np.empty((0, 2), dtype=np.intp)]
        for first in range(0, count, _ROWS_AT_ONCE):
            check_deadline()
            grazing = self._grazing(self._nodes[first : first + _ROWS_AT_ONCE])
            sources, targets = np.nonzero(np.triu(grazing, first + 1))
            sources += first
            sides = (self._faces[sources] @ (self._nodes[targets] - self._nodes[sources])[..., None])[..., 0]
            both = np.column_stack([sources, targets])[sides[:, 0] * sides[:, 1] <= 1e-12]
            pairs.append(both[self._clear(self._nodes[both[:, 0]], self._nodes[both[:, 1]])])
        edges = np.concatenate(pairs)
        sources, targets = np.vstack([edges, edges[:, ::-1]]).T
        lengths = np.linalg.norm(self._nodes[sources] - self._nodes[targets], axis=1)
        return csr_matrix((lengths, (sources, targets)), shape=(count, count))


def _with_fewer_corners(path: Array) -> Array:
    """A rover stops at every corner, so leave out the short legs of a bend and extend those around them."""
    points = [complex(x, y) for x, y in path.tolist()]
    legs = [(a, b - a) for a, b in pairwise(points)]
    corners, kept, skipped = points[:1], legs[0], False
    for index, (origin, leg) in enumerate(legs[1:], start=1):
        if index + 1 < len(legs) and abs(leg) < _SHORT_LEG:
            following = legs[index + 1][1]
            turns_one_way = _cross(kept[1], leg) * _cross(leg, following) > 1e-12
            if turns_one_way and (kept[1].conjugate() * following).real > -1e-9:  # a right angle at most
                skipped = True
                continue
        if skipped:
            corners.append(kept[0] + kept[1] * _cross(origin - kept[0], leg) / _cross(kept[1], leg))
        else:
            corners.append(origin)
        kept, skipped = (origin, leg), False
    return np.array([(point.real, point.imag) for point in (*corners, points[-1])])


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag
