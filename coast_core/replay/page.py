"""Puts the page together from three.js, the player and the plan's data."""

import base64
import gzip
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from coast_core.errors import CoastError, InputError
from coast_core.files.output import write_atomically
from coast_core.files.wording import describe_failure, describe_segments, describe_stats
from coast_core.model.plan import FailureCount, Plan, Status, describe_step
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_core.replay.models import Buffer, body_model, link_models, region_model, target_model
from coast_core.replay.recording import Recording
from coast_core.replay.timeline import Timeline
from coast_core.replay.tracks import Tracks
from coast_core.replay.view import axes, best_direction, is_active, subjects
from coast_core.robot.robot import Robot

_MOST_FAILURES = 20


def save_replay(plan: Plan, robot: Robot | None, path: str | Path) -> None:
    """Write the page atomically. A plan of any status has one; without `robot` it shows no arm."""
    buffer = Buffer()
    timeline = Timeline(robot, _drawable(plan.scene), plan.steps)
    _write(_describe(plan, timeline, Tracks(timeline), buffer), buffer, path)


def save_recording(
    recording: Recording, scene: Scene, succeeded: bool, message: str, path: str | Path
) -> None:
    """The same page for what happened in a simulation."""
    buffer = Buffer()
    timeline = Timeline(recording.robot, replace(scene, objects=tuple(recording.bodies.values())), ())
    tracks = Tracks(timeline)
    tracks.things, tracks.links = tracks.things | recording.things, recording.links
    outcome = Plan(Status.SOLVED if succeeded else Status.ERROR, message)
    data = _describe(outcome, timeline, tracks, buffer) | {
        "stats": f"{recording.seconds:.1f} s in MuJoCo",
        "duration": recording.seconds,
        "steps": [{"title": text, "detail": "", "start": time} for time, text in recording.events],
    }
    _write(data, buffer, path)


def _write(data: dict[str, Any], buffer: Buffer, path: str | Path) -> None:
    assets = resources.files("coast_core.replay")
    library = _three_js()
    player = "\n".join(assets.joinpath(name).read_text("utf-8") for name in ("labels.js", "player.js"))
    page = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        script_hashes=f"{_policy_hash(library)} {_policy_hash(player)}",
        # Users' text is in the page only as base64, so none of it can be read as HTML.
        data=_packed(json.dumps(data).encode()),
        arrays=_packed(buffer.content),
        library=library,
        player=player,
    )
    write_atomically(path, page)


def _drawable(scene: Scene | None) -> Scene:
    try:
        return validate_scene(scene or Scene())
    except InputError:
        return Scene()


def _describe(plan: Plan, timeline: Timeline, tracks: Tracks, buffer: Buffer) -> dict[str, Any]:
    scene, arm = timeline.beginning.scene, timeline.robot if timeline.uses_arm else None
    failures = [] if plan.status is Status.SOLVED else sorted(plan.failures, key=lambda item: -item.count)
    failures = failures[:_MOST_FAILURES]
    marks = _marks(failures)
    acted_on = {name for step in plan.steps for name in step.args[:1]}
    models = [
        body_model(body, number, is_active(body) or body.name in acted_on, buffer)
        for number, body in enumerate(scene.objects)
    ]
    models += map(region_model, scene.regions)
    models += map(target_model, scene.targets)
    for model in models:
        model |= {"mark": marks.get(model["name"]), "track": buffer.track(tracks.things[model["name"]])}
    for link, parts in link_models(arm, buffer).items() if arm else ():
        track = buffer.track(tracks.links[link])
        models.append({"kind": "link", "name": link, "parts": parts, "track": track})
    steps = [
        {"title": describe_step(step.action, step.args), "detail": describe_segments(step), "start": start}
        for step, start in zip(plan.steps, timeline.step_starts, strict=True)
    ]
    points = np.concatenate([subjects(state.scene, arm) for state in (timeline.beginning, timeline.end)])
    return {
        "status": plan.status.value,
        "message": plan.message,
        "warnings": list(plan.warnings),
        "goal": " ".join(scene.goal.split()),
        "stats": describe_stats(plan),
        "duration": timeline.seconds,
        "steps": steps,
        "failures": [describe_failure(failure) for failure in failures],
        "models": models,
        "view": {"towards": axes(best_direction(scene))[2].tolist(), "points": buffer.add(points)},
    }


def _marks(failures: Sequence[FailureCount]) -> dict[str, str]:
    """If the lid alone is at fault, and at other times the lid and the table, only the lid is marked."""
    blamed = [frozenset(failure.objects) for failure in failures if failure.objects]
    marks = {name: "culprit" for names in blamed if not any(few < names for few in blamed) for name in names}
    return {name: "subject" for failure in failures for name in failure.args[:1]} | marks


def _three_js() -> str:
    """three.js with its OrbitControls, as Sage's build on PyPI has it."""
    try:
        return resources.files("jupyter_threejs_sage").joinpath("static/r130/three.min.js").read_text("utf-8")
    except (ImportError, OSError):
        raise CoastError("the replay needs three.js: pip install jupyter-threejs-sage==130") from None


def _packed(content: bytes | bytearray) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=4, mtime=0)).decode()


def _policy_hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
