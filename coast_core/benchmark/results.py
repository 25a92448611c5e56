"""What was measured, and the figures that sum it up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coast_core.model.plan import Grasp, Plan, Release, Status, motion_seconds

UNSOUND, WORKS = "unsound", "works"


@dataclass(frozen=True)
class Trial:
    """One request. `status` is the plan's, or "unsound". `handlings` counts its picks and places.

    `physics` is "works" or what went wrong in MuJoCo, and None for a plan that was not run there.
    """

    seed: int
    status: str
    message: str
    seconds: float
    task_seconds: float
    sampling_seconds: float
    iterations: int
    steps: int
    handlings: int
    motion_seconds: float
    physics: str | None = None

    @classmethod
    def of(cls, plan: Plan) -> "Trial":
        segments = [segment for step in plan.steps for segment in step.segments]
        return cls(
            seed=plan.seed,
            status=plan.status.value,
            message=plan.message,
            seconds=plan.stats.seconds,
            task_seconds=plan.stats.task_seconds,
            sampling_seconds=plan.stats.sampling_seconds,
            iterations=plan.stats.iterations,
            steps=len(plan.steps),
            handlings=sum(isinstance(segment, Grasp | Release) for segment in segments),
            motion_seconds=motion_seconds(segments),
        )

    @property
    def solved(self) -> bool:
        return self.status == Status.SOLVED.value


@dataclass(frozen=True)
class Spread:
    lower_quartile: float
    median: float
    upper_quartile: float
    p95: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        return cls(*np.percentile(values, (25, 50, 75, 95)).tolist())


@dataclass(frozen=True)
class Summary:
    """Figures about plans cover the sound ones, and are None if there is none. All are medians but two:
    `solved` is a share, and `seconds_per_handling` a mean.
    """

    solved: float
    seconds: Spread
    task_seconds: Spread
    sampling_seconds: Spread
    iterations: float
    steps: float | None
    motion_seconds: float | None
    seconds_per_handling: float | None

    @classmethod
    def of(cls, trials: Sequence[Trial], timeout: float) -> "Summary":
        """A trial with no sound plan counts at the time-out, and its parts are scaled to match."""
        good = [trial for trial in trials if trial.solved]
        handlings, motions = sum(trial.handlings for trial in good), [trial.motion_seconds for trial in good]

        def counted(trial: Trial, part: float) -> float:
            return part if trial.solved or not trial.seconds else part * timeout / trial.seconds

        return cls(
            solved=len(good) / len(trials),
            seconds=Spread.of([trial.seconds if trial.solved else timeout for trial in trials]),
            task_seconds=Spread.of([counted(trial, trial.task_seconds) for trial in trials]),
            sampling_seconds=Spread.of([counted(trial, trial.sampling_seconds) for trial in trials]),
            iterations=float(np.median([trial.iterations for trial in trials])),
            steps=float(np.median([trial.steps for trial in good])) if good else None,
            motion_seconds=float(np.median(motions)) if good else None,
            seconds_per_handling=sum(motions) / handlings if handlings else None,
        )


@dataclass(frozen=True)
class Row:
    """The trials of one case. `peak_megabytes` is the most that the planning process has held so far."""

    suite: str
    family: str
    problem: str
    size: int | None
    variant: str
    timeout: float
    peak_megabytes: float
    trials: tuple[Trial, ...]

    @property
    def summary(self) -> Summary:
        return Summary.of(self.trials, self.timeout)
