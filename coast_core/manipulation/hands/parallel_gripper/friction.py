"""What two pads hold: an object's weight, and its torque about them, against their friction."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coast_core import tuning
from coast_core.geometry.rigid_body import GRAVITY
from coast_core.kernels.pads import SLOPE, SPAN_X, SPAN_Z, WIDTH
from coast_core.model.pose import Array


@dataclass(frozen=True, eq=False)
class Pinch:
    """A `Hold`. `capacity` is the forces and torques that a newton on each finger withstands."""

    mass: float
    centre: Array
    lever: Array  # from the contacts to the centre of mass
    gyration: float
    capacity: Array

    def needs(self, accelerations: Array, spins: Array | float = 0.0) -> Array:
        return forces_needed(self.mass, self.lever, self.capacity, accelerations, self.gyration**2 * spins)

    @cached_property
    def worst(self) -> float:
        (a, b, c), (x, y, z, about_x, about_y, about_z) = self.lever.tolist(), self.capacity.tolist()
        torques = math.hypot(b, c) / about_x, math.hypot(a, c) / about_y, math.hypot(a, b) / about_z
        return GRAVITY * self.mass * math.hypot(1 / x, 1 / y, 1 / z, *torques)


def capacities(fits: Array, friction: float) -> Array:
    """`Pinch.capacity` for each fit of the pads. A slope uses up some of the friction."""
    grip = np.maximum(1e-3, (friction - fits[:, SLOPE]) / (1 + friction * fits[:, SLOPE]))
    spans = np.maximum(fits[:, [SPAN_X, SPAN_Z]], tuning.LEAST_SPAN)
    twist = np.maximum(tuning.LEAST_SPAN, np.hypot(*spans.T) / 4)  # the mean radius of a narrow patch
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
    shares = (accelerations / capacity[..., :3]) ** 2 + (torques / capacity[..., 3:]) ** 2
    return mass * np.sqrt(shares.sum(axis=-1))
