"""The parts of the robot's table as Coal's geometry, which Pinocchio places."""

import pinocchio

from coast_core.backends.embedded.coal_shapes import coal_geometry, coal_hull
from coast_core.backends.robot_table import robot_table
from coast_core.errors import InputError
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot


class RobotSolids:
    def __init__(self, robot: Robot) -> None:
        try:
            self._model = model = pinocchio.buildModelFromXML(robot.urdf)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"Pinocchio cannot load the URDF of robot '{robot.name}': {error}") from None
        self._data, self._configuration = model.createData(), pinocchio.neutral(model)
        joints = *robot.joint_names, *robot.gripper.finger_joints
        self._slots = [model.joints[model.getJointId(name)].idx_q for name in joints]
        self.table, self._base = robot_table(robot), tree_of(robot).base
        shapes = (part.shape for _, part in self.table.parts)
        self.geometries = [coal_hull(s.vertices) if isinstance(s, Mesh) else coal_geometry(s) for s in shapes]

    def move(self, joints: Array, width: float) -> None:
        """Set the posture that `link_pose` reports."""
        self._configuration[self._slots] = *joints.tolist(), *self.table.robot.gripper.joint_positions(width)
        pinocchio.forwardKinematics(self._model, self._data, self._configuration)

    def link_pose(self, link: str) -> Array:
        frame = self._model.getFrameId(link, pinocchio.BODY)
        return self._base @ pinocchio.updateFramePlacement(self._model, self._data, frame).homogeneous
