"""The queue of Algorithm 1: sets of constraints that are waiting for a task plan."""

from collections.abc import Sequence

from coast_core.search.constraints import Constraint, SequenceConstraint

Constraints = tuple[Constraint, ...]


class Frontier:
    """One round's queue. It gives out a bounded number of entries, so that every round ends.

    A guess adds an action or collision constraint, which may bar feasible plans. Guesses come first, and
    the most constrained first. A detour adds only the failed prefix. Every other detour is the one with
    the fewest guesses behind it, and that line bars nothing but failed prefixes: it reaches every skeleton.
    """

    def __init__(self, guesses: int, detours: int) -> None:
        self._guesses: list[Constraints] = [()]
        self._detours: list[Constraints] = []
        self._guesses_left, self._detours_left = guesses + 1, detours

    def push(self, entry: Constraints, guesses: Sequence[Constraint], failed: SequenceConstraint) -> None:
        self._guesses += [(*entry, guess) for guess in reversed(guesses) if guess not in entry]
        self._detours.append((*entry, failed))

    def pop(self) -> Constraints | None:
        if self._guesses and self._guesses_left:
            self._guesses_left -= 1
            return self._guesses.pop()
        if not self._detours or not self._detours_left:
            return None
        self._detours_left -= 1
        entry = self._detours[-1] if self._detours_left % 2 else min(self._detours, key=_count_guesses)
        self._detours.remove(entry)
        return entry


def _count_guesses(entry: Constraints) -> int:
    return sum(not isinstance(constraint, SequenceConstraint) for constraint in entry)
