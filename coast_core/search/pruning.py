"""Takes needless steps out of a task plan."""

from collections.abc import Iterable, Iterator

from coast_core.deadline import Deadline
from coast_core.search.task import Operator, State, Task, holds


def without_needless_steps(task: Task, plan: list[Operator], deadline: Deadline) -> list[Operator]:
    """Drop or replace any step where that lets the goal be reached without some of the steps."""
    # Once a step has gone, an earlier one that only made up for it may be needless too.
    while len(shorter := _one_pass(task, plan, deadline)) < len(plan):
        plan = shorter
    return plan


def _one_pass(task: Task, plan: list[Operator], deadline: Deadline) -> list[Operator]:
    acting_on: dict[tuple[str, ...], list[Operator]] = {}
    for operator in task.operators:
        acting_on.setdefault(operator.call[1:2], []).append(operator)
    before, index = task.start, 0
    while index < len(plan):
        for steps in _variations(plan[index:], before, acting_on[plan[index].call[1:2]]):
            deadline.check()
            kept, state = _those_that_apply(task, steps, before)
            if index + len(kept) < len(plan) and holds(task.goal, state):
                plan = plan[:index] + kept
                break
        else:
            before, index = task.successor(before, plan[index]), index + 1
    return plan


def _variations(steps: list[Operator], state: State, alike: list[Operator]) -> Iterator[list[Operator]]:
    """Without the first step, then with another in its place: its object may as well go where it ends up."""
    first, *rest = steps
    yield rest
    if any(later.call[1:2] == first.call[1:2] for later in rest):
        yield from (
            [other, *rest] for other in alike if other is not first and holds(other.precondition, state)
        )


def _those_that_apply(task: Task, steps: Iterable[Operator], state: State) -> tuple[list[Operator], State]:
    kept = []
    for operator in steps:
        if holds(operator.precondition, state):
            state = task.successor(state, operator)
            kept.append(operator)
    return kept, state
