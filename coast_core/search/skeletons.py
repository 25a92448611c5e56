"""Proposes task plans under constraints, and proves it when there can be none."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from coast_core.deadline import Deadline
from coast_core.failure import Impossible
from coast_core.language.formula import Atom, Forall, Formula, Not, conjuncts, symbol
from coast_core.search.constraints import ActionConstraint, constrain
from coast_core.search.contradiction import clashing_goals
from coast_core.search.facts import Binding, Fact, instantiate
from coast_core.search.fast_downward import Undecided
from coast_core.search.frontier import Constraints
from coast_core.search.grounding import Grounding
from coast_core.search.joins import Ranges
from coast_core.search.problem import Problem
from coast_core.search.pruning import without_needless_steps
from coast_core.search.task import NEVER, Call, Condition, Operator, Task, requirements
from coast_core.search.task_planner import GREEDY, TaskPlanner, search

_FIRST_SECONDS = 0.5  # for the task planner; proving that constraints leave no plan can take far longer


@dataclass(eq=False)
class Unsolvable(Exception):
    """No task plan exists. It has at most one cause: proofs about needed actions, or the goal's literals."""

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
        self._problem, self._planner, self._deadline, self._ranges = problem, planner, deadline, ranges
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
            return Unsolvable(clash=self._goals_needing(clash))
        return Unsolvable(proofs=self._needed_proofs() if self._proofs else ())

    def _needed_proofs(self) -> list[tuple[Call, Impossible]]:
        """Those that a plan would break. It avoids each that it can, so no needless step is blamed."""
        blamed: list[tuple[Call, Impossible]] = []
        kept, tried = set[Impossible](), set[Impossible]()
        plan = self._plan_despite(kept)
        while plan is not None:
            blamed = [(op.call, self._proofs[op.call]) for op in plan if op.call in self._proofs]
            if (proof := next((each for _, each in blamed if each not in tried), None)) is None:
                break
            tried.add(proof)
            if (other := self._plan_despite(kept | {proof})) is None:
                return sorted(blamed, key=lambda each: each[1] != proof)
            kept, plan = kept | {proof}, other
        return blamed

    def _plan_despite(self, kept: set[Impossible]) -> list[Operator] | None:
        """A task plan that heeds only these proofs."""
        barred = [ActionConstraint(call) for call, proof in self._proofs.items() if proof in kept]
        task = constrain(self.grounding.task, barred)
        with contextlib.suppress(Undecided):  # the verdict stands without a cause, so do not wait for one
            plan = self._planner.solve(task, self._deadline, _FIRST_SECONDS)
            return plan and without_needless_steps(task, plan, self._deadline)
        return None

    def _goals_needing(self, atoms: Sequence[int]) -> list[tuple[bool, Fact]]:
        """The goal's own literals for some of the task's, in which definitions stand for derived atoms."""
        needs = {n: (wanted, fact) for wanted, fact, meant in self._goals() for n in requirements(meant)}
        return list(dict.fromkeys(needs[n] for n in atoms)) if needs.keys() >= set(atoms) else []

    def _false_goals(self) -> list[tuple[bool, Fact]]:
        """What made grounding find the goal false: a literal that never holds, or one and its negation."""
        seen: dict[Fact, bool] = {}
        for wanted, fact, meant in self._goals():
            if meant == NEVER:
                return [(wanted, fact)]
            if seen.setdefault(fact, wanted) != wanted:
                return [(True, fact), (False, fact)]
        return []

    def _goals(self) -> Iterator[tuple[bool, Fact, Condition]]:
        """Each literal that the goal needs, with what it means in the task."""
        for literal, binding in self._literals(self._problem.goal, {}):
            atom = literal if isinstance(literal, Atom) else literal.atom
            yield atom is literal, instantiate(atom, binding), self.grounding.condition(literal, binding)

    def _literals(self, formula: Formula, binding: Binding) -> Iterator[tuple[Atom | Not, Binding]]:
        for part in conjuncts(formula):
            if isinstance(part, Atom | Not):
                yield part, binding
            elif isinstance(part, Forall):
                for names in product(*map(self._ranges.of, part.variables.values())):
                    values = dict(zip(part.variables, names, strict=True))
                    yield from self._literals(part.body, {**binding, **values})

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
