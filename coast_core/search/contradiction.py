"""Finds parts of a goal that can never hold together, without a search."""

from collections.abc import Iterable
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from coast_core.deadline import Deadline
from coast_core.search.task import ALWAYS, Condition, Operator, Task, requirements

_MOST_ATOMS = 1_000  # the table of pairs grows with the square


def clashing_goals(task: Task, deadline: Deadline) -> tuple[int, int] | None:
    """Two goal literals that no reachable state has at once, or twice one that none has at all.

    This is reachability of pairs (the h^2 relaxation) among the atoms nearest the goal. Ignoring the other
    atoms only allows more, so a result is a proof and None proves nothing.
    """
    atoms = _nearest_the_goal(task)
    # Rows of the table. Those of negative literals count from its end.
    rows = {sign * atom: sign * row for row, atom in enumerate(atoms, start=1) for sign in (1, -1)}

    def rows_of(literals: Iterable[int]) -> tuple[int, ...]:
        return tuple(rows[literal] for literal in literals if literal in rows)

    together = np.zeros((len(rows) + 1, len(rows) + 1), dtype=bool)
    start = rows_of(atom if atom in task.initial else -atom for atom in atoms)
    together[np.ix_(start, start)] = True
    rules = {}  # as keys, since many operators look alike here
    for operator in task.operators:
        made = rows_of(literal for _, literal in operator.effects)
        certain = rows_of(literal for condition, literal in operator.effects if condition == ALWAYS)
        ended = tuple(-row for row in certain if row > 0 or -row not in made)
        needed = rows_of(_plain(operator.precondition, task))
        rules[needed, tuple(row for row in made if row not in ended), ended] = True
    size = -1
    while size < (size := int(np.count_nonzero(together))):
        for rule in rules:
            deadline.check()
            _apply(together, *map(list, rule))
    goals = [literal for literal in _plain(task.goal, task) if literal in rows]
    pairs = sorted(combinations_with_replacement(goals, 2), key=lambda pair: pair[0] != pair[1])
    return next((pair for pair in pairs if not together[rows_of(pair)]), None)


def _plain(condition: Condition, task: Task) -> list[int]:
    """The literals that must hold, but for derived ones."""
    return [n for n in requirements(condition) if isinstance(n, int) and abs(n) not in task.layers]


def _nearest_the_goal(task: Task) -> list[int]:
    """The goal's atoms, then those that are needed to achieve it, and so on, breadth first."""
    achievers: dict[int, list[Operator]] = {}
    for operator in task.operators:
        for _, literal in operator.effects:
            achievers.setdefault(literal, []).append(operator)
    queue = _plain(task.goal, task)
    seen = set(queue)
    for wanted in queue:
        for operator in achievers.get(wanted, ()):
            queue += (new := [n for n in _plain(operator.precondition, task) if n not in seen])
            seen.update(new)
    return list(dict.fromkeys(map(abs, queue)))[:_MOST_ATOMS]


def _apply(together: NDArray[np.bool_], needed: list[int], made: list[int], ended: list[int]) -> None:
    beside = together.diagonal() & together[needed].all(axis=0)
    if beside[needed].all():
        beside[ended] = False
        beside[made] = True
        together[made] |= beside
        together[:, made] |= beside[:, None]
