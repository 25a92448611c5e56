"""Adaptive binding: finds values for all the stream objects of one stream plan.

It binds the instances in order. When one fails, it goes back to whichever of the instances that could be
at fault has been tried least, takes that one's next sample, and goes on from there. Whatever did not
depend on the change keeps its value.
"""

from collections import Counter
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.language.formula import symbol
from coast_core.search.fluents import FluentTables
from coast_core.search.sampling import Sampler, SampleStore, Value
from coast_core.search.stream_planning import StreamInstance, StreamObject, Term

_REVISIT_PROBABILITY = 0.3
_STEPS_WORTH_SAVING = 16

Choices = dict[Hashable, int]  # which of its samples each instance takes, for given inputs


@dataclass(frozen=True, eq=False)
class FailedBinding:
    """One failed attempt to bind a stream plan: its failure, and those of other tests of the same step."""

    failures: tuple[tuple[StreamInstance, Failure], ...]

    @property
    def step(self) -> int:
        return self.failures[0][0].step


@dataclass(eq=False)
class Attempt:
    """`stuck_at` is the furthest instance that failed, or None once every instance is bound."""

    values: dict[Term, Value]
    setbacks: list[FailedBinding] = field(default_factory=list)
    stuck_at: StreamInstance | None = None


class Binder:
    """Serves one request, and starts each skeleton from the samples that the last one had chosen."""

    def __init__(
        self, store: SampleStore, known: Mapping[Term, Value], rng: np.random.Generator, deadline: Deadline
    ) -> None:
        self._store, self._known, self._rng, self._deadline = store, known, rng, deadline
        self.choices: Choices = {}
        self._tables = FluentTables({}, ())
        self.attempt = Attempt({})

    def bind(self, stream_plan: Sequence[StreamInstance], patience: int, revisit: bool) -> Attempt:
        """Give up after `patience` failures that get no further. `revisit` goes back to old samples too."""
        attempt = self.attempt = Attempt(dict(self._known))
        self._tables = FluentTables(attempt.values, stream_plan)
        order = _cheap_first(stream_plan, self._tables.terms)
        makers: dict[Term, int] = {
            output: position for position, instance in enumerate(order) for output in instance.outputs
        }
        tries: Counter[tuple[int, int]] = Counter()
        seen: set[tuple[int, Failure]] = set()
        position, furthest, spent = 0, -1, 0.0
        while position < len(order):
            self._deadline.check()
            instance, draws = order[position], self._store.draws
            failure = self._bind(instance)
            if failure is None:
                position += 1
                continue
            if failure.hint is not None and self._store.draws > draws:
                for at in {makers[term] for term in instance.inputs if term in makers}:
                    self._sampler(order[at])[0].hints.append(failure.hint)
            cost = _cost(
                instance, failure, fresh=self._store.draws > draws, familiar=(position, failure) in seen
            )
            seen.add((position, failure))
            failed = (instance, failure), *self._other_failed_tests(order, position)
            attempt.setbacks.append(FailedBinding(failed))
            if position > furthest:
                furthest, spent, attempt.stuck_at = position, 0.0, instance
                best_choices = dict(self.choices)
            suspects = self._suspects(order, makers, position, failure, revisit)
            if _only_the_plan_is_in_the_way(instance, failure, makers):
                cost /= max(1.0, order[furthest].step / _STEPS_WORTH_SAVING)
            spent += cost
            if spent >= patience or not suspects:
                # The samples tried since were no better, and a stream's first ones are its likeliest.
                self.choices = best_choices
                return attempt
            culprit = min(suspects, key=lambda at: ((tries[position, at] + 1) * suspects[at], -at))
            tries[position, culprit] += 1
            if culprit != position:
                self._choose_another(order[culprit], revisit)
            position = culprit
        attempt.stuck_at = None
        return attempt

    def vary(self, instance: StreamInstance, attempt: Attempt) -> None:
        """Have the next binding take a new sample for an instance that `attempt` has bound."""
        self.attempt, self._tables = attempt, FluentTables(attempt.values, [instance])
        sampler, key = self._sampler(instance)
        count = len(sampler.samples)
        self.choices[key] = int(self._rng.integers(count)) if sampler.exhausted and count else count

    def _sampler(self, instance: StreamInstance) -> tuple[Sampler, Hashable]:
        """The instance's sampler, and the key of its choice, which outlasts changes to its fluents."""
        inputs = tuple(map(self.attempt.values.__getitem__, instance.inputs))
        fluents = tuple(map(self._tables.of, instance.fluents))
        sampler = self._store.sampler(instance.stream, instance.identity, inputs, fluents)
        return sampler, (instance.identity, inputs)

    def _bind(self, instance: StreamInstance) -> Failure | None:
        sampler, key = self._sampler(instance)
        choice = self.choices.get(key, 0)
        failure = None
        while failure is None and len(sampler.samples) <= choice:
            self._deadline.check()
            failure = self._store.draw(sampler)
        if not sampler.samples:
            return failure
        choice = self.choices[key] = choice % len(sampler.samples)
        for term, value in zip(instance.outputs, sampler.samples[choice], strict=True):
            self._tables.assign(term, value)
        return None

    def _choose_another(self, instance: StreamInstance, revisit: bool) -> None:
        sampler, key = self._sampler(instance)
        count = len(sampler.samples)
        choice = self.choices[key] + 1
        if revisit and self._rng.random() < _REVISIT_PROBABILITY:
            # Each old sample keeps a fixed chance however many follow it, so every combination comes up.
            choice = min(int(1 / (1 - self._rng.random())) - 1, count)
        self.choices[key] = choice

    def _other_failed_tests(
        self, order: Sequence[StreamInstance], position: int
    ) -> Iterable[tuple[StreamInstance, Failure]]:
        """Run the failed test's siblings too, so that one failure shows every blocker."""
        failed = order[position]
        if failed.outputs or not failed.stream.fail_effects:
            return
        unbound = {output for later in order[position:] for output in later.outputs}
        for instance in order[position + 1 :]:
            is_sibling = (
                instance.step == failed.step and instance.stream.fail_effects and not instance.outputs
            )
            if is_sibling and unbound.isdisjoint(_terms(instance)) and (failure := self._bind(instance)):
                yield instance, failure

    def _suspects(
        self,
        order: Sequence[StreamInstance],
        makers: Mapping[Term, int],
        position: int,
        failure: Failure,
        revisit: bool,
    ) -> dict[int, int]:
        """The positions whose next sample could mend the failure, each with how rarely to try it."""

        def ancestry(terms: Iterable[Term]) -> set[int]:
            found, waiting = set(), list(terms)
            while waiting:
                term = waiting.pop()
                if isinstance(term, StreamObject) and term in makers and makers[term] not in found:
                    found.add(makers[term])
                    waiting += order[makers[term]].inputs
            return found

        instance = order[position]
        blamed = set(map(symbol, failure.objects))
        blocking = [
            term for facts in instance.fluents for fact in facts if fact[1] in blamed for term in fact[2:]
        ]
        near = {
            makers[term]
            for term in (*instance.inputs, *blocking)
            if isinstance(term, StreamObject) and term in makers
        }
        weights = {at: 1 if at in near else 2 for at in ancestry((*instance.inputs, *blocking))}
        for at in near.difference(makers.get(term) for term in instance.inputs):
            weights[at] = max(1, len(blamed) - 1)  # where many are in the way, to shift one seldom helps
        for at in weights.keys() - ancestry(instance.inputs):  # every step since then must be bound again
            weights[at] *= max(1, (instance.step - order[at].step) // _STEPS_WORTH_SAVING)
        weights[position] = 2 if near and not instance.stream.deferred else 1
        if revisit:  # any earlier value may matter through the fluents, if only by how it steered a sampler
            rest = [at for at in range(position) if at not in weights and order[at].outputs]
            if any(order[at].fluents for at in weights):
                weights.update(dict.fromkeys(rest, 2 * len(rest)))
        return {at: weight for at, weight in weights.items() if self._has_more(order[at], at == position)}

    def _has_more(self, instance: StreamInstance, failed: bool) -> bool:
        sampler, _ = self._sampler(instance)
        return not sampler.exhausted or (not failed and len(sampler.samples) > 1)


def _cost(instance: StreamInstance, failure: Failure, fresh: bool, familiar: bool) -> float:
    """How much patience a failure uses up."""
    if not fresh:  # only remembered from an earlier attempt
        return 0.25
    if instance.stream.deferred:
        return 4
    # When the same movable objects are in the way again, a constraint is likelier to help than a sample.
    movable = {fact[1] for facts in instance.fluents for fact in facts}
    return 2 if familiar and failure.objects and movable.issuperset(map(symbol, failure.objects)) else 1


def _only_the_plan_is_in_the_way(instance: StreamInstance, failure: Failure, made: Container[Term]) -> bool:
    """Then other samples may mend it, and the more steps are bound, the more it costs to give up."""
    blamed = set(map(symbol, failure.objects))
    placed = (fact for facts in instance.fluents for fact in facts if fact[1] in blamed)
    return bool(blamed) and blamed == {fact[1] for fact in placed if any(term in made for term in fact[2:])}


def _terms(instance: StreamInstance) -> Iterable[Term]:
    yield from instance.inputs
    for facts in instance.fluents:
        for fact in facts:
            yield from fact[1:]


def _cheap_first(stream_plan: Sequence[StreamInstance], in_fluents: Set[Term]) -> list[StreamInstance]:
    """Deferred instances go last, with all that needs their outputs."""
    early, late = [], []
    made_late: set[Term] = set()
    shows_in_fluents = False
    for instance in stream_plan:
        needed = _terms(instance) if shows_in_fluents else instance.inputs
        if instance.stream.deferred or not made_late.isdisjoint(needed):
            late.append(instance)
            shows_in_fluents |= not in_fluents.isdisjoint(instance.outputs)
            made_late.update(instance.outputs)
        else:
            early.append(instance)
    return early + late
