"""The seam between a run and whatever moves the arm."""

from collections.abc import Callable
from typing import Protocol

from coast_core.execution.errors import Fault
from coast_core.execution.load import Load
from coast_core.model.plan import Move

# Called again and again during a motion. By raising it halts the motion at once, at any speed.
Watch = Callable[[], None]


class Silence(Fault):
    """What a watch raises when joint states have stopped."""


class HandCommands(Protocol):
    """They raise `Fault`."""

    async def open(self, width: float, watch: Watch) -> None:
        """Let go, if need be, and go to this width."""

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        """Take hold of an object at that width, and keep it with that many newtons."""

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        """How the hand differs from its last command, by the `measured` width or a sensor of its own."""

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        """Whether it no longer holds what it held at this width, though a release may have failed."""


class HandDriver(HandCommands, Protocol):
    """A real hand. Each kind has its module in `hands/`."""

    def missing(self) -> str | None:
        """What keeps it from taking commands, if anything."""


class Driver(HandCommands, Protocol):
    """Commands for an arm and its gripper. They raise `Fault`, and one that raises has stopped its motion.

    A command that returns proves nothing: the run compares the joint states with the plan.
    """

    load: Load | None  # in the hand during the next move

    @property
    def speed(self) -> float:
        """Seconds of a plan that pass in one second of the node's clock."""

    @property
    def scaling(self) -> float:
        """The share of that `speed` at which the move under way runs, as by a speed slider. It may be 0."""

    @property
    def elapsed(self) -> float:
        """The seconds of the move under way that have been commanded; 0 until it has begun."""

    @property
    def lead(self) -> float | None:
        """How many more of its seconds are past changing. None while `amend` cannot work."""

    def amend(self, move: Move) -> None:
        """Let `follow` go on with this move, which is the same as the one under way up to the `lead`."""

    def missing(self, needs_gripper: bool) -> str | None:
        """What keeps the driver from taking commands, if anything."""

    async def follow(self, move: Move, watch: Watch) -> None:
        """Run a move."""
