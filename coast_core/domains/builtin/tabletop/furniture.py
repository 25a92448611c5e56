"""Drawers and doors. Each is put at a site as an object is, so a failure can say that it is in the way."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coast_core import InputError, Joint
from coast_core.domains import Failure, Impossible, Workcell

OPENED, CLOSED = "opened position", "closed position"
_OPEN_SHARE = 0.75  # of the travel, from which a part counts as opened
_SHARES = (0.98, 0.88, 0.78)  # to which it is opened; short of the stop, which may not be where it is said
_SHUT = {"prismatic": 0.0015, "revolute": 0.003}  # metres and radians
_ARC_STEP = 0.04  # radians
_HALF_TURN = np.diag([-1.0, -1.0, 1.0, 1.0])
_GRASPS_PER_TRY = 8
_OF_THE_PLACE = ("collision", "out_of_reach", "no_placement")

Facts = list[tuple[Any, ...]]


def initial_facts(cell: Workcell, sites: Collection[str]) -> tuple[Facts, Facts]:
    """The facts of domain.pddl, and the geometric ones. `sites` are those that the scene does not have."""
    facts: Facts = []
    geometric: Facts = []
    scene, rows = cell.scene, list(cell.poses.items())
    ours = {"opened", "closed"}.difference(cell.request._yielded)
    for predicate, *names in cell.request.goal_atoms:
        if predicate in ours and names[0] and names[0] not in cell.jointed:
            raise InputError(f"goal: ({predicate} {names[0]}) needs a `joint` on '{names[0]}'")
    for name, pose in cell.jointed.items():
        joint = _joint(cell, name)
        shut_at = "unmoved" if joint.value <= _SHUT[joint.type] else CLOSED
        facts += [("put", name, "unmoved"), ("tabletop-jointed", name)]
        facts += [("tabletop-closed-at", name, shut_at), ("tabletop-opens-to", name, OPENED)]
        facts += [("tabletop-open-at", name, OPENED), ("tabletop-opens-from", name, CLOSED)]
        if joint.value >= _OPEN_SHARE * joint.travel:
            facts.append(("tabletop-open-at", name, "unmoved"))
        if _openings(joint, joint.value):
            facts.append(("tabletop-opens-from", name, "unmoved"))
        geometric += [("at-pose", name, "unmoved", pose)]
        geometric += [("tabletop-stop-open", name, OPENED), ("tabletop-stop-closed", name, shut_at)]
        riders = (each for each, at in rows if cell.kit.carrier(each, at, rows) == name)
        geometric += [("tabletop-starts-on", each, name) for each in riders]
        bearers = [name, *sites, *(body.name for body in scene.objects if body.movable)]
        bearers += [region.name for region in scene.regions if set(cell.supports(region.name)) & {*bearers}]
        bearers += [target.name for target in scene.targets]
        geometric += [("tabletop-may-ride", site, name) for site in bearers]
    return facts, geometric


def proofs(cell: Workcell, others: list[Impossible]) -> list[Impossible]:
    """What is out of reach may come into reach on a drawer. A part with no handle stays as it is."""
    if not cell.jointed:
        return others
    rows = list(cell.poses.items())
    moving = {*cell.jointed, *(name for name, pose in rows if cell.kit.carrier(name, pose, rows))}
    kept = [each for each in others if each.failure.reason != "out_of_reach" or moving.isdisjoint(each.args)]
    for name in cell.jointed:
        if not cell.kit.body(name).grasp_poses:
            failure = Failure("no_grasp", (name,), f"{name} has no grasp_poses to be moved by")
            kept += [
                Impossible(action, (name,), "tabletop-sample-slide", failure) for action in ("open", "close")
            ]
    return kept


def sample_opened(cell: Workcell, name: str, pose: Any) -> Iterator[Any]:
    joint, closed = _joint(cell, name), cell.kit.body(name).pose.matrix
    return ((closed @ joint.motion(value),) for value in _openings(joint, _value(cell, name, pose)))


def sample_closed(cell: Workcell, name: str) -> Iterator[Any]:
    yield (cell.kit.body(name).pose.matrix,)


def sample_slide(cell: Workcell, name: str, start: Any, end: Any, poses: Sequence[Any]) -> Iterator[Any]:
    """Each try goes through the grasps in their order, and fails with what is easiest to mend."""
    body, joint = cell.kit.body(name), _joint(cell, name)
    first, last = _value(cell, name, start), _value(cell, name, end)
    count = math.ceil(abs(last - first) / _ARC_STEP) if joint.type == "revolute" else 1
    path = [body.pose.matrix @ joint.motion(value) for value in np.linspace(first, last, count + 1)[1:]]
    movable, ways, faults = {row[0] for row in poses}, [], []
    for given in body.grasp_poses:
        both = [
            cell.kit.grasp_at(name, start, start @ given.matrix @ turn) for turn in (np.eye(4), _HALF_TURN)
        ]
        faults += [grasp for grasp in both if isinstance(grasp, Failure)]
        if grasps := [grasp for grasp in both if not isinstance(grasp, Failure)]:
            ways.append([cell.kit.sample_slide(grasp, path, poses) for grasp in grasps])
    if not ways:
        yield from faults[:1]
    while ways:
        failures, tried = [], ways[:_GRASPS_PER_TRY]
        for way in tried:
            cell.request.check_deadline()
            samples = [next(each) for each in way]
            failures += [sample for sample in samples if isinstance(sample, Failure)]
            if found := [sample for sample in samples if not isinstance(sample, Failure)]:
                yield min(found, key=lambda sample: np.abs(sample[0].joints - cell.start.joints).max())
                failures.clear()
        if failures:
            yield min(failures, key=lambda f: (not f.objects, not movable >= set(f.objects), len(f.objects)))
        ways = ways[len(tried) :] + tried


def carried(cell: Workcell, name: str, pose: Any, part: str, end: Any, poses: Sequence[Any]) -> Any:
    """Where an object is once a part has moved to `end`."""
    if cell.kit.carrier(name, pose, poses) != part:
        return pose
    return end @ np.linalg.inv(cell.kit.pose_of(part, poses)) @ cell.kit.pose_of(name, poses)


def blaming_carrier(
    cell: Workcell, samples: Iterator[Any], name: str, pose: Any, poses: Sequence[Any]
) -> Iterator[Any]:
    """At what rides on a drawer, a fixed obstacle or the arm's reach is the fault of the drawer's position.

    `name` is an object at `pose`, or a site if that is None.
    """
    if not cell.jointed:
        return samples
    placed = cell.kit.placed(poses)
    if pose is None and any(region.name == name for region in cell.scene.regions):
        name = cell.supports(name)[0]
    pose = placed.get(name) if pose is None else pose
    part = name if name in cell.jointed else pose is not None and cell.kit.carrier(name, pose, poses)
    return (_blamed(sample, part, placed) for sample in samples) if part else samples


def _blamed(sample: Any, part: str, movable: Collection[str]) -> Any:
    if not isinstance(sample, Failure) or sample.reason not in _OF_THE_PLACE:
        return sample
    fixed = [name for name in sample.objects if name not in movable]
    if sample.objects and not fixed:
        return sample
    fault = (
        f"{' and '.join(fixed)} {'are' if fixed[1:] else 'is'} in the way" if fixed else "it is out of reach"
    )
    return replace(sample, objects=(part,), detail=sample.detail or f"{fault} with {part} where it is")


def _openings(joint: Joint, value: float) -> list[float]:
    return [
        share * joint.travel for share in _SHARES if value / joint.travel < max(share - 0.05, _OPEN_SHARE)
    ]


def _joint(cell: Workcell, name: str) -> Joint:
    joint = cell.kit.body(name).joint
    assert joint is not None
    return joint


def _value(cell: Workcell, name: str, pose: Any) -> float:
    return _joint(cell, name).value_at(np.linalg.inv(cell.kit.body(name).pose.matrix) @ pose)
