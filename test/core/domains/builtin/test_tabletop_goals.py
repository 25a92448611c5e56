"""The goals beyond `on`, and honest answers. Every plan is replayed in PyBullet."""

import math
from dataclasses import replace

import pytest
import trimesh

from coast_core import Body, Box, Cylinder, Pose, Status, Target
from scenes import CUBE, TRAY, box, crate, mesh_of, on_table, region, wall

RED = box("red", CUBE, 0.5, -0.2)
LYING = Body(
    "bottle", Cylinder(0.025, 0.16), Pose.from_rpy((0.5, -0.25, 0.025), (math.pi / 2, 0, 0.6)), movable=True
)


def calls(plan):
    return [" ".join((step.action, *step.args)) for step in plan.steps]


def test_a_movable_container_is_emptied_before_it_moves(solve):
    objects = [crate("dish", 0.5, -0.2, movable=True, mass=0.1), box("red", CUBE, 0.5, -0.2, 0.006)]
    plan = solve(on_table(objects, [TRAY], "(and (on dish tray) (in red dish))"))
    assert calls(plan)[0] == "pick red dish"
    assert calls(plan)[-1] == "stack red dish"


@pytest.mark.parametrize(
    ("goal", "steps"),
    [
        ("(in red bin)", 0),
        ("(and (not (in red bin)) (handempty))", 2),
        ("(and (in blue bin) (on blue red))", 2),
        ("(forall (?x - movable) (in ?x bin))", 2),
        ("(and (in blue bin) (on blue spot))", 2),
    ],
)
def test_in_means_what_the_geometry_shows(solve, goal, steps):
    objects = [
        crate("bin", 0.5, 0.2, 0.3, 0.09),
        box("red", CUBE, 0.45, 0.2, 0.006),
        box("blue", CUBE, 0.5, -0.2),
    ]
    assert (
        len(solve(on_table(objects, [region("spot", (0.07, 0.07), 0.56, 0.2, 0.006)], goal)).steps) == steps
    )


def test_a_cube_is_cradled_in_a_round_bowl(solve):
    profile = [(0, 0), (0.04, 0), (0.13, 0.05), (0.125, 0.05), (0.06, 0.014), (0, 0.004)]
    bowl = Body("bowl", mesh_of(trimesh.creation.revolve(profile)), Pose((0.5, 0.25, 0)))
    assert len(solve(on_table([RED, bowl], [], "(in red bowl)")).steps) == 2


@pytest.mark.parametrize(
    ("goal", "steps"), [("(upright red)", 0), ("(and (not (upright red)) (handempty))", 2)]
)
def test_upright_means_what_the_geometry_shows(solve, goal, steps):
    assert len(solve(on_table([box("red", (0.05, 0.05, 0.07), 0.5, -0.2)], [], goal)).steps) == steps


def test_the_search_finds_a_regrasp_where_one_grasp_cannot_turn_the_object(solve):
    upside_down = Body(
        "it", Box((0.05, 0.05, 0.05)), Pose.from_rpy((0.5, -0.1, 0.025), (math.pi, 0, 0)), movable=True
    )
    plan = solve(on_table([upside_down], [], "(upright it)"))
    assert [step.action for step in plan.steps] == ["pick", "set-down", "pick", "place"]


def test_an_object_is_stood_up_where_it_would_not_fit_lying(solve):
    assert (
        len(
            solve(
                on_table([LYING], [region("coaster", (0.07, 0.07), 0.62, 0.2)], "(on bottle coaster)")
            ).steps
        )
        == 2
    )


def test_targets_are_filled_from_the_bottom(solve):
    targets = tuple(
        Target(name, Pose.from_rpy((0.5, 0.2, z), (0, 0, 0.4))) for name, z in (("low", 0.02), ("high", 0.06))
    )
    scene = on_table(
        [RED, box("blue", CUBE, 0.4, -0.3)], [], "(and (posed red high) (posed blue low))", targets=targets
    )
    assert calls(solve(scene))[1::2] == ["place blue low", "place red high"]


def test_an_object_is_held_at_a_target(solve):
    targets = (Target("lens", Pose.from_rpy((0.55, 0.1, 0.4), (0, -0.6, 0))),)
    assert calls(solve(on_table([RED], [], "(held-at red lens)", targets=targets))) == [
        "pick red table",
        "hold-at red lens",
    ]


@pytest.mark.parametrize(("goal", "steps"), [("", 0), ("(on red tray)", 3), ("(holding red)", 2)])
def test_the_arm_goes_home_last(solve, goal, steps):
    plan = solve(on_table([RED], [TRAY], f"(and (arm-ready) {goal})"))
    assert len(plan.steps) == steps


def test_a_padded_object_can_be_picked_and_a_padded_table_used(solve):
    table, _ = on_table([RED], [], "").objects
    scene = on_table([replace(RED, padding=0.03)], [TRAY], "(on red tray)")
    assert len(solve(replace(scene, objects=(replace(table, padding=0.02), *scene.objects[1:]))).steps) == 2


def test_boxes_that_fit_only_together_are_packed(solve):
    sizes = [(0.05, 0.05, 0.05), (0.04, 0.06, 0.05), (0.05, 0.05, 0.05), (0.045, 0.05, 0.05)]
    boxes = [
        box(f"b{n}", size, 0.35 + 0.12 * (n % 2), -0.2 - 0.12 * (n // 2), yaw=n)
        for n, size in enumerate(sizes)
    ]
    goal = " ".join(f"(on {each.name} zone)" for each in boxes)
    assert len(solve(on_table(boxes, [region("zone", (0.124, 0.124), 0.5, 0.2)], goal)).steps) == 8


def test_low_boxes_are_packed_where_the_knuckles_clear_the_tall_ones(solve):
    heights = (0.044, 0.054, 0.069, 0.066, 0.065, 0.048, 0.034, 0.047)
    boxes = [
        box(f"b{n}", (0.035, 0.055, height), 0.3 + 0.12 * (n % 4), -0.15 - 0.13 * (n // 4), yaw=n)
        for n, height in enumerate(heights)
    ]
    goal = " ".join(f"(on {each.name} zone)" for each in boxes)
    assert len(solve(on_table(boxes, [region("zone", (0.089, 0.279), 0.5, 0.22)], goal)).steps) == 16


def test_a_sunken_object_is_seated_and_the_reply_says_so(solve):
    plan = solve(on_table([box("red", CUBE, 0.5, -0.2, -0.012)], [TRAY], "(on red tray)"))
    assert plan.warnings == ("red is given 12 mm inside table, and is taken to stand on it",)
    assert plan.scene.objects[1].pose.position[2] == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("body", "reason", "words"),
    [
        (box("it", (0.06, 0.1, 0.001), 0.5, -0.2), "too_thin", "1 mm high"),
        (box("it", CUBE, 0.5, -0.2, mass=5), "too_heavy", "weighs 5 kg"),
        (box("it", CUBE, 0.5, -0.2, mass=2, friction=0.1), "too_heavy", "the fingers hold 1.4 kg"),
        (box("it", (0.15, 0.15, 0.01), 0.5, -0.2), "no_grasp", "0.15 m wide"),
    ],
)
def test_what_cannot_be_picked_is_proved_so(planners, body, reason, words):
    plan = planners["fr3"].plan(on_table([body], [TRAY], "(on it tray)"))
    assert (plan.status, plan.failures[0].reason) == (Status.UNSOLVABLE, reason)
    assert words in plan.message


def test_a_wide_plate_that_overhangs_is_taken_by_its_edge(solve):
    objects = [
        wall("stand", (0.12, 0.12, 0.25), 0.68, 0),
        box("plate", (0.15, 0.15, 0.01), 0.65, 0, 0.25, mass=0.1),
    ]
    assert len(solve(on_table(objects, [], "(holding plate)")).steps) == 1


def test_a_target_in_mid_air_is_said_to_be_unsteady(planners):
    scene = on_table([RED], [], "(posed red there)", targets=(Target("there", Pose((0.5, 0.2, 0.2))),))
    assert "would topple" in planners["fr3"].plan(scene, timeout=2).message
