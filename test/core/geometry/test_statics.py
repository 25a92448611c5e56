"""Piles whose balance can be worked out by hand, and objects that perception has a little off."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coast_core import Body, Box, Cylinder, Pose, Sphere
from coast_core.deadline import Deadline
from coast_core.geometry.layout import Layout
from coast_core.geometry.seating import seated
from coast_core.geometry.statics import Statics
from scenes import CUBE, box, on_table, wall

POST, PLANK = box("post", CUBE, 0.5, 0), box("plank", (0.06, 0.3, 0.01), 0.5, 0, 0.04, mass=0.1)
BOOK = Body("book", Box((0.01, 0.08, 0.12)), Pose.from_rpy((0.4495, 0, 0.0592), (0, 0.2618, 0)), movable=True)
CASE = box("case", (0.06, 0.06, 0.12), 0.5, 0)


def falling(objects, name, taken=False):
    layout = Layout(on_table(objects, [], ""))
    statics = Statics(layout, Deadline(100))
    others = {other: pose for other, pose in layout.poses.items() if other != name}
    return set((statics.falling_without if taken else statics.falling_with)(name, layout.poses[name], others))


@pytest.mark.parametrize(("y", "falls"), [(0.0, False), (0.025, False), (0.035, True), (0.1, True)])
def test_a_weight_on_a_plank_keeps_their_balance_a_margin_inside_the_post(y, falls):
    assert bool(falling([POST, PLANK, box("weight", CUBE, 0.5, y, 0.05, mass=0.1)], "weight")) == falls


def test_a_counterweight_cannot_be_taken_but_a_weight_in_the_middle_can():
    weights = [box(f"w{n}", CUBE, 0.5, y, 0.05, mass=0.1) for n, y in enumerate((-0.12, 0, 0.12))]
    assert "plank" in falling([POST, PLANK, *weights], "w0", taken=True)
    assert not falling([POST, PLANK, *weights], "w1", taken=True)


def test_a_bridge_needs_both_posts():
    posts = [box(f"p{n}", CUBE, 0.5, y) for n, y in enumerate((-0.12, 0.12))]
    assert not falling([*posts, PLANK], "plank")
    assert falling([*posts, PLANK], "p0", taken=True) == {"plank"}


def test_what_leans_falls_without_its_prop_and_what_only_touches_does_not():
    assert falling([CASE, BOOK], "case", taken=True) == {"book"}
    assert not falling([CASE, BOOK], "book", taken=True)
    assert not falling([CASE, box("neighbour", CUBE, 0.55, 0)], "case", taken=True)


def test_a_given_centre_of_mass_counts():
    assert not falling([POST, PLANK], "plank")
    assert falling([POST, replace(PLANK, center_of_mass=(0, 0.05, 0))], "plank") == {"plank"}


@pytest.mark.parametrize(
    ("shape", "turn", "slope", "falls"),
    [
        (Sphere(0.025), 0, 0.0, False),
        (Sphere(0.025), 0, 0.035, True),
        (Cylinder(0.025, 0.05), 0, 0.035, False),
        (Cylinder(0.025, 0.05), math.pi / 2, 0.035, True),
    ],
)
def test_round_things_roll_on_a_slope(shape, turn, slope, falls):
    ramp = Body("ramp", Box((0.2, 0.2, 0.02)), Pose.from_rpy((0.5, 0, 0.1), (slope, 0, 0)))
    pose = Pose.from_matrix(ramp.pose.matrix @ Pose.from_rpy((0, 0, 0.035), (0, turn, 0)).matrix)
    assert bool(falling([ramp, Body("it", shape, pose, movable=True)], "it")) == falls


@pytest.mark.parametrize(("error", "words"), [(-0.015, "15 mm inside table"), (0.004, "4 mm over table")])
def test_an_object_is_seated_with_what_stands_on_it(error, words):
    stack = [box("low", CUBE, 0.5, 0, error), box("high", CUBE, 0.5, 0, 0.04 + 1.5 * error)]
    scene, warnings = seated(on_table(stack, [], ""))
    assert [body.pose.position[2] for body in scene.objects[1:]] == pytest.approx([0.02, 0.06])
    assert f"low is given {words}" in warnings[0]


def test_a_tilted_object_is_levelled():
    askew = replace(POST, pose=Pose.from_rpy((0.5, 0, 0.02), (0.05, -0.08, 1)))
    pose = seated(on_table([askew], [], ""))[0].objects[1].pose.matrix
    assert pose[2] == pytest.approx(np.array([0, 0, 1, 0.02]))


@pytest.mark.parametrize(
    "objects",
    [
        [CASE, BOOK],
        [box("washer", (0.03, 0.03, 0.006), 0.5, 0), wall("lid", (0.2, 0.2, 0.004), 0.5, 0, 0.008)],
        [box("floating", CUBE, 0.5, 0, 0.02), box("buried", CUBE, 0.6, 0, -0.02)],
        [
            replace(PLANK, pose=Pose((0.5, 0, 0.008))),
            *(wall(f"s{y}", (0.06, 0.02, 0.003), 0.5, y) for y in (-0.1, 0.1)),
        ],
    ],
    ids=["leaning", "under a lid", "too far off", "on shims"],
)
def test_a_pose_with_another_explanation_is_left_alone(objects):
    scene = on_table(objects, [], "")
    assert seated(scene) == (scene, ())
