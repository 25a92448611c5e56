"""The arm's joint space in one arrangement of objects, and the clearances that motions keep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coast_core.geometry.backend import Arrangement, Clearance, CollisionWorld
from coast_core.geometry.pose import Array

TOUCH = -0.0005  # a held object may seem this far inside what it touches
NEAR = Clearance(arm=0.0015, held=TOUCH)  # on the straight legs to and from an object
TRANSIT_CLEARANCES = (Clearance(0.01, 0.01), Clearance(0.004, 0.004), NEAR, Clearance(0.0, TOUCH))
FINEST_SPACING = 0.003


@dataclass(frozen=True, eq=False)
class Space:
    """`levers` bounds how far any point, on the held object too, moves for a radian of each joint."""

    world: CollisionWorld
    arrangement: Arrangement
    levers: Array
    clearance: Clearance

    @cached_property
    def spacing(self) -> float:
        """States this close, each clear by that much, leave no room for a collision between them."""
        return max(FINEST_SPACING, 2 * self.clearance.arm)

    def first_collision(self, states: Array) -> int | None:
        return self.world.first_collision(states, self.arrangement, self.clearance)

    def is_free(self, states: Array) -> bool:
        return self.first_collision(states) is None

    def colliding(self, states: Array) -> frozenset[str]:
        return self.world.colliding(states, self.arrangement, self.clearance)

    def along(self, start: Array, end: Array) -> Array:
        """The states to check on a line, without its start."""
        step = end - start
        count = int(np.abs(step) @ self.levers / self.spacing) + 1
        return start + np.arange(1, count + 1)[:, None] * (step / count)

    def connects(self, start: Array, end: Array) -> bool:
        return self.is_free(self.along(start, end))

    def with_clearance(self, clearance: Clearance) -> "Space":
        return Space(self.world, self.arrangement, self.levers, clearance)
