"""Turns the bound steps of a solution into the steps of a plan."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from coast_core.domains.machinery.posing import Posed
from coast_core.errors import CoastError
from coast_core.manipulation.grasps import pose_to_json
from coast_core.model.plan import Segment, Step, motion_seconds
from coast_core.model.pose import Pose
from coast_core.model.step_motion import Motion
from coast_core.motion.polishing import Draft
from coast_core.motion.rehearsal import Claim
from coast_core.search.refinement import BoundStep

_DEEPEST_VALUE = 6


def plan_steps(posed: Posed, solution: Sequence[BoundStep]) -> tuple[Step, ...]:
    domain, vocabulary = posed.problem.domain, posed.problem.vocabulary
    shown = domain.task.predicates.keys() - posed.observed - domain.task.derived_predicates
    text_of = cache(lambda fact: vocabulary.write(fact[0], fact[1:]))
    motions = [[value for value in step.outputs.values() if isinstance(value, Motion)] for step in solution]
    last_moving = max((index for index, found in enumerate(motions) if found), default=None)
    steps = []
    for index, step in enumerate(solution):
        segments = [segment for motion in motions[index] for segment in motion.segments]
        if index == last_moving:
            segments += motions[index][-1].ending()
        for segment in segments:
            if not isinstance(segment, Segment):
                raise CoastError(
                    f"a Motion of '{step.call[0]}' holds a {type(segment).__name__}, which is no segment"
                )
        values = {**step.inputs, **step.outputs}
        bindings = {name: _json(value) for name, value in values.items() if not isinstance(value, Motion)}
        args = tuple(vocabulary.names[term] for term in step.call[1:])
        facts = (*posed.lasting_facts, *[text_of(fact) for fact in step.facts if fact[0] in shown])
        steps.append(Step(step.call[0], args, tuple(segments), bindings, facts))
    return tuple(steps)


def drafts_of(posed: Posed, solution: Sequence[BoundStep]) -> list[Draft]:
    """Of the moves that may be polished. In other actions a stream may have chosen a move for its path."""
    values = (
        value for step in solution if step.call[0] in posed.plain_actions for value in step.outputs.values()
    )
    return [draft for value in values if isinstance(value, Motion) for draft in value.drafts]


def claimed_poses(posed: Posed, solution: Sequence[BoundStep]) -> list[list[Claim]]:
    """For each step, its new geometric facts that start with an object which can move and end with a pose."""
    names = {body.name for body in posed.scene.objects if body.movable or body.joint} if posed.has_arm else ()
    return [
        [
            Claim(fact[0], fact[1], fact[-1].matrix if isinstance(fact[-1], Pose) else fact[-1])
            for fact in step.geometric_facts
            if len(fact) > 2 and isinstance(fact[1], str) and fact[1] in names and _is_pose(fact[-1])
        ]
        for step in solution
    ]


def _is_pose(value: Any) -> bool:
    return isinstance(value, Pose) or (isinstance(value, np.ndarray) and value.shape == (4, 4))


def seconds_of(value: Any) -> float:
    """How long a stream's value, or a step, has the robot move."""
    return motion_seconds(value.segments if isinstance(value, Motion | Step) else ())


def _json(value: Any, depth: int = 0) -> Any:
    """A value as JSON data. One that has no such form is given by the name of its type."""
    if hasattr(value, "to_json"):
        return value.to_json()
    if isinstance(value, np.ndarray) and value.shape == (4, 4) and value[3].tolist() == [0, 0, 0, 1]:
        return pose_to_json(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if depth < _DEEPEST_VALUE:
        if dataclasses.is_dataclass(value):
            value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        if isinstance(value, Mapping):
            return {str(key): _json(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [_json(item, depth + 1) for item in value]
    return type(value).__name__
