import os
import signal
import subprocess
import sys
import time
from importlib.util import find_spec
from xml.etree import ElementTree

import numba
import pytest

from coast_ros.cli.kernels import showing_compilation
from coast_ros.cli.main import main


def test_the_version_is_that_of_the_sources_whatever_was_installed(capsys, checkout, tmp_path, monkeypatch):
    (stale := tmp_path / "coast_ros-0.0.1.dist-info").mkdir()
    (stale / "METADATA").write_text("Name: coast_ros\nVersion: 0.0.1\n")
    monkeypatch.syspath_prepend(tmp_path)
    version = ElementTree.parse(checkout / "package.xml").findtext("version")
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"coast {version}\n"


def test_compiling_is_announced_only_when_it_happens(capsys):
    double = numba.njit(lambda number: 2 * number)
    for expected in (True, False):
        with showing_compilation():
            double(1)
        assert ("compiling kernels" in capsys.readouterr().err) is expected


@pytest.mark.skipif(find_spec("ros_wheels_bootstrapper") is None, reason="needs the ROS wheels")
def test_an_interrupted_build_leaves_nothing_behind(checkout, tmp_path):
    script = (
        "import sys; from pathlib import Path; from coast_ros.building import build_interfaces; "
        "build_interfaces(Path(sys.argv[1]), Path(sys.prefix), Path('stamp'))"
    )
    command, environment = [sys.executable, "-c", script, checkout / "coast_msgs"], {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | environment, stderr=subprocess.PIPE
    ) as build:
        while build.poll() is None and not any(tmp_path.glob("*/CMakeFiles")):
            time.sleep(0.02)
        build.send_signal(signal.SIGTERM)
        assert b"KeyboardInterrupt" in build.communicate()[1]
    assert not any(tmp_path.iterdir())
