"""A hand with a linkage is commanded and measured by its own joint."""

from dataclasses import replace

import numpy as np
import pytest
from carrying import READY, WORLD, executing, move, plan_of
from rclpy.action import ActionServer
from sensor_msgs.msg import JointState

from coast_core.model.plan import Grasp, Open
from coast_core.robot.loader import load_robot
from coast_ros.execution.simulated_arm import SimulatedArm
from coast_ros.nodes.names import JOINT_STATES

ROBOT = load_robot("fr3_2f85")
KNUCKLE = "robotiq_85_left_knuckle_joint"
HALF_OPEN = replace(plan_of(Open(0.0425), scene=replace(WORLD, finger_width=None)), robot=ROBOT.name)
ANGLE = pytest.approx(0.426, abs=0.001)


def test_the_simulated_hand_reports_its_joints(probe):
    states = probe.listen(JointState, JOINT_STATES, 10)
    with executing(probe, robot=ROBOT.name) as client:
        result = client.run(HALF_OPEN, adopt_scene=True)
        assert result.status == "succeeded", result.message
        probe.wait(lambda: states and states[-1].position[states[-1].name.index(KNUCKLE)] == ANGLE)


def test_a_controller_is_sent_the_knuckles_angle(probe):
    actions = pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
    state = JointState(name=[*ROBOT.joint_names, KNUCKLE], position=[*READY.tolist(), 0.0])
    publisher = probe.node.create_publisher(JointState, JOINT_STATES, 10)
    probe.node.create_timer(0.02, lambda: publisher.publish(state))

    def close(goal):
        state.position[-1] = goal.request.command.position
        goal.succeed()
        return actions.GripperCommand.Result()

    ActionServer(probe.node, actions.FollowJointTrajectory, "arm", lambda goal: goal.abort())
    ActionServer(probe.node, actions.GripperCommand, "hand", close)
    names = {"arm.action": "arm", "gripper.action": "hand"}
    with executing(probe, robot=ROBOT.name, driver="ros2_control", deadline_margin=30.0, **names) as client:
        result = client.run(HALF_OPEN, adopt_scene=True)
    assert result.status == "succeeded", result.message
    assert state.position[-1] == ANGLE


class Robotiq:
    """As ros2_robotiq_gripper: it stalls at once, and goes on to its target or to an object."""

    def __init__(self):
        self.width = self.target = ROBOT.gripper.max_width
        self.object_width = 0.0

    def step(self):
        self.width += float(np.clip(max(self.target, self.object_width) - self.width, -0.002, 0.002))
        return self.width


def through_a_driver(probe, hand):
    class Driver(SimulatedArm):
        def __init__(self, node, robot, settings):
            super().__init__(node, robot, settings)
            self._squeeze = settings.gripper_squeeze

        def publish(self):
            self.width = hand.step()
            super().publish()

        async def open(self, width, watch):
            hand.target = width

        async def grasp(self, width, force, watch):
            hand.target = width - self._squeeze

    return executing(probe, Driver, robot=ROBOT.name, deadline_margin=3.0)


def through_its_action(probe, hand):
    actions = pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
    publisher = probe.node.create_publisher(JointState, JOINT_STATES, 10)

    def publish():
        angle = ROBOT.gripper.joint_positions(hand.step())[0]
        publisher.publish(JointState(name=[*ROBOT.joint_names, KNUCKLE], position=[*READY.tolist(), angle]))

    def command(goal):
        assert list(goal.request.command.velocity) == [0.1]  # m/s
        hand.target = ROBOT.gripper.width_at({KNUCKLE: goal.request.command.position[0]})
        goal.succeed()
        return actions.ParallelGripperCommand.Result(stalled=True)

    def follow(goal):
        goal.succeed()
        return actions.FollowJointTrajectory.Result()

    probe.node.create_timer(0.02, publish)
    ActionServer(probe.node, actions.FollowJointTrajectory, "arm", follow)
    ActionServer(probe.node, actions.ParallelGripperCommand, "hand", command)
    names = {"arm.action": "arm", "gripper.action": "hand"}
    return executing(probe, robot=ROBOT.name, driver="ros2_control", deadline_margin=3.0, **names)


@pytest.mark.parametrize("connect", [through_a_driver, through_its_action])
def test_fingers_that_close_on_nothing_have_missed_and_a_drop_is_noticed(probe, connect):
    hand = Robotiq()
    pick = plan_of(Open(0.06), Grasp("cube", 0.04), move(READY, READY), scene=HALF_OPEN.scene)
    pick = replace(pick, robot=ROBOT.name)
    with connect(probe, hand) as client:
        result = client.run(pick, adopt_scene=True)
        assert (result.setback, result.held) == ("missed", ""), result.message
        hand.object_width = 0.036
        result = client.run(pick, adopt_scene=True)
        assert (result.status, result.held) == ("succeeded", "cube"), result.message
        hand.object_width = 0.0
        probe.wait(lambda: client.node.world.held is None)
