"""The estimator tells feasibility, blockers and cost apart, on the collision world's own solids."""

import numpy as np
import pytest

from backend_rig import backend_named, cup, fixed, movable, robot_named, shifted
from coast_core.backends.estimator import Estimator
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.kernels.estimates import HAND_ONLY, THOROUGH
from coast_core.model.shapes import Box, Cloud
from coast_core.robot.links import link_poses, tcp_pose
from coast_core.robot.loader import load_robot

CUBE, PLATE, DOWN = Box((0.04, 0.04, 0.04)), Box((0.3, 0.3, 0.02)), np.diag([1.0, -1.0, -1.0, 1.0])
TARGET = shifted(0.5, 0.2, 0.1) @ DOWN


def estimator_of(bodies, robot=None):
    return Estimator(SceneTable(robot_table(robot or robot_named("fr3")), bodies))


def at_target(estimator, poses, target=TARGET, **options):
    world = estimator.among(poses)
    return estimator.postures(world, target[None], np.array([0.03]), estimator.robot.ready, **options)


def test_a_long_way_is_dear_but_neither_blocked_nor_infeasible():
    slow = load_robot("fr3", velocity_scale=0.001)
    found = at_target(estimator_of([], slow), {})
    assert found.free[0] and 100 < found.seconds[0] < np.inf
    assert tcp_pose(slow, found.postures[0]) == pytest.approx(TARGET, abs=1e-4)


def test_movable_objects_are_counted_and_fixed_ones_forbid():
    estimator = estimator_of([movable("a", PLATE), movable("b", PLATE)])
    found = at_target(estimator, {"a": TARGET, "b": TARGET})
    assert (found.feasible[0], found.blockers[0], found.free[0]) == (True, 2, False)
    assert estimator.names(found.hits[0]) == ("a", "b")
    assert found.seconds == at_target(estimator, {}).seconds
    walled = estimator_of([fixed("wall", PLATE, TARGET)])
    found = at_target(walled, {}, effort=THOROUGH)
    assert (found.feasible[0], found.blockers[0], walled.names(found.hits[0])) == (False, 0, ("wall",))
    assert found.postures[0].any()


def test_a_pose_out_of_reach_takes_for_ever():
    found = at_target(estimator_of([]), {}, shifted(x=2.0) @ TARGET)
    assert not found.feasible[0] and found.seconds[0] == np.inf


def test_it_sees_a_cloud():
    cloud = fixed("seen", Cloud(np.array([[0.0, 0.0, -0.07]])), TARGET)
    assert not at_target(estimator_of([cloud]), {}).feasible[0]


def test_an_object_fits_on_the_floor_of_a_mesh_and_keeps_a_berth_from_its_walls():
    cube, tray = movable("cube", CUBE), fixed("tray", cup(0.2, 0.1), shifted(z=0.05) @ DOWN)
    estimator = estimator_of([tray, cube])
    poses = np.array([shifted(x, 0, 0.02) for x in (0.0, 0.072, 0.079, 0.085)])
    found = estimator.spots(estimator.among({}), cube, poses, 0.002)
    assert found.free.tolist() == [True, True, True, False]
    assert 0 == found.seconds[0] < found.seconds[1] < found.seconds[2]
    assert estimator.names(found.hits[3]) == ("tray",)


@pytest.mark.parametrize("name", ["fr3", "fr3_2f85"])
def test_the_hand_fits_where_the_collision_world_says_so(name):
    backend, random = backend_named("embedded", name), np.random.default_rng(0)
    ready, hand = backend.robot.ready, backend.robot.gripper
    tcp, tightest, verdicts = backend.tcp_pose(ready), hand.openings[-1], []
    world = backend.world([movable("bead", Box((0.004, 0.004, 0.004)))])
    estimator = Estimator(world.table)
    for width, y, z in random.uniform((0.01, -0.06, -0.02), (0.07, 0.06, 0.01), (200, 3)):
        poses = {"bead": tcp @ shifted(0, y, z)}
        found = estimator.postures(
            estimator.among(poses), tcp[None], np.array([width]), ready, effort=HAND_ONLY
        )
        if found.free[0]:
            extra = next(each.extra for each in hand.openings if each.cost == found.seconds[0])
            opened = Arrangement(poses, min(width + extra, hand.max_width))
            assert not world.colliding(ready[None], opened, Clearance(tightest.clearance / 2))
        verdicts.append(found.free[0])
    assert 20 < sum(verdicts) < 180


def test_a_posture_keeps_the_arm_a_berth_from_an_obstacle_or_costs_more():
    alone = at_target(estimator_of([]), {})
    backend, elbow = (
        backend_named("embedded", "fr3"),
        link_poses(robot_named("fr3"), alone.postures[0], 0.0)["fr3_link4"],
    )

    def gap_is_under(metres, bead, joints):
        return (
            backend.world([bead]).first_collision(joints[None], Arrangement({}, 0.03), Clearance(metres))
            is not None
        )

    beads = (fixed("bead", CUBE, shifted(z=rise) @ elbow) for rise in np.arange(0.2, 0.0, -0.002))
    bead = next(each for each in beads if gap_is_under(0.006, each, alone.postures[0]))
    found = at_target(estimator_of([bead]), {})
    assert found.free[0] and found.seconds[0] > alone.seconds[0]
