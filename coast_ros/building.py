"""Builds coast_msgs on the ROS wheels. An interrupted build leaves no process and no file behind."""

import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from coast_core.errors import CoastError
from coast_ros.signals import interrupted_by

_LOG_LINES = 30
_PERCENT_APART = 10


def build_interfaces(source: Path, prefix: Path, stamp: Path) -> None:
    """Install beside the wheels' own interfaces: only there does the typesupport loader look unaided."""
    tools = "make", os.environ.get("CXX", "c++").split()[0]
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        raise CoastError(f"building coast_msgs needs {' and '.join(missing)}; install build-essential")
    _say("building coast_msgs, once; this takes about a minute")
    includes = [Path(__file__).with_name(f"{name}.cmake") for name in ("prune_includes", "python_only")]
    with _interrupted_by_signals(), tempfile.TemporaryDirectory(prefix="coast_msgs-") as build:
        environment = {
            name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))
        }
        environment |= {"AMENT_PREFIX_PATH": str(prefix), "TMPDIR": build}  # for the compiler's own files
        _cmake(
            environment,
            *("-S", str(source), "-B", build, "-G", "Unix Makefiles"),
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            f"-DCMAKE_PREFIX_PATH={prefix}",
            f"-DCMAKE_PROJECT_INCLUDE={includes[0]}",
            f"-DCMAKE_PROJECT_coast_msgs_INCLUDE={includes[1]}",
            f"-DPython3_EXECUTABLE={sys.executable}",
            f"-DPYTHON_EXECUTABLE={sys.executable}",
            "-DBUILD_TESTING=OFF",
        )
        _cmake(environment, "--build", build, "--parallel", str(os.cpu_count() or 1))
        stamp.unlink(missing_ok=True)
        _uninstall(prefix)
        try:
            _cmake(environment, "--install", build)
        except BaseException:
            _uninstall(prefix)
            raise


def _uninstall(prefix: Path) -> None:
    for folder in (sysconfig.get_path("purelib"), prefix / "include", prefix / "share"):
        shutil.rmtree(Path(folder, "coast_msgs"), ignore_errors=True)
    for library in (*prefix.glob("lib/libcoast_msgs__*"), *prefix.glob("share/ament_index/*/*/coast_msgs")):
        library.unlink()


@contextmanager
def running(command: Sequence[str]) -> Iterator[None]:
    """The command, if there is one, runs beside the block. It is waited for, or ended if the block fails."""
    if not command:
        yield
        return
    with _interrupted_by_signals(), _process_group(command):
        yield


def _cmake(environment: dict[str, str], *arguments: str) -> None:
    log, shown = deque[str](maxlen=_LOG_LINES), 0
    command = [sys.executable, "-m", "cmake", *arguments]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "errors": "replace"}
    with _process_group(command, env=environment, **output) as process:
        for line in process.stdout or ():
            log.append(line)
            if (match := re.match(r"\[ *(\d+)%]", line)) and int(match[1]) >= shown + _PERCENT_APART:
                shown = int(match[1]) // _PERCENT_APART * _PERCENT_APART
                _say(f"building coast_msgs: {shown}%")
    if process.returncode:
        tail = "".join(log).rstrip()
        raise CoastError(f"building coast_msgs failed. It needs a C++ compiler and Python's headers.\n{tail}")


@contextmanager
def _process_group(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen]:
    """If the block fails, all that the command has started ends too, before its folder is removed."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0, **options) as process:
        try:
            yield process
            process.wait()
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()  # its output ends when the last of them has gone
            raise


def _interrupted_by_signals() -> AbstractContextManager[None]:
    """Being terminated, or losing the terminal, tidies up as Ctrl-C does."""
    numbers = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    return interrupted_by(*(number for number in numbers if signal.getsignal(number) is signal.SIG_DFL))


def _say(text: str) -> None:
    print(f"coast: {text}", file=sys.stderr, flush=True)
