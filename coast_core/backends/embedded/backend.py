"""The embedded backend."""

from collections.abc import Sequence

from coast_core.backends.embedded.confirmer import CoalConfirmer
from coast_core.backends.embedded.robot_solids import RobotSolids
from coast_core.backends.kinematics import CompiledKinematics
from coast_core.backends.native import NativeBackend
from coast_core.backends.solid_world import SolidWorld, warm_up
from coast_core.model.scene import Body
from coast_core.robot.robot import Robot


class EmbeddedBackend(CompiledKinematics, NativeBackend):
    """Implements `Backend` without ROS. Equal calls give equal results. Use it from one thread at a time."""

    name = "embedded"
    plans_transits = False
    is_native = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._arm = RobotSolids(robot)
        warm_up(self._arm.table)

    def world(self, bodies: Sequence[Body]) -> SolidWorld:
        return SolidWorld(self._arm.table, bodies, CoalConfirmer(self._arm))
