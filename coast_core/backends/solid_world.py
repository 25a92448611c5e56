"""Collision checks in one scene by the compiled filter, which both backends stand on."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from coast_core.backends.cubes import cubes_of
from coast_core.backends.placed import Placed
from coast_core.backends.protocol import SELF, Arrangement, Clearance
from coast_core.backends.robot_table import RobotTable
from coast_core.kernels.solid_table import SolidTable
from coast_core.kernels.sweep import (
    ABSENT,
    FIXED,
    FRAME,
    HELD,
    MOVABLE,
    PART,
    ROLE,
    Indices,
    find_suspects,
)
from coast_core.kernels.trees import Tree, cube_tree, triangle_tree
from coast_core.model.pose import Array
from coast_core.model.scene import Body
from coast_core.model.shapes import Cloud, Mesh, Part, Parts, parts_of

NO_PAIRS = np.empty((0, 2), np.int64)
_UNPLACED = np.eye(4)
_STANDING_ROLE = np.array([MOVABLE, 0])


class SolidWorld:
    """Implements `CollisionWorld`: what the filter cannot prove to be apart collides.

    It is a table with a row for each part of the robot and then of each object, set to one arrangement
    at a time. A backend overrides `_confirms` to ask its library about each suspect.
    """

    def __init__(self, arm: RobotTable, bodies: Sequence[Body]) -> None:
        self._arm = arm
        self._first_body = first = len(arm.frames)
        self._parts = [part for body in bodies for part in _parts_of(body)]
        self._owners = [body for body in bodies for _ in _parts_of(body)]
        table, trees = arm.solids.copy(), {}
        self._rows: dict[str, list[int]] = {body.name: [] for body in bodies}
        for row, (body, part) in enumerate(zip(self._owners, self._parts, strict=True), start=first):
            self._rows[body.name].append(row)
            if isinstance(shape := part.shape, Mesh | Cloud):
                trees[row] = triangle_tree(shape) if isinstance(shape, Mesh) else cubes_of(shape).tree
                table.add_hull(trees[row].outline, concave=True)
            else:
                table.add(part.shape)
        self._solids, self._vertices = _with_trees(table, trees)
        self._in_body = None
        if any(isinstance(body.shape, Parts) for body in bodies):
            self._in_body = np.array([_UNPLACED] * first + [part.pose.matrix for part in self._parts])
        self._poses = np.array([_UNPLACED] * first + [body.current_pose for body in self._owners])
        if self._in_body is not None:
            self._poses = self._poses @ self._in_body
        self._bare_roles = np.zeros((len(self._poses), 2), np.int64)
        self._bare_roles[:, ROLE] = [PART] * first + [ABSENT if b.movable else FIXED for b in self._owners]
        self._bare_roles[:first, FRAME] = arm.frames
        self._bare_poses, self._roles, self._own_pairs = (
            self._poses.copy(),
            self._bare_roles.copy(),
            arm.pairs,
        )
        self._spans = {name: slice(rows[0], rows[-1] + 1) for name, rows in self._rows.items() if rows}
        self._in_hand_role = np.array([HELD, arm.group.flange])
        self._placed, self._width = Placed(), -1.0
        self._held: str | None = None
        self._paddings = np.array([0.0] * first + [body.padding for body in self._owners])
        self._paddings_without = {frozenset[str](): self._paddings}
        self._allowed = np.zeros((first + 1, len(self._poses)), bool)
        self._pairs_holding: dict[str | None, Indices] = {}
        self._arrangement: Arrangement | None = None

    def first_collision(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> int | None:
        states = self._prepare(states, arrangement)
        hit = self._next_hit(states, 0, self._roles, self._own_pairs, arrangement, clearance)
        return None if hit is None else hit[0]

    def colliding(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> frozenset[str]:
        hits = self._hits(states, arrangement, clearance, each_own_pair=False)
        return frozenset(SELF if self._roles[b, ROLE] <= HELD else self._name(b) for _, b in hits)

    def contacts(self, state: Array, arrangement: Arrangement, clearance: Clearance) -> list[tuple[str, str]]:
        hits = self._hits(state[None], arrangement, clearance, each_own_pair=True)
        return list(dict.fromkeys((self._name(a), self._name(b)) for a, b in hits))

    def transit(
        self, start: Array, goal: Array, arrangement: Arrangement, clearance: Clearance, seconds: float
    ) -> Array | None:
        """None: there is no motion planner here."""
        return None

    def tables(self, arrangement: Arrangement, clearance: Clearance) -> tuple[Any, ...]:
        """The arguments of `find_suspects` after its first two. They hold until the next call of a method."""
        if arrangement is not self._arrangement:
            self._arrange(arrangement)
        return self._tables(self._roles, self._own_pairs, clearance)

    def _confirms(
        self, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        """Whether two rows that may collide do."""
        return True

    def _paddings_at(self, clearance: Clearance) -> Array:
        if (paddings := self._paddings_without.get(clearance.unpadded)) is None:
            paddings = self._paddings_without[clearance.unpadded] = self._paddings.copy()
            paddings[[row for name in clearance.unpadded for row in self._rows.get(name, ())]] = 0.0
        return paddings

    def _tables(self, roles: Indices, own_pairs: Indices, clearance: Clearance) -> tuple[Any, ...]:
        scene = self._arm.tree, self._solids, self._vertices, self._poses, roles, own_pairs
        rules = self._paddings_at(clearance), self._allowed, float(clearance.arm), float(clearance.held)
        return scene + rules

    def _pairs(self, held: str | None) -> Indices:
        """The pairs to check among the robot's parts and what it holds."""
        if held is None:
            return self._arm.pairs
        more = [(part, row) for part in self._arm.clear_of_held for row in self._rows[held]]
        return np.concatenate([self._arm.pairs, np.array(more, np.int64).reshape(-1, 2)])

    def _name(self, row: int) -> str:
        return self._arm.names[row] if row < self._first_body else self._owners[row - self._first_body].name

    def _prepare(self, states: Array, arrangement: Arrangement) -> Array:
        if arrangement is not self._arrangement:
            self._arrange(arrangement)
        states = np.ascontiguousarray(states, dtype=np.float64)
        if states.shape[1:] != (len(self._arm.tree),):  # compiled code checks no bounds
            raise ValueError(f"states need a column for each joint, but have the shape {states.shape}")
        return states

    def _arrange(self, arrangement: Arrangement) -> None:
        if self._arrangement is None:  # the first time, or the last was cut short
            self._poses[:], self._roles[:] = self._bare_poses, self._bare_roles
            self._placed, self._width = Placed(), -1.0
        self._arrangement, held, in_body = None, arrangement.held, self._in_body
        if arrangement.width != self._width:
            self._poses[: self._first_body] = self._arm.mounted_poses(arrangement.width)
            self._width = arrangement.width
        wanted = arrangement.poses
        if held is not None and arrangement.grip is not None:  # its pose is in the flange's frame
            wanted = {**wanted, held: self._arm.group.tcp @ arrangement.grip}
        changes = self._placed.changes(wanted)
        if held != self._held:
            changes += [(name, wanted.get(name)) for name in (held, self._held) if name is not None]
        for name, pose in changes:
            span = self._spans[name]
            if pose is None:
                self._poses[span], self._roles[span] = self._bare_poses[span], self._bare_roles[span]
            else:
                self._poses[span] = pose if in_body is None else pose @ in_body[span]
                self._roles[span] = self._in_hand_role if name == held else _STANDING_ROLE
        self._held = held
        if held not in self._pairs_holding:
            self._pairs_holding[held] = self._pairs(held)
        self._own_pairs, self._arrangement = self._pairs_holding[held], arrangement

    def _hits(
        self, states: Array, arrangement: Arrangement, clearance: Clearance, *, each_own_pair: bool
    ) -> Iterator[tuple[int, int]]:
        """Pairs of rows that collide: one for each object that is hit, and one or all within the robot."""
        states = self._prepare(states, arrangement)
        roles, own_pairs, start, known = self._roles.copy(), self._own_pairs, 0, False
        while hit := self._next_hit(states, start, roles, own_pairs, arrangement, clearance, known):
            (start, a, b), known = hit, True
            yield a, b
            if roles[b, ROLE] > HELD:
                roles[self._rows[self._name(b)], ROLE] = ABSENT
            else:
                own_pairs = own_pairs[(own_pairs != (a, b)).any(axis=1)] if each_own_pair else NO_PAIRS

    def _next_hit(
        self,
        states: Array,
        start: int,
        roles: Indices,
        own_pairs: Indices,
        arrangement: Arrangement,
        clearance: Clearance,
        known: bool = False,
    ) -> tuple[int, int, int] | None:
        """The first colliding state from `start` on, the row of a moving part, and of what it hits there.

        Once the path is `known` to collide, the library is asked only about things that may touch.
        """
        while start < len(states):
            suspects, start = find_suspects(states, start, *self._tables(roles, own_pairs, clearance))
            for state, a, b in sorted(suspects.tolist()):
                # No library knows of an object's padding.
                padded = roles[b, ROLE] > HELD and self._paddings_at(clearance)[b] > 0
                apart = (clearance.held if roles[a, ROLE] == HELD else clearance.arm) > 0
                if padded or (known and apart) or self._confirms(states[state], a, b, arrangement, clearance):
                    return state, a, b
        return None


def warm_up(arm: RobotTable) -> None:
    """Compile the kernels, or load them from the cache, before any request's time runs."""
    cube_tree(np.zeros((1, 3)), 1.0)
    SolidWorld(arm, []).first_collision(arm.robot.ready[None], Arrangement({}, 0.0), Clearance())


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
