"""Writes a ground task, constraints included, as plain PDDL that any planner reads."""

import re

from coast_core.search.task import ALWAYS, Condition, Operator, Task

_NEVER = "coast-never"
_RESERVED = frozenset(
    {_NEVER, "and", "or", "not", "imply", "when", "forall", "exists", "either", "oneof", "object", "number"}
    | {"define", "domain", "problem", "minimize", "maximize", "total-cost"}
    | {"assign", "increase", "decrease", "scale-up", "scale-down"}
)
_REQUIREMENTS = ":negative-preconditions :disjunctive-preconditions :conditional-effects :derived-predicates"


def to_pddl(task: Task) -> tuple[str, str]:
    """The domain and the problem. `(on red tray)` becomes the proposition `(on_red_tray)`."""
    names = _safe_names(task.atoms)

    def condition(part: Condition) -> str:
        if isinstance(part, int):
            return f"({names[part - 1]})" if part > 0 else f"(not ({names[-part - 1]}))"
        if not part.parts and not part.needs_all:
            return f"({_NEVER})"
        return f"({' '.join(['and' if part.needs_all else 'or', *map(condition, part.parts)])})"

    def action(name: str, operator: Operator) -> str:
        effects = (
            condition(literal) if when == ALWAYS else f"(when {condition(when)} {condition(literal)})"
            for when, literal in operator.effects
        )
        return (
            f"  (:action {name}\n    :parameters ()\n    :precondition {condition(operator.precondition)}\n"
            f"    :effect (and {' '.join(effects)}))"
        )

    domain = [
        f"(define (domain constrained)\n  (:requirements :strips {_REQUIREMENTS})",
        "  (:predicates" + "".join(f"\n    ({name})" for name in (_NEVER, *names)) + ")",
        *(f"  (:derived {condition(atom)} {condition(body)})" for atom, body in task.axioms),
        *map(action, _safe_names(tuple(operator.call for operator in task.operators)), task.operators),
        ")\n",
    ]
    problem = [
        f"(define (problem constrained)\n  (:domain constrained)\n  (:requirements :strips {_REQUIREMENTS})",
        "  (:init" + "".join(f"\n    {condition(atom)}" for atom in sorted(task.initial)) + ")",
        f"  (:goal {condition(task.goal)}))\n",
    ]
    return "\n".join(domain), "\n".join(problem)


def _safe_names(items: tuple[tuple[str, ...], ...]) -> list[str]:
    """Distinct PDDL names, whatever characters the users' object ids hold."""
    names: dict[str, None] = {}
    for item in items:
        name = re.sub(r"[^a-z0-9_-]", "-", "_".join(item))
        name = name if name[:1].isalpha() else f"x{name}"
        while name in names or name in _RESERVED:
            name += f"-{len(names)}"
        names[name] = None
    return list(names)
