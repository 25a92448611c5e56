"""`coast batch`: plan for many scenes and seeds. With the embedded backend it needs no ROS."""

import argparse
import signal
import sys
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from coast_core.batch.jobs import INDEX, BatchOptions
from coast_core.batch.pools import DaskPool, LocalPool, Pool, usable_cores
from coast_core.batch.running import run_batch, scene_files
from coast_core.errors import CoastError, InputError
from coast_core.model.plan import Plan, Status
from coast_ros.cli.options import add_robot_option, add_time_options, count, number
from coast_ros.cli.report import exit_status
from coast_ros.moveit import make_backend, moveit_available
from coast_ros.signals import interrupted_by

_HIGHEST_RATE = 1000
_rate = number(f"hertz above 0 and up to {_HIGHEST_RATE}", lambda rate: 0 < rate <= _HIGHEST_RATE)
_SECONDS_APART = {True: 0.2, False: 10.0}  # between lines of progress, on a terminal and in a log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenes", metavar="FILE_OR_FOLDER", type=Path, nargs="+", help="scene files, or folders of them")
    add("--out", metavar="DIR", type=Path, required=True, help="the results; runs that it has are kept")
    add("--seeds", metavar="N", type=count, default=1, help="plan each with seeds 0 to N-1 (default: 1)")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", metavar="N", type=count, help="processes on this machine (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster that has this scheduler")
    add("--parquet", metavar="HZ", type=_rate, help="also write each plan's motion at this rate, as Parquet")
    add_time_options(parser)
    add_robot_option(parser)
    add(
        "--backend",
        choices=("embedded", "moveit"),
        default="embedded",
        help="kinematics and collision checks (default: embedded, with which a seed fixes the plan)",
    )


def run(args: argparse.Namespace) -> int:
    scenes = scene_files(args.scenes)
    if args.out.resolve() in (path.resolve() for path in args.scenes):
        raise InputError(f"{args.out} holds the scenes; give the results a folder of their own")
    if not args.scheduler and args.parquet and not find_spec("pyarrow"):
        raise CoastError("--parquet needs pyarrow; install coast_ros with its `parquet` extra")
    if not args.scheduler and args.backend == "moveit" and not moveit_available():
        raise CoastError("--backend moveit needs moveit_py; source a workspace that has it")
    backend = make_backend if args.backend == "moveit" else None
    options = BatchOptions(args.robot, args.timeout, args.improve, args.parquet, backend)
    pool: Pool = DaskPool(args.scheduler) if args.scheduler else LocalPool(args.workers or usable_cores())
    progress = _Progress(len(scenes) * args.seeds, pool)
    try:
        with interrupted_by(signal.SIGTERM), closing(pool), closing(progress):
            counts = run_batch(scenes, args.seeds, args.out, options, pool, progress.show)
    except KeyboardInterrupt:
        raise CoastError("interrupted; run the same command again to go on") from None
    print(f"{counts.total()} runs: {_tally(counts)}; see {args.out / INDEX}")
    return max(exit_status(Plan(status, "")) for status in counts)


class _Progress:
    def __init__(self, total: int, pool: Pool) -> None:
        self._total, self._pool, self._terminal = total, pool, sys.stderr.isatty()
        self._began = self._shown = time.monotonic()
        self._kept: int | None = None

    def show(self, counts: Counter[Status]) -> None:
        now, done = time.monotonic(), counts.total()
        if self._kept is None:
            self._kept = done
            kept = f", of which {done} are done already" if done else ""
            print(f"{self._total} runs{kept}", file=sys.stderr)
        if now < self._shown + _SECONDS_APART[self._terminal]:
            return
        self._shown, workers = now, self._pool.workers()
        parts = [f"{done}/{self._total}", _tally(counts), f"workers: {workers or 'none yet'}"]
        if done > self._kept:
            left = (now - self._began) * (self._total - done) / (done - self._kept)
            parts.append(f"{timedelta(seconds=round(left))} left")
        line = "; ".join(filter(None, parts))
        print(f"\r{line}\x1b[K" if self._terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _tally(counts: Counter[Status]) -> str:
    return ", ".join(f"{runs} {status.value}" for status, runs in counts.most_common())
