"""What a step's motion keeps to: level carrying, padding, and no needless stop."""

import math
from dataclasses import replace

import numpy as np
import pytest

from backend_rig import BACKENDS, backend_named, fixed, movable, shifted
from coast_core import Box, Move, Planner, Release
from coast_core.backends.native import as_native
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.scene_backend import SceneBackend
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import inverse
from coast_core.model.trajectory import Curve
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.mover import Mover
from coast_core.verification import check_plan
from scenes import CUBE, TABLE, TRAY, box, can, on_table, wall

SCREEN = wall("screen", (0.4, 0.02, 0.55), 0.55, 0.0)
EMPTY = Hand(0.08)


@pytest.fixture(params=BACKENDS)
def backend(request):
    return backend_named(request.param, "fr3")


def first_motion(arm, before, after, seed=0):
    return next(Mover(arm, Deadline(60)).motions(before, after, {}, np.random.default_rng(seed)))


def arm_among(backend, *bodies):
    return Arm(backend, [TABLE, *bodies])


def carried_round_the_screen(backend, max_tilt, seed=0, wrist=0.0):
    """The motion, and the cup's greatest lean in it."""
    cup = replace(can("cup", 0, 0, height=0.08), max_tilt=max_tilt)
    start, goal = np.array([(-0.7, 0.2, 0, -2.1, 0, 2.3, 0.8), (0.7, 0.2, 0, -2.1, wrist, 2.3, 0.8)])
    stood = shifted(*backend.tcp_pose(start)[:3, 3])
    grasp = GraspPose(cup, inverse(backend.tcp_pose(start)) @ stood, 0.05, stood)
    hand = Hand(0.05, grasp)
    motion = first_motion(
        arm_among(backend, SCREEN, cup), Conf(start, hand, hand), Conf(goal, hand, hand), seed
    )
    if isinstance(motion, Failure):
        return motion, None
    (move,) = motion.segments
    assert move.positions[[0, -1]] == pytest.approx(np.array([start, goal]))
    ups = [(backend.tcp_pose(joints) @ grasp.in_hand)[2, 2] for joints in Curve(move).on_grid()]
    return motion, math.acos(min(*ups, 1))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("max_tilt", "limit"), [(0.02, 0.02), (0.1, 0.1), (None, 0.5)])
def test_an_object_is_carried_level(backend, max_tilt, limit, seed):
    assert carried_round_the_screen(backend, max_tilt, seed)[1] <= limit + 1e-4


def test_an_end_that_leans_lifts_the_usual_limit_but_not_a_given_one(backend):
    assert carried_round_the_screen(backend, None, wrist=1.5)[1] > 0.5
    assert "max_tilt" in carried_round_the_screen(backend, 0.5, wrist=1.5)[0].detail


def test_a_configuration_needs_no_lines(backend):
    arm, ready = arm_among(backend), Conf(backend.robot.ready, EMPTY, EMPTY)
    aside = Conf(ready.joints + 0.3, EMPTY, EMPTY)
    for before, after in ((ready, aside), (aside, ready)):
        motion = first_motion(arm, before, after)
        assert motion.segments[-1].positions[[0, -1]] == pytest.approx(
            np.array([before.joints, after.joints])
        )
        assert motion.ending() == ()
    assert not any(isinstance(segment, Move) for segment in first_motion(arm, ready, ready).segments)


class UsersBackend:
    """Knows no padding, and solves IK with two arguments, as a backend of the first release does."""

    def __init__(self, real):
        self.name, self.robot, self.plans_transits, self.tcp_pose = "mine", real.robot, False, real.tcp_pose
        self.solve_ik = lambda targets, seed: real.solve_ik(targets, seed)
        self.world = lambda bodies: real.world([replace(body, padding=0.0) for body in bodies])


@pytest.mark.parametrize("is_users", [False, True])
def test_padding_holds_for_the_arm_and_what_it_carries_unless_it_is_lifted(backend, is_users):
    seen = SceneBackend(as_native(UsersBackend(backend) if is_users else backend), on_table([], [], ""))
    ready, tcp = backend.robot.ready[None], backend.tcp_pose(backend.robot.ready)
    assert seen.solve_ik(tcp[None], ready[0], 0.01) is not None
    holding = Arrangement({}, 0.04, "item", shifted(z=0.05))
    for hand, reach in ((Arrangement({}, 0.04), backend.robot.gripper.tip_depth), (holding, 0.07)):
        for gap, expected in ((0.031, {"vase"}), (0.033, set())):
            vase = replace(fixed("vase", Box(CUBE), tcp @ shifted(z=reach + 0.02 + gap)), padding=0.03)
            world = seen.world([vase, movable("item", Box(CUBE))])
            assert world.colliding(ready, hand, Clearance(0.002, 0.002)) == expected
            assert not world.colliding(ready, hand, Clearance(0.002, 0.002, frozenset({"vase"})))


def test_a_plan_keeps_a_padding_and_does_not_stop_after_a_retreat(backend):
    vase = replace(wall("vase", (0.06, 0.06, 0.2), 0.5, 0.03), padding=0.06)
    cubes = [box("red", CUBE, 0.5, -0.25), box("blue", CUBE, 0.4, -0.3)]
    scene = on_table([*cubes, vase], [TRAY], "(and (on red tray) (on blue tray))")
    with Planner(backend=backend) as planner:
        plan = planner.plan(scene)
    assert check_plan(scene, plan)
    assert [sum(isinstance(s, Move) for s in step.segments) for step in plan.steps] == [1, 1, 1, 2]
    assert isinstance(plan.steps[1].segments[-1], Release)


def test_an_arm_that_starts_inside_a_padding_leaves_it(backend):
    vase = replace(wall("vase", (0.06, 0.06, 0.44), 0.307, 0.0), padding=0.06)
    scene = on_table([box("red", CUBE, 0.5, -0.3), vase], [], "(holding red)")
    with Planner(backend=backend) as planner:
        plan = planner.plan(scene)
    assert plan.status == "solved", plan.message
    assert check_plan(scene, plan)
