"""Compiles the kernels that motion needs, or loads them from the cache, before any request's time runs."""

import math

import numpy as np

from coast_core.backends import unexplained
from coast_core.backends.protocol import Arrangement, Backend
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.kernels.curves import loads_along
from coast_core.kernels.lines import faults_of_line, states_on_line
from coast_core.kernels.segments import first_outside, line_seconds, nearest
from coast_core.motion.space import NEAR, Space
from coast_core.motion.tilt import Tilt
from coast_core.motion.timing import rough_durations, straight, time_path
from coast_core.robot.links import group_of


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
