"""A backend's collision checks, with the robot's self-collision capsules added."""

from collections.abc import Callable
from functools import partial

import numpy as np

from coast_core.backends.protocol import SELF, Arrangement, Clearance, CollisionWorld
from coast_core.backends.solid_world import SolidWorld
from coast_core.kernels.capsule_sweep import first_too_close
from coast_core.kernels.sweep import find_suspects
from coast_core.model.pose import Array
from coast_core.robot.capsules import capsule_gaps, capsule_levers, capsule_table
from coast_core.robot.links import chain_of
from coast_core.robot.robot import Robot

_MOST_CONTACTS_NAMED = 3


class GuardedWorld:
    """Implements `CollisionWorld`. Capsules keep the arm's clearance, and count as the robot itself."""

    def __init__(self, world: CollisionWorld, robot: Robot, capsules: bool = True) -> None:
        self._world, self._robot = world, robot
        self._tables = chain_of(robot).table, capsule_table(robot), capsule_levers(robot)
        self._guarded = capsules and bool(robot.capsule_pairs)
        self.transit = world.transit

    def unguarded(self) -> "GuardedWorld":
        return GuardedWorld(self._world, self._robot, capsules=False)

    def first_collision(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> int | None:
        if (met := self._first_meeting(states, clearance)) < 0:
            return self._world.first_collision(states, arrangement, clearance)
        earlier = self._world.first_collision(states[:met], arrangement, clearance) if met else None
        return met if earlier is None else earlier

    def colliding(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> frozenset[str]:
        names = self._world.colliding(states, arrangement, clearance)
        return names if self._first_meeting(states, clearance) < 0 else names | {SELF}

    def contacts(self, state: Array, arrangement: Arrangement, clearance: Clearance) -> list[tuple[str, str]]:
        # A user's backend may be older than this call.
        named = getattr(self._world, "contacts", None)
        gaps = capsule_gaps(self._robot, state[None])[0]
        met = [self._robot.capsule_pairs[pair] for pair in np.argsort(gaps) if gaps[pair] < clearance.arm]
        capsules = [
            (f"the self-collision capsule of {b.link}", f"that of {a.link}") for a, b in met[: self._guarded]
        ]
        return (named(state, arrangement, clearance) if named else []) or capsules

    def prover(self, arrangement: Arrangement, clearance: Clearance) -> Callable[[Array], int | None]:
        """Like `first_collision` for contiguous states, but on the filter alone where there is one."""
        if not isinstance(self._world, SolidWorld):
            return partial(self.first_collision, arrangement=arrangement, clearance=clearance)
        tables, capsules = self._world.tables(arrangement, clearance), (*self._tables, float(clearance.arm))

        def first_suspect(states: Array) -> int | None:
            suspects, end = find_suspects(states, 0, *tables)
            hit = end - 1 if len(suspects) else None
            met = first_too_close(states[:hit], *capsules) if self._guarded else -1
            return hit if met < 0 else met

        return first_suspect

    def _first_meeting(self, states: Array, clearance: Clearance) -> int:
        if not self._guarded:
            return -1
        states = np.ascontiguousarray(states, dtype=np.float64)
        if states.shape[1:] != self._robot.ready.shape:  # compiled code checks no bounds
            raise ValueError(f"states need a column for each joint, but have the shape {states.shape}")
        return first_too_close(states, *self._tables, float(clearance.arm))


def describe_contacts(contacts: list[tuple[str, str]]) -> str:
    """Such as "fr3_link5 hits shelf". Each thing that is hit is named once."""
    hit_by = {other: part for part, other in reversed(contacts)}
    return ", ".join(f"{hit_by[other]} hits {other}" for other in sorted(hit_by)[:_MOST_CONTACTS_NAMED])
