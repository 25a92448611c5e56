"""The grasps that are offered, and whether they hold."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import trimesh

from backend_rig import robot_named
from coast_core import Body, Box, Part, Parts, Pose
from coast_core.backends.estimator import Estimator
from coast_core.backends.robot_table import robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import Layout
from coast_core.manipulation.grasp_sampler import GraspSampler
from coast_core.manipulation.holding import slowdown
from coast_core.model.trajectory import Curve
from coast_core.motion.timing import straight, time_path
from scenes import box, mesh_of, on_table

BAR = box("it", (0.3, 0.03, 0.05), 0.5, 0)


def grasps(body, count=1, avoided=()):
    scene, robot = on_table([body], [], ""), robot_named("fr3")
    layout = Layout(scene)
    sampler = GraspSampler(
        layout, Estimator(SceneTable(robot_table(robot), scene.objects)), Deadline(100), avoided
    )
    return list(islice(sampler.sample("it", layout.poses["it"], None, {}), count))


def standing(solid):
    return Body("it", mesh_of(solid), Pose((0.5, 0, -solid.bounds[0, 2])), movable=True)


def test_the_first_is_from_above_on_the_narrow_side_at_the_centre_of_mass():
    (grasp,) = grasps(replace(BAR, center_of_mass=(0.08, 0, 0)))
    assert grasp.width == pytest.approx(0.03)
    assert grasp.on_object[:3, 2] == pytest.approx([0, 0, -1])
    assert grasp.on_object[:3, 3] == pytest.approx([0.08, 0, 0])


def test_the_force_rises_with_the_weight_and_stays_in_the_hands_range():
    forces = [grasps(replace(BAR, mass=mass))[0].force for mass in (0.05, 1.5, 2.2)]
    assert forces[0] == 30 < forces[1] < forces[2] <= 70


def test_every_grasp_closes_on_two_opposed_faces():
    solid = trimesh.creation.annulus(0.052, 0.06, 0.07)  # only its wall fits between the fingers
    for grasp in grasps(standing(solid), 30):
        tcp = grasp.on_object
        assert grasp.width < 0.012
        assert np.hypot(*tcp[:2, 3]) == pytest.approx(0.056, abs=0.002)
        assert abs(tcp[:2, 1] @ tcp[:2, 3]) > 0.9 * 0.056


@pytest.mark.parametrize(
    "solid",
    [trimesh.creation.cylinder(0.05, 0.14), trimesh.creation.cone(0.04, 0.04)],
    ids=["the flank of a wide can", "faces outside the friction cone"],
)
def test_what_would_slip_is_not_pinched(solid):
    (failure,) = grasps(standing(solid), 5)
    assert failure.reason == "no_grasp"


def test_weight_refuses_only_where_the_mass_is_given():
    parts = Parts((Part(Box((0.2, 0.2, 0.2))), Part(Box((0.1, 0.02, 0.03)), Pose((0.15, 0, 0.09)))))
    kettle = Body("it", parts, Pose((0.4, 0, 0.1)), movable=True)
    assert not isinstance(grasps(kettle)[0], Failure)
    failure = grasps(replace(kettle, mass=2.0))[0]
    assert failure.reason == "no_hold"
    assert "the hand has 70" in failure.detail


def test_given_grasps_come_in_their_order_both_ways_round_and_alone():
    given = tuple(Pose.from_rpy((x, 0, 0), (np.pi, 0, 0)) for x in (0.05, -0.1))
    *found, end = grasps(replace(BAR, grasp_poses=given), 10)
    assert [grasp.on_object[0, 3] for grasp in found] == pytest.approx([0.05, 0.05, -0.1, -0.1])
    assert found[0].on_object[:3, 1] == pytest.approx(-found[1].on_object[:3, 1])
    assert "grasp_poses" in end.detail
    assert len(grasps(replace(BAR, grasp_poses=given, grasps=("top",)), 10)) == 10


def test_a_grasp_to_avoid_is_not_offered_again():
    first = grasps(BAR)[0].on_object
    for grasp in grasps(BAR, 10, [("it", Pose.from_matrix(first))]):
        tcp = grasp.on_object
        assert np.linalg.norm(tcp[:3, 3] - first[:3, 3]) > 0.015 or tcp[:3, 2] @ first[:3, 2] < 0.9


def test_a_move_is_slowed_as_far_as_the_grasp_needs():
    robot = robot_named("fr3")
    curve = Curve(
        time_path(
            [straight(robot.ready, robot.ready + np.array([1.5, 0.8, 0, 0.8, 0, 0, 0]))], [], robot
        ).move
    )
    (grasp,) = grasps(replace(BAR, mass=2.0))
    weight = grasp.hold.needs(np.array([[0, 0, 9.81]]))[0]
    assert slowdown(grasp, robot, curve) == 1
    assert 1 < slowdown(replace(grasp, force=1.03 * weight), robot, curve) < 8
    assert slowdown(replace(grasp, force=0.9 * weight), robot, curve) == np.inf
