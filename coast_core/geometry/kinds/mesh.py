"""Triangles, which may be open, hollow or wound inside out."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from coast_core.deadline import Deadline
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.model.convex_pieces import mesh_pieces
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh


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
