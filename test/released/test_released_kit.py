"""A user's domain of 0.2.0, workshop/, which makes motions of its own with the kit."""

import math
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from coast_core import Grasp, Move, Open, Planner, Pose, Release, load_scene
from coast_core.verification import check_plan

SCENE = load_scene(Path(__file__).with_name("workshop") / "scene.yaml")
RED, SPILL, SHOW = (0.5, -0.2, 0.02), (0.5, 0.1, 0), (0.45, 0, 0.3)
READY = [math.pi / 4 * turns for turns in (0, -1, 0, -3, 0, 2, 1)]


@pytest.fixture(scope="module")
def solve():
    def solve(goal):
        plan = planner.plan(SCENE, goal=goal, timeout=120)
        assert plan.status == "solved", plan.message
        if find_spec("pybullet"):
            check_plan(replace(SCENE, goal=goal), plan)
        return plan.steps

    with Planner() as planner:
        yield solve


def seconds(step):
    return sum(segment.times[-1] for segment in step.segments if isinstance(segment, Move))


def test_a_held_object_follows_a_path_on_a_surface_at_its_speed(solve):
    pick, wipe, place = solve("(and (wiped spill) (on sponge table))")
    assert [step.action for step in (pick, wipe, place)] == ["pick", "wipe", "place"]
    assert {type(segment) for segment in wipe.segments} == {Move} and seconds(wipe) > 0.1 / 0.05
    assert pick.bindings["grasp"].keys() >= {"object", "width", "position", "quaternion"}
    assert len(wipe.bindings["conf"]["joints"]) == 7


def test_the_empty_hand_follows_a_path_with_its_width(solve):
    (trace,) = solve("(traced spill)")
    assert [segment.width for segment in trace.segments if isinstance(segment, Open)] == [0.02]
    assert seconds(trace) > 0.1 / 0.15


def test_an_object_is_slid(solve):
    (slide,) = solve("(slid red)")
    holds = [(type(each), each.object) for each in slide.segments if isinstance(each, Grasp | Release)]
    assert holds == [(Grasp, "red"), (Release, "red")]
    assert slide.bindings["to"]["position"] == approx((0.5, -0.12, 0.02))


def test_an_own_action_samples_stackings(solve):
    _, pile = solve("(piled red sponge)")
    assert pile.bindings["pose"]["position"] == approx((0.35, -0.35, 0.07), abs=0.02)


def test_the_kit_and_its_values_answer_as_they_did(solve):
    (survey,) = solve("(and (surveyed red) (not (slid red)))")
    answers = dict(survey.bindings["answers"])
    on_object = Pose.from_rpy((0, 0, 0.005), (math.pi, 0, 0)).matrix
    assert 30 <= answers.pop("force") <= 70
    assert [kind for kind in answers.pop("segments") if kind != "Open"][:2] == ["Move", "Grasp"]
    assert abs(answers.pop("turned")[2]) == approx(0, abs=1e-6)
    assert answers == {
        "is_kit": True,
        "negated_atoms": [["slid", "red"]],
        "starts_ready": True,
        "jointed": {"sled": approx((0.7, 0.4, 0.02))},
        "placed": ["red", "rider", "sled", "sponge"],
        "positions": approx(np.array([RED, SPILL, SHOW])),
        "carriers": [None, "sled"],
        "surfaces_at": ["spill", "table"],
        "is_in": [False, True],
        "body": ["red", [0.04] * 3, 0.1, list(RED)],
        "on_object": approx(on_object, abs=1e-6),
        "in_hand": approx(np.linalg.inv(on_object), abs=1e-6),
        "taken_at": approx(Pose(RED).matrix),
        "widths": approx([0.04, 0.04]),
        "missed": "no_grasp",
        "in_the_way": ["collision", ["red"]],
        "tcp_at_pick": approx((0.5, -0.2, 0.025), abs=1e-3),
        "tcp_at_hold": approx((0.45, 0, 0.305), abs=1e-3),
        "joints": approx(np.array([READY, READY])),
        "ik_near": approx(READY, abs=1e-3),
        "ik_far": None,
        "collisions": [[], ["table"]],
        "in_bin": [approx(0.3, abs=0.09), approx(0.4, abs=0.09), approx(0.03, abs=1e-3)],
        "on_table": approx((1, 0.02), abs=1e-3),
    }
