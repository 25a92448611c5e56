"""`ros2` and `colcon` run under a Python that cannot see the virtual environment, as a bare one does here."""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from xml.etree import ElementTree

import pytest

from coast_core import load_scene

FROM_ROS = {"ament_index_python", "launch", "launch_ros", "yaml"}  # launch itself needs the last
ACTIVE = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
ASK = """
import dataclasses, json, sys
from coast_ros.launching import robot_facts
try:
    print(json.dumps(getattr(robot_facts, sys.argv[1])(*sys.argv[2:]), default=dataclasses.asdict))
except robot_facts.LaunchError as error:
    sys.exit(str(error))
"""


@pytest.fixture(scope="module")
def system_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("system")
    venv.create(folder, symlinks=True)
    return folder / "bin" / "python3"


@pytest.fixture
def ask(system_python, checkout, tmp_path):
    def run(*question, path=ACTIVE):
        environment = os.environ | {"PATH": path, "PYTHONPATH": str(checkout)}
        command = [system_python, "-c", ASK, *question]
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)

    return run


def libraries_of(path, checkout, seen):
    """What a file imports from outside the project, in any function and through any module of ours."""
    names, libraries = set(), set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    for parts in (name.split(".") for name in names):
        if parts[0] not in ("coast_core", "coast_ros"):
            libraries.add(parts[0])
            continue
        for stem in (checkout.joinpath(*parts[: end + 1]) for end in range(len(parts))):
            for ours in (stem / "__init__.py", stem.with_suffix(".py")):
                if ours.is_file() and ours not in seen:
                    seen.add(ours)
                    libraries |= libraries_of(ours, checkout, seen)
    return libraries - sys.stdlib_module_names


def test_launch_files_import_nothing_that_pip_installs(checkout):
    files = sorted(checkout.glob("launch/*.py"))
    assert files
    for path in files:
        assert libraries_of(path, checkout, set()) <= FROM_ROS, path.name
    assert "numpy" in libraries_of(checkout / "scripts" / "planner", checkout, set())


def test_setup_py_imports_only_setuptools(checkout):
    assert libraries_of(checkout / "setup.py", checkout, set()) == {"setuptools"}


def test_the_nodes_start_in_the_active_environment(checkout):
    first_lines = {path.read_text().splitlines()[0] for path in checkout.glob("scripts/*")}
    assert first_lines == {"#!/usr/bin/env python3"}


@pytest.mark.parametrize("robot", ["fr3", "panda"])
def test_the_launch_files_learn_about_a_robot_that_only_the_environment_has(ask, robot):
    assert json.loads(ask("base_frame", robot).stdout) == f"{robot}_link0"
    mock = json.loads(ask("mock_robot", robot, "").stdout)
    assert json.loads(mock["variables"]["arm_joints"]) == [f"{robot}_joint{n}" for n in range(1, 8)]
    assert mock["hand_controllers"] == [f"{robot}_hand_controller"]
    assert mock["move_group_parameters"]["planning_pipelines"] == ["ompl"]
    meshes = [mesh.get("filename") for mesh in ElementTree.fromstring(mock["urdf"]).iter("mesh")]
    assert meshes and all(Path(url.removeprefix("file://")).is_file() for url in meshes)


def test_the_mock_arm_stands_at_the_scenes_start(ask, checkout, tmp_path):
    start = [0.1, -0.7, 0.2, -2.3, 0.0, 1.6, 0.8]
    scene = tmp_path / "my scene.yaml"
    scene.write_text(f"{(checkout / 'config' / 'demo_scene.yaml').read_text()}\nstart: {start}\n")
    assert list(load_scene(scene).start) == start
    urdf = ElementTree.fromstring(json.loads(ask("mock_robot", "fr3", scene.name).stdout)["urdf"])
    values = urdf.findall("ros2_control/joint/state_interface[@name='position']/param")
    assert [float(value.text) for value in values] == [*start, 0.04]


@pytest.mark.parametrize(
    ("question", "named"), [(["base_frame", "fr4"], "fr4"), (["mock_robot", "fr3", "no.yaml"], "no.yaml")]
)
def test_a_bad_argument_ends_the_launch_with_a_message(ask, question, named):
    done = ask(*question)
    assert done.returncode and named in done.stderr and "Traceback" not in done.stderr


def test_a_launch_outside_the_environment_gives_the_manuals_commands(ask, system_python, checkout):
    done = ask("base_frame", "fr3", path=str(system_python.parent))
    problem, *commands = done.stderr.splitlines()
    assert done.returncode and f"{system_python} lacks" in problem
    manual = (checkout / "docs" / "install.md").read_text()
    assert commands and all(command.strip() in manual for command in commands)


@pytest.fixture(scope="module")
def colcons_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colcon")
    venv.create(folder, symlinks=True, with_pip=True)
    if not list(folder.glob("lib/*/site-packages/setuptools")):
        pytest.skip("needs a setuptools as old as Ubuntu's, which only Python 3.11 brings along")
    return folder / "bin" / "python3"


@pytest.mark.parametrize(
    "steps",
    [
        "install --prefix {prefix} --record log --single-version-externally-managed",
        "develop --prefix {prefix} --editable --build-directory build --no-deps",
    ],
    ids=["plain", "symlink-install"],
)
def test_coast_runs_in_the_environment_after_colcons_steps(colcons_python, checkout, tmp_path, steps):
    source, prefix = tmp_path / "source", tmp_path / "install"
    shutil.copytree(
        checkout, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "out", "test")
    )
    library = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}))
    library.mkdir(parents=True)
    found_in = f"{library}{os.pathsep}{source}" if steps.startswith("develop") else str(library)
    environment = os.environ | {"PATH": ACTIVE, "PYTHONPATH": found_in}
    build = [colcons_python, "setup.py", *(word.format(prefix=prefix) for word in steps.split())]
    check = [prefix / "bin" / "coast", "generate", "kitchen", "--size", "1"]
    for command, folder in ((build, source), (check, tmp_path)):
        done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert "domain: kitchen" in done.stdout
