"""Braking, pausing and tracking on the simulated arm. test_real_controller.py has ros2_control's."""

from dataclasses import replace

import numpy as np
import pytest
from carrying import AT_CUBE, CUBE, READY, ROBOT, TABLE, WORLD, carry, executing, move, plan_of
from recording import END, START, SWEEPING, Recording
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from coast_core.errors import InputError
from coast_core.execution.braking import slowed
from coast_core.model.plan import Grasp
from coast_core.model.pose import Pose
from coast_core.model.scene import Body
from coast_core.model.shapes import Sphere
from coast_ros.execution.simulated_arm import SimulatedArm
from coast_ros.nodes.names import JOINT_STATES, PAUSE

WITH_VASE = replace(WORLD, objects=(TABLE, CUBE, Body("vase", Sphere(0.6), Pose((0.3, 0, 0.5)))))
REAL_TIME = {"simulation.speed": 1.0, "simulation.start": START.tolist()}


def pause(probe, paused=True):
    reply = probe.call(SetBool, PAUSE, SetBool.Request(data=paused))
    assert reply.success, reply.message
    return reply.message


def assert_smooth(recording):
    speeds, accelerations = recording.peaks()
    assert speeds[0] > 0.9 * ROBOT.hardware_limits.velocity[0]
    assert (accelerations <= 1.01 * ROBOT.limits.acceleration).all()
    assert recording.distance_from_path() < 1e-3


@pytest.mark.parametrize("cause", ["cancelled", "failed"])
def test_a_cancel_and_a_fault_brake_along_the_path(probe, cause):
    with executing(probe, **REAL_TIME) as client:
        recording, goal = Recording(probe), client.send(SWEEPING)
        recording.wait_for_full_speed()
        goal.cancel() if cause == "cancelled" else client.publish(WITH_VASE)
        assert goal.result().status == cause
        assert recording.rest() != pytest.approx(END, abs=0.01)
        assert_smooth(recording)


def test_a_pause_brakes_and_holds_and_the_plan_then_runs_to_its_end(probe):
    with executing(probe, **REAL_TIME) as client:
        recording, goal = Recording(probe), client.send(SWEEPING)
        recording.wait_for_full_speed()
        for _ in range(2):
            assert pause(probe) == "Paused. The arm is at rest."
            stood = recording.rest()
            probe.wait(lambda: goal.feedback[-1].paused)
            pause(probe, False)
            probe.wait(lambda: np.abs(recording.joints - stood).max() > 0.05)  # noqa: B023
        assert goal.result().status == "succeeded"
        assert recording.rest() == pytest.approx(END)
        assert_smooth(recording)
        progress = [entry.progress for entry in goal.feedback]
        assert progress == sorted(progress) and not goal.feedback[-1].paused


def test_a_pause_is_no_part_of_a_deadline(probe):
    with executing(probe, deadline_margin=1.5) as client:
        assert "the next one will wait" in pause(probe)
        goal = client.send(carry())
        probe.wait(lambda: sum(entry.paused for entry in goal.feedback) > 20)  # at most 10 a second
        assert np.array_equal(client.node.driver.joints, READY) and client.node.driver.width == 0.08
        pause(probe, False)
        assert goal.result().status == "succeeded"


def test_a_pause_lets_a_grasp_finish(probe):
    with executing(probe, **{"gripper.speed": 0.0005}) as client:
        goal = client.send(plan_of(Grasp("cube", 0.04), move(READY, AT_CUBE, 3000)))
        probe.wait(lambda: client.node.driver.width < 0.08)
        pause(probe)
        assert client.node.driver.width == 0.04
        goal.cancel()
        assert (goal.result().status, goal.result().held) == ("cancelled", "cube")


@pytest.mark.parametrize(
    "words", ["the arm was moved during the pause", "'vase' is new", "has left the hand"]
)
def test_what_changes_during_a_pause_ends_the_run(probe, words):
    with executing(probe, deadline_margin=2.0) as client:
        goal, arm = client.send_and_reach_carrying(), client.node.driver
        pause(probe)
        if "moved" in words:
            arm.joints = arm.joints + 0.05
            pause(probe, False)
        elif "vase" in words:
            client.publish(WITH_VASE)
        else:
            arm.width = 0.0
        assert goal.result().status == "failed" and words in goal.result().message


class Slid(SimulatedArm):
    """Its speed slider is at 10%."""

    scaling = 0.1

    async def follow(self, move, watch):
        await super().follow(slowed(move, 1 / self.scaling), watch)


def test_a_deadline_slows_down_with_the_controller(probe):
    with executing(probe, Slid, deadline_margin=1.0, path_tolerance=1.0) as client:
        result = client.run(plan_of(move(READY, AT_CUBE, 10)))
        assert result.status == "succeeded", result.message


class Blocked(SimulatedArm):
    """Its second joint sticks, and it does not notice."""

    def publish(self):
        self.joints[1] = READY[1]
        super().publish()


def test_an_arm_that_leaves_its_path_is_stopped_on_the_way(probe):
    with executing(probe, Blocked, path_tolerance=0.05) as client:
        result = client.run(plan_of(move(READY, AT_CUBE, 1000)))
        assert result.status == "failed"
        assert "the arm does not follow its path: fr3_joint2 is at -0.785 rad" in result.message
        assert client.node.driver.joints[5] < AT_CUBE[5] - 0.1


def test_a_pose_that_a_relay_repeats_does_not_pass_the_start_check(probe):
    """As after a Franka's reflex: the arm's own topic is silent, and the merged one is not."""
    states = {
        "arm/joint_states": JointState(name=ROBOT.joint_names, position=READY.tolist()),
        "hand/joint_states": JointState(name=["fr3_finger_joint1"], position=[0.04]),
    }
    publishers = {topic: probe.node.create_publisher(JointState, topic, 10) for topic in states}
    alive = set(states)
    probe.node.create_timer(0.02, lambda: [publishers[topic].publish(states[topic]) for topic in alive])
    merged = probe.listen(JointState, JOINT_STATES)
    standing = plan_of(move(READY, READY))
    with executing(probe, joint_state_topics=list(states), deadline_margin=2.0) as client:
        probe.wait(lambda: all(each.get_subscription_count() for each in publishers.values()))
        assert client.run(standing).status == "succeeded"
        for topic in states:
            alive.remove(topic)
            merged.clear()
            result = client.run(standing)
            assert merged and result.status == "refused" and "stale" in result.message
            alive.add(topic)
            assert client.run(standing).status == "succeeded"


@pytest.mark.parametrize("topics", [[""], ["two words"], [1, 2]])
def test_bad_joint_state_topics_are_named(probe, topics):
    with pytest.raises(InputError, match="joint_state_topics"), executing(probe, joint_state_topics=topics):
        pass
