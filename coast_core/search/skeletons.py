"""Proposes task plans under constraints, and proves it when there can be none."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from coast_core.deadline import Deadline
from coast_core.failure import Impossible
from coast_core.language.formula import Atom, Not, conjuncts, symbol
from coast_core.search.constraints import ActionConstraint, constrain
from coast_core.search.contradiction import clashing_goals
from coast_core.search.facts import Fact, instantiate
from coast_core.search.fast_downward import Undecided
from coast_core.search.frontier import Constraints
from coast_core.search.grounding import Grounding
from coast_core.search.joins import Ranges
from coast_core.search.problem import Problem
from coast_core.search.pruning import without_needless_steps
from coast_core.search.task import NEVER, Call, Operator, Task
from coast_core.search.task_planner import GREEDY, TaskPlanner, search

_FIRST_SECONDS = 0.5  # for the task planner; proving that constraints leave no plan can take far longer


@dataclass(eq=False)
class Unsolvable(Exception):
    """No plan exists. It gives at most one cause: proofs about needed actions, or clashing goal literals."""

    proofs: Sequence[tuple[Call, Impossible]] = ()
    clash: Sequence[tuple[bool, Fact]] = ()


class SkeletonSource:
    """The task plans of one grounding of the problem."""

    def __init__(
        self,
        problem: Problem,
        facts: Sequence[Fact],
        ranges: Ranges,
        planner: TaskPlanner,
        deadline: Deadline,
    ) -> None:
        self._problem, self._planner, self._deadline = problem, planner, deadline
        domain = problem.domain
        watched = domain.symbolic_predicates_read | domain.predicates_in_fail_effects
        self.grounding = Grounding(
            domain.task,
            ranges,
            facts,
            problem.goal,
            domain.learnt_predicates,
            deadline,
            watched,
            problem.costs,
        )
        self._plans: dict[Constraints, list[Operator] | None] = {}
        self._weights = [1, 2, GREEDY]  # of the searches that have not yet run out of time in `another_plan`
        self._clash: tuple[int, int] | None = None

    def constrained(self, constraints: Constraints) -> Task:
        return constrain(self._possible, constraints)

    def task_plan(self, constraints: Constraints, effort: int) -> tuple[Task, list[Operator] | None]:
        task = self.constrained(constraints)
        if constraints not in self._plans:
            refute = None if constraints else partial(self._contradicts_itself, task)
            try:
                plan = self._planner.solve(task, self._deadline, _FIRST_SECONDS * 2**effort, refute)
            except Undecided:
                if constraints:
                    return task, None
                raise
            self._plans[constraints] = plan and without_needless_steps(task, plan, self._deadline)
        return task, self._plans[constraints]

    def another_plan(
        self, constraints: Constraints, rng: np.random.Generator, seconds: float
    ) -> tuple[Task, list[Operator] | None]:
        """The operators are shuffled, and the plan is as short as there is time to make it."""
        task = self.constrained(constraints)
        order = rng.permutation(len(task.operators))
        task = replace(task, operators=tuple(task.operators[at] for at in order))
        for weight in self._weights.copy():
            try:
                plan = search(task, weight, seconds, self._deadline)
                return task, plan and without_needless_steps(task, plan, self._deadline)
            except Undecided:
                self._weights = self._weights[1:] or self._weights
        return task, None

    def why_unsolvable(self) -> Unsolvable:
        task = self.grounding.task
        if task.goal == NEVER:
            return Unsolvable(clash=self._false_goals())
        if clash := self._clash or clashing_goals(task, self._deadline):
            return Unsolvable(clash=[(n > 0, task.atoms[abs(n) - 1]) for n in dict.fromkeys(clash)])
        wished = None
        if self._proofs:
            with contextlib.suppress(Undecided):  # the verdict stands without a cause, so do not wait for one
                wished = self._planner.solve(task, self._deadline, _FIRST_SECONDS)
        return Unsolvable(
            proofs=[(op.call, self._proofs[op.call]) for op in wished or () if op.call in self._proofs]
        )

    def _false_goals(self) -> list[tuple[bool, Fact]]:
        """What made grounding find the goal false: a literal that never holds, or one and its negation."""
        seen: dict[Fact, bool] = {}
        for part in conjuncts(self._problem.goal):
            if isinstance(part, Atom | Not):
                wanted = isinstance(part, Atom)
                fact = instantiate(part if isinstance(part, Atom) else part.atom, {})
                if self.grounding.condition(part, {}) == NEVER:
                    return [(wanted, fact)]
                if seen.setdefault(fact, wanted) != wanted:
                    return [(True, fact), (False, fact)]
        return []

    def _contradicts_itself(self, task: Task, deadline: Deadline) -> bool:
        self._clash = clashing_goals(self.grounding.task, deadline)
        return bool(self._clash or (self._proofs and clashing_goals(task, deadline)))

    @cached_property
    def _possible(self) -> Task:
        return constrain(self.grounding.task, list(map(ActionConstraint, self._proofs)))

    @cached_property
    def _proofs(self) -> dict[Call, Impossible]:
        by_pattern = {
            (proof.action.lower(), *(arg and symbol(arg) for arg in proof.args)): proof
            for proof in self._problem.impossible
        }
        shapes = dict.fromkeys(tuple(item is not None for item in pattern) for pattern in by_pattern)
        found: dict[Call, Impossible] = {}
        for operator in self.grounding.task.operators:
            for shape in shapes:
                pattern = tuple(
                    item if given else None for item, given in zip(operator.call, shape, strict=False)
                )
                if pattern in by_pattern:
                    found.setdefault(operator.call, by_pattern[pattern])
        return found
