"""The motion kit, and the examples that are built on it."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from coast_core import Move, Pose, Status, load_scene
from coast_core.deadline import Deadline
from coast_core.domains import Failure, Request, Workcell
from coast_core.model.trajectory import Curve
from coast_core.robot.limit_shares import limit_shares
from coast_core.robot.links import tcp_pose
from coast_core.robot.loader import load_robot
from coast_core.verification import check_physics
from scenes import CUBE, box, on_table, region
from scripted import backend

DOWN = (np.pi, 0, 0)


@pytest.fixture
def cell():
    scene = on_table([box("sponge", CUBE, 0.5, -0.2), box("jar", CUBE, 0.5, 0.2)], [], "")
    return Workcell(Request(scene, (), np.random.default_rng(0), Deadline(600), backend()))


def rows(cell):
    return list(cell.poses.items())


def sponge_grasp(cell):
    return cell.kit.grasp_at("sponge", cell.poses["sponge"], Pose.from_rpy((0.5, -0.2, 0.025), DOWN))


def hand_poses(move, count=300):
    robot = load_robot("fr3")
    return np.array([tcp_pose(robot, row) for row in Curve(move).at(np.linspace(0, move.times[-1], count))])


def moves(step):
    return [segment for segment in step.segments if isinstance(segment, Move)]


def test_kinematics_and_collisions(cell):
    target = Pose.from_rpy((0.5, 0.2, 0.02), DOWN)
    joints = cell.kit.solve_ik(target)
    np.testing.assert_allclose(cell.kit.tcp_pose(joints), target.matrix, atol=1e-3)
    assert cell.kit.collisions(joints, rows(cell)) == ("jar",)
    assert cell.kit.collisions(joints, rows(cell), width=0.08) == cell.kit.collisions(joints, []) == ()
    assert cell.kit.solve_ik(Pose((2, 0, 0))) is cell.kit.solve_ik(Pose((2, 0, 0)), near=joints) is None


def test_a_grasp_is_made_from_a_pose_unless_it_misses(cell):
    assert sponge_grasp(cell).width == pytest.approx(0.04)
    missing = cell.kit.grasp_at("sponge", cell.poses["sponge"], Pose.from_rpy((0.6, -0.2, 0.025), DOWN))
    assert missing.reason == "no_grasp"


def test_a_loose_object_is_slid_only_when_nothing_is_on_it(cell):
    grasp, end = sponge_grasp(cell), Pose((0.5, -0.05, 0.02))
    (conf,) = next(cell.kit.sample_slide(grasp, [end], rows(cell)))
    np.testing.assert_allclose(hand_poses(conf.work[1], 2)[-1] @ grasp.in_hand, end.matrix, atol=1e-3)
    piled = [("sponge", cell.poses["sponge"]), ("jar", Pose((0.5, -0.2, 0.06)))]
    assert next(cell.kit.sample_slide(grasp, [end], piled)).objects == ("jar",)


def test_the_hand_keeps_to_a_path_with_corners_and_to_its_speed(cell):
    corners = np.array(
        [(0.4, -0.1, 0.2), (0.55, -0.1, 0.2), (0.55, 0.1, 0.25), (0.55, 0.103, 0.25), (0.4, 0, 0.2)]
    )
    (conf,) = next(
        cell.kit.sample_path([Pose.from_rpy(tuple(at), DOWN) for at in corners], rows(cell), speed=0.1)
    )
    (move,), robot = conf.work, backend().robot
    points = hand_poses(move)[:, :3, 3]
    lines = np.vstack([np.linspace(start, end, 1000) for start, end in pairwise(corners)])
    distances = np.linalg.norm(points[:, None] - lines, axis=2)
    assert distances.min(axis=1).max() < 0.001 and distances.min(axis=0).max() < 0.002
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() / (move.times[-1] / 299) < 0.102
    assert limit_shares(Curve(move), robot, robot.limits).max() <= 1


@pytest.mark.parametrize(
    ("touching", "end", "depth", "hit"),
    [
        (["table"], 0.0, 0.0, None),
        ([], 0.0, 0.0, ("table",)),
        (["table"], 0.3, 0.0, ("jar",)),
        (["table"], 0.0, 0.004, ("table",)),
    ],
)
def test_a_held_object_touches_only_what_it_may_and_never_sinks_in(cell, touching, end, depth, hit):
    grasp = sponge_grasp(cell)
    path = [Pose((0.5, y, 0.02 - depth)).matrix @ grasp.on_object for y in (-0.2, end)]
    sample = next(cell.kit.sample_path(path, rows(cell), grasp=grasp, touching=touching))
    assert (sample.objects if isinstance(sample, Failure) else None) == hit


@pytest.mark.parametrize(
    ("path", "options", "words"),
    [
        ([], {}, "at least one pose"),
        ([2 * np.eye(4)], {}, "pose 1 of the path"),
        ([Pose()], {"touching": ["tabel"]}, "did you mean 'table'"),
        ([Pose()], {"speed": 0}, "over 0"),
        ([Pose()], {"approach": (0, 0, 0)}, "is a direction"),
        ([Pose()], {"width": 8}, "the fingers open"),
    ],
)
def test_bad_arguments_are_named(cell, path, options, words):
    with pytest.raises(ValueError, match=words):
        cell.kit.sample_path(path, [], **options)


def test_a_cup_is_level_but_while_it_turns_over_the_bowl(solve, checkout):
    plan = solve(load_scene(checkout / "examples/pour/scene.yaml"))
    assert [step.action for step in plan.steps] == ["pick", "pour", "place"]
    cup = np.linalg.inv(hand_poses(moves(plan.steps[0])[-1])[-1]) @ plan.scene.objects[1].pose.matrix
    poses = (
        np.vstack([hand_poses(move, 60) for move in (*moves(plan.steps[1]), moves(plan.steps[2])[0])]) @ cup
    )
    tilts, mouths = np.arccos(poses[:, 2, 2].clip(-1, 1)), poses @ (0, 0, 0.07, 1)
    assert tilts.max() > 1.8 and np.abs(mouths[tilts > 0.11, :2] - (0.6, 0.15)).max() < 0.04
    assert check_physics(plan.scene, plan) > 0


def test_a_path_may_not_break_the_max_tilt_of_the_scene(planners, checkout):
    scene, trace = load_scene(checkout / "examples/pour/scene.yaml"), []
    table, cup, bowl = scene.objects
    scene = replace(scene, objects=(table, replace(cup, max_tilt=0.3), bowl))
    plan = planners["fr3"].plan(scene, timeout=120, on_progress=trace.append, cancelled=lambda: bool(trace))
    assert plan.status == Status.CANCELLED and any(each.reason == "no_path" for each in plan.failures)


def test_a_stick_presses_a_button_that_is_out_of_reach(solve, checkout):
    plan = solve(load_scene(checkout / "examples/stick/scene.yaml"))
    assert [step.action for step in plan.steps] == ["pick", "poke", "place"]
    stick = np.linalg.inv(hand_poses(moves(plan.steps[0])[-1])[-1]) @ plan.scene.objects[3].pose.matrix
    tips = np.vstack([hand_poses(move, 100) for move in moves(plan.steps[1])]) @ stick @ (0.25, 0, 0, 1)
    assert np.linalg.norm(tips[:, :3] - (1.09, 0.1, 0.25), axis=1).min() < 0.001
    assert np.linalg.norm(np.subtract((1.09, 0.1, 0.25), backend().robot.shoulder)) > backend().robot.reach
    assert check_physics(plan.scene, plan) > 0


def test_the_page_shows_the_files_of_the_example(checkout):
    page = (checkout / "docs/motion-kit.md").read_text()
    shown = dict(re.findall(r"\n`stick/([\w.]+)`.*?\n\n```\w+\n(.*?)```", page, re.DOTALL))
    files = (path for path in (checkout / "examples/stick").iterdir() if path.is_file())
    assert shown == {path.name: path.read_text() for path in files}


def test_an_object_is_parked_clear_of_a_region_that_is_worked_in():
    scene = on_table([box("jar", CUBE, 0.5, 0.2)], [region("stain", (0.4, 0.5), 0.5, 0.2)], "")
    cell = Workcell(Request(scene, (), np.random.default_rng(0), Deadline(600), backend()))
    (grasp,) = next(cell.sample_grasp("jar", cell.poses["jar"]))
    (pose,) = next(cell.sample_placement("table", grasp, [], clear_of=["stain"]))
    assert (np.abs(pose[:2, 3] - (0.5, 0.2)) - (0.2, 0.25)).max() > 0.1
