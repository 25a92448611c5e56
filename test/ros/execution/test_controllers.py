"""The ros2_control driver's goals, in the real message types, against servers of the test's own.

test_real_controller.py and test_workspace.py run it against the real controllers.
"""

from dataclasses import replace

import pytest
from carrying import AT_CUBE, CUBE, READY, ROBOT, TABLE, WORLD, Client, carry, executing, move, plan_of
from rclpy.action import ActionServer, GoalResponse
from sensor_msgs.msg import JointState

from coast_core.model.plan import Grasp, Open
from coast_ros.nodes.names import JOINT_STATES

actions = pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")

ARM = "fr3_arm_controller/follow_joint_trajectory"
HAND = "fr3_hand_controller/gripper_cmd"
FRANKA = {"gripper.grasp_action": "franka_gripper/grasp", "gripper.move_action": "franka_gripper/move"}


class Hardware:
    """It jumps to where it is told, and reports arm and finger apart, the joints in reverse order."""

    def __init__(self, probe):
        self.joints, self.width, self.goals, self.error = READY.tolist(), 0.08, [], ""
        self._node = probe.node
        self._publisher = probe.node.create_publisher(JointState, JOINT_STATES, 10)
        probe.node.create_timer(0.02, self._publish)

    def serve(self, kind, name, **options):
        def execute(goal):
            self.goals.append(goal.request)
            return getattr(self, f"_{kind.__name__}")(goal, kind.Result())

        return ActionServer(self._node, kind, name, execute, **options)

    def _publish(self):
        self._publisher.publish(JointState(name=ROBOT.joint_names[::-1], position=self.joints[::-1]))
        self._publisher.publish(JointState(name=["fr3_finger_joint1"], position=[self.width / 2]))

    def _FollowJointTrajectory(self, goal, result):
        if self.error:
            goal.abort()
            result.error_code, result.error_string = result.PATH_TOLERANCE_VIOLATED, self.error
        else:
            goal.succeed()
            self.joints = list(goal.request.trajectory.points[-1].positions)
        return result

    def _GripperCommand(self, goal, result):
        return self._command(goal, result, goal.request.command.position)

    def _ParallelGripperCommand(self, goal, result):
        return self._command(goal, result, goal.request.command.position[0])

    def _command(self, goal, result, finger):
        self.width = 2 * finger
        result.stalled = self.width < 0.05  # on the cube, which the controllers report as an abort by default
        (goal.abort if result.stalled else goal.succeed)()
        return result

    def _Move(self, goal, result):
        goal.succeed()
        self.width, result.success = goal.request.width, True
        return result

    def _Grasp(self, goal, result):
        if not self.error:
            return self._Move(goal, result)
        goal.abort()
        self.width, result.error = 0.0, self.error
        return result


@pytest.fixture
def hardware(probe):
    return Hardware(probe)


def test_the_gripper_type_is_detected_even_when_it_changes(probe, hardware):
    # One process cannot use both types under one name at once.
    probe.start("coast_ros.execution", driver="ros2_control", deadline_margin=30)
    client = Client(probe)
    hardware.serve(actions.FollowJointTrajectory, ARM)
    plain = hardware.serve(actions.GripperCommand, HAND)
    assert client.run(carry(force=10.0)).status == "succeeded"
    grasp = hardware.goals[2].command
    assert (grasp.position, grasp.max_effort) == (0.02, 20.0)
    assert hardware.goals[1].trajectory.header.stamp.sec == 0
    assert {(each.name, each.position) for each in hardware.goals[1].path_tolerance} == {
        (name, 0.4) for name in ROBOT.joint_names
    }
    plain.destroy()
    probe.wait(lambda: not probe.node.count_publishers(f"{HAND}/_action/status"))
    hardware.serve(actions.ParallelGripperCommand, HAND)
    result = client.run(carry(force=45.0), adopt_scene=True)
    assert result.status == "succeeded", result.message
    grasp = hardware.goals[-4].command
    assert (grasp.name, list(grasp.position), list(grasp.effort)) == (["fr3_finger_joint1"], [0.02], [45.0])


def test_frankas_grasp_and_move(probe, hardware):
    franka = pytest.importorskip("franka_msgs.action", reason="franka_msgs is not installed")
    hardware.serve(actions.FollowJointTrajectory, ARM)
    hardware.serve(franka.Move, "franka_gripper/move")
    with executing(probe, driver="ros2_control", deadline_margin=3.0, **FRANKA) as client:
        assert "no Franka gripper server is at" in client.run(carry()).message
        hardware.serve(franka.Grasp, "franka_gripper/grasp")
        assert client.run(carry()).status == "succeeded"
        opening, _, grasp, _, release, _ = hardware.goals
        assert opening == release == franka.Move.Goal(width=0.06, speed=0.1)
        assert (grasp.width, grasp.force, grasp.epsilon.inner, grasp.epsilon.outer) == (
            0.04,
            20.0,
            0.005,
            0.005,
        )
        hardware.error = "nothing there"
        result = client.run(plan_of(Open(0.08), Grasp("cube", 0.04)), adopt_scene=True)
        assert (result.status, result.held, hardware.width) == ("failed", "", 0.08)
        assert "nothing there" in result.message


@pytest.mark.parametrize("takes_efforts", [True, False])
def test_a_load_is_borne_from_the_grasp_to_the_release_if_the_controller_can(probe, hardware, takes_efforts):
    def judge(goal):
        fits = takes_efforts or not goal.trajectory.points[0].effort
        return GoalResponse.ACCEPT if fits else GoalResponse.REJECT

    hardware.serve(actions.FollowJointTrajectory, ARM, goal_callback=judge)
    hardware.serve(actions.GripperCommand, HAND)
    heavy = replace(carry(), scene=replace(WORLD, objects=(TABLE, replace(CUBE, mass=1.0))))
    with executing(probe, driver="ros2_control", **{"arm.compensate_load": True}) as client:
        result = client.run(heavy)
    assert result.status == "succeeded", result.message
    reach, carrying, retreat = (goal.trajectory.points for goal in hardware.goals[1::2])
    assert not reach[-1].effort and not retreat[0].effort and not any(carrying[-1].effort)
    shoulder = [-9.81 * CUBE.pose.position[0]] if takes_efforts else []
    assert list(carrying[0].effort[1:2]) == pytest.approx(shoulder)


def test_missing_servers_are_named_and_an_abort_gives_its_reason(probe, hardware):
    with executing(probe, driver="ros2_control", deadline_margin=1.5) as client:
        assert f"no FollowJointTrajectory server is at {probe.namespace}/{ARM}" in client.run(carry()).message
        hardware.serve(actions.FollowJointTrajectory, ARM)
        result = client.run(carry())
        assert result.status == "refused" and f"{probe.namespace}/{HAND}" in result.message
        assert not hardware.goals
        hardware.error = "bumped into something"
        result = client.run(plan_of(move(READY, AT_CUBE)))
        assert result.status == "failed" and "bumped into something" in result.message
