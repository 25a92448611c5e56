"""Writes a ground task in the format that Fast Downward's search reads."""

from collections.abc import Iterable
from itertools import starmap

from coast_core.search.task import (
    ALWAYS,
    NEVER,
    Condition,
    Junction,
    Operator,
    Task,
    all_of,
    any_of,
    opposite,
    requirements,
)


def to_sas(task: Task) -> str:
    """Each atom becomes a variable with two values, and each operator is named by its index."""
    return _Writer(task).text()


class _Writer:
    """The format has conjunctions only, so each disjunction becomes a derived atom."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._layers = [task.layers.get(atom, -1) for atom in range(1, len(task.atoms) + 1)]
        self._top_layer = max(self._layers, default=-1) + 1
        self._disjunctions: dict[tuple[Junction, int], int] = {}
        self._rules: list[str] = []

    def text(self) -> str:
        task = self._task
        for atom, condition in task.axioms:
            self._derive(atom, condition)
        operators = list(filter(None, starmap(self._operator, enumerate(task.operators))))
        goal = self._facts(task.goal, self._top_layer)
        variables = (
            f"begin_variable\nv{index}\n{layer}\n2\nAtom no{index}()\nAtom yes{index}()\nend_variable"
            for index, layer in enumerate(self._layers)
        )
        state = ("1" if atom in task.initial else "0" for atom in range(1, len(self._layers) + 1))
        return "\n".join(
            [
                "begin_version\n3\nend_version\nbegin_metric\n0\nend_metric",
                _counted(variables),
                "0\nbegin_state",
                *state,
                f"end_state\nbegin_goal\n{_counted(goal)}\nend_goal",
                _counted(operators),
                _counted(self._rules) + "\n",
            ]
        )

    def _facts(self, condition: Condition, layer: int) -> list[str]:
        numbers = (n if isinstance(n, int) else self._disjunction(n, layer) for n in requirements(condition))
        return [f"{abs(number) - 1} {int(number > 0)}" for number in numbers]

    def _disjunction(self, junction: Junction, layer: int) -> int:
        if (junction, layer) not in self._disjunctions:
            self._layers.append(layer)
            atom = self._disjunctions[junction, layer] = len(self._layers)
            self._derive(atom, junction)
        return self._disjunctions[junction, layer]

    def _derive(self, atom: int, condition: Condition) -> None:
        is_disjunction = isinstance(condition, Junction) and not condition.needs_all
        for body in condition.parts if isinstance(condition, Junction) and is_disjunction else (condition,):
            facts = self._facts(body, self._layers[atom - 1])
            self._rules.append(f"begin_rule\n{_counted(facts)}\n{atom - 1} 0 1\nend_rule")

    def _operator(self, index: int, operator: Operator) -> str | None:
        """None for an operator that changes nothing, which the format forbids."""
        added = {literal for _, literal in operator.effects if literal > 0}
        effects = []
        for condition, literal in operator.effects:
            if -literal in added:  # the format does not say which of two opposed effects wins
                adding = any_of(when for when, other in operator.effects if other == -literal)
                condition = all_of((condition, opposite(adding)))
            if condition is ALWAYS:
                effects.append(f"0 {abs(literal) - 1} -1 {int(literal > 0)}")
            elif condition != NEVER:
                facts = self._facts(condition, self._top_layer)
                effects.append(
                    " ".join([str(len(facts)), *facts, f"{abs(literal) - 1} -1 {int(literal > 0)}"])
                )
        if not effects:
            return None
        precondition = _counted(self._facts(operator.precondition, self._top_layer))
        return f"begin_operator\n{index}\n{precondition}\n{_counted(effects)}\n1\nend_operator"


def _counted(lines: Iterable[str]) -> str:
    lines = list(lines)
    return "\n".join([str(len(lines)), *lines])
