"""The second pass of the benchmark: replays every plan in PyBullet, and some in MuJoCo, on all cores."""

import multiprocessing
import pickle
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from functools import cache
from pathlib import Path

from coast_core.batch.pools import usable_cores
from coast_core.benchmark.results import UNSOUND, WORKS, Row
from coast_core.benchmark.timing import PlanFiles
from coast_core.robot.loader import load_robot
from coast_core.verification import Unsound, check_physics, check_plan

_MOST_WORKERS = 8

_robot = cache(load_robot)


def checked(rows: Sequence[Row], files: PlanFiles, robot: str, advance: Callable[[], None]) -> list[Row]:
    """The rows, with every unsound plan marked. `advance` is called once for each distinct file."""
    verdicts: dict[Path, tuple[str | None, str | None]] = {}
    pool = ProcessPoolExecutor(
        min(usable_cores(), _MOST_WORKERS),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,  # Ctrl-C is the parent's to handle
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        longest_first = sorted(set(files.values()), key=lambda path: -path.stat().st_size)
        jobs = {pool.submit(_verdicts, path, robot): path for path in longest_first}
        for job in as_completed(jobs):
            verdicts[jobs[job]] = job.result()
            advance()
    finally:
        pool.shutdown(cancel_futures=True)
    trials = [list(row.trials) for row in rows]
    for (row, index), path in files.items():
        fault, physics = verdicts[path]
        trials[row][index] = replace(trials[row][index], physics=physics)
        if fault is not None:
            trials[row][index] = replace(trials[row][index], status=UNSOUND, message=fault)
    return [replace(row, trials=tuple(own)) for row, own in zip(rows, trials, strict=True)]


def _verdicts(path: Path, robot: str) -> tuple[str | None, str | None]:
    """What makes the plan unsound, and how it fares in physics."""
    from coast_core.benchmark.rover_check import check_rover_plan  # keeps PyBullet out of the timed process

    scene, plan, physics = pickle.loads(path.read_bytes())
    if scene.domain == "rover":
        return _fault(lambda: check_rover_plan(scene, plan)), None
    fault = _fault(lambda: check_plan(scene, plan, _robot(robot)))
    return fault, (_fault(lambda: check_physics(scene, plan, _robot(robot))) or WORKS) if physics else None


def _fault(check: Callable[[], object]) -> str | None:
    try:
        check()
    except Unsound as fault:
        return str(fault)
    return None
