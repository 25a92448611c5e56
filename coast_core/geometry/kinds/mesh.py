"""Triangles, which may be open, hollow or wound inside out."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from coast_core.deadline import Deadline
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.model.convex_pieces import mesh_pieces
from coast_core.model.meshing import welded
from coast_core.model.pose import Array, Indices
from coast_core.model.shapes import Mesh

_PATCH = 0.03
_GRAIN = 0.001  # metres within which corners are merged
_FEWEST_TRIANGLES = 100
_MOST_SPLITS = 7


class MeshGeometry(Geometry):
    shape: Mesh

    def __init__(self, shape: Mesh) -> None:
        self.shape = shape
        self._pieces: list[tuple[Geometry, Array]] = []

    @cached_property
    def corners(self) -> Array:
        corners = super().corners
        inside_out = np.linalg.det(corners - corners[0, 0]).sum() < 0
        return np.ascontiguousarray(corners[:, ::-1] if inside_out else corners)

    def convex_pieces(self, deadline: Deadline | None) -> Sequence[tuple[Geometry, Array]]:
        if not self._pieces:
            self._pieces = [(MeshGeometry(piece), np.eye(4)) for piece in mesh_pieces(self.shape, deadline)]
        return self._pieces

    @cached_property
    def patches(self) -> list[Array]:
        return list(self._split(np.arange(len(self.shape.triangles)), 0))

    @cached_property
    def thinned(self) -> Geometry:
        if np.median(self.balls[:, 3]) > _GRAIN:
            return self
        coarse = welded(self.shape, _GRAIN)
        return MeshGeometry(coarse) if len(coarse.triangles) > _FEWEST_TRIANGLES else self

    def _split(self, group: Indices, splits: int) -> Iterator[Array]:
        corners, middles = self.shape.vertices[np.unique(self.shape.triangles[group])], self.balls[group, :3]
        if len(group) == 1 or splits == _MOST_SPLITS or np.ptp(corners, axis=0).max() < _PATCH:
            yield corners
            return
        ordered = group[np.argpartition(middles[:, np.ptp(middles, axis=0).argmax()], len(group) // 2)]
        for half in np.split(ordered, [len(group) // 2]):
            yield from self._split(half, splits + 1)
