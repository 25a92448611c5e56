"""The paper's three constraints, and their compilation into the task."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from coast_core.search.task import (
    ALWAYS,
    NEVER,
    Call,
    Condition,
    Operator,
    Task,
    all_of,
    any_of,
    opposite,
    substitute,
)

PREFIX_PREDICATE = "coast-prefix"
ON_PREFIX_PREDICATE = "coast-on-prefix"


@dataclass(frozen=True)
class SequenceConstraint:
    """No plan may start with these actions."""

    prefix: tuple[Call, ...]


@dataclass(frozen=True)
class ActionConstraint:
    """No plan may use this action."""

    call: Call


@dataclass(frozen=True)
class CollisionConstraint:
    """The action is barred exactly in the states where `condition` holds.

    Each of `definitions` is an atom that a :fail-effect adds, with the states in which it now holds too.
    The domain's preconditions may read that atom to bar other actions as well.
    """

    call: Call
    condition: Condition
    definitions: tuple[tuple[int, Condition], ...] = ()


Constraint = SequenceConstraint | ActionConstraint | CollisionConstraint


def constrain(task: Task, constraints: Sequence[Constraint]) -> Task:
    """The paper's ConstrainPDDL: a plain task that has just those plans which the constraints allow."""
    barred: dict[Call, list[Condition]] = {}
    definitions: dict[int, list[Condition]] = {}
    for constraint in constraints:
        if isinstance(constraint, ActionConstraint):
            barred.setdefault(constraint.call, []).append(ALWAYS)
        elif isinstance(constraint, CollisionConstraint):
            barred.setdefault(constraint.call, []).append(constraint.condition)
            for atom, condition in constraint.definitions:
                definitions.setdefault(atom, [atom]).append(condition)
    if definitions:
        task = _define(task, {atom: any_of(ways) for atom, ways in definitions.items()})
    if barred:
        task = _with_operators(
            task, (_bar(op, barred[op.call]) if op.call in barred else op for op in task.operators)
        )
    prefixes = [constraint.prefix for constraint in constraints if isinstance(constraint, SequenceConstraint)]
    return _bar_prefixes(task, prefixes) if prefixes else task


def _with_operators(task: Task, operators: Iterable[Operator]) -> Task:
    possible = tuple(operator for operator in operators if operator.precondition != NEVER)
    return replace(task, operators=possible)


def _bar(operator: Operator, conditions: Iterable[Condition]) -> Operator:
    return replace(operator, precondition=all_of((operator.precondition, *map(opposite, conditions))))


def _define(task: Task, definitions: dict[int, Condition]) -> Task:
    """Put each atom's definition wherever the atom is read. An effect would always be one step late."""
    replacements = definitions | {-atom: opposite(condition) for atom, condition in definitions.items()}

    def rewrite(condition: Condition) -> Condition:
        return condition if condition is ALWAYS else substitute(condition, lambda n: replacements.get(n, n))

    def reads_any(operator: Operator) -> bool:
        return not operator.reads.isdisjoint(definitions)

    operators = (
        Operator(op.call, rewrite(op.precondition), tuple((rewrite(c), n) for c, n in op.effects), op.cost)
        if reads_any(op)
        else op
        for op in task.operators
    )
    axioms = tuple((atom, rewrite(condition)) for atom, condition in task.axioms)
    return _with_operators(replace(task, goal=rewrite(task.goal), axioms=axioms), operators)


def _bar_prefixes(task: Task, prefixes: Sequence[tuple[Call, ...]]) -> Task:
    """Run an automaton over the failed prefixes beside the plan. Unlike timestamps it needs no horizon."""
    on_prefix = len(task.atoms) + 1
    nodes: dict[tuple[Call, ...], int] = {(): on_prefix + 1}
    edges: dict[Call, list[tuple[int, int]]] = {}
    barred_at: dict[Call, list[int]] = {}
    for prefix in prefixes:
        for length, call in enumerate(prefix[:-1], start=1):
            if prefix[:length] not in nodes:
                nodes[prefix[:length]] = on_prefix + 1 + len(nodes)
                edges.setdefault(call, []).append((nodes[prefix[: length - 1]], nodes[prefix[:length]]))
        barred_at.setdefault(prefix[-1], []).append(nodes[prefix[:-1]])

    def follow(operator: Operator) -> Operator:
        steps = edges.get(operator.call, [])
        effects = [(all_of(-source for source, _ in steps), -on_prefix)]
        for source, target in steps:
            here = all_of((on_prefix, source))
            effects += [(here, -source), (here, target)]
        bars = (all_of((on_prefix, node)) for node in barred_at.get(operator.call, ()))
        return _bar(replace(operator, effects=(*operator.effects, *effects)), bars)

    atoms = ((ON_PREFIX_PREDICATE,), *((f"{PREFIX_PREDICATE}-{index}",) for index in range(len(nodes))))
    task = replace(task, atoms=task.atoms + atoms, initial=task.initial | {on_prefix, nodes[()]})
    return _with_operators(task, map(follow, task.operators))
