"""The rover checker accepts a plan that is written out here, and refuses each way of spoiling it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coast_core import Move, Open, Plan, Status, Step
from coast_core.benchmark.rover_check import check_rover_plan
from coast_core.verification import Unsound
from rover_scenes import box, field, lander, objective, rock, rover


def drive(*rows, name="a", seconds=8.0):
    positions = np.array(rows, dtype=float)
    joints = (f"{name}/x", f"{name}/y", f"{name}/yaw")
    return Move(joints, seconds * np.arange(len(rows)), positions, 0 * positions, 0 * positions)


BODIES = (
    rover("a", 0, 0),
    rover("b", 1.75, 1),
    rock(1, 0),
    rock(1.75, 0, "far"),
    objective(2.5, 0),
    lander(1, -2.5),
)
GOAL = "(and (received-image peak) (received-analysis rock) (forall (?v - rover) (not (stored rock ?v))))"
OUT = drive((0, 0, 0), (1, 0, 0))
STEPS = (
    Step("sample_rock", ("rock", "a"), (OUT,)),
    Step("calibrate", ("peak", "a")),
    Step("take_image", ("peak", "a")),
    Step("send_image", ("peak", "a", "lander")),
    Step("send_analysis", ("rock", "a", "lander")),
    Step("drop_rock", ("rock", "a")),
)


def check(steps=STEPS, *bodies):
    """`bodies` join the scene, or replace those of the same name."""
    scene = field(*{body.name: body for body in (*BODIES, *bodies)}.values(), goal=GOAL)
    return check_rover_plan(scene, Plan(Status.SOLVED, "", steps=tuple(steps)))


def driving(segment):
    return (replace(STEPS[0], segments=(segment,)), *STEPS[1:])


def without(index):
    return STEPS[:index] + STEPS[index + 1 :]


def test_a_sound_plan_gives_its_seconds_of_driving():
    assert check() == 8


def test_low_walls_do_not_stop_sight():
    assert check(STEPS, box("wall", (0.1, 1, 0.1), 2, 0), box("other", (1, 0.1, 0.1), 1, -1.5)) == 8


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (box("wall", (0.01, 1, 0.1), 0.5, 0), "a runs into wall"),
        (box("post", (0.1, 0.1, 0.4), 0.5, 0.226), "a runs into post"),
        (rover("b", 0.5, 0.35), "a runs into b"),
        (box("post", (0.1, 0.1, 0.4), 2, 0), "post hides peak"),
        (rover("b", 1, -1), "b hides lander"),
        (objective(3.05, 0), "peak is 2.05 m away"),
        (lander(1, -4.1), "lander is 4.10 m away"),
        (objective(2.5, 0.62), "not wholly in the picture"),
        (objective(1.6, 0), "not wholly in the picture"),
        (rock(1.1, 0), "0.10 m from the rock"),
        (rover("a", 0, 0, yaw=1), "starts away"),
        (rover("a", 0, 0.01), "starts away"),
    ],
)
def test_a_scene_that_the_plan_does_not_suit_is_caught(body, fault):
    with pytest.raises(Unsound, match=fault):
        check(STEPS, body)


SOUTH = -math.pi / 2
B_IN_THE_WAY = drive((1.75, 1, 0), (1.75, 1, SOUTH), (1.75, 0, SOUTH), name="b")
OVERSHOOT = replace(
    drive((0, 0, 0), (0.9, 0, 0), (1, 0, 0), seconds=40),
    velocities=np.array([[0, 0, 0], [0.3, 0, 0], [0, 0, 0]]),
)


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        (without(0), "is 2.50 m away"),
        (without(1), r"\(calibrated peak a\) does not hold"),
        (without(2), r"\(have-image peak a\) does not hold"),
        (without(4), "goal does not hold"),
        (without(5), "goal does not hold"),
        ((*STEPS, STEPS[2]), r"\(calibrated peak a\) does not hold"),
        ((*STEPS, STEPS[5]), r"\(stored rock a\) does not hold"),
        ((STEPS[0], Step("sample_rock", ("rock", "a"))), "store is full"),
        ((STEPS[0], Step("send_analysis", ("rock", "b", "lander"))), r"\(have-analysis rock b\)"),
        ((Step("sample_rock", ("far", "b"), (B_IN_THE_WAY,)), *STEPS), "b hides peak"),
        ((Step("sample_rock", ("a", "rock")),), "must be rock, rover"),
        ((Step("fly", ("a",)),), "no such action"),
        (driving(Open(0.1)), "no gripper"),
        (driving(B_IN_THE_WAY), "not a"),
        (driving(drive((0, 0, 0), (1, 0, 0), seconds=3)), "speed reaches"),
        (driving(drive((0, 0, 0), (0.02, 0, 0), seconds=0.2)), "acceleration reaches"),
        (driving(drive((0, 0, 0), (0, 1, 0))), "slides sideways"),
        (driving(drive((0, 0, 0), (-2.9, 0, 0), seconds=20)), "leaves the floor"),
        (driving(replace(OUT, velocities=np.full((2, 3), 0.01))), "at rest"),
        (driving(replace(OUT, times=np.array([1.0, 9.0]))), "times do not rise"),
        (driving(OVERSHOOT), "leaves the floor"),  # only between its points
    ],
)
def test_a_spoilt_plan_is_caught(steps, fault):
    with pytest.raises(Unsound, match=fault):
        check(steps)
