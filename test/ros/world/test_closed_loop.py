"""Planner and executor with a camera, in a world that changes."""

from dataclasses import replace

import numpy as np
import pytest
from carrying import READY, body, executing
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import String
from std_srvs.srv import Trigger

from coast_core import Body, Box, Pose, Scene
from coast_msgs import msg
from coast_msgs.action import Solve
from coast_msgs.srv import Plan
from coast_ros.conversions import points_to_ros, scene_to_ros
from coast_ros.nodes.names import CLOUD, EMPTY_HAND, FORGET, OBSERVATIONS, PLAN, SOLVE
from coast_ros.world.frames import Frames
from scenes import CUBE, TABLE, TRAY, box, can, on_table

RED, CAN = box("red", CUBE, 0.5, -0.25), can("can", 0.7, -0.45)
WORLD = on_table([RED, CAN], [TRAY], "")
POST = Body("post", Box((0.3, 0.03, 0.25)), Pose((0.5, 0.1, 0.125)))
GOAL = "(on red tray)"


@pytest.fixture(scope="module")
def probe(module_probe):
    module_probe.start("coast_ros.planning", backend="embedded")
    module_probe.client(Plan, PLAN)
    return module_probe


@pytest.fixture(scope="module")
def executor(probe):
    with executing(probe, **{"simulation.speed": 10.0}) as client:
        yield client


@pytest.fixture
def client(probe, executor):
    probe.call(Trigger, EMPTY_HAND, Trigger.Request())
    executor.node.driver.joints, executor.node.driver.width = READY, 0.08
    executor.publish(WORLD)
    probe.wait(lambda: (scene := executor.node.world.state.scene) and scene.objects == WORLD.objects)
    return executor


def publisher(probe, kind, name, qos=10):
    made = probe.node.create_publisher(kind, name, qos)
    probe.wait(made.get_subscription_count)
    return made


def observe(camera, probe, *bodies):
    message = scene_to_ros(Scene(bodies))
    message.header.stamp = probe.node.get_clock().now().to_msg()
    camera.publish(message)


def noisy(thing, rng, metres, degrees):
    position = tuple(np.add(thing.pose.position, rng.normal(0, metres, 3)))
    return replace(thing, pose=Pose.from_rpy(position, rng.normal(0, np.radians(degrees), 3)))


def solve(probe, goal=GOAL, **fields):
    start = JointState(position=READY.tolist())  # the planner may not have heard of the reset yet
    return probe.send(Solve, SOLVE, Solve.Goal(goal=goal, start=start, execute=True, timeout=100.0, **fields))


def pause_while_carrying(client):
    """The pause keeps the test from racing the arm."""
    client.probe.wait(lambda: client.node.world.held)
    client.node._arm.paused = True
    client.probe.wait(lambda: client.node._arm.holding)


def test_noise_stops_nothing_even_on_the_table(probe, client):
    camera, rng = publisher(probe, msg.Scene, OBSERVATIONS, qos_profile_sensor_data), np.random.default_rng(0)
    timer = probe.node.create_timer(
        0.03, lambda: observe(camera, probe, *(noisy(b, rng, 0.002, 1) for b in (TABLE, CAN)))
    )
    goal = solve(probe)
    pause_while_carrying(client)
    client.publish(replace(WORLD, objects=(TABLE, RED, can("can", 0.704, -0.45))))
    client.node._arm.paused = False
    result = goal.result()
    probe.node.destroy_timer(timer)
    assert (result.status, result.execution) == ("solved", "succeeded"), result.message


def test_no_scene_erases_what_the_hand_holds_but_the_user_can(probe, client):
    assert solve(probe, "(holding red)").result().status == "solved"
    client.publish(replace(WORLD, objects=(TABLE, CAN)))
    plan = probe.call(Plan, PLAN, Plan.Request(goal=GOAL, timeout=100.0)).plan
    assert (plan.scene.held, [step.action for step in plan.steps]) == ("red", ["place"])
    assert client.scene(lambda scene: scene.held).held.name == "red"
    assert probe.call(Trigger, EMPTY_HAND, Trigger.Request()).success
    assert body(client.scene(lambda scene: not scene.held), "red") == RED
    publisher(probe, String, FORGET).publish(String(data="red"))
    assert client.scene(lambda scene: len(scene.objects) == 2).objects == (TABLE, CAN)


def test_fingers_that_are_opened_hold_nothing(probe, client):
    assert solve(probe, "(holding red)").result().status == "solved"
    client.scene(lambda scene: scene.held)
    client.node.driver.width = 0.08
    assert body(client.scene(lambda scene: not scene.held), "red") == RED


@pytest.mark.parametrize("recover", [False, True])
def test_an_obstacle_that_is_seen_stops_the_arm(probe, client, recover):
    camera, goal = publisher(probe, msg.Scene, OBSERVATIONS), solve(probe, recover=recover)
    pause_while_carrying(client)
    observe(camera, probe, POST)
    probe.wait(lambda: not client.node._arm.holding)
    client.node._arm.paused = False
    result = goal.result()
    assert result.execution == ("succeeded" if recover else "failed"), result.message
    assert "'post' is new" in (result.recoveries[0] if recover else result.message)
    assert any("'post' is new" in feedback.note for feedback in goal.feedback) == recover


def test_depth_points_that_nothing_explains_stop_the_arm(probe, client):
    rng = np.random.default_rng(0)
    table = rng.uniform((0.2, -0.6, -0.002), (0.9, 0.6, 0.002), (100_000, 3))
    post = rng.uniform((0.35, 0.09, 0), (0.65, 0.11, 0.25), (5000, 3))
    camera, goal = publisher(probe, PointCloud2, CLOUD), solve(probe, recover=True)
    pause_while_carrying(client)
    camera.publish(points_to_ros(np.vstack([table, post])))
    probe.wait(lambda: not client.node._arm.holding)
    client.node._arm.paused = False
    result = goal.result()
    assert result.status == "solved" and "would hit depth cloud" in result.recoveries[0], result.message
    points = body(client.scene(), "depth cloud").shape.points
    assert len(points) > 1000 and np.abs(points[:, 1] - 0.1).max() < 0.015
    camera.publish(points_to_ros(table))
    client.scene(lambda scene: len(scene.objects) == len(WORLD.objects))


def test_recover_needs_execute(probe):
    reply = probe.call(Plan, PLAN, Plan.Request(goal=GOAL, recover=True))
    assert (reply.status, reply.message) == ("invalid", "`recover` needs `execute`")


@pytest.mark.parametrize("missed", [1, 5000])
def test_pixels_that_a_depth_camera_has_missed_are_no_obstacle(probe, client, monkeypatch, missed):
    monkeypatch.setattr(
        Frames, "locate", lambda _, header: Pose((0.6, 0.3, 0.6)) if header.frame_id == "camera" else None
    )
    post = np.random.default_rng(0).uniform((0, 0, -0.5), (0.02, 0.02, -0.3), (2000, 3))
    message = points_to_ros(np.vstack([post, np.zeros((missed, 3))]))
    message.header.frame_id, camera = "camera", publisher(probe, PointCloud2, CLOUD)
    camera.publish(message)
    scene = client.scene(lambda scene: len(scene.objects) > len(WORLD.objects))
    camera.publish(points_to_ros(np.empty((0, 3))))
    client.scene(lambda scene: len(scene.objects) == len(WORLD.objects))
    assert body(scene, "depth cloud").shape.points[:, 2].max() < 0.31
