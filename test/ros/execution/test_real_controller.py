"""Stops on the real joint_trajectory_controller, judged by the joint states of its mock hardware."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from ament_index_python import get_package_prefix, get_package_share_directory
from carrying import ROBOT, WORLD, Client
from recording import END, START, SWEEP, SWEEPING, Recording
from std_msgs.msg import String
from std_srvs.srv import SetBool
from workspace import CHECKOUT, needs

from coast_core.model.trajectory import Curve
from coast_ros.launching.mock_hardware import controller_variables, mock_urdf
from coast_ros.nodes.names import LATCHED, PAUSE

pytestmark = needs("controller_manager", "joint_state_broadcaster", "joint_trajectory_controller")

ARM = "fr3_arm_controller"
# A loaded machine holds up the executor and the controller's loop, which then seems to have left its path.
PATIENT = {"braking_delay": 0.3, "path_tolerance": 1.0, "joint_state_timeout": 30, "deadline_margin": 30}


def start_controllers(probe, folder):
    from controller_manager_msgs.srv import ConfigureController, LoadController, SwitchController

    text = (CHECKOUT / "config" / "mock_controllers.yaml").read_text()
    for name, value in controller_variables(ROBOT).items():
        text = text.replace(f"$(var {name})", value)
    config = yaml.safe_load(text)
    (folder / "controllers.yaml").write_text(yaml.safe_dump(config))
    description = probe.node.create_publisher(String, "robot_description", LATCHED)
    description.publish(String(data=mock_urdf(ROBOT, replace(WORLD, start=tuple(START.tolist())))))
    program = f"{get_package_prefix('controller_manager')}/lib/controller_manager/ros2_control_node"
    probe.run(
        [
            program,
            "--ros-args",
            "-r",
            f"__ns:={probe.namespace}",
            "--params-file",
            f"{folder}/controllers.yaml",
        ]
    )
    names = ["joint_state_broadcaster", ARM]
    for name in names:
        for kind, service in ((LoadController, "load"), (ConfigureController, "configure")):
            assert probe.call(kind, f"controller_manager/{service}_controller", kind.Request(name=name)).ok
    request = SwitchController.Request(activate_controllers=names, strictness=SwitchController.Request.STRICT)
    request.timeout.sec = 60
    assert probe.call(SwitchController, "controller_manager/switch_controller", request).ok


@pytest.fixture
def sweeping(probe, tmp_path):
    """A recording and a goal, with the arm at full speed."""
    start_controllers(probe, tmp_path)
    probe.start("coast_ros.execution", PATIENT, driver="ros2_control")
    probe.client(SetBool, PAUSE)
    recording, goal = Recording(probe), Client(probe).send(SWEEPING)
    recording.wait_for_full_speed()
    return recording, goal


@pytest.fixture
def scaled(probe, tmp_path, scaling):
    """A goal, and the setpoint of each of the controller's cycles, with the arm at its scaled top speed."""
    messages = pytest.importorskip("control_msgs.msg")
    # The messages may be newer than the controller, so they do not tell.
    manifest = f"{get_package_share_directory('joint_trajectory_controller')}/package.xml"
    if tuple(map(int, ElementTree.parse(manifest).findtext("version").split("."))) < (4, 39):
        pytest.skip("needs joint_trajectory_controller 4.39 or later, which has speed scaling")
    start_controllers(probe, tmp_path)
    slider = probe.node.create_publisher(messages.SpeedScalingFactor, f"{ARM}/speed_scaling_input", LATCHED)
    probe.node.create_timer(0.2, lambda: slider.publish(messages.SpeedScalingFactor(factor=scaling)))
    states = probe.listen(messages.JointTrajectoryControllerState, f"{ARM}/controller_state", 5000)
    probe.wait(lambda: states and states[-1].speed_scaling_factor == scaling)
    probe.start("coast_ros.execution", PATIENT | {"deadline_margin": 3}, driver="ros2_control")
    probe.client(SetBool, PAUSE)
    goal = Client(probe).send(SWEEPING)
    probe.wait(lambda: goal.outcome.done() or states[-1].reference.positions[0] > START[0] + 1.1)
    return goal, states


@pytest.mark.parametrize("scaling", [0.25, 0.5])
@pytest.mark.parametrize("stop", ["none", "pause", "cancel"])
def test_a_scaled_controller_never_has_a_step_in_its_setpoint(probe, scaled, scaling, stop):
    goal, states = scaled
    if stop == "cancel":
        goal.cancel()
    elif stop == "pause":
        assert probe.call(SetBool, PAUSE, SetBool.Request(data=True)).message == "Paused. The arm is at rest."
        assert probe.call(SetBool, PAUSE, SetBool.Request(data=False)).success
    assert goal.result().status == ("cancelled" if stop == "cancel" else "succeeded"), goal.result().message
    heard = len(states)
    probe.wait(lambda: len(states) > heard + 10)
    times = np.array([state.header.stamp.sec * 10**9 + state.header.stamp.nanosec for state in states])
    steps = np.diff([state.reference.positions[0] for state in states])
    cycles = np.diff(times) / 1e9
    excess = np.abs(steps) - scaling * np.abs(Curve(SWEEP).on_grid(1)[:, 0]).max() * cycles
    # The first joint turns back only at the far end.
    back = -steps[: np.cumsum(steps).argmax()].min()
    print(f"{excess.max() * 1e3:.3f} mrad over a cycle's travel, and {back * 1e3:.3f} mrad back")
    assert excess.max() < 1e-3 and back < 1e-3
    if stop == "cancel":
        assert np.abs(steps[np.abs(steps) > 1e-9][-1]) < 1e-3  # it was at rest when the goal was withdrawn


def assert_within_limits(recording):
    speeds, accelerations = recording.peaks(cycle=0.01)
    share = (accelerations / ROBOT.limits.acceleration).max()
    print(f"{speeds[0]:.2f} rad/s; {accelerations.max():.2f} rad/s^2; {share:.0%} of the planning limits")
    assert speeds[0] > 0.9 * ROBOT.hardware_limits.velocity[0]
    assert (accelerations < ROBOT.hardware_limits.acceleration).all()
    assert recording.distance_from_path() < 1e-3


def test_a_cancel_at_full_speed_stays_within_the_acceleration_limits(sweeping):
    recording, goal = sweeping
    goal.cancel()
    assert goal.result().status == "cancelled", goal.result().message
    assert recording.rest() != pytest.approx(END, abs=0.01)
    assert_within_limits(recording)


def test_so_does_a_pause_and_the_plan_then_runs_to_its_end(probe, sweeping):
    recording, goal = sweeping
    assert probe.call(SetBool, PAUSE, SetBool.Request(data=True)).message == "Paused. The arm is at rest."
    assert recording.rest() != pytest.approx(END, abs=0.01)
    assert probe.call(SetBool, PAUSE, SetBool.Request(data=False)).success
    assert goal.result().status == "succeeded", goal.result().message
    assert recording.rest() == pytest.approx(END)
    assert_within_limits(recording)
