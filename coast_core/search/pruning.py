"""Takes needless steps out of a task plan."""

import numpy as np

from coast_core.deadline import Deadline
from coast_core.search.compiled.elimination import eliminate
from coast_core.search.compiled.rules import rules_of
from coast_core.search.task import Operator, Task

_STEPS_AT_ONCE = 32  # between two looks at the deadline


def without_needless_steps(task: Task, plan: list[Operator], deadline: Deadline) -> list[Operator]:
    """Drop or replace any step where that lets the goal be reached without some of the steps."""
    rules = rules_of(task)
    numbers = {operator: number for number, operator in enumerate(task.operators)}
    named: dict[tuple[str, ...], int] = {}
    subjects = np.array([named.setdefault(op.call[1:2], len(named)) for op in task.operators], dtype=np.int64)
    plans = np.array([[numbers[step] for step in plan]] * 2, dtype=np.int64)
    states, firing = np.empty((2, len(rules.start)), np.bool_), np.empty(len(rules.operator), np.bool_)
    length, before = len(plan), len(plan) + 1
    # Once a step has gone, an earlier one that only made up for it may be needless too.
    while length < before:
        before = length
        for first in range(0, before, _STEPS_AT_ONCE):
            deadline.check()
            length = eliminate(rules, subjects, plans, length, first, first + _STEPS_AT_ONCE, states, firing)
    return [task.operators[number] for number in plans[0, :length].tolist()]
