"""What travels to a worker and back. A worker needs none of the user's files."""

import hashlib
import json
import os
import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coast_core.backends.protocol import Backend
from coast_core.deadline import DEFAULT_TIMEOUT
from coast_core.errors import InputError
from coast_core.files.include import SCENE_SUFFIXES
from coast_core.files.plan_file import plan_text
from coast_core.files.problem_file import is_problem_file, load_problem
from coast_core.files.scene_file import load_scene, scene_to_data
from coast_core.model.plan import Plan, motion_seconds
from coast_core.robot.config import read_config
from coast_core.robot.links import MeshFile, collision_shapes
from coast_core.robot.loader import load_robot
from coast_core.text import read_bytes

INDEX = "index.jsonl"
_LARGEST_DOMAIN = 200 * 2**20  # bytes


@dataclass(frozen=True)
class BatchOptions:
    """With a `rate`, each plan is also sampled so often a second. `robot` overrides the scenes'."""

    robot: str | None = None
    timeout: float = DEFAULT_TIMEOUT
    improve: float = 0.0
    rate: float | None = None
    make_backend: Callable[[str], Backend] | None = None  # in place of the embedded one


@dataclass(frozen=True)
class Parcel:
    """A pickled value and files. A worker is sent it once, and then knows it by its `digest`."""

    digest: str
    content: bytes


@dataclass(frozen=True)
class BatchJob:
    scene: str  # the file's path, as a label
    seed: int
    options: BatchOptions


@dataclass(frozen=True)
class JobResult:
    """The files' contents, and what the index says of them."""

    summary: dict[str, Any]
    plan: str
    trajectory: bytes | None = None


def result_of(plan: Plan, trajectory: bytes | None = None) -> JobResult:
    text = plan_text(plan)
    steps = text.partition('\n "steps": ')[2].partition('\n "failures": ')[0]
    summary = {
        "status": plan.status.value,
        "message": plan.message,
        "steps": len(plan.steps),
        "motion_seconds": round(motion_seconds(each for step in plan.steps for each in step.segments), 3),
        "planning_seconds": round(plan.stats.seconds, 4),
        "digest": _digest(steps.encode(errors="backslashreplace")),
    }
    return JobResult(summary, text, trajectory)


class Packer:
    """Packs each robot and each domain once, however many scenes use them."""

    def __init__(self, options: BatchOptions) -> None:
        self._options = options
        self._robots: dict[str, Parcel] = {}
        self._domains: dict[Path, Parcel] = {}

    def pack(self, path: Path) -> tuple[str, tuple[Parcel, ...]]:
        """A digest of all that decides the results but the seed and the timeout, and the parcels.

        Those are the scene's, the robot's, and the domain's unless it is built in.
        """
        options = self._options
        scene = load_problem(path, None) if is_problem_file(path) else load_scene(path)
        shared = [self.robot(options.robot or scene.robot or "fr3")]
        if isinstance(domain := scene.domain, Path):
            if (domain := domain.resolve()) not in self._domains:
                self._domains[domain] = _pack_domain(domain)
            shared.append(self._domains[domain])
            scene = replace(scene, domain=domain.name)
        settings = options.improve, options.rate, options.make_backend is None
        inputs = json.dumps([scene_to_data(scene), [each.digest for each in shared], settings])
        content = pickle.dumps(scene)
        return _digest(inputs.encode()), (Parcel(_digest(content), content), *shared)

    def robot(self, name: str) -> Parcel:
        if name not in self._robots:
            robot, config = load_robot(name), read_config(name)
            shapes = (each.shape for each in collision_shapes(robot))
            meshes = {each.url: read_bytes(each.path) for each in shapes if isinstance(each, MeshFile)}
            digest = _digest(
                repr(config.values).encode(), robot.urdf.encode(), robot.srdf.encode(), *meshes.values()
            )
            source = name if name == config.path.stem else str(config.path.absolute())
            self._robots[name] = Parcel(digest, pickle.dumps((source, robot, meshes)))
        return self._robots[name]


def files_under(folder: Path) -> Iterator[Path]:
    """At any depth and in order, but for what is hidden, Python's caches, and the results of batches."""
    for parent, folders, names in os.walk(folder):
        skipped = {"__pycache__", *(name for name in folders if Path(parent, name, INDEX).exists())}
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in skipped)
        yield from (
            path for name in sorted(names) if name[0] != "." and (path := Path(parent, name)).is_file()
        )


def _pack_domain(domain: Path) -> Parcel:
    """Of a folder or a PDDL file."""
    if domain.name == "domain.pddl":  # which stands for its folder
        domain = domain.parent
    paths = list(files_under(domain)) if domain.is_dir() else [domain]
    if domain.is_dir() and not (domain / "streams.py").exists():  # then nothing can read any other file
        paths = [path for path in paths if path.parent == domain and path.suffix in (".pddl", ".py")]
    if sum(path.stat().st_size for path in paths if path.exists()) > _LARGEST_DOMAIN:
        raise InputError(
            f"the domain's folder {domain} holds over {_LARGEST_DOMAIN >> 20} MB, all of which would be sent "
            "to each worker; move out what its streams do not read"
        )
    files: Mapping[str, bytes] = {
        path.relative_to(domain.parent).as_posix(): read_bytes(path) for path in paths
    }
    # Scene files that are added beside a domain do not change it.
    read = (name.encode() + data for name, data in files.items() if not name.endswith(SCENE_SUFFIXES))
    return Parcel(_digest(*read), pickle.dumps((domain.name, files)))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
