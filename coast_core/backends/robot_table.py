"""The robot as rows of convex solids, each fixed in a frame of its tree."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from xml.etree import ElementTree

import numpy as np

from coast_core.kernels.solid_table import SolidTable
from coast_core.model.pose import Array, Pose
from coast_core.model.shapes import Mesh, Part
from coast_core.robot.linkage import interpolated
from coast_core.robot.links import MeshFile, collision_shapes, group_of, tree_of
from coast_core.robot.robot import Robot


class RobotTable:
    """Each of `parts` is given with its link. A mesh stands for the hull of its vertices.

    The parts have their links' names unless `names` are given, and `may_touch` replaces the SRDF's word.
    """

    def __init__(
        self,
        robot: Robot,
        parts: Sequence[tuple[str, Part]],
        names: Sequence[str] = (),
        may_touch: Callable[[str, str], bool] | None = None,
    ) -> None:
        self.robot, self.parts = robot, parts
        self.names = names = list(names) or [link for link, _ in parts]
        self.solids = SolidTable()
        for _, part in parts:
            if isinstance(part.shape, Mesh):
                self.solids.add_hull(part.shape.vertices, concave=False)
            else:
                self.solids.add(part.shape)
        tree = tree_of(robot)
        mounts = [tree.mounts[link] for link, _ in parts]
        self.tree, self.group = tree.table, group_of(robot)
        self.frames = [mount.frame for mount in mounts]
        self._closed = np.array([m.offset @ p.pose.matrix for m, (_, p) in zip(mounts, parts, strict=True)])
        self._slides = np.array([m.pose(1.0) - m.pose(0.0) for m in mounts])
        self._arcs = None
        if (widths := robot.gripper.arc_widths) is not None:
            arcs = [m.poses(widths) @ p.pose.matrix for m, (_, p) in zip(mounts, parts, strict=True)]
            self._arcs = np.stack(arcs, axis=1)

        allowed = _allowed_pairs(robot.srdf, set(names))
        may_touch = may_touch or (lambda one, other: frozenset((one, other)) in allowed)
        pairs = [
            (a, b)
            for a, b in combinations(range(len(parts)), 2)
            if names[a] != names[b] and not may_touch(names[a], names[b])
            if self.frames[a] or self.frames[b]
        ]
        # The filter takes the first of a pair for a ball, which suits the smaller one.
        radii = self.solids.arrays()[0]["radius"]
        self.pairs = np.array([sorted(p, key=radii.__getitem__) for p in pairs], np.int64).reshape(-1, 2)
        self.clear_of_held = [part for part, name in enumerate(names) if name not in robot.gripper.links]

    def mounted_poses(self, width: float) -> Array:
        """Each part's pose in its frame of the tree."""
        if self._arcs is not None:
            return interpolated(self._arcs, width / self.robot.gripper.max_width)
        return self._closed + width * self._slides


@lru_cache(maxsize=8)
def robot_table(robot: Robot) -> RobotTable:
    """From the URDF's collision shapes."""
    parts = []
    for each in collision_shapes(robot):
        shape = each.shape.load().hull if isinstance(each.shape, MeshFile) else each.shape
        parts.append((each.link, Part(shape, Pose.from_matrix(each.origin))))
    return RobotTable(robot, parts)


def _allowed_pairs(srdf: str, links: set[str]) -> set[frozenset[str | None]]:
    """The pairs of links that the SRDF lets touch."""
    root = ElementTree.fromstring(srdf)

    def listed(tag: str) -> set[frozenset[str | None]]:
        return {frozenset((entry.get("link1"), entry.get("link2"))) for entry in root.findall(tag)}

    exempt = [entry.get("link") for entry in root.findall("disable_default_collisions")]
    by_default = {frozenset((link, other)) for link in exempt for other in links}
    return (by_default - listed("enable_collisions")) | listed("disable_collisions")
