"""Compiles the kernels of grasps and placements, or loads them, before any request's time runs."""

from functools import lru_cache

import numpy as np

from coast_core.backends.estimator import Estimator
from coast_core.backends.robot_table import robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.deadline import Deadline
from coast_core.geometry.rigid_body import RigidBody
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.geometry.surfaces import Area, footprint_of
from coast_core.limits import MAX_TIMEOUT
from coast_core.manipulation.grasping import grasping_of
from coast_core.manipulation.packing import Packer
from coast_core.model.pose import Pose
from coast_core.model.scene import Body
from coast_core.model.shapes import Box
from coast_core.robot.robot import Robot


@lru_cache(maxsize=8)
def load_kernels(robot: Robot) -> None:
    body, poses = Body("cube", Box((0.01, 0.01, 0.01)), Pose(), movable=True), np.eye(4)[None]
    geometry, estimator = geometry_of(body.shape), Estimator(SceneTable(robot_table(robot), [body]))
    geometry.heights(poses[0], np.zeros((1, 2)))
    grasping_of(robot.gripper).fit(RigidBody(body), poses[0], False, poses)
    estimator.postures(estimator.among({}), poses, np.zeros(1), robot.ready)
    estimator.spots(estimator.among({}), body, poses, 0.0)
    packer, footprint = (
        Packer(robot.gripper, 0, Deadline(MAX_TIMEOUT)),
        footprint_of(body.shape, (0.0, 0.0, 1.0)),
    )
    packer.place(Area(0j, 1, 1 + 1j, 0.0), (), {}, {body.name: footprint})
