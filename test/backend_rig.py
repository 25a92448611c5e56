"""Robots, backends and scenes that the backends' tests share."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coast_core.backends.protocol import Arrangement
from coast_core.files.paths import package_share
from coast_core.model.meshing import surface_of
from coast_core.model.pose import Pose, apply, transform
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Cylinder, Mesh, Sphere
from coast_core.robot.loader import load_robot
from coast_ros.moveit import make_backend, moveit_available

SIX_AXIS = Path(__file__).parent / "core/robot/six_axis/six_axis.yaml"
ROBOTS = ("fr3", "panda", "six_axis")
needs_moveit = pytest.mark.skipif(not moveit_available(), reason="moveit_py is not installed")
BACKENDS = ("embedded", pytest.param("moveit", marks=needs_moveit))


def config_of(name):
    if name == "panda" and package_share("example-robot-data") is None:
        pytest.skip("the Panda's model, the `panda` extra, is not installed")
    return SIX_AXIS if name == "six_axis" else name


@cache
def robot_named(name):
    return load_robot(config_of(name))


@cache
def backend_named(kind, robot, pipeline=""):
    if kind == "moveit":
        return make_backend(config_of(robot), pipeline=pipeline)
    from coast_core.backends.embedded import EmbeddedBackend

    return EmbeddedBackend(robot_named(robot))


def shifted(x=0.0, y=0.0, z=0.0):
    return transform(np.eye(3), (x, y, z))


def fixed(name, shape, matrix):
    return Body(name, shape, Pose.from_matrix(matrix))


def movable(name, shape):
    return Body(name, shape, Pose(), movable=True)


def cup(width, depth):
    """A square box of triangles that is open towards -z."""
    corners = (np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * (width, width, depth)
    sides = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (1, 5, 7, 3))
    return Mesh(corners, np.array([t for a, b, c, d in sides for t in ((a, b, c), (a, c, d))]))


def random_pose(random, low, high):
    return transform(Rotation.from_quat(random.normal(size=4)).as_matrix(), random.uniform(low, high))


def clutter(random):
    """Bodies of every kind of shape around the arm, and an arrangement of them with one in the hand."""

    def shapes():
        yield Box(tuple(random.uniform(0.03, 0.15, 3).tolist()))
        yield Cylinder(random.uniform(0.015, 0.06), random.uniform(0.04, 0.2))
        yield Sphere(random.uniform(0.015, 0.08))
        yield cup(random.uniform(0.05, 0.15), random.uniform(0.05, 0.15))

    def somewhere():
        while np.hypot(*(pose := random_pose(random, (-0.7, -0.7, 0), (0.7, 0.7, 1)))[:2, 3]) < 0.3:
            pass  # nearer, it would hit the base in every state
        return pose

    bodies = [fixed("table", Box((1.2, 1.4, 0.04)), shifted(0.35, 0, -0.02))]
    bodies += [fixed(f"fixed {number}", shape, somewhere()) for number, shape in enumerate(shapes())]
    loose = [movable(f"loose {number}", shape) for number, shape in enumerate(shapes())]
    held = loose[random.integers(len(loose))].name
    poses = {body.name: somewhere() for body in loose if body.name != held}
    grip = random_pose(random, (-0.02, -0.02, 0), (0.02, 0.02, 0.08))
    return bodies + loose, Arrangement(poses, random.uniform(0, 0.08), held, grip)


def points_on(body, spacing=0.003, noise=0.0):
    """Depth points all over a body, in the base frame."""
    surface, random = surface_of(body.shape), np.random.default_rng(0)
    corners = apply(body.pose.matrix, surface.vertices)[surface.triangles]
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1) / 2
    chosen = corners.repeat(np.ceil(areas / spacing**2).astype(int), axis=0)
    points = np.einsum("nk,nkd->nd", random.dirichlet((1, 1, 1), len(chosen)), chosen)
    return points + random.normal(0, noise, points.shape)
