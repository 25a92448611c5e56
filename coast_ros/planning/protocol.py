"""What the node and its worker say to each other, pickled over a private socket.

The node sends `WorkerSettings` and gets `Ready` or a CoastError. Then for each `WorkerTask` it gets any
number of `Progress` and one `WorkerAnswer`. Anything that it sends meanwhile cancels the task.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coast_core.model.plan import Plan
from coast_core.model.pose import Pose
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot

CANCEL = "cancel"


@dataclass(frozen=True)
class WorkerSettings:
    robot: str
    backend: str
    domain_folders: tuple[Path, ...]
    velocity_scale: float | None
    acceleration_scale: float | None
    namespace: str
    transit_pipeline: str
    moveit_parameters: Mapping[str, Any]
    limit_hand_speed: bool = False


@dataclass(frozen=True)
class Ready:
    robot: Robot
    domains: tuple[str, ...]


@dataclass(frozen=True)
class WorkerTask:
    """The scene has its goal, and its domain by name. `movable` names objects of MoveIt's planning scene."""

    scene: Scene
    seed: int
    timeout: float
    movable: tuple[str, ...] = ()
    expects_move_group: bool = False  # a new worker may not have found it yet, and must not plan without it
    improve: float = 0.0
    avoid_grasps: tuple[tuple[str, Pose], ...] = ()

    def remaining(self, spent: float) -> float:
        """In whole tenths, so that a request that hardly waited reads its own time-out in the reply."""
        return max(self.timeout - math.floor(spent * 10) / 10, min(self.timeout, 0.001))


@dataclass(frozen=True)
class WorkerAnswer:
    plan: Plan
    moveit_objects: tuple[str, ...] = ()
