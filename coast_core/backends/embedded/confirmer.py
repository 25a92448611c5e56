"""Pinocchio and Coal as the judges of things that may touch."""

import coal

from coast_core.backends.embedded.coal_shapes import coal_geometry
from coast_core.backends.embedded.robot_solids import RobotSolids
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import Confirmer
from coast_core.kernels.sweep import HELD, ROLE
from coast_core.model.pose import Array
from coast_core.model.shapes import Box, Cylinder, Sphere


class CoalConfirmer(Confirmer):
    """Coal is asked about convex things that may touch, as the filter cannot measure an overlap."""

    def __init__(self, arm: RobotSolids) -> None:
        self._model = arm
        self._geometries: dict[int, coal.CollisionGeometry | None] = dict(enumerate(arm.geometries))

    def confirms(
        self, table: SceneTable, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        margin = clearance.held if table.roles[a, ROLE] == HELD else clearance.arm
        if margin > 0 or self._geometry(table, a) is None or self._geometry(table, b) is None:
            return True
        self._model.move(joints, arrangement.width)
        request = coal.CollisionRequest()
        request.security_margin = margin
        request.enable_contact = False
        one, other = self._placed(table, a), self._placed(table, b)
        return coal.collide(*one, *other, request, coal.CollisionResult()) > 0

    def _geometry(self, table: SceneTable, row: int) -> coal.CollisionGeometry | None:
        if row not in self._geometries:
            shape = table.parts[row][1].shape
            self._geometries[row] = (
                coal_geometry(shape) if isinstance(shape, Box | Cylinder | Sphere) else None
            )
        return self._geometries[row]

    def _placed(self, table: SceneTable, row: int) -> tuple[coal.CollisionGeometry, coal.Transform3s]:
        pose = self._model.part_pose(row) if row < table.first_body else table.poses[row]
        if table.roles[row, ROLE] == HELD:
            pose = self._model.tip_pose() @ pose
        return self._geometries[row], coal.Transform3s(pose[:3, :3], pose[:3, 3])
