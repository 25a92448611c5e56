"""A scene file of 0.2.0, and the plan that it saved, in saved/. test/core/files has those of 0.1.0."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from coast_core import (
    Body,
    Box,
    Cloud,
    Cylinder,
    Grasp,
    Joint,
    Mesh,
    Move,
    Open,
    Part,
    Parts,
    Planner,
    Pose,
    Region,
    Release,
    Sphere,
    Target,
    load_plan,
    load_scene,
    save_plan,
)
from coast_core.verification import check_physics, check_plan

SAVED = Path(__file__).with_name("saved")


def boxes(*parts):
    return Parts(tuple(Part(Box(size), Pose(position)) for size, position in parts))


CHEST = boxes(((0.28, 0.34, 0.16), (0, 0, 0.08)), ((0.28, 0.34, 0.02), (0, 0, 0.27)))
DRAWER = boxes(
    ((0.27, 0.3, 0.01), (0, 0, 0.005)),
    ((0.01, 0.3, 0.075), (-0.14, 0, 0.0475)),
    ((0.06, 0.02, 0.02), (-0.175, 0, 0.06)),
)
KNOB = Part(Cylinder(0.01, 0.04), Pose((-0.02, 0, 0.1), (0, 0, 1, 0)))
OBJECTS = (
    Body("table", Box((1.2, 1.4, 0.04)), Pose((0.35, 0, -0.02)), color=(0, 0, 1, 1)),
    Body("chest", CHEST, Pose((0.72, 0.2, 0))),
    Body(
        "drawer",
        DRAWER,
        Pose((0.72, 0.2, 0.165)),
        grasp_poses=(Pose((-0.192, 0, 0.06), (1, 0, 0, 0)),),
        joint=Joint("prismatic", (-1, 0, 0), travel=0.2, value=0.01),
    ),
    Body("spare-ball", Sphere(0.02), Pose((0.375, -0.5, 0.02)), movable=True),
    Body(
        "cube",
        Box((0.04, 0.04, 0.04)),
        Pose((0.67, 0.2, 0.198)),
        movable=True,
        grasps=("any",),
        color=(1, 0, 0, 1),
        mass=0.3,
        center_of_mass=(0, 0, -0.005),
        friction=0.7,
        max_tilt=0.2,
    ),
    Body(
        "door",
        Parts((Part(Box((0.02, 0.2, 0.2)), Pose((0, 0, 0.1))), KNOB)),
        Pose((0.8, -0.5, 0.01)),
        grasp_poses=(Pose((-0.02, 0, 0.1)),),
        joint=Joint("revolute", (0, 0, 1), (0, -0.1, 0), 1.5),
    ),
    Body("scan", Cloud(np.array([[-0.5, 0.25, 0.25], [-0.5, 0.25, 0.5]])), Pose()),
    Body("specks", Cloud(np.array([[0, 0, 0], [0, 0, 0.25]])), Pose((-0.5, -0.25, 0.25))),
)


def assert_as_released(scene, objects):
    wedge = next(body for body in scene.objects if body.name == "wedge")
    assert isinstance(wedge.shape, Mesh) and (wedge.pose, wedge.padding) == (Pose((0, 0.5, 0)), 0.02)
    corners = np.array(sorted(wedge.shape.vertices.round(9).tolist()))
    assert corners == pytest.approx(np.array([[0, 0, 0], [0, 0, 0.04], [0, 0.06, 0], [0.1, 0, 0]]))
    assert tuple(body for body in scene.objects if body is not wedge) == objects
    assert scene.regions == (Region("spare-mat", Pose((0.25, -0.5, 0)), (0.1, 0.1)),)
    assert scene.targets == (Target("show", Pose((0.45, 0, 0.3))),)
    assert scene.goal.split() == ["(holding", "cube)", "(opened", "drawer)"]


def test_the_scene_means_what_it_meant():
    assert_as_released(load_scene(SAVED / "scene.yaml"), OBJECTS)


def test_the_plan_means_what_it_meant():
    plan = load_plan(SAVED / "plan.json")
    seated = Pose((0.67, 0.2, 0.195))
    assert_as_released(plan.scene, tuple(replace(b, pose=seated) if b.name == "cube" else b for b in OBJECTS))
    assert plan.warnings == ("cube is given 3 mm over drawer, and is taken to stand on it",)
    assert [(step.action, step.args, list(map(type, step.segments))) for step in plan.steps] == [
        ("open", ("drawer",), [Open, Move, Grasp, Move, Release]),
        ("pick", ("cube", "drawer"), [Open, Move, Grasp, Move]),
    ]
    assert plan.steps[0].segments[2] == Grasp("drawer", pytest.approx(0.02), 70)


def test_it_is_saved_again_as_it_was(tmp_path):
    save_plan(load_plan(SAVED / "plan.json"), tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == json.loads((SAVED / "plan.json").read_text())


def test_it_passes_through_messages(interfaces):
    from coast_ros.conversions import plan_from_ros, plan_to_ros

    plan = load_plan(SAVED / "plan.json")
    passed = plan_from_ros(plan_to_ros(plan, joint_names=plan.steps[0].segments[1].joint_names))
    assert (passed.scene, passed.warnings) == (plan.scene, plan.warnings)
    assert [step.segments[2] for step in passed.steps] == [step.segments[2] for step in plan.steps]


@pytest.mark.parametrize(("check", "library"), [(check_plan, "pybullet"), (check_physics, "mujoco")])
def test_it_is_still_sound(check, library):
    pytest.importorskip(library)
    assert check(load_scene(SAVED / "scene.yaml"), load_plan(SAVED / "plan.json")) > 0


@pytest.mark.parametrize(
    ("goal", "last"),
    [
        (None, "pick"),
        ("(closed drawer)", "close"),
        ("(held-at spare-ball show)", "hold-at"),
        ("(and (upright cube) (in cube drawer) (holding spare-ball) (arm-ready))", "go-ready"),
        ("(posed spare-ball spot)", "place"),
    ],
)
def test_the_goals_that_it_added_are_reached(goal, last):
    scene = load_scene(SAVED / "scene.yaml")
    scene = replace(scene, targets=(*scene.targets, Target("spot", Pose((0.4, -0.2, 0.02)))))
    with Planner() as planner:
        plan = planner.plan(scene, goal=goal, timeout=120)
    assert (plan.status, plan.steps[-1].action) == ("solved", last), plan.message
