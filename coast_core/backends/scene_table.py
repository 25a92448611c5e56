"""The robot and a scene's objects as rows of solids, which the collision checks and the estimator read."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from coast_core.backends.cubes import cubes_of
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import RobotTable
from coast_core.kernels.solid_table import SolidTable
from coast_core.kernels.sweep import ABSENT, FIXED, FRAME, HELD, MOVABLE, PART, ROLE
from coast_core.kernels.trees import Tree, triangle_tree
from coast_core.model.pose import Array, Indices
from coast_core.model.scene import Body
from coast_core.model.shapes import Cloud, Mesh, Part, parts_of


class Rules(Protocol):
    """What a library's own scene adds to the rules of `CollisionWorld`."""

    link_paddings: Array  # for each part of the robot

    def touchable_by_link(self, link: str) -> Iterable[str]:
        """The names of objects."""

    def touchable_by_held(self, held: str) -> Iterable[str]: ...


class SceneTable:
    """A row for each part of the robot and then of each object, set to one arrangement at a time.

    `find_suspects` describes the arrays.
    """

    def __init__(self, arm: RobotTable, bodies: Sequence[Body], rules: Rules | None = None) -> None:
        self.arm, self._rules = arm, rules
        self.first_body = first = len(arm.frames)
        self.parts: dict[int, tuple[Body, Part]] = {}
        self.rows: dict[str, slice] = {}
        table, trees = arm.solids.copy(), {}
        for body in bodies:
            start = first + len(self.parts)
            for row, part in enumerate(_parts_of(body), start):
                self.parts[row] = body, part
                if isinstance(shape := part.shape, Mesh | Cloud):
                    trees[row] = triangle_tree(shape) if isinstance(shape, Mesh) else cubes_of(shape).tree
                    table.add_hull(trees[row].outline, concave=True)
                else:
                    table.add(shape)
            self.rows[body.name] = slice(start, first + len(self.parts))
        self.solids, self.vertices = _with_trees(table, trees)
        owners, unplaced = [body for body, _ in self.parts.values()], [np.eye(4)] * first
        self.in_body = np.array(unplaced + [part.pose.matrix for _, part in self.parts.values()])
        self._bare_poses = np.array(unplaced + [body.current_pose for body in owners]) @ self.in_body
        self._bare_roles = np.zeros((len(self.in_body), 2), np.int64)
        self._bare_roles[:, ROLE] = [PART] * first + [ABSENT if body.movable else FIXED for body in owners]
        self._bare_roles[:first, FRAME] = arm.frames
        self.poses, self.roles, self.own_pairs = self._bare_poses.copy(), self._bare_roles.copy(), arm.pairs
        self._paddings = np.array([0.0] * first + [body.padding for body in owners])
        self.allowed = np.zeros((first + 1, len(self.poses)), bool)
        if rules:
            self._paddings[:first] = rules.link_paddings
            for row, link in enumerate(arm.names):
                self._allow(row, rules.touchable_by_link(link))
        self._paddings_without: dict[frozenset[str], Array] = {}
        self._pairs_holding: dict[str | None, Indices] = {None: arm.pairs}
        self._placed: dict[str, bytes] = {}
        self._width: float | None = None
        self._held: str | None = None
        self._allowed_for: str | None = None
        self._arrangement: Arrangement | None = None

    def name(self, row: int) -> str:
        return self.arm.names[row] if row < self.first_body else self.parts[row][0].name

    def paddings(self, clearance: Clearance) -> Array:
        if (paddings := self._paddings_without.get(clearance.unpadded)) is None:
            paddings = self._paddings_without[clearance.unpadded] = self._paddings.copy()
            for name in clearance.unpadded & self.rows.keys():
                paddings[self.rows[name]] = 0.0
        return paddings

    def arrange(self, arrangement: Arrangement) -> None:
        """Only the rows that change are written, since one arrangement is mostly like the last."""
        if arrangement is self._arrangement:
            return
        if self._arrangement is None:  # the first time, or the last was cut short
            self.poses[:], self.roles[:] = self._bare_poses, self._bare_roles
            self._placed, self._width, self._held = {}, None, None
        self._arrangement, held, wanted = None, arrangement.held, arrangement.poses
        if arrangement.width != self._width:
            self.poses[: self.first_body] = self.arm.mounted_poses(arrangement.width)
            self._width = arrangement.width
        if held is not None and arrangement.grip is not None:  # its pose is in the flange's frame
            wanted = {**wanted, held: self.arm.group.tcp @ arrangement.grip}
        old, self._placed = self._placed, {name: pose.tobytes() for name, pose in wanted.items()}
        changed = {name for name, _ in old.items() ^ self._placed.items()}
        if held != self._held:
            changed.update(name for name in (held, self._held) if name is not None)
        if self._rules and held is not None and held != self._allowed_for:
            self._allow(-1, self._rules.touchable_by_held(held))
            self._allowed_for = held
        for name in changed:
            rows = self.rows[name]
            if (pose := wanted.get(name)) is None:
                self.poses[rows], self.roles[rows] = self._bare_poses[rows], self._bare_roles[rows]
            else:
                self.poses[rows] = pose @ self.in_body[rows]
                self.roles[rows] = (HELD, self.arm.group.flange) if name == held else (MOVABLE, 0)
        if held is not None and held not in self._pairs_holding:
            self._pairs_holding[held] = self._pairs_with(held)
        self._held, self.own_pairs, self._arrangement = held, self._pairs_holding[held], arrangement

    def _allow(self, row: int, names: Iterable[str]) -> None:
        self.allowed[row] = False
        for name in names:
            self.allowed[row, self.rows[name]] = True

    def _pairs_with(self, held: str) -> Indices:
        """The pairs to check among the robot's parts and what it holds."""
        rows = range(len(self.poses))[self.rows[held]]
        more = [(part, row) for part in self.arm.clear_of_held for row in rows if not self.allowed[part, row]]
        return np.concatenate([self.arm.pairs, np.array(more, np.int64).reshape(-1, 2)])


def _parts_of(body: Body) -> tuple[Part, ...]:
    if isinstance(body.shape, Cloud):
        return (Part(body.shape),) if len(body.shape.points) else ()  # type: ignore[arg-type]
    return parts_of(body.shape)


def _with_trees(table: SolidTable, trees: dict[int, Tree]) -> tuple[np.ndarray, Array]:
    """The table's arrays, and after them each tree, whose root the row that it is given for replaces."""
    rows, corners = table.arrays()
    if not trees:
        return rows, corners
    distinct = list(dict.fromkeys(trees.values()))
    # As plain numbers, since NumPy copies records field by field.
    solids = np.concatenate([each.view(np.int64) for each in (rows, *(t.nodes for t in distinct))])
    solids, roots = solids.view(rows.dtype), {}
    root, offset = len(rows), len(corners)
    for tree in distinct:
        for field in ("first_vertex", "end_vertex"):
            solids[field][root : root + len(tree.nodes)] += offset
        roots[tree], root, offset = root, root + len(tree.nodes), offset + len(tree.vertices)
    for row, tree in trees.items():
        if children := tree.nodes["children"][0]:
            solids["children"][row] = roots[tree] + children - row
    return solids, np.concatenate([corners, *(tree.vertices for tree in distinct)])
