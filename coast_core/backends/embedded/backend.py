"""The embedded backend."""

from collections.abc import Sequence

import pinocchio

from coast_core.backends.embedded.coal_shapes import coal_geometry, coal_hull
from coast_core.backends.embedded.confirmer import CoalConfirmer
from coast_core.backends.kinematics import CompiledKinematics
from coast_core.backends.native import NativeBackend
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld, warm_up
from coast_core.errors import InputError
from coast_core.model.scene import Body
from coast_core.model.shapes import Mesh
from coast_core.robot.robot import Robot


class EmbeddedBackend(CompiledKinematics, NativeBackend):
    """Implements `Backend` without ROS. Equal calls give equal results. Use it from one thread at a time."""

    name = "embedded"
    plans_transits = False
    is_native = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        try:
            pinocchio.buildModelFromXML(robot.urdf)  # its parser is stricter than ours
        except (ValueError, RuntimeError) as error:
            raise InputError(f"Pinocchio cannot load the URDF of robot '{robot.name}': {error}") from None
        self._arm = robot_table(robot)
        shapes = (part.shape for _, part in self._arm.parts)
        self._parts = [coal_hull(s.vertices) if isinstance(s, Mesh) else coal_geometry(s) for s in shapes]
        warm_up(self._arm)

    def world(self, bodies: Sequence[Body]) -> SolidWorld:
        return SolidWorld(self._arm, bodies, CoalConfirmer(self._parts))
