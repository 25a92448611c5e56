"""Depth points and voxels as an obstacle: a set of cubes."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from coast_core.kernels.cells import box_cells
from coast_core.kernels.trees import Tree, cube_tree
from coast_core.model.pose import Array
from coast_core.model.shapes import Cloud

CELL = 0.005  # metres; a cloud counts as one cube of this side for each cell that has points


@dataclass(frozen=True, eq=False)
class Cubes(Cloud):
    """Upright cubes of the given `sides`, centred on the points."""

    sides: Array = field(kw_only=True)

    @cached_property
    def tree(self) -> Tree:
        return cube_tree(self.points, self.sides)


def cubes_of(cloud: Cloud) -> Cubes:
    return cloud if isinstance(cloud, Cubes) else _kept_cubes(cloud)


def thinned(points: Array) -> Cubes:
    """Cubes that cover all the finite points. Each is centred on those of its cell, so it juts out little."""
    points = np.ascontiguousarray(np.reshape(points, (-1, 3)), np.float64)
    slots = np.full(2 ** (len(points).bit_length() + 1), -1, np.int32)
    keys, boxes = np.empty(len(points), np.int64), np.empty((len(points), 6))
    count = box_cells(points, CELL, slots, keys, boxes)
    return Cubes((boxes[:count, :3] + boxes[:count, 3:]) / 2, sides=np.full(count, CELL))


@lru_cache(maxsize=4)
def _kept_cubes(cloud: Cloud) -> Cubes:
    return thinned(cloud.points)
