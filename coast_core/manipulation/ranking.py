"""Takes proposals in the order of their cost, where a part of that is dear to find."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from coast_core import tuning
from coast_core.model.pose import Array, Indices, Mask

# Named terms, in the seconds of motion that one would give to be rid of each fault.
Costs = Mapping[str, NDArray[np.floating]]


def total(costs: Costs, count: int) -> Array:
    return np.zeros(count) + sum(costs.values())


class Ranking:
    """Of the proposals that are `waiting`. Their `costs` are the cheap part, and may be raised meanwhile.

    `look` tells for some rows which of them are of any use, and the rest of their cost.
    """

    def __init__(self, waiting: Mask, costs: Array, look: Callable[[Indices], tuple[Mask, Array]]) -> None:
        self.costs, self._waiting, self._look = costs, waiting.copy(), look
        self._unseen, self._dear = waiting.copy(), np.full(len(costs), tuning.USUAL_POSTURE)

    def take(self) -> int | None:
        """The best that is left. Once enough useful ones have been looked at, it is the best of those."""
        chunk, useful = tuning.ENOUGH_LOOKS, 0
        while len(rows := self._waiting.nonzero()[0]):
            if useful >= tuning.ENOUGH_LOOKS:
                rows = rows[~self._unseen[rows]]
            costs = self.costs[rows] + self._dear[rows]
            if not self._unseen[best := int(rows[costs.argmin()])]:
                self._waiting[best] = False
                return best
            rows = rows[costs.argsort(kind="stable")]
            rows = rows[self._unseen[rows]][:chunk]
            self._waiting[rows], self._dear[rows] = self._look(rows)
            self._unseen[rows] = False
            chunk, useful = 2 * chunk, useful + int(self._waiting[rows].sum())
        return None
