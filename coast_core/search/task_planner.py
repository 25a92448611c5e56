"""The task planner: three searches in turn, from the one with the shortest plans to the most robust."""

import math
from contextlib import suppress
from typing import Protocol

import numpy as np

from coast_core.deadline import Deadline
from coast_core.search.compiled import best_first
from coast_core.search.compiled.relaxed_plan import relaxation_for
from coast_core.search.compiled.rules import Ints, Rules, rules_of
from coast_core.search.fast_downward import FastDownward, Refutation, Undecided
from coast_core.search.pruning import without_needless_steps
from coast_core.search.relevance import relevant_part
from coast_core.search.task import ALWAYS, NEVER, Operator, Task

# Work is the number of estimates times the size of the task. Unlike time, it is the same on any machine.
_WORK_PER_SECOND = 400_000_000
_CAREFUL_SHARE, _GREEDY_SHARE = 0.1, 0.3  # of the seconds that the task planner is given
_LONGEST_SHARED = 8.0  # seconds; past that, only Fast Downward gets more
_WORK_AT_ONCE = 3_000_000  # between two looks at the deadline
_WEIGHT, GREEDY = 2, 0
_ESTIMATES_PER_GOAL = 4  # that the greedy search always gets, so that a large but easy task gets through
_FIRST_NODES = 512
_MOST_EDGES = 2**23


class TaskPlanner(Protocol):
    def solve(
        self, task: Task, deadline: Deadline, seconds: float, refute: Refutation | None = None
    ) -> list[Operator] | None:
        """A plan, or None if there provably is none.

        Raises `Undecided` after about `seconds` of work. With `refute` it goes on until that or the
        search has an answer.
        """


class Portfolio:
    """Weighted A* finds nearly the shortest plan, and unlike greedy search it puts no plan off for ever.

    Where it stalls, a greedy search with preferred operators follows, and then Fast Downward's LAMA.
    """

    def __init__(self) -> None:
        self._last_resort = FastDownward()
        # The kernels compile, or load from the cache, before any request's time runs.
        task = Task((("done",),), frozenset(), 1, (Operator(("do",), ALWAYS, ((ALWAYS, 1),)),))
        without_needless_steps(task, self.solve(task, Deadline(math.inf), 1.0) or [], Deadline(math.inf))

    def solve(
        self, task: Task, deadline: Deadline, seconds: float, refute: Refutation | None = None
    ) -> list[Operator] | None:
        if task.goal == NEVER:
            return None
        seconds_here = min(seconds, _LONGEST_SHARED)
        with suppress(Undecided):
            return search(task, _WEIGHT, _CAREFUL_SHARE * seconds_here, deadline)
        part = relevant_part(task)
        try:
            plan = search(part, GREEDY, _GREEDY_SHARE * seconds_here, deadline)
        except Undecided:
            plan = self._last_resort.solve(part, deadline, math.inf if refute else seconds, refute)
        whole = {operator.call: operator for operator in task.operators}
        return plan and [whole[step.call] for step in plan]


def search(task: Task, weight: int, seconds: float, deadline: Deadline) -> list[Operator] | None:
    """A* with the estimate counted `weight` times, or for 0 the greedy search, for so much work."""
    rules = rules_of(task)
    size = 64 + len(rules.conditions) + 2 * len(rules.results) + 3 * len(rules.start)
    spare = _ESTIMATES_PER_GOAL * len(rules.goal) if weight == GREEDY else 0
    most = min(int(seconds * _WORK_PER_SECOND / size) + spare, best_first.MOST_NODES // 4)
    room, space = relaxation_for(rules), _space(rules)
    while (node := best_first.advance(rules, room, space, weight, 1 + _WORK_AT_ONCE // size)) < 0:
        if node == best_first.EXHAUSTED:
            return None
        deadline.check()
        if space.tally[best_first.NODES] >= most or space.tally[best_first.EDGES] >= _MOST_EDGES:
            raise Undecided
        space = _with_room(space, 2 + len(task.operators))
    plan = []
    while parent := int(space.nodes[node, best_first.PARENT]):
        plan.append(task.operators[space.nodes[node, best_first.OPERATOR]])
        node = parent
    return plan[::-1]


def _space(rules: Rules) -> best_first.SeenStates:
    nodes = _FIRST_NODES + len(rules.weights)
    queue, preferred = np.empty((2, 4 * nodes), np.int64)
    queue[0] = preferred[0] = 0
    return best_first.SeenStates(
        nodes=np.empty((nodes, best_first.COLUMNS), np.int64),
        packed=np.empty((nodes, len(rules.start) // 128 + 1), np.int64),
        buckets=np.zeros(best_first.BUCKETS, np.int32),
        edges=np.empty((len(queue), 2), np.int64),
        queue=queue,
        preferred=preferred,
        tally=np.zeros(best_first.TALLIES, np.int64),
        state=np.empty_like(rules.start),
        successor=np.empty_like(rules.start),
        firing=np.empty(len(rules.operator), np.bool_),
    )


def _with_room(space: best_first.SeenStates, spare: int) -> best_first.SeenStates:
    nodes, edges = space.tally[best_first.NODES] + 1, max(space.tally[best_first.EDGES], space.queue[0]) + 1

    def grown(array: Ints, used: int) -> Ints:
        if used + spare < len(array):
            return array
        larger = np.empty((2 * len(array) + spare, *array.shape[1:]), np.int64)
        larger[:used] = array[:used]
        return larger

    return space._replace(
        nodes=grown(space.nodes, nodes),
        packed=grown(space.packed, nodes),
        edges=grown(space.edges, edges),
        queue=grown(space.queue, edges),
        preferred=grown(space.preferred, edges),
    )
