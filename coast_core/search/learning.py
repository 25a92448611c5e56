"""Turns a failed attempt at a skeleton into constraints."""

from collections.abc import Iterator, Sequence

from coast_core.failure import Failure
from coast_core.language.formula import symbol
from coast_core.search.binding import Attempt, FailedBinding
from coast_core.search.constraints import ActionConstraint, CollisionConstraint, Constraint
from coast_core.search.facts import Binding
from coast_core.search.grounding import Grounding
from coast_core.search.problem import ConstraintKind
from coast_core.search.stream_planning import StreamInstance
from coast_core.search.task import NEVER, Call, Condition, all_of, any_of

_MOST_ALTERNATIVES = 4

# What one setback shows: conditions under which the action is blocked, each with the atom that its
# :fail-effect adds, or 0 if the task has no such atom.
Blockage = frozenset[tuple[Condition, int]]


def generalise(
    kind: ConstraintKind, skeleton: Sequence[Call], attempt: Attempt, grounding: Grounding
) -> list[Constraint]:
    """Guesses that bar more than the failed prefix, the likeliest first.

    The step to blame is the furthest that failed. An earlier step may be at fault too, if the samples that
    would have suited the later one were blocked there.
    """
    assert attempt.stuck_at is not None
    blamed = attempt.stuck_at.step
    if kind != "collision":
        return [ActionConstraint(skeleton[blamed])] if kind == "action" else []
    blockages: dict[int, list[Blockage]] = {}
    for setback in {each.failures: each for each in attempt.setbacks}.values():
        if blockage := _blockage(setback, grounding):
            blockages.setdefault(setback.step, []).append(blockage)
    if blamed in blockages:
        return [_collision_constraint(skeleton[blamed], blockages[blamed])]
    earlier = sorted((step for step in blockages if step < blamed), reverse=True)[:1]
    return [
        ActionConstraint(skeleton[blamed]),
        *(_collision_constraint(skeleton[s], blockages[s]) for s in earlier),
    ]


def _collision_constraint(call: Call, blockages: list[Blockage]) -> CollisionConstraint:
    """Each sample may have had other blockers. The action is free once those of any one are gone."""
    smallest: list[Blockage] = []
    for blockage in sorted(dict.fromkeys(blockages), key=len):
        if len(smallest) < _MOST_ALTERNATIVES and not any(kept <= blockage for kept in smallest):
            smallest.append(blockage)

    # What blocks every sample has to go for certain. The rest may only have been in one posture's way.
    if common := frozenset.intersection(*smallest):
        smallest = [common]

    def blocked(atom: int | None = None) -> Condition:
        ordered = (sorted(blockage, key=repr) for blockage in smallest)
        return all_of(any_of(when for when, added in items if atom in (None, added)) for items in ordered)

    atoms = sorted({atom for blockage in smallest for _, atom in blockage if atom})
    return CollisionConstraint(call, blocked(), tuple((a, blocked(a)) for a in atoms if blocked(a) != NEVER))


def _blockage(setback: FailedBinding, grounding: Grounding) -> Blockage:
    """Empty if something failed that no change of state would mend."""
    found = []
    for instance, failure in setback.failures:
        bindings = list(_blocker_bindings(instance, failure))
        if not bindings:
            return frozenset()
        for effect in (effect for effect in instance.stream.fail_effects if effect.adds):
            for binding in bindings:
                found += [
                    (when, grounding.number(fact)) for when, fact in grounding.instances(effect, binding)
                ]
    return frozenset(found)


def _blocker_bindings(instance: StreamInstance, failure: Failure) -> Iterator[Binding]:
    """The stream's inputs, and for a stream with :fluents, the fact about each object that it blames."""
    inputs = dict(zip(instance.stream.inputs, instance.inputs, strict=True))
    if not instance.stream.fluents:
        yield inputs
        return
    pattern, facts = instance.stream.fluents[0], instance.fluents[0]
    blamed = set(map(symbol, failure.objects))
    about_blamed = [fact for fact in facts if fact[1] in blamed]
    if {fact[1] for fact in about_blamed} == blamed:
        for fact in about_blamed:
            yield inputs | dict(zip(pattern.terms, fact[1:], strict=False))
