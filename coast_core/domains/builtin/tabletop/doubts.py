"""Where the tabletop's actions have no plan and a robot may have one, so that nothing is proved."""

import math
from collections.abc import Sequence
from itertools import combinations

from coast_core.domains import Impossible, Workcell

_PLACING = ("on", "in", "posed")
_IN_HAND = ("holding", "held-at")

_Literal = tuple[bool, tuple[str | None, ...]]  # None is a variable


def doubt(cell: Workcell, clash: Sequence[_Literal], proofs: Sequence[Impossible]) -> str:
    if proofs:
        return _may_ride(cell, proofs[0])
    request = cell.request
    if len(clash) != 2:  # any part of the goal may be at fault
        needs = [(kind, *args) for kind in ("in", "posed") for args in request._conditions(kind, False)]
        atoms = [atom for atom in (*request.goal_atoms, *needs) if atom[0] not in request._yielded]
        clash = [(atom not in request.negated_atoms, atom) for atom in dict.fromkeys(atoms)]
    placing = [each for each in clash if each[1][0] in _PLACING]
    taken = {atom[1] for _, atom in clash if atom[0] in (*_PLACING, *_IN_HAND)}
    held = {atom[1] for true, atom in clash if true and atom[0] in _IN_HAND}
    for true, (_, name, place) in placing:
        if true and place in held and place != name:
            return f"the planner never lifts {place} with something on it"
        if true and (moved := [each for each in _under(cell, name, place) if each in taken or None in taken]):
            return f"the planner uses no region or target on {moved[0]} once that has moved"
    for one, other in combinations(placing, 2):
        names = {one[1][1], other[1][1]}
        if (len(names) == 1 or None in names) and not _is_exact(cell, one, other):
            return "the planner knows only some ways for an object to be in two places at once"
    return ""


def _under(cell: Workcell, name: str | None, place: str | None) -> list[str]:
    """The movable objects that a region lies on at the start, or that an object would at a target."""
    found = [
        each
        for region in cell.scene.regions
        if place in (region.name, None)
        for each in cell.supports(region.name)
    ]
    for target in (target for target in cell.scene.targets if place in (target.name, None)):
        for item in [name] if name else cell.poses:
            found += cell.surfaces_at(item, target.pose.matrix, list(cell.poses.items()))
    return [each for each in found if each in cell.poses]


def _may_ride(cell: Workcell, proof: Impossible) -> str:
    """What cannot be picked up may still go along with its support."""
    name = str(proof.args[0])
    wanted = any(atom[0] in _IN_HAND and atom[1] == name for atom in cell.request.goal_atoms)
    if (
        proof.action != "pick"
        or name not in cell.poses
        or (wanted and proof.failure.reason != "out_of_reach")
    ):
        return ""
    moving = [each for each in cell.supports(name) if each in cell.poses or each in cell.jointed]
    return f"the planner does not try to move {name} by moving {moving[0]}" if moving else ""


def _is_exact(cell: Workcell, one: _Literal, other: _Literal) -> bool:
    """Whether the facts tell for certain if an object can meet both of these."""
    name, places = one[1][1], [one[1][2], other[1][2]]
    if one[1] == other[1] or not (one[0] or other[0]):
        return True
    if name is None or None in places:
        return False
    bodies = {body.name: body for body in cell.scene.objects}
    if bodies.keys().isdisjoint(places):
        return True  # regions and targets
    if not (one[0] and other[0]) or any(each in bodies and not _stays(cell, each) for each in places):
        return False
    first, second = (cell.kit.pose_of(str(each), [])[:3, 3] for each in places)
    return math.dist(first, second) > sum(cell.radius_of(str(each)) for each in (*places, name, name))


def _stays(cell: Workcell, name: str) -> bool:
    return not (cell.kit.body(name).movable or name in cell.jointed)
