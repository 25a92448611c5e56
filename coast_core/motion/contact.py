"""Any work of the hand on objects, as data: a path, what may touch on it, and what it moves."""

from collections.abc import Mapping
from dataclasses import dataclass

from coast_core.geometry.resting import UP
from coast_core.model.pose import Array, inverse
from coast_core.model.scene import Body
from coast_core.motion.arm import Hand
from coast_core.motion.hand_path import HandPath

RETREAT_LENGTHS = (0.08, 0.2, 0.05)  # usual, longer, shorter
LIFT_LENGTHS = (0.06, 0.2, 0.015)


@dataclass(frozen=True, eq=False)
class Passage:
    """The straight line between an end of a path and free space."""

    outwards: Array  # a unit vector in the base frame
    lengths: tuple[float, float, float] = RETREAT_LENGTHS
    empty: bool = False  # the hand takes hold at this end, or lets go
    sunk: float = 0.0  # metres by which the held object seems to be inside its support there


def retreat(tcp: Array, empty: bool = False) -> Passage:
    """Backwards along the hand's own axis."""
    return Passage(-tcp[:3, 2], empty=empty)


def lift(sunk: float = 0.0) -> Passage:
    return Passage(UP, LIFT_LENGTHS, sunk=sunk)


@dataclass(frozen=True, eq=False)
class ContactMotion:
    """The hand comes in by `entry`, follows the path, which may be a single pose, and leaves by `exit`.

    `poses` places the objects at the path's start, and must have the held one if it is grasped or let go.
    No padding is kept from what `touching` names. With `presses`, the held object or else the hand may bear
    on those, and keeps off all others. Without, the hand touches nothing, and its load may graze anything.
    """

    path: HandPath
    hand: Hand
    poses: Mapping[str, Array]
    entry: Passage
    exit: Passage
    touching: frozenset[str] = frozenset()
    presses: bool = False
    moved: tuple[Body, ...] = ()  # what goes along without being held, as it rides on the load or is pushed
    max_tilt: float | None = None  # of the held object, on the path

    @property
    def moving(self) -> list[str]:
        held = [self.hand.grasp.body] if self.hand.grasp else []
        return [body.name for body in (*held, *self.moved) if body.name in self.poses]

    def poses_after(self) -> Mapping[str, Array]:
        if len(self.path.targets) == 1:
            return self.poses
        shift = self.path.targets[-1] @ inverse(self.path.targets[0])
        return {**self.poses, **{name: shift @ self.poses[name] for name in self.moving}}
