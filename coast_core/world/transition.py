"""What one segment does, read from the states around it, so that its users need not know its kind."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coast_core.model.plan import Move, Segment, Step
from coast_core.model.pose import Array
from coast_core.model.scene import Body, Region
from coast_core.model.trajectory import Curve
from coast_core.world.state import WorldState

_HAND_SECONDS = 0.3  # for which a command to the hand counts, in a timeline and in a run's progress


@dataclass(frozen=True, eq=False)
class Transition:
    step: Step
    segment: Segment
    before: WorldState
    after: WorldState

    @classmethod
    def of(cls, before: WorldState, step: Step, segment: Segment) -> "Transition":
        """Raises Misfit."""
        return cls(step, segment, before, before.apply(segment))

    @property
    def is_move(self) -> bool:
        return isinstance(self.segment, Move)

    @cached_property
    def curve(self) -> Curve:
        assert isinstance(self.segment, Move)
        return Curve(self.segment)

    @property
    def taken(self) -> list[str]:
        return [name for name in self.after.held if name not in self.before.held]

    @property
    def let_go(self) -> list[str]:
        return [name for name in self.before.held if name not in self.after.held]

    @property
    def engaged(self) -> list[str]:
        """The standing objects that the hand is aimed at, to touch them on purpose."""
        return self.taken

    @property
    def carried(self) -> dict[str, Array]:
        """The objects that go with the hand during it, held or not, with their poses in the TCP frame."""
        return self.before.grips

    @property
    def uncertain(self) -> list[str]:
        """The objects that it leaves where only friction has brought them, so that they may have strayed."""
        return [name for name in self.carried if name in self.placed and name not in self.let_go]

    @cached_property
    def placed(self) -> list[str]:
        """The objects and regions that it leaves standing somewhere new."""
        before, after = self.before.scene, self.after.scene
        if before is after:
            return []
        pairs: tuple[tuple[Body | Region, Body | Region], ...] = (
            *zip(before.objects, after.objects, strict=True),
            *zip(before.regions, after.regions, strict=True),
        )
        return [new.name for old, new in pairs if new is not old]

    @property
    def moving(self) -> list[str]:
        """All that may be elsewhere from one instant of it to the next."""
        return list(dict.fromkeys([*self.before.attachments, *self.placed]))

    @property
    def driven(self) -> str | None:
        """The object that moves by itself, if this is no move of the arm's."""
        return self.placed[0] if self.is_move and self.after.joints is self.before.joints else None

    def states(self, times: Array) -> list[WorldState]:
        """At these seconds into it. An object is held once the hand has shut, and until it starts to open."""
        if isinstance(self.segment, Move):
            return [self.before.with_joints(self.segment.joint_names, row) for row in self.curve.at(times)]
        hands = np.interp(times, (0.0, _HAND_SECONDS), (self.before.hand, self.after.hand)).tolist()
        return [
            replace(self.after if self.let_go and time > 0 else self.before, hand=hand)
            for time, hand in zip(times, hands, strict=True)
        ]


def transitions(state: WorldState, steps: Iterable[Step]) -> Iterator[Transition]:
    for step in steps:
        for segment in step.segments:
            yield (transition := Transition.of(state, step, segment))
            state = transition.after


def duration(segment: Segment) -> float:
    return float(segment.times[-1]) if isinstance(segment, Move) else _HAND_SECONDS
