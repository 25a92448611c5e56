"""Plots like the paper's: share solved, task time and motion time against size."""

from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from coast_core.benchmark.results import Row

_SIZES = {
    "blocks": "obstructing blocks",
    "kitchen": "goals",
    "rover": "objectives and rocks",
    "sorting": "objects to sort",
    "clutter": "fixed obstacles",
}
_TIMES = {
    "task_seconds": "Task planning (s)",
    "sampling_seconds": "Sampling and motion planning (s)",
    "seconds": "Whole request (s)",
}
_STYLES = (("#0072b2", "o", "-"), ("#d55e00", "s", "--"), ("#009e73", "^", ":"))


def plot_suite(rows: Sequence[Row]) -> bytes:
    """A PNG for the rows of one suite. Lines are medians, and bands hold the middle half of the seeds."""
    families = _grouped(rows, lambda row: row.family)
    if rows[0].size is None:
        figure = Figure(figsize=(8, 1.2 + 0.35 * len(rows)), layout="constrained")
        _draw_bars(figure.subplots(), rows)
    else:
        figure = Figure(figsize=(12, 2.8 * len(families)), layout="constrained")
        grid = figure.subplots(len(families), 1 + len(_TIMES), squeeze=False)
        for panels, own in zip(grid, families.values(), strict=True):
            _draw_sweep(list(panels), own)
    figure.savefig(picture := BytesIO(), format="png", dpi=90)
    return picture.getvalue()


def _draw_sweep(panels: Sequence[Axes], rows: Sequence[Row]) -> None:
    share, *timed = panels
    for (variant, line), (color, marker, dashes) in zip(
        _grouped(rows, lambda row: row.variant).items(), cycle(_STYLES)
    ):
        sizes, summaries = [row.size or 0 for row in line], [row.summary for row in line]
        shares = [100 * summary.solved for summary in summaries]
        share.plot(sizes, shares, marker + dashes, color=color, label=variant, markerfacecolor="none")
        for panel, part in zip(timed, _TIMES, strict=True):
            spreads = [getattr(summary, part) for summary in summaries]
            panel.plot(sizes, [each.median for each in spreads], marker + dashes, color=color, markersize=4)
            low, high = [each.lower_quartile for each in spreads], [each.upper_quartile for each in spreads]
            panel.fill_between(sizes, low, high, color=color, alpha=0.15, linewidth=0)
    family = rows[0].family
    for panel, title in zip(panels, (f"{family.capitalize()}: solved (%)", *_TIMES.values()), strict=True):
        panel.set_title(title, fontsize=10)
        panel.set_xlabel(_SIZES[family])
        panel.set_xticks(sorted({row.size or 0 for row in rows}))
        panel.grid(alpha=0.3)
    share.set_ylim(-5, 105)
    if rows[0].variant:
        share.legend(fontsize=8, loc="lower left")
    for panel in timed:
        if rows[0].variant:  # ablations differ by orders of magnitude
            panel.set_yscale("log")
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            panel.yaxis.set_minor_formatter(NullFormatter())
        else:
            panel.set_ylim(bottom=0)


def _draw_bars(panel: Axes, rows: Sequence[Row]) -> None:
    names = [f"{row.problem} ({row.summary.solved:.0%} solved)" for row in rows]
    times = [row.summary.seconds for row in rows]
    panel.barh(names, [each.median for each in times], color=_STYLES[0][0], label="median")
    slowest = [each.p95 for each in times]
    panel.plot(slowest, names, "|", color="black", markersize=12, label="95th percentile")
    panel.set_xlabel(_TIMES["seconds"])
    panel.invert_yaxis()
    panel.grid(axis="x", alpha=0.3)
    panel.legend(fontsize=8, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)


def _grouped(rows: Iterable[Row], key: Callable[[Row], str]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups
