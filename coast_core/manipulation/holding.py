"""Whether a grasp holds its object, at rest and along a move."""

import math
from functools import lru_cache

import numpy as np

from coast_core import tuning
from coast_core.geometry.rigid_body import GRAVITY
from coast_core.kernels.curves import loads_along
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot


def holds_still(grasp: GraspPose, pose: Array) -> bool:
    """With the object at this pose. A mass that is only guessed refuses nothing."""
    if grasp.hold is None or grasp.force is None or grasp.body.mass is None:
        return True
    up = (pose @ grasp.on_object)[2:3, :3]
    return bool(tuning.AT_REST * grasp.hold.needs(GRAVITY * up)[0] <= grasp.force)


def slowdown(grasp: GraspPose, robot: Robot, curve: Curve) -> float:
    """How many times as long a move must take for the grasp to hold all along it; inf if no speed will do."""
    hold, force = grasp.hold, grasp.force
    if hold is None or force is None or hold.worst * _most_load(robot) <= force:
        return 1.0
    knots, count = np.array(curve.knots, float), int(curve.duration / tuning.LOAD_TICK) + 3
    ups, moving, spins = loads_along(knots, curve.coefficients, group_of(robot).table, hold.centre, count)
    stretch = 1.0
    while hold.needs(GRAVITY * ups + moving / stretch**2, spins / stretch**2).max() > force:
        stretch *= 1.15
        if grasp.body.mass is None and stretch > tuning.SLOWDOWN_FOR_A_GUESS:
            return tuning.SLOWDOWN_FOR_A_GUESS
        if stretch > tuning.MOST_SLOWDOWN:
            return math.inf
    return stretch


@lru_cache(maxsize=8)
def _most_load(robot: Robot) -> float:
    """How many times its weight an object may feel, with every joint at its limits at once."""
    limits = robot.limits
    return 1 + float(robot.levers @ limits.acceleration + robot.levers @ limits.velocity**2) / GRAVITY
