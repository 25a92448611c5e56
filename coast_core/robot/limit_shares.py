"""How much of a robot's limits a move uses."""

from functools import lru_cache

import numpy as np

from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.robot.links import group_of
from coast_core.robot.robot import JointLimits, Robot

_HAND_TICK = 0.005  # seconds
_CRAWL = 0.05  # rad/s that a joint may always use, or it could never leave the end of its range


def hand_peaks(curve: Curve, robot: Robot) -> Array:
    """The TCP's greatest speed and then acceleration, in rows of metres and radians."""
    times = np.linspace(0, curve.duration, int(curve.duration / _HAND_TICK) + 3)
    twists = (group_of(robot).jacobians(curve.at(times)) * curve.at(times, 1)[..., None]).sum(axis=2)
    rates = (twists, np.diff(twists, axis=1) / times[1])
    return np.array([np.linalg.norm(rate, axis=2).max(axis=1) for rate in rates])


def limit_shares(curve: Curve, robot: Robot, limits: JointLimits) -> Array:
    """The greatest share of its velocity, acceleration and jerk limit that each joint uses: 3 rows."""
    velocities = curve.on_grid(1)
    top_speed = limits.velocity
    if robot.braking_gain is not None and robot.braking_offset is not None:
        positions = curve.on_grid()
        room = np.where(velocities > 0, robot.upper - positions, positions - robot.lower).clip(min=0)
        top_speed = np.clip(np.sqrt(robot.braking_gain * room) - robot.braking_offset, _CRAWL, top_speed)
    speed = (np.abs(velocities) / top_speed).max(axis=0)
    acceleration, jerk = (np.abs(curve.on_grid(order)).max(axis=0) for order in (2, 3))
    return np.array([speed, acceleration / limits.acceleration, jerk / limits.jerk])


@lru_cache(maxsize=8)
def limit_table(robot: Robot) -> Array:
    """For kernels. Rows: the three limits; the range; and the gain, offset and least speed near its ends."""
    limits, none = robot.limits, np.zeros(len(robot.lower))
    near_ends = none, none, limits.velocity
    if robot.braking_gain is not None and robot.braking_offset is not None:
        near_ends = robot.braking_gain, robot.braking_offset, none + _CRAWL
    return np.array([limits.velocity, limits.acceleration, limits.jerk, robot.lower, robot.upper, *near_ends])
