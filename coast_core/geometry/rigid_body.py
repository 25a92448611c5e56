"""An object as matter, with what the scene leaves unsaid filled in."""

from functools import cached_property

import numpy as np

from coast_core.geometry.resting import RestingPoses, resting_poses
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.model.pose import Array
from coast_core.model.scene import Body

GRAVITY = 9.81
DENSITY = 500.0  # kg/m^3, about that of wood or a packed box
_FRICTION = 0.5  # on other objects


class RigidBody:
    def __init__(self, body: Body) -> None:
        self.body, self.name, self.geometry = body, body.name, geometry_of(body.shape)
        self.friction = _FRICTION if body.friction is None else body.friction

    @cached_property
    def mass(self) -> float:
        return self.geometry.bulk[0] * DENSITY if self.body.mass is None else self.body.mass

    @cached_property
    def centre(self) -> Array:
        """The centre of mass, in the object's frame."""
        given = self.body.center_of_mass
        return self.geometry.bulk[1] if given is None else np.array(given, dtype=float)

    @cached_property
    def resting(self) -> RestingPoses:
        x, y, z = self.centre.tolist()
        return resting_poses(self.geometry, (x, y, z))
