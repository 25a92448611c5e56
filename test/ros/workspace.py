"""A colcon workspace with this checkout in it, and commands run as its user would run them."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from ament_index_python import get_packages_with_prefixes
from harness import PATIENCE, Process

CHECKOUT = Path(__file__).parents[2]
_PRCTL, _PR_SET_PDEATHSIG = ctypes.CDLL(None).prctl, 1
_FIRST_PLAN = "coast plan src/coast_ros/examples/scenes/solvable/pick_place.yaml --backend embedded"
_NOT_SOURCES = shutil.ignore_patterns(
    ".*", "__pycache__", "*.egg-info", "build", "install", "log", "out", "dist"
)


def needs(*packages, programs=()):
    """A mark that skips a test, and says why, unless these ROS packages and programs are installed."""
    installed = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
    absent = [name for name in packages if name not in installed]
    absent += [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(absent), reason=f"needs a ROS 2 installation with {', '.join(absent)}")


@contextmanager
def started(command, folder=None, setup="true"):
    """Run a shell command, and end all that it started afterwards."""
    with tempfile.TemporaryFile("ab+") as log:
        popen = subprocess.Popen(
            ["bash", "-c", f"{setup} && exec {command}"],
            cwd=folder,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=lambda: _PRCTL(_PR_SET_PDEATHSIG, signal.SIGINT),  # in case pytest is killed
        )
        process = Process(popen, log)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(popen.pid, signal.SIGINT)  # as Ctrl-C does
                popen.wait(PATIENCE)
            with suppress(ProcessLookupError):
                os.killpg(popen.pid, signal.SIGKILL)
            print(f"$ {command}\n{process.output}")  # pytest shows it if the test fails


class Workspace:
    def __init__(self, root, options=""):
        self.root = root
        shutil.copytree(CHECKOUT, root / "src" / "coast_ros", ignore=_NOT_SOURCES)
        manual = (CHECKOUT / "docs" / "install.md").read_text()
        build = re.search(r"^\s*(colcon build.*)$", manual, re.MULTILINE)[1]
        # A first plan compiles the kernels, which on a busy machine outlasts a probe's patience.
        for command in (f"{build} {options}", f"source install/setup.bash && {_FIRST_PLAN}"):
            done = subprocess.run(["bash", "-c", command], cwd=root, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr

    def start(self, command):
        return started(command, self.root, "source install/setup.bash")

    def run(self, command, probe):
        """The command's output. The probe keeps listening meanwhile."""
        with self.start(command) as process:
            probe.wait(lambda: process.popen.poll() is not None, PATIENCE)
            return process.output
