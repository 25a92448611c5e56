"""Puts a task plan's steps in the order that a person would expect."""

from collections.abc import Container

from coast_core.search.task import Operator, Task, holds


def motionless_first(task: Task, plan: list[Operator], geometric: Container[str]) -> list[Operator]:
    """Do each action without geometry as soon as it can be done, and not between the next pick and place."""
    if all(operator.call[0] in geometric for operator in plan):
        return plan
    plan, states = list(plan), task.states(plan)
    for index in range(len(plan)):
        while index and plan[index].call[0] not in geometric and plan[index - 1].call[0] in geometric:
            late, early = plan[index - 1 : index + 1]
            between = task.successor(states[index - 1], early)
            applicable = holds(early.precondition, states[index - 1]) and holds(late.precondition, between)
            if not applicable or task.successor(between, late) != states[index + 1]:
                break
            plan[index - 1 : index + 1], states[index] = (early, late), between
            index -= 1
    return plan
