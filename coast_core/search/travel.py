"""Puts the independent parts of a task plan in the order with the least travel between them."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from coast_core.search.task import Operator, Task, literals

Positions = Mapping[str | None, Sequence[float]]  # of objects, and under None of the robot at the start
_WORTHWHILE = 0.01  # less gain than this, in the positions' unit, changes no order
_MOST_PASSES = 4


def by_travel(task: Task, plan: list[Operator], positions: Positions) -> list[Operator]:
    """An errand is a run of steps on one object. It starts at that object, and ends at its last argument."""
    errands = [list(steps) for _, steps in groupby(plan, key=lambda step: step.call[1:2])]
    if len(errands) < 2 or None not in positions:
        return plan
    where, starts, ends = dict(positions), [], [positions[None]]
    for errand in errands:
        subject = errand[0].call[1] if errand[0].call[1:] else None
        starts.append(where.get(subject, ends[-1]))
        ends.append(next((where[name] for name in errand[-1].call[:0:-1] if name in where), starts[-1]))
        if subject is not None:
            where[subject] = ends[-1]
    # From each errand to each other. The last row is for the start, and the last column for the finish.
    gaps = np.zeros((len(ends), len(ends)))
    gaps[:, :-1] = np.linalg.norm(np.array([*ends[1:], ends[0]])[:, None] - np.array(starts), axis=2)
    before = _precedence(task, errands)
    listed = list(range(len(errands)))
    shorter = min(listed, _nearest_first(gaps, before), key=lambda o: _length(gaps, o))
    order = _relocated(shorter, gaps, before)
    if _length(gaps, order) > _length(gaps, listed) - _WORTHWHILE:
        return plan
    return [step for index in order for step in errands[index]]


def _precedence(task: Task, errands: list[list[Operator]]) -> NDArray[np.bool_]:
    """Whether errand i must stay before errand j: one leaves changed an atom that the other uses."""
    bodies, state = dict(task.axioms), task.start
    used = np.zeros((len(task.atoms) + 1, len(errands)), dtype=bool)
    changed = []
    for index, errand in enumerate(errands):
        atoms: set[int] = set()
        first = state
        for step in errand:
            atoms.update(step.reads, [abs(literal) for _, literal in step.effects])
            state = task.successor(state, step)
        derived = [atom for atom in atoms if atom in bodies]
        for atom in derived:
            new = set(map(abs, literals(bodies[atom]))) - atoms
            atoms |= new
            derived += new & bodies.keys()
        used[list(atoms), index] = True
        changed.append(list(first ^ state))
    disturbs = np.array([used[atoms].any(axis=0) for atoms in changed])
    return np.triu(disturbs | disturbs.T, 1)


def _nearest_first(gaps: NDArray[np.float64], before: NDArray[np.bool_]) -> list[int]:
    order, waiting_for = [-1], before.sum(axis=0)
    for _ in before:
        order.append(int(np.where(waiting_for == 0, gaps[order[-1], :-1], np.inf).argmin()))
        waiting_for -= before[order[-1]]
        waiting_for[order[-1]] = -1
    return order[1:]


def _relocated(order: list[int], gaps: NDArray[np.float64], before: NDArray[np.bool_]) -> list[int]:
    """Move one errand at a time to its best place among the others."""
    for _ in range(_MOST_PASSES):
        earlier = order
        for errand in earlier:
            at = order.index(errand)
            others = np.array([-1, *order[:at], *order[at + 1 :], -1])
            first = 1 + np.flatnonzero(before[others[1:-1], errand]).max(initial=-1)
            last = np.flatnonzero(before[errand, others[1:-1]]).min(initial=len(order) - 1)
            detours = gaps[others[:-1], errand] + gaps[errand, others[1:]] - gaps[others[:-1], others[1:]]
            best = first + detours[first : last + 1].argmin()
            if detours[best] < detours[at] - _WORTHWHILE:
                order = [*others[1 : best + 1].tolist(), errand, *others[best + 1 : -1].tolist()]
        if order is earlier:
            break
    return order


def _length(gaps: NDArray[np.float64], order: list[int]) -> float:
    return float(gaps[[-1, *order[:-1]], order].sum())
