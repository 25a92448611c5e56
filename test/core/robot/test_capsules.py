"""The robot's own self-collision capsules."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from backend_rig import BACKENDS, SIX_AXIS, backend_named, robot_named
from coast_core import InputError, Planner, Status
from coast_core.backends.protocol import SELF, Arrangement, Clearance
from coast_core.model.plan import Move
from coast_core.model.pose import apply
from coast_core.model.trajectory import Curve
from coast_core.robot.capsules import capsule_gaps, first_capsule_contact
from coast_core.robot.links import link_poses
from coast_core.robot.loader import load_robot
from scenes import box, on_table, region

OPEN = Arrangement({}, 0.08)
FRANKAS = ("fr3", "panda")
TUCKED = np.array([0, -0.2, 0, -2.95, 0, 1.7, 0.8])  # the hand is near the first link, but does not touch it


def postures(robot, count):
    return np.random.default_rng(0).uniform(robot.lower, robot.upper, (count, 7))


@pytest.mark.parametrize("name", FRANKAS)
def test_gaps_are_those_between_the_capsules_points(name):
    robot = robot_named(name)
    assert len(robot.capsule_pairs) == 25
    states = postures(robot, 10)
    for joints, gaps in zip(states, capsule_gaps(robot, states), strict=True):
        poses = link_poses(robot, joints, 0.0)
        for pair, gap in zip(robot.capsule_pairs, gaps, strict=True):
            spines = [np.linspace(*apply(poses[each.link], each.ends), 200) for each in pair]
            assert gap == pytest.approx(cdist(*spines).min() - sum(each.radius for each in pair), abs=1e-4)


@pytest.mark.parametrize("kind", BACKENDS)
@pytest.mark.parametrize("name", FRANKAS)
def test_the_compiled_check_skips_no_state_of_a_path(kind, name):
    backend = backend_named(kind, name)
    bare = backend.world([])
    world, by_capsules = bare.with_capsules(True), 0
    for end in postures(backend.robot, 150):
        path = np.linspace(backend.robot.ready, end, 100)
        met = np.flatnonzero((capsule_gaps(backend.robot, path) < 0.004).any(axis=1))[:1].tolist()
        hit = bare.first_collision(path, OPEN, Clearance(0.004))
        expected = min(met + [hit] * (hit is not None), default=None)
        assert world.first_collision(path, OPEN, Clearance(0.004)) == expected
        by_capsules += expected != hit
    assert by_capsules > 3


def test_capsules_meet_before_the_links_do_and_both_links_are_named():
    backend = backend_named("embedded", "fr3")
    world = backend.world([]).with_capsules(True)
    assert not world.with_capsules(False).colliding(TUCKED[None], OPEN, Clearance())
    assert world.colliding(TUCKED[None], OPEN, Clearance()) == {SELF}
    assert world.contacts(TUCKED, OPEN, Clearance()) == [
        ("the self-collision capsule of fr3_hand", "that of fr3_link1")
    ]


def test_a_path_may_lead_out_of_a_capsule_but_not_into_one():
    robot = robot_named("fr3")
    inwards = np.linspace(robot.ready, TUCKED, 200)
    assert "fr3_link1 and fr3_hand overlap by" in first_capsule_contact(robot, inwards)
    assert first_capsule_contact(robot, inwards[::-1]) is None
    assert first_capsule_contact(robot, np.vstack([inwards[::-1], inwards]))


@pytest.mark.parametrize("kind", BACKENDS)
@pytest.mark.parametrize("name", FRANKAS)
def test_side_grasps_near_the_base_keep_the_capsules_apart(kind, name):
    backend = backend_named(kind, name)
    can = box("can", (0.05, 0.05, 0.15), 0.35, -0.25, yaw=0.9, grasps=("side",))
    scene = on_table([can], [region("tray", (0.1, 0.1), 0.35, 0.2)], "(on can tray)")
    with Planner(backend=backend) as planner:
        for seed in range(5):
            plan = planner.plan(scene, seed=seed, timeout=120)
            assert plan.status == Status.SOLVED, plan.message
            moves = [each for step in plan.steps for each in step.segments if isinstance(each, Move)]
            assert min(capsule_gaps(backend.robot, Curve(move).on_grid()).min() for move in moves) > 0


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{capsules: {plam: []}}", "did you mean 'palm'"),
        ("{capsules: {palm: [{from: [0, 0], to: [0, 0, 1], radius: 0.1}]}}", "a capsule of 'palm' must be"),
        ("{capsules: {palm: []}, apart: {palm: [base]}}", "unknown link with capsules 'base'"),
        ("{capsules: [palm]}", "must hold links"),
    ],
)
def test_a_faulty_capsule_is_named(tmp_path, section, words):
    text = SIX_AXIS.read_text().replace(": six_axis.", f": {SIX_AXIS.parent}/six_axis.")
    (tmp_path / "arm.yaml").write_text(f"{text}self_collision: {section}\n")
    with pytest.raises(InputError, match=words):
        load_robot(tmp_path / "arm.yaml")
