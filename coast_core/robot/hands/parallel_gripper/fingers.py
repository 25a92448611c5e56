"""A parallel gripper's sizes, as measured from the robot's model."""

from dataclasses import dataclass

import numpy as np

from coast_core.model.pose import Array
from coast_core.robot.end_effector import Opening

PAD_LENGTH = 0.01  # metres from a finger's end that count as its tip
OPENINGS = Opening(0.02, 0.0015, 0.0), Opening(0.008, 0.0015, 0.8), Opening(0.002, 0.0002, 2.0)


@dataclass(frozen=True, eq=False)
class Linkage:
    """The hand's state at evenly spaced gaps between its pads, from none to the widest."""

    widths: Array
    positions: Array  # a column for each of `finger_joints`
    pad_offsets: Array  # metres from the TCP on to the middle of the pads


@dataclass(frozen=True)
class Fingers:
    """They close along the TCP's y axis, and a width is the gap between their pads.

    Depths are measured from the middle of the pads. That is the TCP, unless a linkage moves them along z.
    """

    min_width: float  # where they stop short of each other; any narrower width means this one
    max_width: float
    palm_depth: float  # metres back to the palm
    palm_width: float  # the hand's size along y, without the fingers
    palm_thickness: float  # and along x
    tip_depth: float  # metres on to the fingertips
    pad_width: float  # a fingertip's size along x
    pad_thickness: float  # and along y
    finger_thickness: float  # a finger's greatest size along y
    force_range: tuple[float, float] | None  # newtons on each finger
    linkage: Linkage | None  # without one, each joint stands at half the width

    @property
    def widest_object(self) -> float:
        """It leaves the open fingers half of the tightest opening."""
        return self.max_width - OPENINGS[-1].extra / 2 + 1e-9

    @property
    def narrowest_object(self) -> float:
        return self.min_width + OPENINGS[-1].extra / 2 - 1e-9 if self.min_width else 0.0

    def pad_offsets(self, widths: Array) -> Array:
        """Metres from the TCP on to the middle of the pads."""
        if self.linkage is None:
            return np.zeros(len(widths))
        return np.interp(widths, self.linkage.widths, self.linkage.pad_offsets)
