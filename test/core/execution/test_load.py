from dataclasses import replace

import numpy as np
import pytest

from coast_core.execution.load import Load
from coast_core.model.plan import Move
from coast_core.model.pose import Pose, apply
from coast_core.model.scene import Body, Held, Scene
from coast_core.model.shapes import Box
from coast_core.model.trajectory import Curve
from coast_core.robot.links import tcp_pose
from coast_core.robot.loader import load_robot
from coast_core.world.state import WorldState

ROBOT = load_robot("fr3")
REST = np.zeros((2, 7))
SWING = Move(ROBOT.joint_names, np.array([0.0, 3]), np.array([ROBOT.ready, ROBOT.ready + 0.9]), REST, REST)
LOAD = Load(1.5, np.array([0.05, -0.02, 0.03]))


def energy(joints):
    return LOAD.mass * 9.81 * apply(tcp_pose(ROBOT, joints), LOAD.centre)[2]


def test_the_efforts_are_the_slope_of_the_loads_energy_between_the_points_too():
    move, efforts = LOAD.borne_along(SWING, ROBOT)
    times = np.linspace(0, 3, 31)
    postures = Curve(SWING).at(times)
    assert Curve(move).at(times) == pytest.approx(postures, abs=1e-9)
    for time, joints in zip(times, postures, strict=True):
        slopes = [(energy(joints + step) - energy(joints - step)) / 2e-6 for step in 1e-6 * np.eye(7)]
        sent = [np.interp(time, move.times, column) for column in efforts.T]
        assert sent == pytest.approx(slopes, abs=0.03 * np.abs(efforts).max())


def test_the_support_takes_the_weight_at_rest_before_a_release():
    move, efforts = replace(LOAD, set_down=True).borne_along(SWING, ROBOT)
    assert (move.positions[-2:] == SWING.positions[-1]).all() and not move.velocities[-2:].any()
    assert np.abs(efforts[-2]).max() > 5 and not efforts[-1].any()


def test_only_a_mass_that_is_given_is_a_load():
    bar = Body("bar", Box((0.2, 0.04, 0.04)), Pose(), movable=True, center_of_mass=(0.05, 0, 0))
    held = Held("bar", Pose((0, 0, 0.01)))
    assert Load.of(WorldState.of(ROBOT, Scene((bar,), held=held)), False) is None
    load = Load.of(WorldState.of(ROBOT, Scene((replace(bar, mass=2.0),), held=held)), False)
    assert (load.mass, *load.centre) == pytest.approx((2.0, 0.05, 0, 0.01))
