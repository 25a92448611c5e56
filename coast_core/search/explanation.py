"""Puts the search into words: what each iteration did, and why there is no plan."""

from collections import Counter
from collections.abc import Iterable, Sequence

from coast_core.failure import Failure
from coast_core.search.constraints import ActionConstraint, CollisionConstraint, Constraint
from coast_core.search.facts import Fact
from coast_core.search.loop import Iteration
from coast_core.search.problem import Problem
from coast_core.search.skeletons import Unsolvable
from coast_core.search.task import Call, Condition, Task

_MOST_NAMES = 6
_REASONS = {  # with objects, and without
    "collision": ("{} in the way", "every try collides"),
    "no_path": ("no path was found; {} in the way", "no collision-free path was found"),
    "no_placement": ("there is no room; {} in the way", "there is no room"),
    "no_grasp": ("", "no grasp fits"),
    "out_of_reach": ("", "it is out of the arm's reach"),
}
# These are about the object itself, so they say more than whatever another sample happened to hit.
_INHERENT = frozenset({"too_thin", "too_heavy", "would_topple", "no_hold"})

Cause = tuple[Call, str, Failure]  # the action, its stream, and how that failed


class Record:
    """Counts the failures of one request."""

    def __init__(self, problem: Problem) -> None:
        self._vocabulary, self._goal = problem.vocabulary, problem.goal
        self._doubts = problem.doubts
        self._stuck = {each.args[0]: each.failure for each in problem.impossible if len(each.args) == 1}
        self.iterations = 0
        self._counts: Counter[Cause] = Counter()
        self._dead_ends: Counter[Cause] = Counter()
        self._obstructions: Counter[Cause] = Counter()
        self._first_skeleton: Sequence[Call] = ()  # what the goal needs if nothing is in the way

    def add(self, iteration: Iteration) -> Cause | None:
        """Returns the failure that best explains the iteration."""
        self.iterations += 1
        attempt, skeleton = iteration.attempt, iteration.skeleton
        if attempt is None or skeleton is None:
            return None
        self._first_skeleton = self._first_skeleton or skeleton
        failures = [pair for setback in attempt.setbacks for pair in setback.failures]
        self._counts.update((skeleton[each.step], each.stream.name, failure) for each, failure in failures)
        if (stuck := attempt.stuck_at) is None:
            return None
        seen = Counter(failure for instance, failure in failures if instance is stuck)
        # A sample that only collided got further than one with no posture; the fewest objects say the most.
        best = min(seen, key=lambda f: (f.reason == "out_of_reach", not f.objects, len(f.objects), -seen[f]))
        cause = (skeleton[stuck.step], stuck.stream.name, best)
        movable = isinstance(iteration.learnt, CollisionConstraint)
        (self._obstructions if movable else self._dead_ends)[cause] += 1
        return cause if movable else self._most_telling(cause)

    def _most_telling(self, cause: Cause) -> Cause:
        """In place of a collision, the most frequent inherent reason for which the same action failed."""
        if cause[2].reason != "collision":
            return cause
        inherent = (each for each in self._counts if each[0] == cause[0] and each[2].reason in _INHERENT)
        return max(inherent, key=self._counts.__getitem__, default=cause)

    def rows(self) -> list[tuple[str, tuple[str, ...], str, str, tuple[str, ...], int]]:
        """Action, arguments, stream, reason, objects and count; the most frequent first."""
        names = self._vocabulary.names
        merged: Counter[tuple[str, tuple[str, ...], str, str, tuple[str, ...]]] = Counter()
        for (call, stream, failure), count in self._counts.items():
            args = tuple(names[arg] for arg in call[1:])
            merged[call[0], args, stream, failure.reason, failure.objects] += count
        return [(*key, count) for key, count in merged.most_common()]

    def why_no_plan(self, opening: str, repeating: Iterable[str]) -> str:
        message = opening
        dead_ends, obstructions = (
            Counter({cause: count for cause, count in causes.items() if cause[0] in self._first_skeleton})
            for causes in (self._dead_ends, self._obstructions)
        )
        if causes := dead_ends or obstructions or self._dead_ends or self._obstructions:
            message += f": {self._worst(causes)}"
            if causes is obstructions and self._dead_ends:
                message += f" In clearing the way, {self._worst(self._dead_ends)}"
        else:
            message += "; nothing had failed yet, so more time may be all that it needs."
        return message + "".join(f" Stream '{name}' keeps yielding the same value." for name in repeating)

    def _worst(self, causes: Counter[Cause]) -> str:
        by_call = Counter[Call]()
        for cause, count in causes.items():
            by_call[cause[0]] += count
        worst = by_call.most_common(1)[0][0]
        commonest = next(cause for cause, _ in causes.most_common() if cause[0] == worst)
        call, stream, failure = self._most_telling(commonest)
        stuck = [describe(self._stuck[name]) for name in failure.objects if name in self._stuck]
        more = f" It cannot be moved: {stuck[0]}." if stuck else ""
        return f"{self.call(call)} fails in stream '{stream}', because {describe(failure)}.{more}"

    def why_unsolvable(self, proof: Unsolvable) -> tuple[bool, str]:
        """Whether it is proved of the world, and not only of the domain's model; and the message."""
        self._counts.update(
            (call, impossible.stream, impossible.failure) for call, impossible in proof.proofs
        )
        clash = [
            (true, (fact[0], *(self._vocabulary.names[name] for name in fact[1:])))
            for true, fact in proof.clash
        ]
        doubts = (doubt(clash, [each for _, each in proof.proofs]) for doubt in self._doubts)
        if limit := next(filter(None, doubts), ""):
            cause = self._cause(proof, proved=False)
            return False, f"No plan was found: {cause} There may be one all the same, as {limit}."
        return True, f"There is no plan: {self._cause(proof, proved=True)}"

    def _cause(self, proof: Unsolvable, proved: bool) -> str:
        if proof.proofs:
            call, impossible = proof.proofs[0]
            because = describe(impossible.failure)
            return f"{self.call(call)} is impossible, because {because}." if proved else f"{because}."
        parts = [self._literal(*literal) for literal in proof.clash]
        if len(parts) == 2 and proved:
            return f"the goal contradicts itself, as {parts[0]} and {parts[1]} never hold together."
        aim = f"leads to {' and '.join(parts)}" if parts else "reaches the goal"
        if proved and not parts:
            aim += ", whatever the geometry"
        useful = self._vocabulary.domain.leading_to(self._goal)
        needed = (kinds for action in useful for kinds in action.parameters.values())
        present = set().union(*self._vocabulary.types.values())
        absent = sorted({min(kinds) for kinds in needed if present.isdisjoint(kinds)})
        hint = f" Nothing in the scene has the type {' or '.join(absent)}." if absent else ""
        return f"no sequence of actions {aim}.{hint}"

    def call(self, call: Sequence[str]) -> str:
        return self._vocabulary.write(call[0], call[1:])

    def constraint(self, constraint: Constraint, task: Task) -> str:
        if isinstance(constraint, ActionConstraint):
            return f"action: never {self.call(constraint.call)}"
        if isinstance(constraint, CollisionConstraint):
            condition = self._condition(constraint.condition, task)
            return f"collision: no {self.call(constraint.call)} while {condition}"
        return f"sequence: never start with {' '.join(map(self.call, constraint.prefix))}"

    def _condition(self, condition: Condition, task: Task) -> str:
        if isinstance(condition, int):
            return self._literal(condition > 0, task.atoms[abs(condition) - 1])
        parts = (self._condition(part, task) for part in condition.parts)
        return f"({' '.join(['and' if condition.needs_all else 'or', *parts])})"

    def _literal(self, true: bool, fact: Fact) -> str:
        return self.call(fact) if true else f"(not {self.call(fact)})"


def describe(failure: Failure) -> str:
    if failure.detail:
        return failure.detail
    names = list(failure.objects[:_MOST_NAMES])
    if len(failure.objects) > _MOST_NAMES:
        names.append(f"{len(failure.objects) - _MOST_NAMES} more")
    listed = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
    if failure.reason not in _REASONS:
        return f"of {failure.reason} ({listed})" if names else f"of {failure.reason}"
    with_objects, without = _REASONS[failure.reason]
    if not (names and with_objects):
        return without
    cause = with_objects.format(f"{listed} {'are' if len(names) > 1 else 'is'}")
    return f"{cause} ({contacts})" if (contacts := failure._contacts()) else cause
