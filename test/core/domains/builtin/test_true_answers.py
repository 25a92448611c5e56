"""`solved` only where the goal holds, and `unsolvable` only where no plan can exist."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
import trimesh

from coast_core import Body, Box, Part, Parts, Planner, Pose, Status, Target, load_scene
from coast_core.model.shapes import parts_of
from coast_core.verification import check_physics, check_plan
from coast_core.verification.figures import Figure
from rewritten_scenes import final_state, planned
from scenes import CUBE, TRAY, box, crate, mesh_of, on_table, region

TRUTH = Path(__file__).parents[4] / "examples/scenes/truth"
A, B = box("a", CUBE, 0.5, -0.2), box("b", (0.05, 0.05, 0.05), 0.4, -0.4)
BIN = crate("bin", 0.5, 0.25, 0.3, 0.09)
CUP = crate("cup", 0.55, -0.45, 0.12, 0.02, movable=True, mass=0.05)


def calls(plan):
    return [" ".join((step.action, *step.args)) for step in plan.steps]


def meshed(body):
    solids = [trimesh.creation.box(part.shape.size, part.pose.matrix) for part in parts_of(body.shape)]
    return replace(body, shape=mesh_of(trimesh.util.concatenate(solids)))


@pytest.mark.parametrize(
    "name",
    [
        "box_on_its_side",
        "in_cup_and_in_bin",
        "lid_on_box",
        "padded_fixture",
        "support_to_be_brought",
        "tube_grazes_hole",
    ],
)
def test_scene_works(solve, name):
    scene = load_scene(TRUTH / f"{name}.yaml")
    check_physics(scene, solve(scene, scene.robot or "fr3"))


@pytest.mark.parametrize("rewrite", [lambda body: body, meshed], ids=["parts", "mesh"])
def test_a_lid_goes_over_the_walls_and_is_then_on_the_box_and_not_in_it(solve, rewrite):
    scene = load_scene(TRUTH / "lid_on_box.yaml")
    table, box_, lid = scene.objects
    plan = solve(replace(scene, objects=(table, rewrite(box_), lid)))
    end = final_state(plan).pose_of("lid")
    assert end[:3, 3] == pytest.approx((0.5, -0.15, 0.05), abs=2e-4)
    closed = (table, rewrite(box_), replace(lid, pose=Pose.from_matrix(end)))
    assert not solve(replace(scene, objects=closed, goal="(on lid box) (not (in lid box))")).steps


def test_a_tin_is_not_balanced_on_the_lower_wall(planners):
    plan = planned(planners["panda"], load_scene(TRUTH / "rim_is_not_in.yaml"), 0, 2)
    assert plan.status != Status.UNSOLVABLE


def walled(*heights):
    """A tray with walls of these heights towards +x, -x, +y and -y."""
    floor, *walls = crate("it", 0.5, 0.25).shape.parts
    parts = [
        Part(Box((*part.shape.size[:2], height)), Pose((*part.pose.position[:2], height / 2)))
        for part, height in zip(walls, heights, strict=True)
        if height
    ]
    return Body("it", Parts((floor, *parts)), Pose((0.5, 0.25, 0)))


@pytest.mark.parametrize("rewrite", [lambda body: body, meshed], ids=["parts", "mesh"])
@pytest.mark.parametrize(
    ("container", "size", "x", "base", "inside"),
    [
        (walled(0.05, 0.05, 0.08, 0.08), CUBE, 0.5, 0.006, True),
        (walled(0.05, 0.05, 0.08, 0.08), CUBE, 0.577, 0.05, False),
        (walled(0.05, 0.08, 0.08, 0.08), CUBE, 0.577, 0.05, False),
        (walled(0.05, 0.05, 0.08, 0.08), (0.2, 0.04, 0.01), 0.5, 0.05, False),
        (walled(0, 0.08, 0.08, 0.08), CUBE, 0.53, 0.006, True),
        (walled(0, 0, 0.08, 0.08), CUBE, 0.5, 0.006, True),
        (walled(0, 0.08, 0, 0), CUBE, 0.5, 0.006, False),
    ],
    ids=["floor", "two low walls", "one low wall", "across", "open front", "channel", "one wall"],
)
def test_in_needs_walls_around(planners, rewrite, container, size, x, base, inside):
    objects = [rewrite(container), box("a", size, x, 0.25, base)]
    assert Figure(objects[0]).holds(Figure(objects[1])) == inside
    goal = "(in a it)" if inside else "(not (in a it))"
    assert planners["fr3"].plan(on_table(objects, [], goal), timeout=120).message == "The goal already holds."


@pytest.mark.parametrize(
    ("objects", "goal", "steps"),
    [
        ([A, BIN, CUP], "(in a cup) (in a bin)", 6),
        ([A, BIN, replace(CUP, pose=Pose((0.5, 0.25, 0.006)), movable=False)], "(in a cup) (in a bin)", 2),
        ([A, B, BIN], "(on a b) (in a bin)", 6),
        ([A, box("b", CUBE, 0.5, 0.25, 0.006), BIN], "(on a b) (not (in a bin))", 4),
    ],
)
def test_what_is_on_or_in_a_thing_is_in_that_things_container(solve, objects, goal, steps):
    assert len(solve(on_table(objects, [], goal)).steps) <= steps


def test_supports_are_brought_under_a_target_from_the_bottom(solve):
    objects, top = [A, B, box("c", CUBE, 0.6, -0.35)], Target("top", Pose((0.5, 0.2, 0.11)))
    plan = solve(on_table(objects, [], "(posed a top) (on a b) (on b c)", targets=(top,)))
    assert [step.args[0] for step in plan.steps[1::2]] == ["c", "b", "a"]


def test_a_container_is_brought_under_a_target(solve):
    there = Target("there", Pose((0.5, 0.2, 0.026)))
    scene = on_table([A, CUP], [], "(posed a there) (in a cup)", targets=(there,))
    assert [step.args[0] for step in solve(scene).steps[1::2]] == ["cup", "a"]


def test_an_actions_precondition_is_planned_for_as_a_goal_is():
    with Planner(TRUTH / "reader/wide.yaml") as planner:
        scene = load_scene(TRUTH / "reader/scene.yaml")
        plan = planner.plan(scene, timeout=120)
        assert calls(plan)[-3:] == ["place plate tray", "close tray", "press start"], plan.message
        check_plan(scene, plan, planner._backend.robot)


@pytest.mark.parametrize(
    ("objects", "goal"),
    [
        ([A, B, box("c", (0.05, 0.05, 0.05), 0.46, -0.4)], "(on a b) (on a c)"),
        ([A, B], "(on a b) (holding b)"),
        ([box("a", (0.1, 0.1, 0.1), 0.55, -0.45, 0.006), CUP], "(in a cup) (on cup tray)"),
        ([A, B], "(posed a over) (on b tray)"),
    ],
    ids=["bridge", "carried pile", "carried load", "other support"],
)
def test_a_limit_of_the_model_is_no_proof(planners, objects, goal):
    targets = (Target("over", Pose((0.4, -0.4, 0.07))),)
    plan = planners["fr3"].plan(on_table(objects, [TRAY], goal, targets=targets), timeout=120)
    assert plan.status == Status.TIMEOUT and "There may be one all the same" in plan.message


def test_what_could_ride_to_its_target_is_not_unsolvable_nor_is_its_pick_blamed(planners):
    plan = planners["fr3"].plan(load_scene(TRUTH / "ride_to_target.yaml"), timeout=120)
    assert (
        plan.status == Status.TIMEOUT and "by moving drawer" in plan.message and "(pick" not in plan.message
    )


@pytest.mark.parametrize(
    ("goal", "named"),
    [
        ("(posed a one) (posed a two)", ["(posed a one)", "(posed a two)"]),
        ("(forall (?t - pose-target) (posed a ?t))", ["(posed a one)", "(posed a two)"]),
        ("(posed a one) (holding a)", ["(holding a)", "(posed a one)"]),
        ("(on a tray) (on a mat)", ["(on a mat)", "(on a tray)"]),
        ("(on a b) (on b a)", ["(on a b)", "(on b a)"]),
    ],
)
def test_a_contradiction_is_told_in_the_goals_own_words(planners, goal, named):
    targets = Target("one", Pose((0.5, 0, 0.02))), Target("two", Pose((0.6, 0, 0.02)))
    scene = on_table([A, B], [TRAY, region("mat", (0.1, 0.1), 0.3, 0.3)], goal, targets=targets)
    plan = planners["fr3"].plan(scene, timeout=120)
    assert plan.status == Status.UNSOLVABLE and sorted(re.findall(r"\(.*?\)", plan.message)) == named


def test_the_proof_that_is_named_is_of_a_step_that_the_goal_needs(planners):
    wide, heavy = box("wide", (0.1, 0.1, 0.1), 0.3, 0.4), box("heavy", CUBE, 0.7, -0.5, mass=9)
    goal = "(or (holding wide) (and (on a tray) (on b tray))) (on heavy tray)"
    plan = planners["fr3"].plan(on_table([wide, A, B, heavy], [TRAY], goal), timeout=120)
    assert plan.status == Status.UNSOLVABLE and "(pick heavy table)" in plan.message
