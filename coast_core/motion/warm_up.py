"""Compiles the kernels, or loads them from the cache, before any request's time runs."""

import math
from functools import lru_cache

import numpy as np

from coast_core.backends import unexplained
from coast_core.backends.estimator import Estimator
from coast_core.backends.protocol import Arrangement, Backend
from coast_core.backends.robot_table import robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import SolidWorld
from coast_core.deadline import Deadline
from coast_core.geometry.rigid_body import RigidBody
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.geometry.surfaces import Area, footprint_of
from coast_core.kernels.curves import loads_along
from coast_core.kernels.lines import faults_of_line, states_on_line
from coast_core.kernels.segments import first_outside, line_seconds, nearest
from coast_core.limits import MAX_TIMEOUT
from coast_core.manipulation.grasping import grasping_of
from coast_core.manipulation.packing import Packer
from coast_core.model.pose import Pose
from coast_core.model.scene import Body
from coast_core.model.shapes import Box
from coast_core.motion.space import NEAR, Space
from coast_core.motion.tilt import Tilt
from coast_core.motion.timing import rough_durations, straight, time_path
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot


def warm_up(backend: Backend) -> None:
    robot, ready = backend.robot, backend.robot.ready
    world = SolidWorld(robot_table(robot), []).with_capsules(True)
    tilt = Tilt(robot, (0.0, 0.0, 1.0), math.pi)
    space = Space(world, Arrangement({}, 0.0), robot.levers, NEAR, tilt)
    space.is_free(ready[None])
    tilt.levelled(ready)
    space.along(ready, ready)
    nearest(np.array([ready]), 1, ready, robot.levers)
    line_seconds(ready, ready, robot.limits.velocity, robot.limits.acceleration)
    timed = time_path([straight(ready, ready + 0.01)], [], robot)
    rough_durations(straight(ready, ready + 0.01)[None, None], robot)
    first_outside(timed.sampled(robot.levers, 1.0)[1], robot.lower, robot.upper, 0.0)
    group, points = group_of(robot).table, np.array([ready] * 4)
    loads_along(timed.move.times, timed.curve.coefficients, group, np.zeros(3), 1)
    faults_of_line(group, points, np.zeros((3, 4, 4)))
    states_on_line(points, robot.levers, 1.0)
    unexplained.warm_up(robot)
    _load_for_objects(robot)


@lru_cache(maxsize=8)
def _load_for_objects(robot: Robot) -> None:
    body, poses = Body("cube", Box((0.01, 0.01, 0.01)), Pose(), movable=True), np.eye(4)[None]
    geometry, estimator = geometry_of(body.shape), Estimator(SceneTable(robot_table(robot), [body]))
    geometry.heights(poses[0], np.zeros((1, 2)))
    grasping_of(robot.gripper).fit(RigidBody(body), poses[0], False, poses)
    estimator.postures(estimator.among({}), poses, np.zeros(1), robot.ready)
    estimator.spots(estimator.among({}), body, poses, 0.0)
    coming = {body.name: footprint_of(body.shape, (0.0, 0.0, 1.0))}
    Packer(robot.gripper, 0, Deadline(MAX_TIMEOUT)).place(Area(0j, 1, 1 + 1j, 0.0), (), {}, coming)
