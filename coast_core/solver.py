"""One request, from its checked scene to its answer."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.deadline import Cancelled, Deadline, Expired, interrupting
from coast_core.domains.machinery.finishing import Finisher
from coast_core.domains.machinery.letting_go import hands_off
from coast_core.domains.machinery.loader import LoadedDomain
from coast_core.domains.machinery.posing import pose_problem
from coast_core.domains.machinery.steps import seconds_of
from coast_core.errors import CoastError, counted
from coast_core.files.output import write_atomically
from coast_core.model.plan import FailureCount, Plan, Progress, Stats, Status, Step, status_of
from coast_core.model.pose import Pose
from coast_core.model.validation import check_quaternions
from coast_core.search.explanation import Record, describe
from coast_core.search.loop import Iteration, RanDry, Search
from coast_core.search.pddl_writer import to_pddl
from coast_core.search.sampling import describe_exception
from coast_core.search.skeletons import Unsolvable
from coast_core.search.task_planner import TaskPlanner

_LOG = logging.getLogger(__name__)
_MOST_FAILURES = 50  # kinds of failure that a plan lists, the most frequent first
_LEAST_GAIN = 0.1  # seconds of motion that are worth a word
_HANGING_SECONDS = 2.0  # or half the request's time, in one call of a stream


class Solver:
    def __init__(
        self,
        blank: Plan,
        began: float,
        timeout: float,
        on_progress: Callable[[Progress], None] | None,
        cancelled: Callable[[], bool] | None,
        pddl_folder: Path | None,
        avoided_grasps: Sequence[tuple[str, Pose]] = (),
    ) -> None:
        self._blank, self._began, self._timeout = blank, began, timeout
        self._on_progress, self._pddl_folder = on_progress, pddl_folder
        self._deadline = Deadline(timeout, cancelled)
        self._avoided_grasps = avoided_grasps
        self._search: Search | None = None
        self._record: Record | None = None
        self._finisher: Finisher
        self._opening: tuple[Step, ...] = ()

    def solve(
        self, domain: LoadedDomain, backend: NativeBackend, task_planner: TaskPlanner, improve: float = 0.0
    ) -> Plan:
        try:
            with interrupting(self._deadline):
                steps = self._steps(domain, backend, task_planner)
        except Unsolvable as proof:
            assert self._record is not None
            proved, message = self._record.why_unsolvable(proof)
            return self._answer(Status.UNSOLVABLE if proved else Status.TIMEOUT, message)
        except Cancelled:
            return self._answer(Status.CANCELLED, "The request was cancelled.")
        except RanDry:
            assert self._record is not None
            opening = "No plan, and the streams have no more samples to try"
            return self._answer(Status.TIMEOUT, self._record.why_no_plan(opening, ()))
        except Expired:
            return self._answer(Status.TIMEOUT, self._why_timed_out(domain))
        except CoastError as error:
            return self._answer(status_of(error), str(error))
        except Exception as error:
            _LOG.exception("planning failed")
            return self._answer(Status.ERROR, f"Planning failed with {describe_exception(error)}.")
        first = sum(map(seconds_of, steps))
        steps = self._improved(steps, improve) if improve and steps else steps
        gain = ""
        if (last := sum(map(seconds_of, steps))) < first - _LEAST_GAIN:
            gain = f" Improving cut the motion from {first:.1f} to {last:.1f} s."
        count = counted(len(steps), "step")
        message = f"Solved in {count}.{gain}" if steps else "The goal already holds."
        return self._answer(Status.SOLVED, message, steps)

    def _steps(
        self, domain: LoadedDomain, backend: NativeBackend, task_planner: TaskPlanner
    ) -> tuple[Step, ...]:
        scene = self._blank.scene
        assert scene is not None
        rng = np.random.default_rng(self._blank.seed)
        self._warn(check_quaternions(scene))
        scene, opening = hands_off(scene, backend.robot)
        posed = pose_problem(domain, scene, rng, self._deadline, backend, self._avoided_grasps)
        if not opening:
            self._blank = replace(self._blank, scene=posed.scene)
        self._warn(posed.warnings)
        self._record = Record(posed.problem)
        self._search = Search(posed.problem, task_planner, rng, self._deadline, self._report)
        stage = None if domain.trusted else backend
        self._finisher, self._opening = Finisher(posed, self._search, stage, rng, self._deadline), opening
        return (*opening, *self._finisher.first_plan())

    def _improved(self, steps: tuple[Step, ...], seconds: float) -> tuple[Step, ...]:
        """However it ends, there is the best plan so far."""
        self._deadline.shorten(seconds)
        try:
            with interrupting(self._deadline):
                for better in self._finisher.better_plans():
                    steps = (*self._opening, *better)
        except Expired:
            pass
        except Exception as error:
            cause = str(error) if isinstance(error, CoastError) else describe_exception(error)
            self._warn([f"improving stopped early: {cause}"])
        return steps

    def _warn(self, texts: Iterable[str]) -> None:
        self._blank = replace(self._blank, warnings=(*self._blank.warnings, *texts))

    def _report(self, iteration: Iteration) -> None:
        record = self._record
        assert record is not None
        cause, learnt = record.add(iteration), iteration.learnt
        if self._pddl_folder is not None:
            self._pddl_folder.mkdir(parents=True, exist_ok=True)
            for part, text in zip(("domain", "problem"), to_pddl(iteration.task), strict=True):
                write_atomically(self._pddl_folder / f"{record.iterations:03}-{part}.pddl", text)
        if self._on_progress is not None:
            self._on_progress(
                Progress(
                    iteration=record.iterations,
                    seconds=time.perf_counter() - self._began,
                    skeleton=tuple(map(record.call, iteration.skeleton or ())),
                    failed_stream=cause[1] if cause else "",
                    failure=f"{record.call(cause[0])}: {describe(cause[2])}" if cause else "",
                    constraint=record.constraint(learnt, iteration.task) if learnt else "",
                )
            )

    def _why_timed_out(self, domain: LoadedDomain) -> str:
        if self._search is None or self._record is None:
            return f"No plan within {self._timeout:g} s: the time ran out while the scene was being read."
        if self._search.unfinished is not None:
            self._record.add(self._search.unfinished)
        if (running := self._search.store.running) and not _is_ours(domain.streams[running[0]]):
            stream, since = running
            if (seconds := time.monotonic() - since) > min(_HANGING_SECONDS, max(0.1, self._timeout / 2)):
                hanging = f"stream '{stream}' hangs; it gave nothing for {seconds:.1f} s"
                return f"No plan within {self._timeout:g} s: {hanging}."
        return self._record.why_no_plan(f"No plan within {self._timeout:g} s", self._search.store.repeating)

    def _answer(self, status: Status, message: str, steps: tuple[Step, ...] = ()) -> Plan:
        failures: tuple[FailureCount, ...] = ()
        parts = self._search.seconds if self._search else {"task": 0.0, "sampling": 0.0}
        if self._record is not None:
            failures = tuple(FailureCount(*row) for row in self._record.rows()[:_MOST_FAILURES])
        iterations = self._record.iterations if self._record else 0
        stats = Stats(time.perf_counter() - self._began, parts["task"], parts["sampling"], iterations)
        untold = tuple(text for text in dict.fromkeys(self._blank.warnings) if text not in message)
        answer = replace(self._blank, status=status, message=message, warnings=untold)
        return replace(answer, steps=steps, failures=failures, stats=stats)


def _is_ours(stream: Callable[..., object]) -> bool:
    """A built-in stream may be slow, as on a large mesh, but it does not hang."""
    return getattr(stream, "__module__", "").startswith("coast_core.")
