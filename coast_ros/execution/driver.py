"""The seam between a run and whatever moves the arm."""

from collections.abc import Callable
from typing import Protocol

from coast_core.plan import Move

# Called again and again during a motion. It ends the motion by raising.
Watch = Callable[[], None]


class Driver(Protocol):
    """Commands for an arm and its gripper. They raise `Fault`, and one that raises has stopped its motion.

    A command that returns proves nothing: the run compares the joint states with the plan.
    """

    @property
    def speed(self) -> float:
        """Seconds of a plan that pass in one second of the node's clock."""

    def missing(self, needs_gripper: bool) -> str | None:
        """What keeps the driver from taking commands, if anything."""

    async def follow(self, move: Move, watch: Watch) -> None:
        """Run a move."""

    async def open(self, width: float, watch: Watch) -> None:
        """Set the gap between the fingers, in metres."""

    async def grasp(self, width: float, watch: Watch) -> None:
        """Close on an object of that width, and keep squeezing it."""
