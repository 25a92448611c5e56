"""Trees of bounding boxes over a mesh's triangles or a cloud's cubes, as rows of SOLID."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coast_core.compiling import kernel
from coast_core.kernels.solid_table import BOX, HULL, SOLID
from coast_core.model.mesh_memory import MeshMemory
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh

MOST_DEPTH = 64
_FREE_DEPTH = 36  # below it nodes are halved by count, so that no tree is deeper than MOST_DEPTH
_MOST_HULL_INPUT = 20_000  # vertices; the hull of more could take a second


@dataclass(frozen=True, eq=False)
class Tree:
    """The first of `nodes` is the root. The hull of `outline` encloses all the leaves."""

    nodes: np.ndarray
    vertices: Array
    outline: Array


_trees = MeshMemory[Tree]()


def triangle_tree(mesh: Mesh) -> Tree:
    return _trees.get(mesh, lambda: _over_triangles(mesh))


def _over_triangles(mesh: Mesh) -> Tree:
    corners = np.asarray(mesh.vertices, np.float64)[mesh.triangles]
    a, b, c = corners[:, 0], corners[:, 1], corners[:, 2]
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    nodes, leaves = _tree_over(low, high)
    nodes["kind"][leaves] = HULL
    nodes["first_vertex"][leaves] = 3 * np.arange(len(leaves))
    nodes["end_vertex"][leaves] = 3 * np.arange(len(leaves)) + 3
    few = 4 < len(mesh.vertices) <= _MOST_HULL_INPUT
    vertices = (corners - (low + high)[:, None] / 2).reshape(-1, 3)
    return Tree(nodes, vertices, mesh.hull.vertices if few else mesh.vertices)


def cube_tree(centres: Array, sides: Array | float) -> Tree:
    half = np.reshape(sides, (-1, 1)) / 2
    low, high = centres - half, centres + half
    box = np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high.max(axis=0), low.min(axis=0))
    return Tree(_tree_over(low, high)[0], np.empty((0, 3)), box)


def _tree_over(low: Array, high: Array) -> tuple[np.ndarray, NDArray[np.int64]]:
    """The nodes, and which of them is the leaf of each given box."""
    nodes, leaves = np.zeros(2 * len(low) - 1, SOLID), np.empty(len(low), np.int64)
    _build(np.ascontiguousarray(np.hstack([low, high]), np.float64), np.arange(len(low)), nodes, leaves)
    return nodes, leaves


@kernel
def _build(boxes: Array, order: NDArray[np.int64], nodes: np.ndarray, leaves: NDArray[np.int64]) -> None:
    """Split each node where its boxes' centres spread most. `boxes` and `order` are rearranged."""
    waiting = np.empty((MOST_DEPTH + 1, 4), np.int64)
    bounds = np.empty((3, 4))  # for each axis: of the boxes, and of twice their centres
    waiting[0, 0], waiting[0, 1], waiting[0, 2], waiting[0, 3] = 0, 0, len(boxes), 0
    count, used = 1, 1
    while count:
        count -= 1
        index, first, end, depth = waiting[count, 0], waiting[count, 1], waiting[count, 2], waiting[count, 3]
        axis = 0
        for k in range(3):
            low, high, least, most = np.inf, -np.inf, np.inf, -np.inf
            for i in range(first, end):
                low, high = min(low, boxes[i, k]), max(high, boxes[i, k + 3])
                twice = boxes[i, k] + boxes[i, k + 3]
                least, most = min(least, twice), max(most, twice)
            bounds[k, 0], bounds[k, 1], bounds[k, 2], bounds[k, 3] = low, high, least, most
            if most - least > bounds[axis, 3] - bounds[axis, 2]:
                axis = k
        node = nodes[index]
        node["kind"] = BOX
        node["x"], node["centre_x"] = (bounds[0, 1] - bounds[0, 0]) / 2, (bounds[0, 1] + bounds[0, 0]) / 2
        node["y"], node["centre_y"] = (bounds[1, 1] - bounds[1, 0]) / 2, (bounds[1, 1] + bounds[1, 0]) / 2
        node["z"], node["centre_z"] = (bounds[2, 1] - bounds[2, 0]) / 2, (bounds[2, 1] + bounds[2, 0]) / 2
        node["radius"] = np.sqrt(node["x"] * node["x"] + node["y"] * node["y"] + node["z"] * node["z"])
        if end - first == 1:
            leaves[order[first]] = index
            continue
        middle, level = first, (bounds[axis, 2] + bounds[axis, 3]) / 2
        for i in range(first, end):
            if boxes[i, axis] + boxes[i, axis + 3] < level:
                order[i], order[middle] = order[middle], order[i]
                for k in range(6):
                    boxes[i, k], boxes[middle, k] = boxes[middle, k], boxes[i, k]
                middle += 1
        if middle == first or middle == end or depth >= _FREE_DEPTH:  # noqa: SIM109 - slow to compile
            middle = (first + end) // 2
        node["children"] = used - index
        for side in range(2):
            waiting[count, 0], waiting[count, 3] = used, depth + 1
            waiting[count, 1], waiting[count, 2] = (middle, end) if side else (first, middle)
            count, used = count + 1, used + 1
