"""The one collision world: the compiled filter, the robot's capsules, and a library's last word."""

import copy
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from coast_core.backends.protocol import SELF, Arrangement, Clearance, CollisionWorld
from coast_core.backends.robot_table import RobotTable
from coast_core.backends.scene_table import Rules, SceneTable
from coast_core.kernels.capsule_sweep import first_too_close
from coast_core.kernels.sweep import ABSENT, HELD, ROLE, find_suspects
from coast_core.kernels.trees import cube_tree
from coast_core.model.pose import Array, Indices
from coast_core.model.scene import Body
from coast_core.robot.capsules import capsule_gaps, capsule_levers, capsule_table

NO_PAIRS = np.empty((0, 2), np.int64)


class Confirmer(Protocol):
    """A library behind the filter, for one scene."""

    # If it may forbid what the filter has proved free: the world to ask about every state.
    own_world: CollisionWorld | None = None

    def confirms(
        self, table: SceneTable, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        """Whether two rows that may collide do. `b` is the object, if one stands there."""

    def transit(
        self, start: Array, goal: Array, arrangement: Arrangement, clearance: Clearance, seconds: float
    ) -> Array | None:
        """As in `CollisionWorld`."""
        return None


class SolidWorld:
    """Implements `CollisionWorld`: what is not proved apart collides, unless the confirmer denies it."""

    def __init__(
        self,
        arm: RobotTable,
        bodies: Sequence[Body],
        confirmer: Confirmer | None = None,
        rules: Rules | None = None,
    ) -> None:
        self.table, self._confirmer = SceneTable(arm, bodies, rules), confirmer
        self._other = confirmer.own_world if confirmer else None
        self._capsules: tuple[np.ndarray, Array, Array] | None = None

    def with_capsules(self, kept: bool) -> "SolidWorld":
        """A view in which the robot's capsules keep the arm's clearance too. They count as SELF."""
        view, robot = copy.copy(self), self.table.arm.robot
        capsules = self.table.arm.tree, capsule_table(robot), capsule_levers(robot)
        view._capsules = capsules if kept and robot.capsule_pairs else None
        return view

    def first_collision(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> int | None:
        states, table = self._prepare(states, arrangement), self.table
        first = self._first_meeting(states, clearance)
        if self._other and first != 0:
            earlier = self._other.first_collision(states[:first], arrangement, clearance)
            first = first if earlier is None else earlier
        hit = self._next_hit(states[:first], 0, table.roles, table.own_pairs, arrangement, clearance)
        return first if hit is None else hit[0]

    def colliding(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> frozenset[str]:
        states, table = self._prepare(states, arrangement), self.table
        hits = self._hits(states, arrangement, clearance, each_own_pair=False)
        names = frozenset(SELF if table.roles[b, ROLE] <= HELD else table.name(b) for _, b in hits)
        if self._other:
            names |= self._other.colliding(states, arrangement, clearance)
        return names if self._first_meeting(states, clearance) is None else names | {SELF}

    def contacts(self, state: Array, arrangement: Arrangement, clearance: Clearance) -> list[tuple[str, str]]:
        states, robot = self._prepare(state[None], arrangement), self.table.arm.robot
        if self._other and (named := self._other.contacts(state, arrangement, clearance)):
            return named
        hits = self._hits(states, arrangement, clearance, each_own_pair=True)
        named = list(dict.fromkeys((self.table.name(a), self.table.name(b)) for a, b in hits))
        if named or self._first_meeting(states, clearance) is None:
            return named
        one, other = robot.capsule_pairs[capsule_gaps(robot, states).argmin()]
        return [(f"the self-collision capsule of {other.link}", f"that of {one.link}")]

    def transit(
        self, start: Array, goal: Array, arrangement: Arrangement, clearance: Clearance, seconds: float
    ) -> Array | None:
        confirmer = self._confirmer
        return confirmer.transit(start, goal, arrangement, clearance, seconds) if confirmer else None

    def prover(self, arrangement: Arrangement, clearance: Clearance) -> Callable[[Array], int | None]:
        """A quicker `first_collision` for contiguous states, which refuses all that the filter suspects.

        It holds until the table is set to another arrangement.
        """
        if self._other:
            return partial(self.first_collision, arrangement=arrangement, clearance=clearance)
        self.table.arrange(arrangement)
        tables = self._tables(self.table.roles, self.table.own_pairs, clearance)

        def first_suspect(states: Array) -> int | None:
            suspects, end = find_suspects(states, 0, *tables)
            hit = end - 1 if len(suspects) else None
            met = self._first_meeting(states[:hit], clearance)
            return hit if met is None else met

        return first_suspect

    def _prepare(self, states: Array, arrangement: Arrangement) -> Array:
        self.table.arrange(arrangement)
        states = np.ascontiguousarray(states, dtype=np.float64)
        if states.shape[1:] != self.table.arm.tree.shape:  # compiled code checks no bounds
            raise ValueError(f"states need a column for each joint, but have the shape {states.shape}")
        return states

    def _first_meeting(self, states: Array, clearance: Clearance) -> int | None:
        met = first_too_close(states, *self._capsules, float(clearance.arm)) if self._capsules else -1
        return None if met < 0 else met

    def _tables(self, roles: Indices, own_pairs: Indices, clearance: Clearance) -> tuple[Any, ...]:
        """The arguments of `find_suspects` after its first two."""
        table = self.table
        scene = table.arm.tree, table.solids, table.vertices, table.poses, roles, own_pairs
        return *scene, table.paddings(clearance), table.allowed, float(clearance.arm), float(clearance.held)

    def _hits(
        self, states: Array, arrangement: Arrangement, clearance: Clearance, *, each_own_pair: bool
    ) -> Iterator[tuple[int, int]]:
        """Pairs of rows that collide: one for each object that is hit, and one or all within the robot."""
        roles, own_pairs, start, known = self.table.roles.copy(), self.table.own_pairs, 0, False
        while hit := self._next_hit(states, start, roles, own_pairs, arrangement, clearance, known):
            (start, a, b), known = hit, self._other is None
            yield a, b
            if roles[b, ROLE] > HELD:
                roles[self.table.rows[self.table.name(b)], ROLE] = ABSENT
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

        Once the path is `known` to collide, the confirmer is asked only about things that may touch.
        """
        while start < len(states):
            suspects, start = find_suspects(states, start, *self._tables(roles, own_pairs, clearance))
            for state, a, b in sorted(suspects.tolist()):
                # No library knows of an object's padding.
                padded = roles[b, ROLE] > HELD and self.table.paddings(clearance)[b] > 0
                apart = (clearance.held if roles[a, ROLE] == HELD else clearance.arm) > 0
                if padded or (known and apart) or self._confirmer is None:
                    return state, a, b
                if self._confirmer.confirms(self.table, states[state], a, b, arrangement, clearance):
                    return state, a, b
        return None


def warm_up(arm: RobotTable) -> None:
    """Compile the kernels, or load them from the cache, before any request's time runs."""
    cube_tree(np.zeros((1, 3)), 1.0)
    SolidWorld(arm, []).first_collision(arm.robot.ready[None], Arrangement({}, 0.0), Clearance())
