"""Takes candidates in the order of their cost, where part of that is dear to find."""

from collections.abc import Callable

import numpy as np

from coast_core.backends.estimator import Estimates
from coast_core.model.pose import Array, Indices

BLOCKER, HOPELESS = 10.0, 100.0
_FIRST_CHUNK, _LARGEST_CHUNK = 4, 16
_ENOUGH = 6
_USUAL = 0.6  # seconds that the dear part is guessed at


def ranked(found: Estimates) -> tuple[Array, Array]:
    """One number to sort each by, and its posture."""
    costs = found.seconds + BLOCKER * found.blockers + np.where(found.feasible, 0.0, HOPELESS)
    return costs.clip(max=2 * HOPELESS), found.postures


class Ranking:
    """`known` holds the cheap part of each cost, and may be raised meanwhile. `estimator` gives the rest."""

    def __init__(self, known: Array, estimator: Callable[[Indices], Array]) -> None:
        self.known, self._estimator = known, estimator
        self.forget()

    def forget(self) -> None:
        """Look at every candidate afresh."""
        self.estimated, self._unseen = np.full(len(self.known), _USUAL), np.ones(len(self.known), dtype=bool)

    def best(self, most_looks: int = 10**9) -> int | None:
        """It is the best of those seen, once `most_looks` have been looked at or enough were feasible."""
        chunk, feasible = _FIRST_CHUNK, 0
        while len(self.known):
            costs = self.known + self.estimated
            if most_looks <= 0 or feasible >= _ENOUGH:
                costs[self._unseen] = np.inf
            if costs[best := int(costs.argmin())] == np.inf:
                return None
            if not self._unseen[best]:
                return best
            waiting = (self._unseen & (costs < np.inf)).nonzero()[0]
            chosen = waiting[costs[waiting].argsort(kind="stable")[:chunk]]
            found = self._estimator(chosen)
            self.estimated[chosen], self._unseen[chosen] = found, False
            feasible += int(np.count_nonzero(found < BLOCKER))
            chunk, most_looks = min(2 * chunk, _LARGEST_CHUNK), most_looks - chunk
        return None

    def drop(self, index: int) -> None:
        self.known[index] = np.inf
