"""Plan files, in JSON. docs/files.md describes the keys. Reading one opens no other file and runs no code."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from coast_core.errors import CoastError, InputError
from coast_core.files.document import locating, parse_json
from coast_core.files.fields import FORMAT, Field, check_format, given
from coast_core.files.output import write_atomically
from coast_core.files.scene_file import scene_from_data, scene_to_data
from coast_core.limits import MAX_PLAN_FILE_BYTES
from coast_core.model.plan import FailureCount, Grasp, Move, Open, Plan, Release, Segment, Stats, Status, Step
from coast_core.model.scene import Scene
from coast_core.model.validation import FieldError, validate_scene
from coast_core.text import read_text

_KINDS: dict[str, type[Segment]] = {"move": Move, "open": Open, "grasp": Grasp, "release": Release}
_TABLES = ("positions", "velocities", "accelerations")


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write the file atomically, with one line for each key and each step."""
    write_atomically(path, plan_text(plan, path))


def plan_text(plan: Plan, path: str | Path = "a plan file") -> str:
    try:
        lines = [f"{_json(key)}: {_spread(value)}" for key, value in plan_to_data(plan).items()]
    except (TypeError, ValueError) as error:
        raise CoastError(f"cannot write {path}: the plan holds a value that JSON cannot: {error}") from None
    return "{" + ",\n ".join(lines) + "}\n"


def load_plan(path: str | Path) -> Plan:
    """An InputError gives the file, the line and the key."""
    text = read_text(path, MAX_PLAN_FILE_BYTES)
    data = parse_json(text, str(path))
    with locating(text, str(path)):
        return _plan(Field(data))


def plan_to_data(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "status": plan.status.value,
        "message": plan.message,
        "robot": plan.robot,
        "backend": plan.backend,
        "seed": plan.seed,
        "steps": [_step_to_data(step) for step in plan.steps],
        "failures": [asdict(failure) for failure in plan.failures],
        "stats": asdict(plan.stats),
        "scene": plan.scene and _scene_to_data(plan.scene),
    } | ({"warnings": list(plan.warnings)} if plan.warnings else {})


def _plan(root: Field) -> Plan:
    check_format(root)
    root.record(("format", *_keys(Plan)))
    return Plan(
        status=Status(root["status"].choice("status", [status.value for status in Status])),
        message=root["message"].text(""),
        robot=root["robot"].text(""),
        backend=root["backend"].text(""),
        seed=root["seed"].integer(0),
        steps=tuple(map(_step, root["steps"].items())),
        failures=tuple(map(_failure, root["failures"].items())),
        stats=_stats(root["stats"]) if root["stats"] else Stats(),
        scene=_scene(root["scene"]) if root["scene"] else None,
        warnings=root["warnings"].texts(),
    )


def _keys(record: type) -> list[str]:
    return [field.name for field in fields(record)]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_from_numpy)


def _from_numpy(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic):
        raise TypeError(type(value).__name__)
    return value.tolist()


def _spread(value: Any) -> str:
    return (
        "[\n  " + ",\n  ".join(map(_json, value)) + "]" if value and isinstance(value, list) else _json(value)
    )


def _scene_to_data(scene: Scene) -> dict[str, Any] | None:
    """A domain's folder shrinks to its name. A scene that could not be read back is left out."""
    try:
        scene = validate_scene(scene)
    except InputError:
        return None
    domain = scene.domain
    return scene_to_data(replace(scene, domain=domain if isinstance(domain, str) else domain.absolute().name))


def _step_to_data(step: Step) -> dict[str, Any]:
    return {
        "action": step.action,
        "args": list(step.args),
        "segments": [_segment_to_data(segment) for segment in step.segments],
        "bindings": dict(step.bindings),
        "facts": list(step.facts),
    }


def _segment_to_data(segment: Segment) -> dict[str, Any]:
    kind = next(name for name, record in _KINDS.items() if isinstance(segment, record))
    values = given(**asdict(segment)).items()
    return {"kind": kind} | {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in values}


def _scene(field: Field) -> Scene:
    try:
        return scene_from_data(field.value)
    except FieldError as error:
        raise FieldError((*field.place, *error.place), error.problem) from None


def _step(field: Field) -> Step:
    field.record(_keys(Step))
    return Step(
        field["action"].text(),
        field["args"].texts(),
        tuple(map(_segment, field["segments"].items())),
        {name: binding.value for name, binding in field["bindings"].entries()},
        field["facts"].texts(),
    )


def _segment(field: Field) -> Segment:
    if not isinstance(field.value, Mapping):
        raise field.expected("a mapping with a kind")
    kind = field["kind"].choice("kind", _KINDS)
    field.record(("kind", *_keys(_KINDS[kind])))
    if kind == "move":
        return _move(field)
    if (width := field["width"].number()) < 0:
        raise field["width"].error("the gap between the fingers cannot be negative")
    if kind == "open":
        return Open(width)
    if kind == "release":
        return Release(field["object"].text(), width)
    if (force := field["force"].optional_number()) is not None and force <= 0:
        raise field["force"].error("must be over 0 newtons")
    return Grasp(field["object"].text(), width, force)


def _move(field: Field) -> Move:
    names, times = field["joint_names"].texts(), np.array(field["times"].numbers())
    if not names or len(set(names)) < len(names):
        raise field["joint_names"].error("must name each joint once")
    if len(times) < 2 or times[0] != 0 or (times[1:] <= times[:-1]).any():
        raise field["times"].error("must be two or more times that start at 0 and rise")
    tables = [field[key].rows(len(names)) for key in _TABLES]
    for key, table in zip(_TABLES, tables, strict=True):
        if len(table) != len(times):
            raise field[key].expected(f"a row for each of the {len(times)} times")
    return Move(names, times, *tables)


def _failure(field: Field) -> FailureCount:
    field.record(_keys(FailureCount))
    return FailureCount(
        field["action"].text(""),
        field["args"].texts(),
        field["stream"].text(""),
        field["reason"].text(),
        field["objects"].texts(),
        field["count"].integer(1),
    )


def _stats(field: Field) -> Stats:
    field.record(_keys(Stats))
    return Stats(
        field["seconds"].number(0.0),
        field["task_seconds"].number(0.0),
        field["sampling_seconds"].number(0.0),
        field["iterations"].integer(0),
    )
