"""A hand whose gap runs from 60 to 100 mm."""

import shutil
from dataclasses import replace

import pytest

from coast_core import Box, Planner, Status, load_scene
from coast_core.robot.loader import load_robot
from coast_core.verification import check_physics, check_plan

FOLDER = "examples/scenes/truth/offset_fingers"


@pytest.fixture(scope="module")
def planner(checkout):
    with Planner(checkout / FOLDER / "offset.yaml") as planner:
        yield planner


def with_block(checkout, size):
    scene = load_scene(checkout / FOLDER / "scene.yaml")
    table, red = scene.objects
    tray = replace(scene.regions[0], size=(0.15, 0.15))
    return replace(scene, objects=(table, replace(red, shape=Box(size))), regions=(tray,))


@pytest.mark.parametrize(
    "changes",
    [{}, {"0.034 0.025": "0.004 0.025", 'lower="0" upper="0.02"': 'lower="0.03" upper="0.05"'}],
    ids=["by their shapes", "by their limits"],
)
def test_the_gap_is_measured_between_the_pads(checkout, tmp_path, changes):
    folder = shutil.copytree(checkout / FOLDER, tmp_path / "hand")
    text = (folder / "offset.urdf").read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    (folder / "offset.urdf").write_text(text)
    hand = load_robot(folder / "offset.yaml").gripper
    assert (hand.min_width, hand.max_width) == pytest.approx((0.06, 0.1))
    for width, reached in ((0.0, 0.06), (0.085, 0.085)):
        measured = hand.width_at(dict(zip(hand.finger_joints, hand.joint_positions(width), strict=True)))
        assert measured == pytest.approx(reached, abs=5e-4) and hand.width_gap(measured, width, 0.001) is None


def test_a_block_that_it_cannot_touch_is_proved_so(planner, checkout):
    plan = planner.plan(load_scene(checkout / FOLDER / "scene.yaml"))
    assert plan.status == Status.UNSOLVABLE and "the fingers close to 0.06 m" in plan.message


def test_a_plate_is_taken_across_the_side_that_it_can_hold(planner, checkout):
    scene = with_block(checkout, (0.03, 0.085, 0.04))
    plan = planner.plan(scene, timeout=120)
    assert plan.steps[0].segments[-1].width == pytest.approx(0.085, abs=1e-4)
    check_plan(scene, plan, planner._backend.robot)
    check_physics(scene, plan, planner._backend.robot)
