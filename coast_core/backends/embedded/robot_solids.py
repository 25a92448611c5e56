"""The robot's collision model: Pinocchio places its parts, and Coal compares them."""

import coal
import numpy as np
import pinocchio

from coast_core.backends.embedded.coal_shapes import coal_hull
from coast_core.backends.robot_table import RobotTable
from coast_core.errors import InputError
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.shapes import Box, Cylinder, Mesh, Part, Sphere
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot


class RobotSolids:
    """The robot as convex parts, numbered as Pinocchio numbers its collision geometry."""

    def __init__(self, robot: Robot) -> None:
        try:
            self._model = pinocchio.buildModelFromXML(robot.urdf)
            self._parts = pinocchio.buildGeomFromUrdfString(self._model, robot.urdf, pinocchio.COLLISION)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"Pinocchio cannot load the URDF of robot '{robot.name}': {error}") from None
        self._data, self._placements = self._model.createData(), self._parts.createData()
        self._configuration = pinocchio.neutral(self._model)
        self._joint_slots = np.array([self._slot(name) for name in robot.joint_names])
        self._finger_slots = np.array([self._slot(name) for name in robot.gripper.finger_joints])
        self._finger_positions = robot.gripper.joint_positions
        self._tcp = self._model.getFrameId(robot.tcp_frame, pinocchio.BODY)
        self._to_base = pinocchio.SE3(tree_of(robot).base)

        parts = list(self._parts.geometryObjects)
        frames = [self._model.frames[part.parentFrame] for part in parts]
        self.geometries, shapes = zip(*(_convex(part.geometry) for part in parts), strict=True)
        self.table = RobotTable(
            robot,
            [
                (
                    frame.name,
                    Part(shape, Pose.from_matrix(frame.placement.actInv(part.placement).homogeneous)),
                )
                for frame, part, shape in zip(frames, parts, shapes, strict=True)
            ],
        )
        self._tip_from_tcp = inverse(self.table.group.tcp)

    def move(self, joints: Array, width: float) -> None:
        """Set the posture that `part_pose` and `tip_pose` report."""
        self._configuration[self._joint_slots] = joints
        self._configuration[self._finger_slots] = self._finger_positions(width)
        pinocchio.updateGeometryPlacements(
            self._model, self._data, self._parts, self._placements, self._configuration
        )

    def part_pose(self, part: int) -> Array:
        return (self._to_base * self._placements.oMg[part]).homogeneous

    def tip_pose(self) -> Array:
        """The pose of the flange's frame."""
        tcp = self._to_base * pinocchio.updateFramePlacement(self._model, self._data, self._tcp)
        return tcp.homogeneous @ self._tip_from_tcp

    def _slot(self, joint: str) -> int:
        return self._model.joints[self._model.getJointId(joint)].idx_q


def _convex(
    geometry: coal.CollisionGeometry,
) -> tuple[coal.CollisionGeometry, Box | Cylinder | Sphere | Mesh]:
    if isinstance(geometry, coal.Box):
        return geometry, Box(tuple(2 * geometry.halfSide))
    if isinstance(geometry, coal.Cylinder):
        return geometry, Cylinder(geometry.radius, 2 * geometry.halfLength)
    if isinstance(geometry, coal.Sphere):
        return geometry, Sphere(geometry.radius)
    hull = coal_hull(np.array(geometry.vertices()))
    return hull, Mesh(np.array(hull.points()), np.empty((0, 3), np.int64))
