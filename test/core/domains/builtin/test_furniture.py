"""Drawers and doors in the tabletop domain."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from coast_core import Pose, Status, Target, load_scene
from coast_core.execution.script import Script, foreseen
from coast_core.execution.watch import PlanWatch
from coast_core.model.trajectory import Curve
from coast_core.robot.loader import load_robot
from coast_core.verification import Unsound, check_physics, check_plan
from coast_core.world.belief import Belief
from scenes import CUBE, box

FURNITURE = Path(__file__).parents[4] / "examples/scenes/furniture"


def scene_of(name, goal=None, **changes):
    """Each change is a function of the object of that name."""
    scene = load_scene(FURNITURE / f"{name}.yaml")
    objects = tuple(changes[body.name](body) if body.name in changes else body for body in scene.objects)
    return replace(scene, objects=objects, goal=goal or scene.goal)


def opened_to(value):
    return lambda body: replace(body, joint=replace(body.joint, value=value))


def calls(plan):
    return [f"{step.action} {step.args[0]}" for step in plan.steps]


@pytest.fixture(scope="module")
def taking_out(solve):
    return solve(scene_of("from_drawer"))


@pytest.mark.parametrize(
    ("name", "robot", "expected"),
    [
        ("door", "fr3", ["open door", "pick can", "place can"]),
        ("drawer", "panda", ["open drawer", "pick cube", "place cube", "close drawer"]),
    ],
)
def test_a_part_that_is_in_the_way_is_learnt_from_the_failure(solve, name, robot, expected):
    trace = []
    assert calls(solve(scene_of(name), robot, on_progress=trace.append)) == expected
    assert f"(put {name} unmoved)" in trace[0].constraint


def test_what_lies_in_a_drawer_rides_out_with_it_in_physics(taking_out):
    assert calls(taking_out) == ["open drawer", "pick cube", "place cube", "close drawer"]
    assert check_physics(taking_out.scene, taking_out) > 0


def test_an_object_moves_to_the_drawer_above(solve):
    steps = calls(solve(scene_of("two_drawers")))
    assert steps.index("pick cube") < steps.index("open upper") and steps[-1].startswith("close")


def test_what_stands_before_a_drawer_is_moved_first(solve):
    scene = scene_of("drawer", "(opened drawer)", cube=lambda _: box("cube", (0.04, 0.04, 0.2), 0.45, 0.3))
    assert calls(solve(scene)) == ["pick cube", "place cube", "open drawer"]


def test_a_pile_rides_whole(solve):
    scene = scene_of("from_drawer", "(and (holding top) (opened drawer))")
    scene = replace(scene, objects=(*scene.objects, box("top", (0.03, 0.03, 0.03), 0.68, 0.2, 0.215)))
    assert calls(solve(scene)) == ["open drawer", "pick top"]


def test_what_is_too_tall_to_ride_in_is_taken_out(solve):
    tall = box("cube", (0.04, 0.04, 0.14), 0.48, 0.2, 0.175)
    scene = scene_of("drawer", "(closed drawer)", drawer=opened_to(0.2), cube=lambda _: tall)
    assert calls(solve(scene)) == ["pick cube", "place cube", "close drawer"]


def test_a_ride_does_not_undo_the_goal(planners):
    inside = box("cube", CUBE, 0.48, 0.2, 0.175)
    scene = scene_of(
        "drawer", "(and (posed cube there) (closed drawer))", drawer=opened_to(0.2), cube=lambda _: inside
    )
    scene = replace(scene, targets=(Target("there", inside.pose),))
    trace = []
    plan = planners["fr3"].plan(scene, timeout=120, on_progress=trace.append, cancelled=lambda: bool(trace))
    assert plan.status == Status.CANCELLED and "changes (posed cube there)" in trace[0].failure


@pytest.mark.parametrize("goal", ["(opened table)", "(closed table)"])
def test_a_goal_for_a_part_with_no_joint_says_so(planners, goal):
    plan = planners["fr3"].plan(scene_of("drawer", goal))
    assert plan.status == Status.INVALID and "needs a `joint` on 'table'" in plan.message


def test_a_part_with_no_handle_is_an_obstacle_and_says_so(planners):
    scene = scene_of("drawer", "(opened drawer)", drawer=lambda body: replace(body, grasp_poses=()))
    plan = planners["fr3"].plan(scene)
    assert plan.status == Status.UNSOLVABLE and "drawer has no grasp_poses" in plan.message
    done, once = replace(scene, goal="(closed drawer)"), ("drawer has no grasp_poses to be moved by",)
    assert planners["fr3"].check(done) == planners["fr3"].plan(done).warnings == once


def test_the_checker_refuses_a_part_that_is_forced_off_its_joint(taking_out):
    def askew(body):
        return replace(body, joint=replace(body.joint, axis=(-1, 0.05, 0)))

    with pytest.raises(Unsound, match="drawer is forced off its joint"):
        check_plan(scene_of("from_drawer", drawer=askew), taking_out)


def test_a_plan_can_start_with_the_hand_on_a_drawer(solve, taking_out):
    script = Script(load_robot("fr3"), taking_out.scene, taking_out.steps)
    pulling = next(each for each in script.transitions if each.before.held and each.is_move)
    (halfway,) = Curve(pulling.segment).at(pulling.segment.times[-1:] / 2)
    plan = solve(replace(pulling.before.scene, start=tuple(halfway), goal="(closed drawer)"))
    assert calls(plan) == ["release drawer", "close drawer"]


def test_a_rider_is_watched_on_its_way_and_looked_at_afterwards(taking_out):
    scene = scene_of("from_drawer", cube=lambda _: box("cube", (0.04, 0.04, 0.2), 0.68, 0.2, 0.175))
    script = Script(load_robot("fr3"), scene, taking_out.steps[:1])
    assert [each.uncertain for each in script.transitions if each.placed] == [["cube"]]
    fly = box("fly", (0.004, 0.004, 0.004), 0.62, 0.2, 0.36, movable=False)  # higher than the drawer
    believed = replace(scene, objects=(*scene.objects, fly))
    assert "cube would hit fly" in PlanWatch(script, 0.003).fault(believed, 0)


def test_the_world_follows_the_joint_and_its_riders(taking_out):
    script = Script(load_robot("fr3"), taking_out.scene, taking_out.steps[:1])
    grasp, release = (each for each in script.transitions if each.taken or each.let_go)
    world = Belief()
    world.replace(taking_out.scene)
    _, _, drawer, cube = world.scene.objects
    world.follow(foreseen(grasp, world.scene), 1.0)
    seen_on_the_way = replace(cube, pose=Pose((0.6, 0.2, 0.195)))
    for stamp in (1.1, 1.2, 1.3, 1.4):
        world.observe(replace(taking_out.scene, objects=(seen_on_the_way,), regions=()), stamp)
    world.follow(foreseen(release, world.scene), 2.0)
    _, _, opened, moved = world.scene.objects
    assert opened.pose == drawer.pose and opened.joint.value > 0.15
    np.testing.assert_allclose(moved.pose.position, (0.68 - opened.joint.value, 0.2, 0.195), atol=5e-4)
