"""Straight moves of the hand to and from an object."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coast_core.backends.protocol import Backend, Clearance
from coast_core.failure import Failure
from coast_core.kernels.lines import faults_of_line, states_on_line
from coast_core.model.pose import Array
from coast_core.motion.postures import solve_ik
from coast_core.motion.space import FINEST_SPACING, TRANSIT_CLEARANCES, Space, merged
from coast_core.motion.timing import cubic
from coast_core.robot.links import group_of

OUT_OF_REACH = Failure("out_of_reach")
_THIRDS = np.linspace(0, 1, 4)
_MOST_RADIANS_PER_METRE = 25.0  # more means a singularity, or a jump to another branch of the solution
_MOST_BOW = 0.0005  # metres by which the hand may leave the line


@dataclass(frozen=True, eq=False)
class Line:
    """Four joint vectors, from the object outwards, that put the TCP evenly along a line `length` long.

    `sunk` is how far the held object seems to be inside its support at the first of them.
    """

    points: Array
    length: float
    clearance: Clearance
    sunk: float = 0.0

    @property
    def end(self) -> Array:
        return self.points[-1]

    def at(self, shares: Array) -> Array:
        """The joints at each of these shares of the way out."""
        return shares[..., None] ** np.arange(4) @ cubic(self.points)

    def pieces(self, shares: Array, inwards: bool) -> Array:
        """For each share, the piece of path along so much of the line."""
        return cubic(self.at(shares[:, None] * (_THIRDS[::-1] if inwards else _THIRDS)))

    def shortened(self, share: float) -> "Line":
        return replace(self, points=self.at(share * _THIRDS), length=share * self.length)

    def parts(self, space: Space, states: Array) -> list[tuple[Space, slice]]:
        """Splits states that start at the object by the clearance that applies to them."""
        near = space if space.clearance is self.clearance else space.with_clearance(self.clearance)
        if self.sunk <= 0:
            return [(near, slice(None))]
        travel = np.abs(states - self.points[0]) @ space.levers
        per_metre = np.abs(self.points[1] - self.points[0]) @ space.levers / (self.length / 3)
        count = int(np.searchsorted(np.maximum.accumulate(travel), 1.2 * self.sunk * per_metre)) + 1
        sunken = space.with_clearance(replace(self.clearance, held=self.clearance.held - self.sunk))
        parts = [(sunken, slice(count)), (near, slice(count, None))]
        return parts if count < len(states) else parts[:1]

    def states(self, space: Space, spacing: float) -> Array:
        return states_on_line(self.points, space.levers, spacing)


def plan_line(
    backend: Backend,
    space: Space,
    joints: Array,
    direction: Array,
    lengths: Sequence[float],
    sunk: float = 0.0,
) -> Line | Failure:
    """A free line, and if it can be, one that ends well clear of everything.

    `lengths` holds the usual length, then a longer and a shorter one to fall back on. A failure names
    all that even the shortest line hits.
    """
    usual, longer, shorter = lengths
    joints, direction = np.array(joints, float), np.array(direction, float)  # as kernels take them
    roomy = space.with_clearance(TRANSIT_CLEARANCES[0])

    def attempt(length: float) -> Line | Failure:
        line = _straight(backend, joints, direction, length, space.clearance, sunk)
        if line is None:
            return OUT_OF_REACH
        along = line.states(space, 3 * FINEST_SPACING)  # the timed move is checked finely
        parts = [(part, along[rows]) for part, rows in line.parts(space, along)]
        hits = [part.first_collision(states) for part, states in parts]
        if all(hit is None for hit in hits):
            return line
        # What is hit on the shortest line's stretch is known without planning that line.
        stretch = math.ceil(len(along) * shorter / length)
        if length == shorter or (length == usual and hits[0] is not None and hits[0] < stretch - 1):
            parts = [(part, along[:stretch][rows]) for part, rows in line.parts(space, along[:stretch])]
            return merged([part.obstruction(states) for part, states in parts])
        return Failure("collision")

    line = attempt(usual)
    if isinstance(line, Failure):
        return line if line.objects else attempt(shorter)
    if not roomy.is_free(line.end[None]):
        for length in ((usual + longer) / 2, longer, shorter):
            other = attempt(length)
            if isinstance(other, Line) and roomy.is_free(other.end[None]):
                return other
    return line


def _straight(
    backend: Backend, joints: Array, direction: Array, length: float, clearance: Clearance, sunk: float
) -> Line | None:
    thirds = backend.tcp_pose(joints)[None].repeat(3, axis=0)
    thirds[:, :3, 3] += _THIRDS[1:, None] * length * direction
    if (solutions := solve_ik(backend, thirds, joints)) is None:
        return None
    points = np.concatenate([joints[None], solutions])
    turned, bow = faults_of_line(group_of(backend.robot).table, points, thirds)
    straight = turned <= _MOST_RADIANS_PER_METRE * length / 3 and bow < _MOST_BOW
    return Line(points, length, clearance, sunk) if straight else None
