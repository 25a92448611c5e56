"""A rover's pose, and the timed move along a path."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coast_core import Move
from coast_core.domains.builtin.rover.convex import Array

_SPEED, _ACCELERATION = 0.5, 1.0  # m/s and m/s^2
_TURN_SPEED, _TURN_ACCELERATION = 1.5, 3.0  # rad/s and rad/s^2
_PEAK_SPEED, _PEAK_ACCELERATION = 15 / 8, 10 / math.sqrt(3)  # of the quintic from rest to rest on [0, 1]
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class RoverPose:
    """The camera looks along `yaw`."""

    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Array:
        return np.array([self.x, self.y])


def timed_moves(rover: str, path: Array, first_yaw: float, last_yaw: float) -> tuple[Move, ...]:
    """Turn on the spot and drive straight, by turns. There is no move if the rover is there already.

    The rover is at rest at every point, so the quintics between the points are the path's own straight lines.
    Each turn goes the short way round, so the move may end whole turns away from `last_yaw`.
    """
    times, rows = [0.0], [(*path[0].tolist(), first_yaw)]

    def turn_to(heading: float) -> None:
        x, y, yaw = rows[-1]
        if abs(angle := math.remainder(heading - yaw, math.tau)) > _NEGLIGIBLE:
            times.append(times[-1] + _duration(abs(angle), _TURN_SPEED, _TURN_ACCELERATION))
            rows.append((x, y, yaw + angle))

    for (x0, y0), (x, y) in pairwise(path.tolist()):
        if (length := math.hypot(x - x0, y - y0)) > _NEGLIGIBLE:
            turn_to(math.atan2(y - y0, x - x0))
            times.append(times[-1] + _duration(length, _SPEED, _ACCELERATION))
            rows.append((x, y, rows[-1][2]))
    turn_to(last_yaw)
    if len(rows) == 1:
        return ()
    joints, positions = (f"{rover}/x", f"{rover}/y", f"{rover}/yaw"), np.array(rows)
    return (Move(joints, np.array(times), positions, np.zeros_like(positions), np.zeros_like(positions)),)


def _duration(distance: float, speed: float, acceleration: float) -> float:
    return max(_PEAK_SPEED * distance / speed, math.sqrt(_PEAK_ACCELERATION * distance / acceleration))
