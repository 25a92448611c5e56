"""Writes a ground task in the format that Fast Downward's search reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from coast_core.deadline import Deadline
from coast_core.search.exclusion import exclusive_groups
from coast_core.search.flat_task import Change, FlatTask
from coast_core.search.task import ALWAYS, Operator, Task, all_of, any_of, opposite


def to_sas(task: Task, deadline: Deadline) -> str:
    """Each operator is named by its index."""
    flat = FlatTask(replace(task, operators=tuple(map(_without_opposed_effects, task.operators))))
    certain = [changes[0] for changes in flat.operators]
    groups = exclusive_groups(task.atoms, task.initial, certain, _groupable(task, flat), deadline)
    table = _Variables(task, flat, groups)
    axioms = (
        f"begin_rule\n{_counted(when)}\n{table.values[results[0]][0]} 0 1\nend_rule"
        for conditions, results in flat.axioms
        if (when := table.written(conditions)) is not None
    )
    operators = (_operator(index, changes, table) for index, changes in enumerate(flat.operators))
    start = (max(table.values[a][1] if a in task.initial else 0 for a in atoms) for atoms in table.atoms)
    exclusions = (_counted(table.text(atom) for atom in group) for group in groups)
    return "\n".join(
        [
            "begin_version\n3\nend_version\nbegin_metric\n0\nend_metric",
            _counted(table.declarations()),
            _counted(f"begin_mutex_group\n{each}\nend_mutex_group" for each in exclusions),
            "begin_state",
            *map(str, start),
            f"end_state\nbegin_goal\n{_counted(map(table.text, flat.goal))}\nend_goal",
            _counted(filter(None, operators)),
            _counted(axioms) + "\n",
        ]
    )


class _Variables:
    """Atoms that exclude each other share a variable, which LAMA's landmarks need. Its value 0 is none."""

    def __init__(self, task: Task, flat: FlatTask, groups: Sequence[Sequence[int]]) -> None:
        self._facts, self._layers = task.atoms, flat.layers
        self.atoms: list[list[int]] = []
        self.values: dict[int, tuple[int, int]] = {}  # of each literal, with its variable
        singles = ([atom] for atom in range(1, len(flat.layers) + 1))
        goal = set(flat.goal)  # the format has no room for two goals on one variable
        shared = sorted(
            (group for group in groups if len(goal.intersection(group)) < 2), key=len, reverse=True
        )
        for group in (*shared, *singles):
            if atoms := [atom for atom in group if atom not in self.values]:
                for value, atom in enumerate(atoms, start=1):
                    self.values[atom], self.values[-atom] = (len(self.atoms), value), (len(self.atoms), 0)
                self.atoms.append(atoms)

    def declarations(self) -> Iterator[str]:
        # Landmarks are sought among the atoms of one predicate, so those must share a name.
        kinds: dict[str | int, int] = {}
        for number, atoms in enumerate(self.atoms):
            predicates = (self._facts[atom - 1][0] if atom <= len(self._facts) else atom for atom in atoms)
            names = [
                f"p{kinds.setdefault(p, len(kinds))}({a})" for p, a in zip(predicates, atoms, strict=True)
            ]
            none = f"NegatedAtom {names[0]}" if len(atoms) == 1 else "<none of those>"
            values = _counted([none, *(f"Atom {name}" for name in names)])
            yield f"begin_variable\nv{number}\n{self._layers[atoms[0] - 1]}\n{values}\nend_variable"

    def text(self, literal: int) -> str:
        return "{} {}".format(*self.values[literal])

    def written(self, conditions: Sequence[int]) -> list[str] | None:
        """None if they cannot hold together."""
        distinct = dict.fromkeys(conditions)
        variables = {self.values[literal][0] for literal in distinct}
        return list(map(self.text, distinct)) if len(variables) == len(distinct) else None


def _groupable(task: Task, flat: FlatTask) -> set[str]:
    """The predicates that nothing needs false, and that change only for certain and from a known value."""
    barred = {atom for atom, layer in enumerate(flat.layers, start=1) if layer >= 0}
    barred.update(-literal for literal in flat.goal)
    for change in chain(flat.axioms, *flat.operators):
        barred.update(-literal for literal in change.conditions)
    for certain, *conditional in flat.operators:
        barred.update(-literal for literal in certain.results if -literal not in certain.conditions)
        barred.update(abs(literal) for change in conditional for literal in change.results)
    facts = list(enumerate(task.atoms, start=1))
    return {fact[0] for _, fact in facts} - {fact[0] for atom, fact in facts if atom in barred}


def _without_opposed_effects(operator: Operator) -> Operator:
    """The format does not say which of two wins."""
    if all(condition is ALWAYS for condition, _ in operator.effects):
        return operator
    adding: dict[int, list] = {}
    for condition, literal in operator.effects:
        if literal > 0:
            adding.setdefault(-literal, []).append(condition)
    effects = (
        (all_of((condition, opposite(any_of(adding[literal])))) if literal in adding else condition, literal)
        for condition, literal in operator.effects
    )
    return replace(operator, effects=tuple(effects))


def _operator(index: int, changes: list[Change], table: _Variables) -> str | None:
    """None for an operator that never applies or changes nothing, which the format forbids."""
    effects = []
    for number, (conditions, results) in enumerate(changes):
        if (when := table.written(conditions) if number else []) is not None:
            # Where one atom of a variable goes and another comes, the later entry wins.
            values = dict(table.values[literal] for literal in sorted(results))
            effects += [
                " ".join([str(len(when)), *when, f"{key} -1 {value}"]) for key, value in values.items()
            ]
    if not effects or (precondition := table.written(changes[0].conditions)) is None:
        return None
    return f"begin_operator\n{index}\n{_counted(precondition)}\n{_counted(effects)}\n1\nend_operator"


def _counted(lines: Iterable[str]) -> str:
    lines = list(lines)
    return "\n".join([str(len(lines)), *lines])
