"""franka.launch.py on the real franka_ros2, against franka-sim. The cures are read from the manual.

FRANKA_SIM_PYTHON names a Python that has franka-sim 1.1.7 and, for its model of the FR3, franky-sim.
"""

import ast
import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from carrying import AT_CUBE, AT_TRAY, CUBE, READY, ROBOT, TABLE, WORLD, Client, move, plan_of
from harness import Probe
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool
from workspace import CHECKOUT, needs, started

from coast_core.files.scene_file import dump_scene
from coast_core.model.plan import Grasp, Open, Release
from coast_core.robot.links import tcp_pose
from coast_msgs.srv import Plan
from coast_ros.nodes.names import PAUSE, PLAN

pytestmark = [
    needs("coast_ros", "franka_bringup", "franka_fr3_moveit_config", "franka_gripper", "ros2controlcli"),
    pytest.mark.skipif("FRANKA_SIM_PYTHON" not in os.environ, reason="needs franka-sim in FRANKA_SIM_PYTHON"),
    pytest.mark.skipif(
        [name for _, name in socket.if_nameindex()] != ["lo"],
        reason="a simulated Franka runs only where there is no network but loopback, as under unshare -n",
    ),
]

LAUNCH = "ros2 launch coast_ros franka.launch.py robot_ip:=127.0.0.1 backend:=embedded rviz:=false"


def commands_under(heading):
    section = (CHECKOUT / "docs" / "franka.md").read_text().split(f"### {heading}\n")[1].split("\n#")[0]
    lines = [line.strip() for line in section.splitlines() if line.startswith("    ros2 ")]
    return [line.replace("ADDRESS", "127.0.0.1") for line in lines]


class Cell:
    def __init__(self, probe, simulator, drivers, config):
        self.command = f"{LAUNCH} executor_config:={config}"
        self.probe, self.simulator, self.drivers, self.client = probe, simulator, drivers, Client(probe)

    def truth(self, **settings):
        print(settings, file=self.simulator.stdin, flush=True)
        return ast.literal_eval(self.simulator.stdout.readline())

    def launch(self, arguments=""):
        self.drivers.close()
        self.launched = self.drivers.enter_context(started(f"{self.command} {arguments}"))
        news = ["ready to run plans", "Ready on"]
        news += [f"activated {name}" for name in ("fr3_arm", "joint_state", "franka_robot_state")]
        has_ended = self.launched.popen.poll
        self.probe.wait(lambda: has_ended() is not None or all(w in self.launched.output for w in news))
        assert has_ended() is None

    def run(self, command):
        with started(command) as process:
            self.probe.wait(lambda: process.popen.poll() is not None)
            assert process.popen.returncode == 0 and "ABORTED" not in process.output, process.output

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.probe.wait(lambda: time.monotonic() > end)

    def finish(self, held):
        """The page's last step: send the goal again. The planner needs the executor's `held` to be true."""
        reply = self.probe.call(Plan, PLAN, Plan.Request(goal="(on cube tray)", execute=True, brief=True))
        assert reply.execution == "succeeded", reply
        assert not self.truth()["holds"] and (not held or self.truth()["commands"][-1] == "release")


@pytest.fixture
def cell(ros, tmp_path):
    # A loaded machine holds up the controller's loop, which then seems to have left its path.
    config = yaml.safe_load((CHECKOUT / "config" / "franka_executor.yaml").read_text())
    config["/**"]["ros__parameters"]["path_tolerance"] = 0.5
    (tmp_path / "executor.yaml").write_text(yaml.safe_dump(config))
    script = Path(__file__).with_name("simulated_franka.py")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([os.environ["FRANKA_SIM_PYTHON"], "-I", script], **pipes) as simulator,
        Probe("/") as probe,
        ExitStack() as drivers,
    ):
        cell = Cell(probe, simulator, drivers, tmp_path / "executor.yaml")
        cell.truth()
        cell.launch()
        yield cell


def interrupted(cell, fault, during):
    """Carry the cube until the fault. Gives the result, and the truth a while later."""
    cell.truth(fault=fault, during=during)
    pick = Open(0.06), move(READY, AT_CUBE, 4), Grasp("cube", 0.04)
    place = move(AT_CUBE, AT_TRAY, 6), Release("cube", 0.06), move(AT_TRAY, READY, 4)
    goal = cell.client.send(plan_of(*pick, *place), adopt_scene=True)
    if during == "move":
        cell.probe.wait(lambda: goal.outcome.done() or any(f.progress > 0.45 for f in goal.feedback))
        if fault == "link":
            cell.simulator.send_signal(signal.SIGSTOP)
            cell.wait(2.0)
            cell.simulator.send_signal(signal.SIGCONT)
        else:
            cell.truth(during="now")
    result = goal.result()
    print(result.message)
    assert (result.status, result.setback) == ("failed", ""), result.message
    refusal = cell.client.run(plan_of(Open(0.08)))
    print(refusal.message)
    assert refusal.status == "refused"
    assert refusal.message.rpartition(").")[2].rstrip(".") in result.message
    return result, cell.truth(fault=None, during="now")


def assert_fingers_as_commanded(result, truth, during):
    last, width, held = ("release", 0.06, "") if during == "release" else ("grasp", 0.04, "cube")
    assert "stop" not in truth["commands"] and truth["commands"][-1] == last
    assert (truth["width"], result.held) == (pytest.approx(width), held)


@pytest.mark.parametrize("during", ["move", "grasp", "release"])
def test_a_reflex(cell, during):
    result, truth = interrupted(cell, "reflex", during)
    assert_fingers_as_commanded(result, truth, during)
    assert "contact with the arm is lost" in result.message and "'After a reflex'" in result.message
    for command in commands_under("After a reflex"):
        cell.run(command)
    cell.finish(result.held)


@pytest.mark.parametrize("during", ["move", "grasp", "release"])
def test_a_silent_hand(cell, during):
    result, truth = interrupted(cell, "silence", during)
    assert_fingers_as_commanded(result, truth, during)
    assert "contact with the hand is lost" in result.message and "'A lost hand'" in result.message
    cell.probe.wait(lambda: "franka_gripper has ended" in cell.launched.output)
    (command,) = commands_under("A lost hand")
    states = cell.probe.listen(JointState, "franka_gripper/joint_states")
    cell.drivers.enter_context(started(command))
    cell.probe.wait(lambda: len(states) > 10)
    cell.finish(result.held)


def test_a_lost_link(cell, tmp_path):
    result, truth = interrupted(cell, "link", "move")
    assert_fingers_as_commanded(result, truth, "move")
    assert "contact with the arm and the hand is lost" in result.message and "'A lost link'" in result.message
    assert truth["height"] == pytest.approx(CUBE.pose.position[2], abs=0.01)
    (tmp_path / "now.yaml").write_text(dump_scene(cell.client.scene(lambda scene: scene.held)))
    cell.launch(f"scene:={tmp_path}/now.yaml")
    cell.finish(result.held)


def test_a_launch_without_a_robot_ends_with_the_cause(ros):
    with Probe() as probe, started(LAUNCH) as process:
        probe.wait(lambda: process.popen.poll() is not None)
        assert process.popen.returncode == 1
        assert process.output.splitlines()[-1].startswith("No robot answers at robot_ip")


@pytest.mark.parametrize(("mass", "least", "most"), [(None, 0.008, 0.03), (1.5, -0.003, 0.003)])
def test_a_load_sags_unless_its_mass_is_given(cell, mass, least, most):
    cell.truth(mass=1.5)
    cube = replace(CUBE, mass=mass)
    lifted = (AT_CUBE + READY) / 2 + AT_TRAY - AT_CUBE
    there = Open(0.06), move(READY, AT_CUBE, 4), Grasp("cube", 0.04), move(AT_CUBE, lifted, 3)
    back = move(lifted, lifted, 2), move(lifted, AT_TRAY, 3), Release("cube", 0.06)
    goal = cell.client.send(plan_of(*there, *back, scene=replace(WORLD, objects=(TABLE, cube))), True)
    cell.probe.wait(lambda: goal.outcome.done() or any(entry.segment == 4 for entry in goal.feedback))
    cell.wait(1.0)
    sag = tcp_pose(ROBOT, lifted)[2, 3] - cell.truth()["height"]
    cell.probe.wait(lambda: goal.outcome.done() or goal.feedback[-1].segment == 5)
    cell.wait(0.5)
    assert cell.probe.call(SetBool, PAUSE, SetBool.Request(data=True)).success
    cell.probe.call(SetBool, PAUSE, SetBool.Request(data=False))
    assert goal.result().status == "succeeded", goal.result().message
    cell.wait(1.0)
    rise = cell.truth()["height"] - tcp_pose(ROBOT, AT_TRAY)[2, 3]
    print(f"The hand sags by {sag * 1000:.1f} mm, and is {rise * 1000:.1f} mm too high after the release.")
    assert least < sag < most and abs(rise) < 0.003
