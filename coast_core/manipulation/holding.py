"""Whether a grasp holds: the object's weight, and its torque about the pads, against their friction."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from coast_core.backends.chain import origins_of
from coast_core.geometry.rigid_body import GRAVITY
from coast_core.kernels.curves import loads_along
from coast_core.kernels.pads import SLOPE, SPAN_X, SPAN_Z, WIDTH
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array
from coast_core.model.trajectory import Curve
from coast_core.robot.robot import Robot

AT_REST = 1.15  # times the force that just holds the object still; the rest is for moving it slowly
IN_MOTION = 2.5  # and the same for moving it at full speed
_TWIST_RADIUS = 0.003  # metres at which a soft pad's friction acts, even on a point
_PATCH_SHARE = 0.8  # of a patch's radius of gyration, as its edges bear less
_LEAST_SPAN = 0.003
_TICK = 0.025  # seconds
_MOST_SLOWDOWN = 8.0
_FOR_A_GUESS = 1.5  # the most that a move is slowed for an object whose mass is not given


@dataclass(frozen=True, eq=False)
class Hold:
    """In the TCP's frame. `capacity` is the forces and torques that a newton on each finger withstands."""

    mass: float
    centre: Array
    lever: Array  # from the contacts to the centre of mass
    gyration: float
    capacity: Array

    def needs(self, accelerations: Array, spins: Array | float = 0.0) -> Array:
        """Newtons on each finger, for rows of linear acceleration, gravity included, and angular."""
        return forces_needed(self.mass, self.lever, self.capacity, accelerations, self.gyration**2 * spins)

    @cached_property
    def worst(self) -> float:
        """At rest, no way up needs more than this."""
        (a, b, c), (x, y, z, about_x, about_y, about_z) = self.lever.tolist(), self.capacity.tolist()
        torques = math.hypot(b, c) / about_x, math.hypot(a, c) / about_y, math.hypot(a, b) / about_z
        return GRAVITY * self.mass * math.hypot(1 / x, 1 / y, 1 / z, *torques)


def capacities(fits: Array, friction: float) -> Array:
    """`Hold.capacity` for each fit of the pads. A slope uses up some of the friction."""
    grip = np.maximum(1e-3, (friction - fits[:, SLOPE]) / (1 + friction * fits[:, SLOPE]))
    spans = np.maximum(fits[:, [SPAN_X, SPAN_Z]], _LEAST_SPAN)
    twist = np.maximum(_TWIST_RADIUS, _PATCH_SHARE * np.hypot(*spans.T) / math.sqrt(12))
    # About the other two axes the object would have to pry the fingers apart, or creep along both.
    prying = spans / 2 + (grip * fits[:, WIDTH] / 2)[:, None]
    return np.column_stack(
        [2 * grip, np.ones(len(fits)), 2 * grip, prying[:, 1], 2 * grip * twist, prying[:, 0]]
    )


def forces_needed(
    mass: float, levers: Array, capacity: Array, accelerations: Array, inertial: Array | float = 0.0
) -> Array:
    """Forces and torques share the friction, so their shares add as squares."""
    (a, b, c), (x, y, z) = levers.T, accelerations.T
    torques = np.array([b * z - c * y, c * x - a * z, a * y - b * x]).T + inertial
    return mass * np.sqrt(
        ((accelerations / capacity[..., :3]) ** 2 + (torques / capacity[..., 3:]) ** 2).sum(axis=-1)
    )


def holds_still(grasp: GraspPose, pose: Array) -> bool:
    """With the object at this pose. A mass that is only guessed refuses nothing."""
    if grasp.hold is None or grasp.force is None or grasp.body.mass is None:
        return True
    up = (pose @ grasp.on_object)[2:3, :3]
    return bool(AT_REST * grasp.hold.needs(GRAVITY * up)[0] <= grasp.force)


def slowdown(grasp: GraspPose, robot: Robot, curve: Curve) -> float:
    """How many times as long a move must take for the grasp to hold all along it; inf if no speed will do."""
    hold, force = grasp.hold, grasp.force
    if hold is None or force is None or hold.worst * _most_load(robot) <= force:
        return 1.0
    knots, count = np.array(curve.knots, float), int(curve.duration / _TICK) + 3
    ups, moving, spins = loads_along(knots, curve.coefficients, origins_of(robot), hold.centre, count)
    stretch = 1.0
    while hold.needs(GRAVITY * ups + moving / stretch**2, spins / stretch**2).max() > force:
        stretch *= 1.15
        if grasp.body.mass is None and stretch > _FOR_A_GUESS:
            return _FOR_A_GUESS
        if stretch > _MOST_SLOWDOWN:
            return math.inf
    return stretch


@lru_cache(maxsize=8)
def _most_load(robot: Robot) -> float:
    """How many times its weight an object may feel, with every joint at its limits at once."""
    limits = robot.limits
    return 1 + float(robot.levers @ limits.acceleration + robot.levers @ limits.velocity**2) / GRAVITY
