"""The arm's joint space in one arrangement of objects, and the clearances that motions keep."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.solid_world import SolidWorld
from coast_core.failure import Failure
from coast_core.kernels.segments import states_along
from coast_core.model.pose import Array
from coast_core.motion.tilt import Tilt

TOUCH = -0.0005  # a held object may seem this far inside what it touches
NEAR = Clearance(arm=0.0015, held=TOUCH)  # on the straight lines to and from an object
TRANSIT_CLEARANCES = (Clearance(0.01, 0.01), Clearance(0.004, 0.004), NEAR, Clearance(0.0, TOUCH))
FINEST_SPACING = 0.003
_MOST_CONTACTS_NAMED = 3
GLANCE = 0.15  # metres of travel between the states of a first look at a line


@dataclass(frozen=True, eq=False)
class Space:
    """`levers` bounds how far any point, on the held object too, moves for a radian of each joint.

    A state in which the held object leans by more than `tilt` allows is not free, though it hits nothing.
    """

    world: SolidWorld
    arrangement: Arrangement
    levers: Array
    clearance: Clearance
    tilt: Tilt | None = None

    @property
    def spacing(self) -> float:
        """States this close, each clear by that much, leave no room for a collision between them."""
        return max(FINEST_SPACING, 2 * self.clearance.arm)

    def first_collision(self, states: Array) -> int | None:
        hit = self.world.first_collision(states, self.arrangement, self.clearance)
        leaning = self.tilt.first_excess(states[:hit]) if self.tilt else None
        return hit if leaning is None else leaning

    def prover(self) -> Callable[[Array], int | None]:
        """A quicker `first_collision`, for searches: it refuses whatever the filter cannot prove to be free.

        It holds until the world, or its estimator, is asked about another arrangement.
        """
        first_suspect, tilt = self.world.prover(self.arrangement, self.clearance), self.tilt
        if tilt is None:
            return first_suspect

        def first_fault(states: Array) -> int | None:
            leaning = tilt.first_excess(states)
            hit = first_suspect(states[:leaning])
            return leaning if hit is None else hit

        return first_fault

    def is_free(self, states: Array) -> bool:
        return self.first_collision(states) is None

    def colliding(self, states: Array) -> frozenset[str]:
        return self.world.colliding(states, self.arrangement, self.clearance)

    def contacts(self, states: Array) -> str:
        """Such as "fr3_link5 hits shelf", in the first colliding state. Each thing hit is named once."""
        if (hit := self.first_collision(states)) is None:
            return ""
        contacts = self.world.contacts(states[hit], self.arrangement, self.clearance)
        hit_by = {other: part for part, other in reversed(contacts)}
        return ", ".join(f"{hit_by[other]} hits {other}" for other in sorted(hit_by)[:_MOST_CONTACTS_NAMED])

    def obstruction(self, states: Array, reason: str = "collision") -> Failure:
        """A failure that names all that these states hit."""
        return Failure(reason, tuple(self.colliding(states)), _contacts=partial(self.contacts, states))

    def along(self, start: Array, end: Array) -> Array:
        """The states to check on a line, without its start."""
        return states_along(np.ascontiguousarray(start), np.ascontiguousarray(end), self.levers, self.spacing)

    def connects(self, start: Array, end: Array) -> bool:
        return self.is_free(self.along(start, end))

    def unguarded(self) -> "Space":
        """The same without the robot's capsules."""
        return replace(self, world=self.world.with_capsules(False))

    def with_clearance(self, clearance: Clearance) -> "Space":
        return Space(self.world, self.arrangement, self.levers, clearance, self.tilt)

    def with_tilt(self, tilt: Tilt | None) -> "Space":
        return Space(self.world, self.arrangement, self.levers, self.clearance, tilt)


def merged(failures: Sequence[Failure]) -> Failure:
    """One collision that names the objects of several."""
    names = {name for failure in failures for name in failure.objects}
    named = next((failure for failure in failures if failure.objects), failures[0])
    return Failure("collision", tuple(names), _contacts=named._contacts)
