"""Takes needless steps out of a task plan."""

from coast_core.deadline import Deadline
from coast_core.search.task import Operator, Task, holds


def without_needless_steps(task: Task, plan: list[Operator], deadline: Deadline) -> list[Operator]:
    """Drop any step that the goal survives without, together with the later steps that needed it."""
    # Once a step has gone, an earlier one that only made up for it may be needless too.
    while len(shorter := _one_pass(task, plan, deadline)) < len(plan):
        plan = shorter
    return plan


def _one_pass(task: Task, plan: list[Operator], deadline: Deadline) -> list[Operator]:
    before, index = task.start, 0
    while index < len(plan):
        deadline.check()
        state, kept = before, []
        for operator in plan[index + 1 :]:
            if holds(operator.precondition, state):
                state = task.successor(state, operator)
                kept.append(operator)
        if holds(task.goal, state):
            plan = plan[:index] + kept
        else:
            before, index = task.successor(before, plan[index]), index + 1
    return plan
