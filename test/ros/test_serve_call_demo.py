import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from harness import PATIENCE, SCENES, descendants, is_alive

from coast_core.files.plan_file import load_plan
from coast_core.files.scene_file import dump_scene, load_scene
from coast_core.robot.loader import load_robot
from coast_core.verification import check_plan
from coast_msgs.srv import Plan
from coast_ros.nodes.names import PLAN
from coast_ros.nodes.private_domain import private_domain

COAST = [sys.executable, "-c", "import sys; from coast_ros.cli.main import main; sys.exit(main())"]
PICK_PLACE = SCENES / "solvable" / "pick_place.yaml"


def serve(probe, *options):
    process = probe.run([*COAST, "serve", "--namespace", probe.namespace, *map(str, options)])
    probe.client(Plan, PLAN)
    return process


def call_command(probe, *options):
    return [*COAST, "call", "--namespace", probe.namespace, *map(str, options)]


def call(probe, *options):
    return subprocess.run(call_command(probe, *options), capture_output=True, text=True, timeout=PATIENCE)


@pytest.fixture(scope="module")
def served(module_probe):
    serve(module_probe, "--speed", 20, "--robot", "panda")
    return module_probe


def test_call_honours_the_files_start_goal_and_domain(served, tmp_path):
    start = load_robot("panda").ready + 0.1
    scene = replace(load_scene(SCENES / "paper" / "kitchen_8.yaml"), goal="(cleaned egg)", robot="panda")
    scene = replace(scene, start=tuple(start.tolist()))
    (tmp_path / "scene.yaml").write_text(dump_scene(scene))
    result = call(served, tmp_path / "scene.yaml", "--seed", 4, "--out", tmp_path / "plan.json")
    assert result.returncode == 0, result.stdout + result.stderr
    plan = load_plan(tmp_path / "plan.json")
    assert (plan.seed, plan.scene.domain, plan.scene.start) == (4, "kitchen", scene.start)
    assert check_plan(scene, plan) > 0
    refused = call(served, tmp_path / "scene.yaml", "--execute")  # the arm is not at that start
    assert refused.returncode == 3
    assert "execution refused" in refused.stdout


@pytest.mark.parametrize(
    ("options", "code", "status"),
    [
        ([SCENES / "refused" / "too_wide.yaml"], 1, "unsolvable"),
        ([PICK_PLACE, "--goal", "(on rde tray)"], 2, "invalid"),
        (["missing.yaml"], 2, "invalid"),
        ([PICK_PLACE, "--namespace", "nobody", "--timeout", 0.1], 3, "error"),
    ],
)
def test_call_writes_its_file_whatever_the_status(served, tmp_path, options, code, status):
    result = call(served, *options, "--out", tmp_path / "plan.json")
    assert result.returncode == code, result.stdout + result.stderr
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == status


def test_call_doubts_a_quaternion_once_though_the_file_and_the_planner_both_do(served, tmp_path):
    sign = (
        "{box: [0.1, 0.1, 0.1], position: [0, 2, 0], quaternion: [1, 0, 0, 0], center_of_mass: [0, 0, 0.01]}"
    )
    (tmp_path / "scene.yaml").write_text(f"objects: {{sign: {sign}}}\ngoal: (and)")
    assert call(served, tmp_path / "scene.yaml").stdout.count("upside down") == 1


def test_call_waits_for_the_end_of_execution(served):
    result = call(served, PICK_PLACE, "--execute")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "execution succeeded" in result.stdout
    reply = served.call(Plan, PLAN, Plan.Request(goal="(on red tray)"))
    assert (reply.status, reply.plan.steps) == ("solved", [])


def test_call_without_a_file_goes_on_from_the_current_scene(probe):
    serve(probe, "--speed", 20, "--scene", PICK_PLACE)
    for goal, step in (("(holding red)", "1. pick red"), ("(on red tray)", "1. place red")):
        result = call(probe, "--goal", goal, "--execute")
        assert result.returncode == 0 and step in result.stdout, result.stdout + result.stderr


def test_ctrl_c_stops_the_arm_and_then_the_server(probe):
    server = serve(probe, "--speed", 0.1, "--scene", PICK_PLACE)
    assert len(probe.call(Plan, PLAN, Plan.Request(goal="(on red tray)")).plan.steps) == 2
    caller = probe.run(call_command(probe, PICK_PLACE, "--execute"))
    probe.wait(lambda: "executing 1/2" in caller.output)
    assert caller.stop() == 3
    assert "execution cancelled" in caller.output
    processes = descendants(server.pid)
    assert server.stop() == 0
    assert "Traceback" not in server.output
    assert not any(map(is_alive, processes))


def test_nothing_outlives_a_killed_server(probe):
    server = serve(probe)
    processes = descendants(server.pid)
    server.stop(signal.SIGKILL)
    probe.wait(lambda: not any(map(is_alive, processes)))


def test_the_demo_runs_anywhere_in_a_domain_of_its_own(ros, tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    environment = {**os.environ, "TMPDIR": str(temporary)}
    result = subprocess.run(
        [*COAST, "demo"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "solved:" in result.stdout
    assert "execution succeeded" in result.stdout
    assert f"ROS domain {ros}\n" not in result.stdout
    assert "<html" in (tmp_path / "out" / "demo.html").read_text()
    assert not list(temporary.iterdir())


def test_private_domains_differ_and_ignore_peers(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    with private_domain() as first, private_domain() as second:
        assert first != second == int(os.environ["ROS_DOMAIN_ID"])
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
    assert os.environ["ROS_STATIC_PEERS"] == "localhost"
