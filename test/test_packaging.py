"""What pip and colcon are given. The installs themselves need a network, so they are run by hand."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from email import message_from_bytes
from importlib.util import find_spec
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from coast_ros import __version__
from coast_ros.interfaces import fingerprint

DATA = "coast_ros-{}.data/data"
NOT_SOURCES = shutil.ignore_patterns(
    ".*", "__pycache__", "*.egg-info", "build", "install", "log", "out", "dist"
)
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64", "python_version": "3.12", "extra": ""}


@pytest.fixture(scope="module")
def source(checkout, tmp_path_factory):
    return shutil.copytree(checkout, tmp_path_factory.mktemp("wheel") / "source", ignore=NOT_SOURCES)


@pytest.fixture(scope="module")
def wheel(source):
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield archive


@pytest.fixture(scope="module")
def metadata(wheel):
    return message_from_bytes(
        wheel.read(next(name for name in wheel.namelist() if name.endswith("/METADATA")))
    )


def required(metadata, **platform):
    everything = map(Requirement, metadata.get_all("Requires-Dist"))
    return by_name(item for item in everything if not item.marker or item.marker.evaluate(LINUX | platform))


def listed(path):
    return by_name(Requirement(line) for line in path.read_text().splitlines() if not line.startswith("#"))


def by_name(requirements):
    return {canonicalize_name(item.name): item.specifier for item in requirements}


def test_the_wheel_holds_every_file_that_runs_or_is_read(source, wheel, metadata):
    share = f"{DATA.format(metadata['Version'])}/share/coast_ros/"
    places = dict.fromkeys(["coast_core", "coast_ros"], "")
    places |= dict.fromkeys(["coast_msgs", "config", "examples", "launch"], share)
    expected = {
        f"{prefix}{path.relative_to(source)}"
        for folder, prefix in places.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    assert expected - set(wheel.namelist()) == set()


@pytest.mark.parametrize(
    "platform", [{"platform_machine": "aarch64"}, {"sys_platform": "darwin"}, {"python_version": "3.14"}]
)
def test_ros_wheels_are_asked_for_only_where_they_exist(metadata, platform):
    assert "ros-jazzy-rclpy" in required(metadata)
    assert "pin" in required(metadata, **platform)
    assert not [name for name in required(metadata, **platform) if name.startswith("ros-")]


def test_arm_linux_is_not_asked_for_a_fast_downward_wheel_that_does_not_exist(metadata):
    assert "up-fast-downward" in required(metadata)
    assert "up-fast-downward" not in required(metadata, platform_machine="aarch64")


@pytest.mark.parametrize(
    ("lock", "extra"), [("run", ""), ("test", "panda"), ("test", "bench"), ("test", "test")]
)
def test_the_pins_satisfy_the_declared_dependencies(checkout, metadata, lock, extra):
    pins = listed(checkout / f"requirements/{lock}.txt")
    for name, allowed in required(metadata, extra=extra).items():
        assert str(pins[name]).removeprefix("==") in allowed, f"{name}: run `make lock`"


def test_a_workspace_gets_every_dependency_and_keeps_numpy_1(checkout, metadata):
    keys = {element.text for element in ElementTree.parse(checkout / "package.xml").iter("exec_depend")}
    by_rosdep = {"pin": "pinocchio", "pyyaml": "python3-yaml", "scipy": "python3-scipy", "xacro": "xacro"}
    by_pip = listed(checkout / "requirements/workspace.txt")
    assert "1.26.4" in by_pip["numpy"]
    assert "2.0.0" not in by_pip["numpy"]
    for name in required(metadata, sys_platform="darwin"):
        assert (name in by_pip) != (by_rosdep.get(name) in keys), name


def test_a_workspace_hides_ubuntus_coverage_which_breaks_numba(checkout):
    allowed = listed(checkout / "requirements/workspace.txt")["coverage"]
    assert list(allowed.filter(["7.4.4", "7.6.0", "7.6.1"])) == ["7.6.1"]


@pytest.mark.parametrize("manifest", ["package.xml", "coast_msgs/package.xml"])
def test_the_versions_agree(checkout, metadata, manifest):
    assert ElementTree.parse(checkout / manifest).findtext("version") == metadata["Version"] == __version__


def test_a_change_to_an_interface_calls_for_a_new_build(checkout, tmp_path):
    copy = shutil.copytree(checkout / "coast_msgs", tmp_path / "copy")
    assert fingerprint(copy) == fingerprint(checkout / "coast_msgs")
    with (copy / "srv/Plan.srv").open("a") as file:
        file.write("bool more\n")
    assert fingerprint(copy) != fingerprint(checkout / "coast_msgs")


def run_bare(checkout, folder, *packages):
    """Start the planner's script in a Python that sees only the checkout, NumPy and these packages."""
    for name in ("numpy", *packages):
        (folder / name).symlink_to(find_spec(name).submodule_search_locations[0])
    environment = os.environ | {"PYTHONPATH": f"{checkout}{os.pathsep}{folder}"}
    command = [sys.executable, "-S", checkout / "scripts/planner"]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_without_ros_a_node_says_so(checkout, tmp_path):
    done = run_bare(checkout, tmp_path)
    assert done.returncode == 3
    assert "needs ROS 2" in done.stderr


@pytest.mark.skipif(find_spec("rclpy") is None, reason="needs rclpy")
def test_with_ros_but_no_interfaces_a_node_prints_the_manuals_command(checkout, tmp_path):
    done = run_bare(checkout, tmp_path, "rclpy")
    assert done.returncode == 3
    assert (
        re.search("^colcon build.*", (checkout / "docs/install.md").read_text(), re.MULTILINE)[0]
        in done.stderr
    )


def test_only_jazzy_is_asked_for_the_gripper_controllers_that_kilted_has_dropped(checkout):
    conditions = {
        element.text: element.get("condition")
        for element in ElementTree.parse(checkout / "package.xml").iter("exec_depend")
    }
    assert conditions["gripper_controllers"] == "$ROS_DISTRO == jazzy"
    assert conditions["parallel_gripper_controller"] is None
