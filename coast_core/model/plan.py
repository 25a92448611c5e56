"""The answer to a request: steps with their motions, or the reasons why there are none."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from coast_core.errors import CoastError, InputError
from coast_core.model.pose import Array
from coast_core.model.scene import Scene


class Status(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"  # proved to have no plan
    TIMEOUT = "timeout"
    INVALID = "invalid"
    CANCELLED = "cancelled"
    ERROR = "error"


def status_of(error: CoastError) -> Status:
    return Status.INVALID if isinstance(error, InputError) else Status.ERROR


@dataclass(frozen=True, eq=False)
class Move:
    """A timed motion from rest to rest. Times start at 0, and quintics join the points (the rows)."""

    joint_names: tuple[str, ...]
    times: Array
    positions: Array
    velocities: Array
    accelerations: Array

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Move) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in self.__dataclass_fields__
        )


@dataclass(frozen=True)
class Open:
    """Set the gap between the empty fingers, in metres."""

    width: float


@dataclass(frozen=True)
class Grasp:
    """Close the fingers on an object that is `width` wide, each with `force` newtons if that is given."""

    object: str
    width: float
    force: float | None = field(default=None, compare=False)  # so that Grasp(name, width) equals it


@dataclass(frozen=True)
class Release:
    """Let go of an object, opening the fingers to `width`."""

    object: str
    width: float


Segment = Move | Open | Grasp | Release


@dataclass(frozen=True)
class Step:
    """One action of a plan. Its first argument is the object that it acts on.

    `bindings` holds the action's stream objects by name, as JSON data. `facts` is what the scene's
    `facts` become once the step is done.
    """

    action: str
    args: tuple[str, ...]
    segments: tuple[Segment, ...] = ()
    bindings: Mapping[str, Any] = field(default_factory=dict)
    facts: tuple[str, ...] = ()


@dataclass(frozen=True)
class FailureCount:
    """How often a stream failed in one way for one action. `objects` are those at fault."""

    action: str
    args: tuple[str, ...]
    stream: str
    reason: str
    objects: tuple[str, ...]
    count: int


@dataclass(frozen=True)
class Stats:
    """`seconds` runs from the parsed request to the checked plan; the next two are parts of it."""

    seconds: float = 0.0
    task_seconds: float = 0.0
    sampling_seconds: float = 0.0
    iterations: int = 0


@dataclass(frozen=True)
class Plan:
    """`scene` is the one that the plan was made for, with its goal and start; None if it was unreadable."""

    status: Status
    message: str
    robot: str = ""
    backend: str = ""
    seed: int = 0
    steps: tuple[Step, ...] = ()
    failures: tuple[FailureCount, ...] = ()
    stats: Stats = Stats()
    scene: Scene | None = None
    warnings: tuple[str, ...] = ()  # about the input, such as an object that was taken to stand elsewhere


@dataclass(frozen=True)
class Progress:
    """What one iteration of the loop did. The last three fields are empty when they do not apply."""

    iteration: int
    seconds: float
    skeleton: tuple[str, ...]  # empty when the constraints left no task plan
    failed_stream: str = ""
    failure: str = ""
    constraint: str = ""


def motion_seconds(segments: Iterable[Segment]) -> float:
    return sum(float(segment.times[-1]) for segment in segments if isinstance(segment, Move))


def describe_step(action: str, args: Sequence[str]) -> str:
    """Such as `place "red cube" tray`: a name is quoted unless it is one plain word."""
    return " ".join(map(quoted, (action, *args)))


def quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w./+-]+", name) else json.dumps(name, ensure_ascii=False)
