"""Finds parts of a goal that can never hold together, without a search."""

from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from coast_core.deadline import Deadline
from coast_core.search.task import ALWAYS, Condition, Task, requirements

_MOST_ATOMS = 5_000  # the table of pairs grows with the square
_MOST_WORK = 20_000_000  # atoms times operators; about a second


def clashing_goals(task: Task, deadline: Deadline) -> tuple[int, int] | None:
    """Two goal literals that no reachable state has at once, or twice one that none has at all.

    This is reachability of pairs (the h^2 relaxation), so a result is a proof and None proves nothing.
    """
    count = len(task.atoms)
    if count > _MOST_ATOMS or count * len(task.operators) > _MOST_WORK:
        return None

    def plain(condition: Condition) -> list[int]:
        return [
            part for part in requirements(condition) if isinstance(part, int) and abs(part) not in task.layers
        ]

    # Literals index the table directly: negative ones count from its end.
    together = np.zeros((2 * count + 1, 2 * count + 1), dtype=bool)
    start = [atom if atom in task.initial else -atom for atom in range(1, count + 1)]
    together[np.ix_(start, start)] = True
    rules = []
    for operator in task.operators:
        made = [literal for _, literal in operator.effects]
        certain = [literal for condition, literal in operator.effects if condition == ALWAYS]
        ended = [-literal for literal in certain if literal > 0 or -literal not in made]
        rules.append((plain(operator.precondition), [n for n in made if n not in ended], ended))
    size = -1
    while size < (size := int(np.count_nonzero(together))):
        for needed, made, ended in rules:
            deadline.check()
            _apply(together, needed, made, ended)
    pairs = sorted(combinations_with_replacement(plain(task.goal), 2), key=lambda pair: pair[0] != pair[1])
    return next((pair for pair in pairs if not together[pair]), None)


def _apply(together: NDArray[np.bool_], needed: list[int], made: list[int], ended: list[int]) -> None:
    beside = together.diagonal() & together[needed].all(axis=0)
    if beside[needed].all():
        beside[ended] = False
        beside[made] = True
        together[made] |= beside
        together[:, made] |= beside[:, None]
