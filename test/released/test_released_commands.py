"""The `coast` program: its commands, options and exit statuses."""

import json
import re
from pathlib import Path

import pytest

REQUEST = ["[--goal _]", "[--seed _]", "[--timeout _]", "[--improve _]", "[--out _]"]
ROBOT = ["[--robot _]", "[--backend _]"]
# As in a usage line: brackets hold what may be left out, and _ stands for a value.
USAGES = {
    "plan": [*REQUEST, *ROBOT, "[--html _]", "[--trace]", "[--pddl-out _]", "[--domain _]", "_"],
    "check": ["[--goal _]", *ROBOT, "_"],
    "generate": ["--size _", "[--seed _]", "_"],
    "serve": [
        "[--scene _]",
        *ROBOT,
        "[--domain _]",
        "[--speed _]",
        "[--namespace _]",
        "[--physics]",
        "[--noise _]",
    ],
    "call": [*REQUEST, "[--execute]", "[--recover]", "[--namespace _]", "[_]"],
    "demo": ["[--html _]"],
    "bench": [
        *("[--suites _ [_ ...]]", *ROBOT, "[--seeds _]", "[--timeout _]", "[--out _]"),
        *("[--scenes _]", "[--physics]"),
    ],
    "batch": [
        *("--out _", "[--seeds _]", "[--workers _ | --scheduler _]", "[--parquet _]", "[--timeout _]"),
        *("[--improve _]", *ROBOT, "_", "[_ ...]"),
    ],
    "robot": ["[--hand _]", "[--out _]", "_", "[_:=_ ...]"],
    "simulate": [
        *("[--goal _]", "[--seed _]", "[--noise _]", "[--disturb _ [_ ...]]", "[--no-recover]"),
        *("[--timeout _]", *ROBOT, "[--html _]", "_"),
    ],
}
DEFAULTS = {
    "plan": {"--seed": "0", "--timeout": "20"},
    "generate": {"--seed": "0"},
    "serve": {"--speed": "1", "--noise": "0"},
    "call": {"--seed": "0", "--timeout": "20"},
    "demo": {"--html": "out/demo.html"},
    "bench": {"--suites": "all", "--seeds": "20", "--timeout": "20", "--out": "coast-bench"},
    "batch": {"--seeds": "1", "--timeout": "20", "--backend": "embedded"},
    "simulate": {"--seed": "0", "--noise": "0", "--timeout": "20"},
}
BACKENDS = {"embedded", "moveit"}
CHOICES = {
    "plan": BACKENDS,
    "check": BACKENDS,
    "serve": BACKENDS,
    "generate": {"blocks", "kitchen", "rover"},
    "bench": BACKENDS
    | {"blocks", "kitchen", "rover", "tabletop", "scale", "ablations", "ycb", "ycb-bin", "disturbed"},
    "batch": BACKENDS,
    "simulate": BACKENDS | {"moved", "obstacle", "undone", "missed", "dropped"},
}
EMBEDDED = "--backend", "embedded"
SCENE = """
objects:
  table: {box: [1.2, 1.4, 0.04], position: [0.35, 0, -0.02]}
  red: {box: [0.05, 0.05, 0.05], position: [0.45, -0.25, 0.025], movable: true}
  far: {box: [0.05, 0.05, 0.05], position: [3, 0, 0.025], movable: true}
regions:
  tray: {position: [0.5, 0.2, 0], size: [0.15, 0.15]}
goal: (on red tray)
"""


@pytest.fixture(autouse=True)
def scene_file(tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)


def usage_of(text, command):
    line = text.partition("\n\n")[0].partition(f"coast {command}")[2]
    line = re.sub(r"\{.*?\}|\b[A-Z][\w.]*", "_", " ".join(line.split()))
    return re.findall(r"\[(?:[^][]|\[[^][]*\])*\]|--\S+ _|\S+", line)


@pytest.mark.parametrize("command", USAGES)
def test_a_command_takes_what_it_took(coast, command, request):
    if command in ("serve", "call", "demo"):
        request.getfixturevalue("interfaces")
    result = coast(command, "--help")
    assert result.returncode == 0
    present = usage_of(result.stdout, command)
    for item in USAGES[command]:
        kept = item if item in present else f"[{item}]"  # what was required may become optional
        assert kept in present
        present.remove(kept)
    assert [item for item in present if not item.startswith("[")] == [], "these must be optional"
    for option, default in DEFAULTS.get(command, {}).items():
        assert re.search(rf"^  {option} .*?\(default: ([^,)]*)", result.stdout, re.M | re.S)[1] == default
    assert CHOICES.get(command, set()) <= set(re.findall(r"\w[\w-]*", result.stdout))


def test_a_plan_exits_with_0_and_writes_its_files(coast, tmp_path):
    outputs = "--out", "plan.json", "--html", "plan.html", "--pddl-out", "pddl", "--trace"
    result = coast("plan", "scene.yaml", *EMBEDDED, *outputs)
    assert (result.returncode, result.stdout.partition(":")[0]) == (0, "solved")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["status"], plan["robot"], plan["seed"]) == ("solved", "fr3", 0)
    assert (tmp_path / "plan.html").is_file() and list((tmp_path / "pddl").rglob("*.pddl"))


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (("check", "scene.yaml", *EMBEDDED), 0, "valid"),
        (("generate", "blocks", "--size", 1), 0, ""),
        (("plan", "scene.yaml", *EMBEDDED, "--goal", "(on far tray)"), 1, "unsolvable"),
        (("plan", "scene.yaml", *EMBEDDED, "--timeout", 1e-6), 1, "timeout"),
        (("plan", "missing.yaml", *EMBEDDED), 2, "invalid"),
        (("check", "missing.yaml", *EMBEDDED), 2, "invalid"),
        (("plan", "scene.yaml", "--no-such-option"), 2, ""),
        (("plan", "scene.yaml", *EMBEDDED, "--out", "scene.yaml/plan.json"), 3, ""),
    ],
)
def test_an_exit_status_keeps_its_meaning(coast, arguments, status, says):
    result = coast(*arguments)
    assert result.returncode == status, result.stderr
    assert re.search(f"^{says}", result.stdout, re.M)


def test_check_takes_a_domain_folder(coast):
    assert coast("check", Path(__file__).with_name("inspection"), *EMBEDDED).returncode == 0


def test_plan_takes_a_pddl_problem(coast, tmp_path):
    (tmp_path / "scene.yaml").unlink()  # or it would join the problem
    (tmp_path / "lamps.pddl").write_text(
        "(define (domain lamps) (:predicates (lit ?l)) (:action light :parameters (?l) :effect (lit ?l)))"
    )
    (tmp_path / "p.pddl").write_text(
        "(define (problem p) (:domain lamps) (:objects porch) (:init) (:goal (lit porch)))"
    )
    result = coast("plan", "p.pddl", "--domain", "lamps.pddl", *EMBEDDED)
    assert result.returncode == 0 and "light porch" in result.stdout


def test_robot_drafts_a_config_file_that_check_takes(coast):
    urdf = Path(__file__).with_name("arm") / "arm.urdf.xacro"
    assert coast("robot", urdf, "forearm:=0.35", "--hand", "palm", "--out", "mine.yaml").returncode == 0
    assert coast("check", "scene.yaml", "--robot", "mine.yaml", *EMBEDDED).returncode == 0


def test_the_version_is_one_line(coast):
    result = coast("--version")
    assert result.returncode == 0 and re.fullmatch(r"coast \d+\.\d+\.\d+\n", result.stdout)
