"""The first view, and what moves with the hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coast_core import Joint, Pose, Release, load_scene
from coast_core.model.pose import inverse, transform
from coast_core.replay.view import FRONT, best_direction, box_around, first_view
from coast_core.robot.loader import load_robot
from coast_core.world.state import WorldState
from rover_scenes import field, rock, rover


@pytest.fixture
def scenes(checkout):
    return checkout / "examples/scenes"


def test_the_first_view_is_filled_by_the_objects_and_not_by_the_floor():
    scene = field(rover("a", 2, 2), rock(1, 2.5), goal="")
    view = first_view(scene, load_robot("fr3"), FRONT)
    seen = view.project(np.concatenate([box_around(body) for body in scene.objects[1:]]))
    assert 0.5 < np.abs(seen[:, :2]).max() / math.tan(math.pi / 8) < 1


def test_the_camera_looks_into_a_cupboard_from_its_open_side(scenes):
    assert best_direction(load_scene(scenes / "solvable/pick_place.yaml")) == FRONT
    scene = load_scene(scenes / "furniture/door.yaml")
    yaw, _ = best_direction(replace(scene, objects=tuple(body for body in scene.objects if not body.joint)))
    assert math.cos(yaw) < 0


def test_what_lies_in_a_drawer_rides_along(scenes):
    scene = load_scene(scenes / "furniture/drawer.yaml")
    *furniture, cube = scene.objects
    inside = replace(cube, name="inside", pose=Pose((0.7, 0.2, 0.195)))
    on_top = replace(cube, name="on top", pose=Pose((0.7, 0.2, 0.3)))
    state = WorldState.of(load_robot("fr3"), replace(scene, objects=(*furniture, inside, on_top)))
    pulled = transform(np.eye(3), (-0.15, 0, 0)) @ state.pose_of("drawer")
    state = state.holding("drawer", inverse(state.tcp) @ pulled).apply(Release("drawer", 0.04))
    *_, drawer, inside, after = state.scene.objects
    assert (drawer.pose, drawer.joint.value) == (furniture[-1].pose, pytest.approx(0.15))
    assert inside.pose.position == pytest.approx((0.55, 0.2, 0.195)) and after == on_top


@pytest.mark.parametrize(("given", "found"), [(0.3, 0.3), (4.0, 4.0), (-0.1, 0.0), (4.6, 4.5)])
def test_a_doors_value_follows_from_its_pose(given, found):
    hinge = Joint("revolute", (0, 0, -1), (0.1, 0.2, 0), travel=4.5)
    assert hinge.value_at(hinge.motion(given)) == pytest.approx(found)
