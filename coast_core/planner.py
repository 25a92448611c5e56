"""The planner as a Python object."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from coast_core.backends.native import as_native
from coast_core.backends.protocol import Backend
from coast_core.deadline import DEFAULT_TIMEOUT, Deadline
from coast_core.domains.machinery.catalog import domain_folders
from coast_core.domains.machinery.letting_go import hands_off
from coast_core.domains.machinery.loader import LoadedDomain, load_domain
from coast_core.domains.machinery.posing import pose_problem
from coast_core.errors import CoastError, InputError, unknown_name
from coast_core.limits import MAX_TIMEOUT
from coast_core.model.plan import Plan, Progress, Status, status_of
from coast_core.model.pose import Pose
from coast_core.model.scene import Scene
from coast_core.model.validation import check_quaternions, validate_scene
from coast_core.motion.self_check import check_robot
from coast_core.motion.warm_up import warm_up
from coast_core.robot.loader import load_robot
from coast_core.search.task_planner import Portfolio
from coast_core.solver import Solver


class Planner:
    """Plans for one robot, one request at a time. It keeps only the robot and the domains loaded.

    `robot` is a shipped one, such as "fr3", or a config file. `domains` are folders that scenes may name.
    `backend` is for coast_ros, which passes MoveIt's; the default is the embedded one.
    """

    def __init__(
        self, robot: str | Path = "fr3", *, backend: Backend | None = None, domains: Iterable[Path] = ()
    ) -> None:
        self._folders = domain_folders(domains)
        if backend is None:
            from coast_core.backends.embedded import EmbeddedBackend  # MoveIt's users need no Pinocchio

            backend = EmbeddedBackend(load_robot(robot))
        self._backend = as_native(backend)
        warm_up(backend)
        self._domains: dict[Path, LoadedDomain] = {}
        self._task_planner = Portfolio()

    def prepare(self, domain: str | Path = "tabletop") -> None:
        """Load a domain ahead of its first request. Raises InputError if it is not valid."""
        self._domain(domain)

    def check(self, scene: Scene) -> tuple[str, ...]:
        """Raise InputError for whatever would make `plan` answer `invalid` before it searches.

        Returns warnings about doubtful input, and about objects that can never be picked up.
        """
        check_robot(self._backend)
        rng, deadline = np.random.default_rng(0), Deadline(MAX_TIMEOUT)
        domain, scene = self._domain(scene.domain), self._completed(scene)
        doubts = (*scene.warnings, *check_quaternions(scene))
        posed = pose_problem(domain, hands_off(scene, self._backend.robot)[0], rng, deadline, self._backend)
        return tuple(dict.fromkeys((*doubts, *posed.warnings)))

    def plan(
        self,
        scene: Scene,
        *,
        goal: str | None = None,
        seed: int = 0,
        timeout: float = DEFAULT_TIMEOUT,
        on_progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        pddl_folder: str | Path | None = None,
        avoid_grasps: Iterable[tuple[str, Pose]] = (),
        improve: float = 0.0,
    ) -> Plan:
        """Plan for the scene's goal, or for `goal`. Bad input and failure are told by the plan's status.

        `on_progress` is called after each iteration, and `cancelled` is polled. `pddl_folder` receives each
        iteration's constrained PDDL. `avoid_grasps` holds objects' names, each with a TCP pose in its
        frame near which it is not to be grasped.
        Only in the main thread can a stream that hangs be interrupted.
        Once there is a plan, up to `improve` more seconds of the timeout go into a quicker one.
        """
        if not isinstance(scene, Scene):
            raise TypeError(f"expected a Scene, found a {type(scene).__name__}; read a file with load_scene")
        pddl_folder = None if pddl_folder is None else Path(pddl_folder)
        blank = Plan(
            Status.INVALID, "", self._backend.robot.name, self._backend.name, seed, warnings=scene.warnings
        )
        try:
            if not (math.isfinite(timeout) and 0 < timeout <= MAX_TIMEOUT):
                raise InputError(
                    f"the timeout is {timeout:g} s; it must be over 0 and at most {MAX_TIMEOUT:g}"
                )
            if not improve >= 0:
                raise InputError(f"improve is {improve:g} s; it must be 0 or more")
            if seed < 0:
                raise InputError(f"the seed is {seed}; it must not be negative")
            domain = self._domain(scene.domain)
            began = time.perf_counter()
            scene = self._completed(scene if goal is None else replace(scene, goal=goal))
        except CoastError as error:
            return replace(blank, status=status_of(error), message=str(error))
        blank = replace(blank, scene=scene)
        run = Solver(blank, began, timeout, on_progress, cancelled, pddl_folder, tuple(avoid_grasps))
        return run.solve(domain, self._backend, self._task_planner, improve)

    def close(self) -> None:
        """Let go of the loaded domains. No process outlives a request."""
        self._domains.clear()

    def __enter__(self) -> "Planner":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _domain(self, domain: str | Path) -> LoadedDomain:
        if isinstance(domain, str) and domain not in self._folders:
            raise InputError(unknown_name("domain", domain, self._folders))
        folder = self._folders[domain] if isinstance(domain, str) else domain.resolve()
        if folder not in self._domains:
            self._domains[folder] = load_domain(folder)
        return self._domains[folder]

    def _completed(self, scene: Scene) -> Scene:
        robot = self._backend.robot
        if scene.robot not in (None, robot.name):
            raise InputError(
                f"the scene is for the robot '{scene.robot}', and this planner has '{robot.name}'"
            )
        start = tuple(robot.ready.tolist()) if scene.start is None else scene.start
        return validate_scene(replace(scene, robot=robot.name, start=start))
