"""A part of the robot falls silent: no new command follows, `held` is true, and the part is named."""

import pytest
from carrying import ROBOT, TURN, carry, executing, plan_of
from sensor_msgs.msg import JointState

from coast_core.model.plan import Grasp, Open, Release
from coast_ros.execution.simulated_arm import SimulatedArm
from coast_ros.nodes.waiting import until

FRANKA = {"gripper.grasp_action": "grasp", "gripper.move_action": "move"}  # they only choose the words here
WORDS = {
    ("arm",): ("contact with the arm is lost", "'After a reflex'"),
    ("hand",): ("contact with the hand is lost", "'A lost hand'"),
    ("arm", "hand"): ("contact with the arm and the hand is lost", "'A lost link'"),
}


class Cut(SimulatedArm):
    """The parts in `cut` fall silent halfway through the command that `during` counts up to."""

    silent, cut, during, commands, object_width = (), (), None, 0, 0.04

    def publish(self):
        if "arm" not in self.silent:
            self._publisher.publish(JointState(name=ROBOT.joint_names, position=self.joints.tolist()))
        if "hand" not in self.silent:
            self._publisher.publish(JointState(name=["fr3_finger_joint1"], position=[self.width / 2]))

    async def open(self, width, watch):
        self.commands += 1
        if self.commands == self.during:
            await super().open((self.width + width) / 2, watch)
            await until(self._node, lambda: False, 0.1)
            self.silent = self.cut
        self.width = width
        if self.commands == self.during:
            await until(self._node, watch, 1.5)  # longer than joint states may be old

    async def grasp(self, width, force, watch):
        await self.open(self.object_width, watch)


@pytest.fixture
def client(probe):
    with executing(probe, Cut, joint_state_timeout=0.7, deadline_margin=2.0, **FRANKA) as client:
        yield client


def assert_names(result, parts):
    assert all(words in result.message for words in WORDS[parts]) and not result.setback, result.message


@pytest.mark.parametrize("parts", WORDS)
@pytest.mark.parametrize(("command", "width", "held"), [(2, 0.04, "cube"), (3, 0.06, "")])
def test_during_a_grasp_and_a_release(client, parts, command, width, held):
    arm = client.node.driver
    arm.cut, arm.during = parts, command
    result = client.run(plan_of(Open(0.07), Grasp("cube", 0.04), Release("cube", 0.06), Open(0.08)))
    assert (result.status, result.held, arm.width, arm.commands) == ("failed", held, width, command)
    assert_names(result, parts)
    arm.silent = ()
    client.probe.wait(lambda: client.node._arm.width == width)
    assert client.run(plan_of()).held == held


@pytest.mark.parametrize("parts", WORDS)
def test_during_a_move_and_before_the_next_plan(client, parts):
    goal, arm = client.send_and_reach_carrying(), client.node.driver
    arm.silent = parts
    result = goal.result()
    assert (result.status, result.held, arm.width, arm.commands) == ("failed", "cube", 0.04, 2)
    assert_names(result, parts)
    assert arm.joints[0] < TURN
    refusal = client.run(carry())
    assert refusal.status == "refused"
    assert_names(refusal, parts)


def test_a_width_that_is_repeated_once_a_second_does_not_pass_the_start_check(probe, client):
    """As franka_gripper's, for a hand that it has lost."""
    arm = client.node.driver
    arm.silent = ("hand",)
    state = JointState(name=["fr3_finger_joint1"], position=[0.04])
    probe.node.create_timer(1.0, lambda: arm._publisher.publish(state))
    result = client.run(carry())
    assert result.status == "refused"
    assert_names(result, ("hand",))


def test_fingers_that_have_missed_are_not_opened_after_a_reflex(client):
    arm = client.node.driver
    arm.cut, arm.during, arm.object_width = ("arm",), 2, 0.0
    result = client.run(carry())
    assert (result.status, result.held, arm.width, arm.commands) == ("failed", "", 0.0, 2)
    assert_names(result, ("arm",))


@pytest.mark.parametrize(
    ("parts", "words"), [(("arm", "hand"), "Check robot_ip"), (("hand",), "the hand is plugged in")]
)
def test_a_part_that_was_never_there(probe, parts, words):
    absent = type("Absent", (Cut,), {"silent": parts})
    with executing(probe, absent, joint_state_timeout=1.0, deadline_margin=2.0, **FRANKA) as client:
        message = client.run(carry()).message
    assert "nothing has been heard from" in message and words in message
