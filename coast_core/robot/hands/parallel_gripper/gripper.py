"""A parallel gripper as an `EndEffector`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coast_core import tuning
from coast_core.model.pose import Array, inverse
from coast_core.model.shapes import Shape, extents
from coast_core.robot.hands.parallel_gripper.fingers import OPENINGS, Fingers
from coast_core.robot.linkage import interpolated


@dataclass(frozen=True)
class ParallelGripper(Fingers):
    links: tuple[str, ...]
    contact_links: tuple[tuple[str, ...], ...]
    finger_joints: tuple[str, ...]
    kind, openings = "parallel_gripper", OPENINGS

    @property
    def arc_widths(self) -> Array | None:
        return self.linkage.widths if self.linkage else None

    @cached_property
    def reach(self) -> float:
        depth = self.tip_depth + (float(abs(self.linkage.pad_offsets).max()) if self.linkage else 0.0)
        return math.hypot(self.max_width / 2, depth, self.pad_width / 2)

    def joint_positions(self, width: float) -> list[float]:
        if self.linkage is None:
            return [width / 2] * len(self.finger_joints)
        return list(interpolated(self.linkage.positions, width / self.max_width).tolist())

    def width_at(self, positions: Mapping[str, float]) -> float:
        widths = [self._width_at(positions[name], name) for name in self.finger_joints if name in positions]
        if not widths:
            return self.max_width
        return min(max(sum(widths) / len(widths), 0.0), self.max_width)  # encoders overshoot

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        width = max(width, self.min_width)
        if abs(measured - width) <= tolerance:
            return None
        return f"the fingers are {measured * 1000:.0f} mm apart, not {width * 1000:.0f}"

    def width_holding(self, shape: Shape, in_hand: Array) -> float:
        low, high = extents(shape, in_hand[:3, :3])
        return min(float(high[1] - low[1]), self.max_width)

    def loosened(self, width: float, room: float) -> float:
        return min(max(width + room, 0.0), self.max_width)

    def grip_taken(self, planned: Array, found: Array) -> Array:
        """The closing fingers centre and align it, but not along the pads."""
        grip = planned.copy()
        grip[[0, 2], 3] += (found @ inverse(planned))[[0, 2], 3]
        return grip

    def footprint(self, half: tuple[float, float], room: float) -> Array | None:
        """The two fingertips, the knuckles and the palm."""
        if 2 * half[1] > self.widest_object:
            return None
        across, thick = self.pad_width / 2 + 0.001, (self.pad_thickness + room) / 2
        tips = [(0, side * (half[1] + thick), across, thick, 0) for side in (-1, 1)]
        knuckles = 0, 0, across, half[1] + self.finger_thickness + room, 2 * self.tip_depth
        palm = 0, 0, self.palm_thickness / 2, self.palm_width / 2, self.tip_depth + self.palm_depth
        return np.array([*tips, knuckles, palm]) - (0, 0, 0, 0, tuning.TIP_DEPTH)

    def _width_at(self, position: float, joint: str) -> float:
        if self.linkage is None:
            return 2 * position
        reached = self.linkage.widths > self.min_width - self.linkage.widths[1]
        column = self.linkage.positions[reached, self.finger_joints.index(joint)]
        sign = np.sign(column[-1] - column[0])
        return float(np.interp(sign * position, sign * column, self.linkage.widths[reached]))
