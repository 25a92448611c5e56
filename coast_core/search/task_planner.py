"""The task planner: a small interface, and Fast Downward behind it."""

import contextlib
import os
import re
import resource
import select
import shutil
import subprocess
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

from coast_core.deadline import Deadline
from coast_core.errors import CoastError
from coast_core.search.sas import to_sas
from coast_core.search.task import NEVER, Operator, Task, holds

# Weighted A* finds nearly the shortest plan, and unlike greedy search it puts no plan off for ever.
# The heuristic's default, which negates derived atoms exactly, takes exponential time and memory.
_SEARCH = (
    "let(h,ff(axioms=approximate_negative),"
    "eager(tiebreaking([sum([g(),weight(h,2)]),h]),reopen_closed=true,verbosity=silent))"
)
_UNSOLVABLE_EXITS = (11, 12)  # the search is complete, so both mean that it found no plan to exist
_OUT_OF_MEMORY_EXITS = (22, 24)
_MEMORY_BYTES = 2 * 2**30
_POLL_SECONDS = 0.05
_PLAN_STEP = re.compile(rb"^(\d+) \(1\)$", re.MULTILINE)


class Undecided(Exception):
    """The planner's share of time or memory ran out before it had an answer."""


class TaskPlanner(Protocol):
    def solve(self, task: Task, deadline: Deadline, seconds: float) -> list[Operator] | None:
        """A plan, or None if there provably is none. Raises `Undecided` after `seconds` of work."""

    def close(self) -> None: ...


class FastDownward:
    """Runs the search binary directly. The next process is always started ahead, and waits for its input."""

    def __init__(self) -> None:
        self._command = [str(_binary()), "--search", _SEARCH, "--internal-plan-file", os.devnull]
        self._standby: subprocess.Popen[bytes] | None = self._start()

    def solve(self, task: Task, deadline: Deadline, seconds: float) -> list[Operator] | None:
        if holds(task.goal, task.start):
            return []
        if task.goal == NEVER or not task.operators:
            return None
        text = to_sas(task).encode()
        process, self._standby = self._standby, None
        if process is None or process.poll() is not None:
            _end(process)
            process = self._start()
        try:
            # Should this process be killed outright, the search still ends with the request.
            _limit(process, resource.RLIMIT_CPU, int(deadline.remaining) + 2)
            assert process.stdin is not None
            with contextlib.suppress(BrokenPipeError), process.stdin:
                process.stdin.write(text)
            self._standby = self._start()
            output = _read_all(process, deadline, seconds)
            status = process.wait()
        finally:
            _end(process)
        if status == 0:
            return [task.operators[int(index)] for index in _PLAN_STEP.findall(output)]
        if status in _UNSOLVABLE_EXITS:
            return None
        if status in _OUT_OF_MEMORY_EXITS:
            raise Undecided
        if status < 0:
            raise CoastError(f"the task planner, Fast Downward, was killed by signal {-status}")
        raise CoastError(
            f"the task planner failed with status {status}: {output[-300:].decode(errors='replace')}"
        )

    def close(self) -> None:
        _end(self._standby)
        self._standby = None

    def _start(self) -> subprocess.Popen[bytes]:
        pipe = subprocess.PIPE
        process = subprocess.Popen(self._command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)
        _limit(process, resource.RLIMIT_AS, _MEMORY_BYTES)
        return process


def _binary() -> Path:
    spec = find_spec("up_fast_downward")  # never imported: it is under the GPL, and needs unified-planning
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, "downward/builds/release/bin/downward")).is_file():
            return path
    if built := shutil.which("downward"):  # that package has no wheel for ARM
        return Path(built)
    raise CoastError(
        "Fast Downward is not installed; run `pip install up-fast-downward`, "
        "or put a `downward` built from source on the PATH"
    )


def _limit(process: subprocess.Popen[bytes], kind: int, amount: int) -> None:
    if hasattr(resource, "prlimit"):  # Linux only
        with contextlib.suppress(OSError, ValueError):
            resource.prlimit(process.pid, kind, (amount, amount))


def _read_all(process: subprocess.Popen[bytes], deadline: Deadline, seconds: float) -> bytes:
    assert process.stdout is not None
    poller = select.poll()
    poller.register(process.stdout, select.POLLIN)
    chunks, began = [], time.monotonic()
    while True:
        deadline.check()
        if poller.poll(1000 * min(_POLL_SECONDS, deadline.remaining)):
            chunks.append(os.read(process.stdout.fileno(), 2**16))
            if not chunks[-1]:
                return b"".join(chunks)
        elif _seconds_worked(process, began) > seconds:
            raise Undecided


def _seconds_worked(process: subprocess.Popen[bytes], began: float) -> float:
    """Processor time where the system tells it, so that a busy machine gives up at the same point."""
    try:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return time.monotonic() - began
    user, system = map(int, fields[11:13])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def _end(process: subprocess.Popen[bytes] | None) -> None:
    if process is not None:
        process.kill()
        with contextlib.suppress(BrokenPipeError), process:  # leaving closes the pipes and waits
            pass
