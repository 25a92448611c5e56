"""The results as JSON and as Markdown tables."""

import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from coast_core.batch.pools import usable_cores
from coast_core.benchmark.results import UNSOUND, WORKS, Row
from coast_core.benchmark.ycb import CREDIT
from coast_core.errors import counted

_FORMAT = 1
_MOST_FAILURES_LISTED = 20
_COLUMNS = (
    "Problem",
    "Solved",
    "Median s",
    "95% s",
    "Task s",
    "Sampling s",
    "Iterations",
    "Steps",
    "Motion s",
    "Per pick or place s",
)


def machine() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(models, platform.processor() or platform.machine()),
        "cores": str(usable_cores()),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }


def to_json(setting: Mapping[str, str], rows: Sequence[Row]) -> str:
    results = [{**asdict(row), "summary": asdict(row.summary)} for row in rows]
    return json.dumps({"format": _FORMAT, "setting": setting, "results": results}, indent=1) + "\n"


def to_markdown(setting: Mapping[str, str], rows: Sequence[Row]) -> str:
    peak = max(row.peak_megabytes for row in rows)
    lines = [f"- {key.capitalize()}: {value}" for key, value in setting.items()]
    lines.append(f"- Peak memory of the planning process: {peak:.0f} MB")
    for suite, group in groupby(rows, key=lambda row: row.suite):
        own = list(group)
        seeds = len(own[0].trials)
        lines += ["", f"### {suite.capitalize()}", ""]
        lines += [f"{counted(seeds, 'seed')}, time-out {own[0].timeout:g} s.", ""]
        lines += [_line(_COLUMNS), _line(["---", *["--:"] * (len(_COLUMNS) - 1)]), *map(_table_row, own)]
        lines += _in_physics(own)
    if failures := unexpected_failures(rows):
        lines += ["", "### Failures", "", *(f"- {text}" for text in failures[:_MOST_FAILURES_LISTED])]
        if len(failures) > _MOST_FAILURES_LISTED:
            lines.append(f"- and {len(failures) - _MOST_FAILURES_LISTED} more")
    return "\n".join(lines) + "\n"


def unexpected_failures(rows: Sequence[Row]) -> list[str]:
    """A line for each trial with no sound plan. An ablated planner is allowed to run out of time,
    and a scan to have no plan, as some fit no hand.
    """
    return [
        f"{_name(row)}, seed {trial.seed}, {trial.status}: {trial.message}"
        for row in rows
        for trial in row.trials
        if not trial.solved and not (row.variant and trial.status == "timeout")
        if row.family != "ycb" or trial.status in (UNSOUND, "error")
    ]


def _in_physics(rows: Sequence[Row]) -> list[str]:
    trials = [(row, trial) for row in rows for trial in row.trials]
    if all(trial.physics is None for _, trial in trials):
        return []
    working = [trial.seed for _, trial in trials if trial.physics == WORKS]
    by_seed = ", ".join(str(working.count(trial.seed)) for trial in rows[0].trials)
    failing = [(row, trial) for row, trial in trials if trial.physics not in (None, WORKS)]
    share = (
        f"{len(working)} of {len(trials)} runs ({len(working) / len(trials):.0%}) work in physics; "
        f"by seed, {by_seed} of {len(rows)}. Called solved, but failing there: {len(failing)}."
    )
    faults = [f"- {_name(row)}, seed {trial.seed}: {trial.physics}" for row, trial in failing]
    return ["", f"{share} {CREDIT}" if rows[0].family == "ycb" else share, *([""] if faults else []), *faults]


def _table_row(row: Row) -> str:
    summary = row.summary
    whole = summary.seconds
    times = whole.median, whole.p95, summary.task_seconds.median, summary.sampling_seconds.median
    return _line(
        [
            _name(row),
            f"{sum(trial.solved for trial in row.trials)}/{len(row.trials)}",
            *(f"{seconds:.3f}" for seconds in times),
            f"{summary.iterations:g}",
            _optional(summary.steps, "g"),
            _optional(summary.motion_seconds, ".1f"),
            _optional(summary.seconds_per_handling, ".2f"),
        ]
    )


def _name(row: Row) -> str:
    return f"{row.problem} ({row.variant})" if row.variant else row.problem


def _optional(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
