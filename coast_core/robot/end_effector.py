"""What any kind of hand tells of itself. `loader.py` picks the kind, from those in `hands/`."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, Protocol

from coast_core.model.pose import Array
from coast_core.model.shapes import Shape


class Opening(NamedTuple):
    """How the empty hand comes to a grasp and leaves it."""

    extra: float  # added to the grasp's width, up to `max_width`
    clearance: float  # metres that the hand then keeps from all objects
    cost: float  # seconds of motion that one would give for the roomiest instead


class EndEffector(Hashable, Protocol):
    """It approaches along the TCP's z axis. Its state is one number, the width, from 0 to `max_width`.

    Only the end effector knows what a width means. It starts at `max_width` unless a scene says otherwise.
    """

    @property
    def kind(self) -> str:
        """Its module's name in each `hands` package."""

    @property
    def links(self) -> tuple[str, ...]:
        """Its solid links, from the one on the arm outwards. They may touch what it holds."""

    @property
    def contact_links(self) -> tuple[tuple[str, ...], ...]:
        """The links of each part that must touch an object to hold it."""

    @property
    def finger_joints(self) -> tuple[str, ...]:
        """Its moving joints, if it has any. The first is commanded and reported, and the others follow."""

    @property
    def max_width(self) -> float: ...

    @property
    def arc_widths(self) -> Array | None:
        """Even steps at which to tabulate links that move on arcs. None if they all slide or stand still."""

    @property
    def openings(self) -> tuple[Opening, ...]:
        """The roomiest first."""

    @property
    def force_range(self) -> tuple[float, float] | None:
        """The least and the most newtons with which it can be told to hold, where known."""

    @property
    def reach(self) -> float:
        """Metres from the TCP within which it touches what it holds."""

    def joint_positions(self, width: float) -> list[float]:
        """Where `finger_joints` stand, which with the URDF gives the poses of its links."""

    def width_at(self, positions: Mapping[str, float]) -> float:
        """From those of `finger_joints` that are among these joints; `max_width` if none is."""

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        """Words for how a measured width is off by more than the tolerance, if it is."""

    def width_holding(self, shape: Shape, in_hand: Array) -> float:
        """A guess, for a shape that it is said to hold at this pose in the TCP's frame."""

    def loosened(self, width: float, room: float) -> float:
        """The width that leaves so many metres more around what it holds, or less if they are negative."""

    def grip_taken(self, planned: Array, found: Array) -> Array:
        """Where an object ends up that it finds off its planned pose. All are in the TCP's frame."""

    def footprint(self, half: tuple[float, float], room: float) -> Array | None:
        """The space that it needs around a box that it takes from above; None if it cannot take it so.

        `half` has the box's half sizes along the TCP's x and y, and `room` the metres to spare beside it.
        Each row is a block that rises without end: its middle's x and y, its half sizes, and the height of
        its underside over the box's top. There are as many for any box.
        """
