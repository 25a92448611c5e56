"""A change stops a plan only if it spoils the rest of it."""

import re
from dataclasses import replace

import numpy as np
import pytest

from coast_core import Body, Box, Pose, Sphere
from coast_core.execution.room import moved_clear
from coast_core.execution.script import Script
from coast_core.execution.watch import PlanWatch
from scripted import RED, SCENE, TABLE, TRAY, backend, pick_and_place

CAN = Body("can", Box((0.04, 0.04, 0.1)), Pose((0.7, -0.5, 0.05)), movable=True)
BASE = Body("base", Box((0.05, 0.05, 0.02)), Pose((0.5, 0.25, 0.01)), movable=True)
WITH_CAN = replace(SCENE, objects=(TABLE, RED, CAN))
CARRYING, LEAVING = 5, 8  # transitions


def watching(scene=WITH_CAN, **where):
    robot, steps = backend().robot, pick_and_place(**where).steps
    script = Script(robot, scene, steps)
    return PlanWatch(script, 0.003), script.expected


def moved(scene, name, *shift):
    def move(thing):
        position = tuple(np.add(thing.pose.position, shift).tolist())
        return replace(thing, pose=replace(thing.pose, position=position)) if thing.name == name else thing

    return replace(scene, objects=tuple(map(move, scene.objects)), regions=tuple(map(move, scene.regions)))


def adding(scene, *position):
    return replace(scene, objects=(*scene.objects, Body("vase", Sphere(0.02), Pose(position))))


@pytest.mark.parametrize(
    "believed",
    [
        moved(WITH_CAN, "can", 0.004, 0, 0),
        moved(WITH_CAN, "can", 0, -0.1, 0),
        moved(WITH_CAN, "red", 0.005, 0.003, 0),
        moved(WITH_CAN, "table", 0.05, 0, 0),
        moved(WITH_CAN, "tray", 0.03, 0, 0),
        adding(WITH_CAN, 0.8, 0.5, 0.02),
        SCENE,
    ],
)
def test_a_harmless_change_is_no_fault(believed):
    assert watching()[0].fault(believed, 0) is None


@pytest.mark.parametrize(
    ("believed", "words"),
    [
        (moved(WITH_CAN, "red", 0.1, 0, 0), "by 100 mm, so the grasp would miss it"),
        (replace(SCENE, objects=(TABLE,)), "'red' is gone"),
        (moved(WITH_CAN, "can", -0.15, 0.5, 0), "would hit can"),
        (adding(WITH_CAN, 0.55, 0, 0.08), "'vase' is new, and .* would hit vase"),
        (moved(WITH_CAN, "tray", 0.1, 0, 0), "'red' would not be put on it"),
        (moved(WITH_CAN, "table", 0, -0.5, 0), "'red' would not stand"),
    ],
)
def test_a_change_that_spoils_the_plan_is_named(believed, words):
    assert re.search(words, watching()[0].fault(believed, 0))


def test_only_the_rest_of_the_plan_counts():
    watch, expected = watching()
    believed = adding(expected[CARRYING].scene, 0.52, -0.15, 0.08)
    assert "would hit vase" in watch.fault(believed, CARRYING, 0.1)
    assert watch.fault(believed, CARRYING, 1.6) is None


def test_an_object_that_seems_a_little_inside_a_finger_is_moved_out():
    at_red = watching()[1][3]

    def cleared(shift):
        return moved_clear(moved(SCENE, "red", 0, shift, 0), at_red.robot, at_red.joints, 0.06)

    assert cleared(0.008) == cleared(0.025) == []
    assert cleared(0.012)[0].pose.position[1] == pytest.approx(-0.192, abs=0.0016)


def test_undone_work_spoils_the_goal():
    watch, expected = watching()
    assert "the goal would not hold" in watch.fault(
        moved(expected[LEAVING].scene, "red", 0, -0.3, 0), LEAVING
    )


def test_a_grasp_and_a_stacking_are_aimed_at_the_newest_pose():
    scene = replace(SCENE, objects=(TABLE, RED, BASE), regions=(TRAY,), goal="(on red base)")
    watch, expected = watching(scene, end=(0.5, 0.25, 0.04))
    for name, index in (("red", 2), ("base", 6)):
        assert watch.misaim(moved(expected[index].scene, name, 0.001, 0, 0), index) is None
        assert f"'{name}' is seen 4 mm" in watch.misaim(
            moved(expected[index].scene, name, 0.004, 0, 0), index
        )
    assert "would not stand" in watch.fault(moved(scene, "base", 0.018, 0, 0), 0)
