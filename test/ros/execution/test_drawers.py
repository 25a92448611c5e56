"""A plan that opens a drawer, as the executor and MoveIt's planning scene take it."""

import pytest
from harness import SCENES

from coast_core import Planner, load_scene
from coast_core.execution.script import Script
from coast_ros.execution.checks import check_plan
from scripted import backend


@pytest.fixture(scope="module")
def plan():
    with Planner(backend=backend()) as planner:
        scene = load_scene(SCENES / "furniture/from_drawer.yaml")
        return planner.plan(scene, goal="(opened drawer)", timeout=100)


def test_the_executor_lets_a_jointed_part_be_grasped(plan):
    assert plan.steps and check_plan(plan, backend().robot) == plan.scene


def test_moveit_hears_where_the_drawer_and_its_rider_are_left(plan):
    msg = pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")
    from coast_ros.moveit.collision_objects import OURS
    from coast_ros.moveit.reporter import difference

    release = next(
        each for each in Script(backend().robot, plan.scene, plan.steps).transitions if each.let_go
    )
    before, after = release.before.scene, release.after.scene
    snapshot = msg.PlanningScene()
    snapshot.world.collision_objects = [msg.CollisionObject(id="cube")]
    snapshot.world.collision_objects[0].type.db = OURS
    changed = difference(backend().robot, before, after, snapshot).world.collision_objects
    pulled = after.objects[2].joint.value
    assert pulled > 0.15
    assert {each.id: each.pose.position.x for each in changed} == pytest.approx(
        {"drawer": 0.72 - pulled, "cube": 0.68 - pulled}, abs=5e-4
    )
