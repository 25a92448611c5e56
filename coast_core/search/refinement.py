"""Gives a task plan its stream instances, and reads its steps back once those are bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from coast_core.language.formula import ROOT_TYPE
from coast_core.search.facts import Fact
from coast_core.search.joins import Ranges
from coast_core.search.problem import Problem
from coast_core.search.sampling import Value
from coast_core.search.stream_planning import (
    GeometricState,
    GeometricStep,
    StreamInstance,
    StreamObject,
    Term,
    stream_plan,
)
from coast_core.search.task import Call, Operator, Task


@dataclass(frozen=True, eq=False)
class BoundStep:
    """The values of an action's stream objects by name, and the changeable facts after it."""

    call: Call
    inputs: Mapping[str, Any]
    outputs: Mapping[str, Any]
    facts: Sequence[Fact]
    geometric_facts: Sequence[tuple[Any, ...]] = ()  # those that it adds, with their values


@dataclass(frozen=True, eq=False)
class Candidate:
    task: Task
    plan: Sequence[Operator]
    steps: Sequence[GeometricStep]
    instances: Sequence[StreamInstance]

    @property
    def skeleton(self) -> list[Call]:
        return [operator.call for operator in self.plan]

    def bound(self, values: Mapping[Term, Value]) -> list[BoundStep]:
        def named(terms: Mapping[str, Term]) -> dict[str, Any]:
            return {
                name[1:]: values[term].content for name, term in terms.items() if not isinstance(term, str)
            }

        def valued(facts: Sequence[Fact]) -> list[tuple[Any, ...]]:
            return [(fact[0], *[values[term].content for term in fact[1:]]) for fact in facts]

        return [
            BoundStep(step.call, named(step.inputs), named(step.outputs), facts, valued(step.added))
            for step, facts in zip(self.steps, _facts_along(self.task, self.plan)[1:], strict=True)
        ]


class Refiner:
    """`known` holds the values of the objects, and of the stream objects in the initial state."""

    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self._domain, self._ranges = problem.domain, ranges
        made = (kinds for stream in problem.domain.streams.values() for kinds in stream.outputs.values())
        declared = frozenset(problem.domain.task.parents).union(*problem.vocabulary.types.values())
        self._object_types = declared.difference([ROOT_TYPE], *made)
        self.known: dict[Term, Value] = {key: Value(name) for key, name in problem.vocabulary.names.items()}
        self._geometric_facts = list(map(self._with_stream_objects, problem.geometric_facts))

    def candidate(self, task: Task, plan: Sequence[Operator], static_facts: Sequence[Fact]) -> Candidate:
        """The paper's StreamPlan."""
        symbolic: list[list[Fact]] = [[] for _ in plan]
        if read := self._domain.symbolic_predicates_read:
            static = [fact for fact in static_facts if fact[0] in read]
            symbolic = [static + [f for f in facts if f[0] in read] for facts in _facts_along(task, plan)]
        state = GeometricState(self._geometric_facts, self._ranges, self._object_types)
        calls = [step.call for step in plan]
        return Candidate(task, plan, *stream_plan(self._domain, state, calls, symbolic))

    def _with_stream_objects(self, fact: Fact) -> Fact:
        terms: list[Term] = []
        for item in fact[1:]:
            terms.append(item if isinstance(item, str) else StreamObject(f"{fact[0]}0"))
            self.known.setdefault(terms[-1], Value(item))
        return (fact[0], *terms)


def _facts_along(task: Task, plan: Sequence[Operator]) -> list[list[Fact]]:
    atoms = ((), *task.atoms)
    return [list(map(atoms.__getitem__, sorted(state))) for state in task.states(plan)]
