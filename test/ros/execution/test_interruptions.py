"""Each way of stopping halts the arm and says where and with what; and then the next goal works."""

import math
import signal
from dataclasses import replace

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from carrying import (
    AT_CUBE,
    AT_TRAY,
    CUBE,
    CUBE_ON_TRAY,
    READY,
    TABLE,
    TURN,
    WORLD,
    Client,
    body,
    carry,
    executing,
    move,
    plan_of,
)
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from coast_core.execution.errors import Fault
from coast_core.model.plan import Grasp, Release
from coast_core.model.pose import Pose
from coast_core.model.scene import Body
from coast_core.model.shapes import Sphere
from coast_ros.execution.simulated_arm import SimulatedArm
from coast_ros.nodes.names import JOINT_STATES
from coast_ros.nodes.waiting import until


class FaultyArm(SimulatedArm):
    """A simulated arm that goes wrong in the way that `fault` names."""

    fault = None

    def publish(self):
        if self.fault != "silent":
            super().publish()

    async def follow(self, move, watch):
        def watch_and_abort():
            watch()
            if self.fault == "abort":
                raise Fault("the controller aborted the move")

        if self.fault == "hang":
            await until(self._node, watch, math.inf)
        if self.fault == "short":
            move = replace(move, positions=move.positions - np.array([[0.0] * 7, [0, 0.1, 0, 0, 0, 0, 0]]))
        await super().follow(move, watch_and_abort)

    async def grasp(self, width, force, watch):
        await super().open(0.0 if self.fault == "miss" else width, watch)

    async def open(self, width, watch):
        await super().open(self.width if self.fault == "jam" else width, watch)


@pytest.fixture
def client(probe):
    with executing(probe, FaultyArm) as client:
        yield client


@pytest.fixture
def impatient(probe):
    """For the faults that show only when time runs out."""
    with executing(probe, FaultyArm, deadline_margin=1.5, joint_state_timeout=1.0) as client:
        yield client


def assert_stopped_carrying(client, goal, status, words, held="cube"):
    result = goal.result()
    assert (result.status, result.step, result.held) == (status, 1, held), result.message
    assert "step 2 of 3 (place cube tray)" in result.message and words in result.message
    assert ("holds 'cube'" if held else "holds nothing") in result.message
    assert 0 < client.node.driver.joints[0] < TURN


def assert_next_goal_works(client, held):
    arm = client.node.driver
    arm.fault, stopped_at = None, arm.joints.copy()
    scene = client.scene(lambda scene: bool(scene.held) == held)
    scene = replace(scene, start=tuple(stopped_at), finger_width=arm.width)
    result = client.run(plan_of(move(stopped_at, AT_TRAY, 2), *[Release("cube", 0.06)] * held, scene=scene))
    assert result.status == "succeeded", result.message


def test_cancel(client):
    goal = client.send_and_reach_carrying()
    goal.cancel()
    assert_stopped_carrying(client, goal, "cancelled", "the goal was cancelled")
    assert goal.status == GoalStatus.STATUS_CANCELED
    assert_next_goal_works(client, held=True)
    assert body(client.scene(lambda scene: not scene.held), "cube").pose.position == pytest.approx(
        CUBE_ON_TRAY
    )


def test_a_cancel_lets_a_grasp_finish(probe):
    with executing(probe, **{"gripper.speed": 0.0005}) as client:
        goal = client.send(plan_of(Grasp("cube", 0.04), move(READY, AT_CUBE)))
        probe.wait(lambda: client.node.driver.width < 0.08)
        goal.cancel()
        assert (goal.result().status, goal.result().held) == ("cancelled", "cube")
        assert np.array_equal(client.node.driver.joints, READY)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("abort", "aborted the move"), ("silent", "contact with the arm and the hand is lost")],
)
def test_a_controller_that_aborts_or_is_lost(impatient, fault, words):
    client = impatient
    goal = client.send_and_reach_carrying()
    client.node.driver.fault = fault
    assert_stopped_carrying(client, goal, "failed", words)
    assert goal.status == GoalStatus.STATUS_ABORTED
    assert_next_goal_works(client, held=True)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("short", "the arm did not arrive: fr3_joint2 is at -0.485 rad, not -0.385"),
        ("hang", "the move did not end within its deadline"),
        ("miss", "the grasp of 'cube' failed: the fingers are 0 mm apart, not 40"),
    ],
)
def test_a_pick_that_goes_wrong(impatient, fault, words):
    client = impatient
    client.node.driver.fault = fault
    result = client.run(carry())
    assert (result.status, result.step, result.held) == ("failed", 0, "")
    assert words in result.message
    assert client.node.driver.width == pytest.approx(0.06)
    assert body(client.scene(), "cube") == CUBE
    assert_next_goal_works(client, held=False)


def test_fingers_that_do_not_open_still_hold(impatient):
    client = impatient
    client.node.driver.fault = "jam"
    result = client.run(plan_of(Grasp("cube", 0.08), Release("cube", 0.05)))
    assert (result.status, result.held) == ("failed", "cube")
    assert "the release of 'cube' failed" in result.message


def test_an_object_that_slips_out(client):
    goal = client.send_and_reach_carrying()
    client.node.driver.width = 0.0
    assert_stopped_carrying(client, goal, "failed", "'cube' has left the hand", held="")
    assert_next_goal_works(client, held=False)


def test_a_new_obstacle_stops_the_arm_and_stays_in_the_scene(client):
    goal = client.send_and_reach_carrying()
    client.publish(replace(WORLD, objects=(TABLE, CUBE, Body("vase", Sphere(0.02), Pose(CUBE_ON_TRAY)))))
    assert_stopped_carrying(client, goal, "failed", "'vase' is new")
    assert goal.result().setback == "changed"
    assert body(client.scene(lambda scene: scene.held), "vase")
    assert_next_goal_works(client, held=True)


def test_a_camera_that_loses_sight_of_the_held_object_does_not_stop_the_arm(client):
    goal = client.send_and_reach_carrying()
    client.publish(replace(WORLD, objects=(TABLE,)))
    heard = len(goal.feedback)
    client.probe.wait(lambda: len(goal.feedback) > heard + 2)
    goal.cancel()
    assert_stopped_carrying(client, goal, "cancelled", "the goal was cancelled")
    assert_next_goal_works(client, held=True)


def test_sigint(probe):
    process = probe.start("coast_ros.execution", {"simulation.speed": 20})
    client, states = Client(probe), probe.listen(JointState, JOINT_STATES)
    goal = client.send_and_reach_carrying()
    process.popen.send_signal(signal.SIGINT)
    result = goal.result()
    assert (result.status, result.step, result.held) == ("cancelled", 1, "cube")
    assert "the executor is shutting down" in result.message
    probe.wait(lambda: process.popen.poll() is not None and not any(states[-1].velocity))
    assert process.popen.returncode == 0 and "Traceback" not in process.output
    assert 0 < states[-1].position[0] < TURN

    stopped_at = np.array(states[-1].position[:7])
    scene = replace(client.scene(lambda scene: scene.held), start=tuple(stopped_at))
    restart = {"simulation.start": stopped_at.tolist(), "simulation.finger_width": 0.04}
    probe.wait(lambda: not probe.node.count_publishers(JOINT_STATES))
    with executing(probe, **restart) as client:
        rest = plan_of(move(stopped_at, AT_TRAY, 2), Release("cube", 0.06), scene=scene)
        assert client.run(rest).status == "succeeded"


class SimulatedClock:
    def __init__(self, probe):
        self.nanoseconds, self.step = 10**9, 10**7
        self._publisher = probe.node.create_publisher(Clock, "/clock", 10)
        probe.node.create_timer(0.01, self._tick)

    def _tick(self):
        self.nanoseconds += self.step
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(self.nanoseconds, 10**9)
        self._publisher.publish(message)


def test_deadlines_scale_with_the_move_and_follow_simulated_time(probe):
    clock = SimulatedClock(probe)
    parameters = {"use_sim_time": True, "simulation.speed": 1.0, "joint_state_timeout": 1e4}
    with executing(probe, FaultyArm, **parameters) as client:
        # Either of these would outlast the test's patience in real time.
        clock.step = 20 * 10**9
        assert client.run(plan_of(move(READY, READY + 0.1, 600))).status == "succeeded"
        client.node.driver.fault = "hang"
        back = plan_of(move(READY + 0.1, READY, 400), scene=replace(WORLD, start=tuple(READY + 0.1)))
        assert "its deadline of 630.0 s" in client.run(back).message


def test_a_cancel_works_while_simulated_time_stands_still(probe):
    clock = SimulatedClock(probe)
    with executing(probe, use_sim_time=True) as client:
        goal = client.send_and_reach_carrying()
        clock.step = 0
        goal.cancel()
        assert_stopped_carrying(client, goal, "cancelled", "the goal was cancelled")
