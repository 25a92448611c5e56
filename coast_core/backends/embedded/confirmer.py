"""Pinocchio and Coal as the judges of things that may touch."""

import coal

from coast_core.backends.embedded.coal_shapes import coal_geometry
from coast_core.backends.embedded.robot_solids import RobotSolids
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import Confirmer
from coast_core.kernels.sweep import HELD, ROLE
from coast_core.model.pose import Array
from coast_core.model.shapes import Cloud, Mesh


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
        one, other = (self._placed(table, row, arrangement.grip) for row in (a, b))
        return coal.collide(*one, *other, request, coal.CollisionResult()) > 0

    def _geometry(self, table: SceneTable, row: int) -> coal.CollisionGeometry | None:
        if row not in self._geometries:
            shape = table.parts[row][1].shape
            self._geometries[row] = None if isinstance(shape, Mesh | Cloud) else coal_geometry(shape)
        return self._geometries[row]

    def _placed(
        self, table: SceneTable, row: int, grip: Array | None
    ) -> tuple[coal.CollisionGeometry, coal.Transform3s]:
        pose = table.poses[row]
        if row < table.first_body:
            link, part = table.arm.parts[row]
            pose = self._model.link_pose(link) @ part.pose.matrix
        elif grip is not None and table.roles[row, ROLE] == HELD:
            pose = self._model.link_pose(table.arm.robot.tcp_frame) @ grip @ table.in_body[row]
        return self._geometries[row], coal.Transform3s(pose[:3, :3], pose[:3, 3])
