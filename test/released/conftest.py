"""What releases 0.1.0 and 0.2.0 promised. A failure means that a change breaks their users: mend the change.

New names are welcome, and so are new fields and arguments that come last and have a default. These tests use
only public names, programs and files, so moving a private module never touches them.
"""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def interfaces():
    if find_spec("rclpy") is None:
        pytest.skip("rclpy is not installed")
    subprocess.run([sys.executable, "-m", "coast_ros.interfaces"], check=True)


@pytest.fixture
def coast(tmp_path):
    """Runs the installed program in an empty folder."""
    program = shutil.which("coast", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    environment = os.environ | {"COLUMNS": "1000", "NO_COLOR": "1"}

    def run(*arguments):
        command = [program, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run
