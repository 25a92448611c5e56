"""Coal as the judge of things that may touch."""

from collections.abc import Sequence

import coal

from coast_core.backends.embedded.coal_shapes import coal_geometry
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import Confirmer
from coast_core.kernels.sweep import FRAME, HELD, ROLE
from coast_core.model.pose import Array
from coast_core.model.shapes import Cloud, Mesh
from coast_core.robot.joint_table import frames_of


class CoalConfirmer(Confirmer):
    """Coal is asked about convex things that may touch, as the filter cannot measure an overlap."""

    def __init__(self, robot_parts: Sequence[coal.CollisionGeometry]) -> None:
        self._geometries: dict[int, coal.CollisionGeometry | None] = dict(enumerate(robot_parts))

    def confirms(
        self, table: SceneTable, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        margin = clearance.held if table.roles[a, ROLE] == HELD else clearance.arm
        if margin > 0 or self._geometry(table, a) is None or self._geometry(table, b) is None:
            return True
        request = coal.CollisionRequest()
        request.security_margin = margin
        request.enable_contact = False
        frames = frames_of(table.arm.tree, joints)
        one, other = (self._placed(table, row, frames) for row in (a, b))
        return coal.collide(*one, *other, request, coal.CollisionResult()) > 0

    def _geometry(self, table: SceneTable, row: int) -> coal.CollisionGeometry | None:
        if row not in self._geometries:
            shape = table.parts[row][1].shape
            self._geometries[row] = None if isinstance(shape, Mesh | Cloud) else coal_geometry(shape)
        return self._geometries[row]

    def _placed(
        self, table: SceneTable, row: int, frames: Array
    ) -> tuple[coal.CollisionGeometry, coal.Transform3s]:
        pose = frames[table.roles[row, FRAME]] @ table.poses[row]
        return self._geometries[row], coal.Transform3s(pose[:3, :3], pose[:3, 3])
