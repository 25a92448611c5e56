"""Algorithm 1 of the paper, mended so that it is probabilistically complete.

The search runs in rounds. Each starts again from no constraints, with twice the patience for a skeleton
and twice the number of skeletons. Task plans and samples are kept, so a round pays only for what is new.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from coast_core.deadline import Deadline, Expired
from coast_core.errors import CoastError
from coast_core.search.binding import Attempt, Binder
from coast_core.search.constraints import Constraint, SequenceConstraint
from coast_core.search.facts import Fact
from coast_core.search.fast_downward import Undecided
from coast_core.search.frontier import Constraints, Frontier
from coast_core.search.joins import Ranges
from coast_core.search.learning import generalise
from coast_core.search.ordering import motionless_first
from coast_core.search.problem import ConstraintKind, Problem
from coast_core.search.refinement import BoundStep, Candidate, Refiner
from coast_core.search.sampling import SampleStore
from coast_core.search.skeletons import SkeletonSource
from coast_core.search.task import Call, Operator, Task
from coast_core.search.task_planner import TaskPlanner
from coast_core.search.travel import Positions, by_travel

_FIRST_GUESSES = 24  # and two more for each object
_FIRST_SEQUENCES = 8  # where the sequence constraint is the only kind
_SPARE_FACTS_ROUND = 2
_BLUR = 0.05  # of the positions, so that orders which are nearly as good come up
_ROUNDS = 32  # budgets double, so only a search whose streams have all run dry sees the end


class RanDry(Expired):
    """Every skeleton has failed, and no stream has another sample to give."""


@dataclass(frozen=True, eq=False)
class Iteration:
    """`skeleton` and `attempt` are None when the constraints left no task plan."""

    task: Task
    skeleton: Sequence[Call] | None = None
    attempt: Attempt | None = None
    learnt: Constraint | None = None


class Search:
    """One request's search. After any outcome, its fields say where the time went."""

    def __init__(
        self,
        problem: Problem,
        planner: TaskPlanner,
        rng: np.random.Generator,
        deadline: Deadline,
        report: Callable[[Iteration], None] = lambda iteration: None,
    ) -> None:
        self._problem, self._planner, self._deadline, self._report = problem, planner, deadline, report
        self._ranges = Ranges(problem.vocabulary.types)
        self._refiner, self.rng = Refiner(problem, self._ranges), rng
        self.store = SampleStore(problem.samplers, rng)
        self.binder = Binder(self.store, self._refiner.known, rng, deadline)
        self.source: SkeletonSource
        self.patience = problem.patience
        self.solution: tuple[Constraints, Candidate] | None = None
        self._spare_facts_used = False
        self.seconds = {"task": 0.0, "sampling": 0.0}
        self.unfinished: Iteration | None = None  # the one that was sampling when the time ran out

    def coast(self) -> list[BoundStep]:
        """Raises `Unsolvable`, or `Expired` at the deadline."""
        with self._timed("task"):
            self.source = self._source(self._problem.facts)
        for effort in range(_ROUNDS):
            if effort == _SPARE_FACTS_ROUND:
                self._widen()
            queue, self.patience = self._frontier(effort), self._problem.patience * 2**effort
            while (constraints := queue.pop()) is not None:
                task, plan = self._task_plan(constraints, effort)
                if plan is None:
                    self._report(Iteration(task))
                    continue
                candidate, attempt = self._refine(task, plan, effort)
                skeleton = candidate.skeleton
                if attempt.stuck_at is None:
                    self._report(Iteration(task, skeleton, attempt))
                    self.solution = constraints, candidate
                    return candidate.bound(attempt.values)
                failed = SequenceConstraint(tuple(skeleton[: attempt.stuck_at.step + 1]))
                guesses = generalise(self._constraint_kind(effort), skeleton, attempt, self.source.grounding)
                queue.push(constraints, guesses, failed)
                self._report(Iteration(task, skeleton, attempt, guesses[0] if guesses else failed))
        raise RanDry

    def another_candidate(self, constraints: Constraints, seconds: float) -> Candidate | None:
        """A short task plan with its ties broken at random, ordered by roughly the travel."""
        task, plan = self.source.another_plan(constraints, self.rng, seconds)
        if plan is None:
            return None
        blurred = {
            name: self.rng.normal(position, _BLUR).tolist()
            for name, position in self._problem.positions.items()
        }
        ordered = self._ordered(task, plan, blurred)
        return self._refiner.candidate(task, ordered, self.source.grounding.static_facts)

    def _constraint_kind(self, effort: int) -> ConstraintKind:
        kinds = self._problem.constraint
        return kinds if isinstance(kinds, str) else kinds[min(effort, len(kinds) - 1)]

    def _frontier(self, effort: int) -> Frontier:
        if self._constraint_kind(effort) == "sequence":
            return Frontier(guesses=0, detours=_FIRST_SEQUENCES * 2**effort)
        guesses = _FIRST_GUESSES + 2 * len(self._problem.vocabulary.names)
        # The first round takes no detour: sampling for longer is better than a plan with needless steps.
        return Frontier(guesses * 2**effort, detours=2 ** (effort + 1) - 2)

    def _task_plan(self, constraints: Constraints, effort: int) -> tuple[Task, list[Operator] | None]:
        try:
            with self._timed("task"):
                task, plan = self.source.task_plan(constraints, effort)
                if plan is None and not constraints:
                    self._widen()
                    task, plan = self.source.task_plan(constraints, effort)
                    if plan is None:
                        raise self.source.why_unsolvable()
                return task, plan and self._ordered(task, plan, self._problem.positions)
        except Undecided:
            raise CoastError("the task planner ran out of memory") from None

    def _ordered(self, task: Task, plan: list[Operator], positions: Positions) -> list[Operator]:
        return by_travel(task, motionless_first(task, plan, self._problem.domain.actions), positions)

    def _refine(self, task: Task, plan: list[Operator], effort: int) -> tuple[Candidate, Attempt]:
        """The paper's StreamPlan, then its AdaptiveBinding."""
        with self._timed("sampling"):
            candidate = self._refiner.candidate(task, plan, self.source.grounding.static_facts)
            try:
                attempt = self.binder.bind(candidate.instances, self.patience, revisit=effort > 0)
            finally:
                self.unfinished = Iteration(task, candidate.skeleton, self.binder.attempt)
            self.unfinished = None
            return candidate, attempt

    def _source(self, facts: Sequence[Fact]) -> SkeletonSource:
        return SkeletonSource(self._problem, facts, self._ranges, self._planner, self._deadline)

    def _widen(self) -> None:
        """Ground again with the spare facts, the first time that there are any to add."""
        if not self._spare_facts_used:
            self._spare_facts_used = True
            if set(facts := list(self._problem.spare_facts())) - set(self._problem.facts):
                self.source = self._source([*self._problem.facts, *facts])

    @contextmanager
    def _timed(self, part: str) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[part] += time.perf_counter() - began
