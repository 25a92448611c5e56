"""What the simulation needs of any kind of hand."""

from collections.abc import Collection
from importlib import import_module
from typing import Any, Protocol

from coast_core.model.pose import Array
from coast_core.robot.robot import Robot

DEFAULT_FORCE = 20.0  # newtons


class SimulatedHand(Protocol):
    """Its joints and actuators come straight after the arm's. A command takes effect as time passes."""

    @property
    def width(self) -> float:
        """As simulated, so it may be a little outside its range."""

    @property
    def done(self) -> bool:
        """Whether the last command has been carried out."""

    @property
    def idle(self) -> bool:
        """Whether it needs no dynamics while nothing touches it."""

    def add_to(self, spec: Any, flange: Any) -> dict[str, Any]:
        """Add its joints and actuators to a model. Returns the body that each of the URDF's joints moves."""

    def attach(self, model: Any, data: Any) -> None:
        """Go on in this simulation, which may replace an earlier one."""

    def start_at(self, width: float) -> None: ...

    def open(self, width: float) -> None: ...

    def grip(self, force: float, at_once: bool = False) -> None:
        """Take hold and keep it; `at_once` of what has been put into it."""

    def set_slippery(self, slippery: bool) -> None:
        """Make it lose what it holds, with no command to let go; or mend it."""

    def holds(self, touching: Collection[str]) -> bool:
        """Whether it holds an object that these of its links touch."""

    def controls(self, ticks: int) -> Array:
        """A row for each of the next ticks."""

    def missed(self, width: float) -> str | None:
        """What a real one would report at the end of a grip at this width, if it has failed."""

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        """How it differs from its last command, which was for this width."""

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        """Whether it no longer holds what it held at this width, though a release may have failed."""


def simulated_hand(robot: Robot) -> SimulatedHand:
    return import_module(f"coast_core.physics.hands.{robot.gripper.kind}").make_hand(robot)
