"""Collision checks in one scene, in which Pinocchio and Coal judge things that touch."""

from collections.abc import Sequence

import coal

from coast_core.backends.embedded.coal_shapes import coal_geometry
from coast_core.backends.embedded.robot_solids import RobotSolids
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.solid_world import SolidWorld
from coast_core.kernels.sweep import HELD, ROLE
from coast_core.model.pose import Array
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Cylinder, Sphere


class EmbeddedWorld(SolidWorld):
    """Coal is asked about convex things that may touch, as the filter cannot measure an overlap."""

    def __init__(self, arm: RobotSolids, bodies: Sequence[Body]) -> None:
        super().__init__(arm.table, bodies)
        self._model = arm
        self._geometries: dict[int, coal.CollisionGeometry | None] = dict(enumerate(arm.geometries))

    def _confirms(
        self, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        margin = clearance.held if self._roles[a, ROLE] == HELD else clearance.arm
        if margin > 0 or (one := self._geometry(a)) is None or (other := self._geometry(b)) is None:
            return True
        self._model.move(joints, arrangement.width)
        request = coal.CollisionRequest()
        request.security_margin = margin
        request.enable_contact = False
        return coal.collide(one, self._pose(a), other, self._pose(b), request, coal.CollisionResult()) > 0

    def _geometry(self, row: int) -> coal.CollisionGeometry | None:
        if row not in self._geometries:
            shape = self._parts[row - self._first_body].shape
            self._geometries[row] = (
                coal_geometry(shape) if isinstance(shape, Box | Cylinder | Sphere) else None
            )
        return self._geometries[row]

    def _pose(self, row: int) -> coal.Transform3s:
        pose = self._model.part_pose(row) if row < self._first_body else self._poses[row]
        if self._roles[row, ROLE] == HELD:
            pose = self._model.tip_pose() @ pose
        return coal.Transform3s(pose[:3, :3], pose[:3, 3])
