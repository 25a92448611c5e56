"""The process that plans. It stays warm between requests, and may be killed at any moment."""

import gc
import math
import os
import select
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from coast_core.backends.protocol import Backend
from coast_core.domains.machinery.catalog import domain_folders
from coast_core.errors import CoastError, InputError
from coast_core.model.plan import Plan, Progress, Status, status_of
from coast_core.planner import Planner
from coast_core.robot.loader import load_robot
from coast_ros.planning.protocol import Ready, WorkerAnswer, WorkerSettings, WorkerTask

if TYPE_CHECKING:
    from coast_ros.moveit.live_scene import LiveScene

_PROGRESS_PERIOD = 0.05  # seconds; iterations can come far quicker than anyone can read them


class Worker:
    """Loads the robot and users' domains ahead, so that a bad set-up shows at start-up."""

    def __init__(self, settings: WorkerSettings, connection: Connection) -> None:
        self._connection = connection
        self._news = select.poll()  # far cheaper than Connection.poll, and hot loops call it
        self._news.register(connection, select.POLLIN)
        self._reported_at = -math.inf
        backend, self._live_scene = _make_backend(settings)
        self._planner = Planner(backend=backend, domains=settings.domain_folders)
        self._ready = Ready(backend.robot, tuple(domain_folders(settings.domain_folders)))
        for domain in ("tabletop", *(folder.name for folder in settings.domain_folders)):
            self._planner.prepare(domain)
        gc.freeze()  # or a full collection, over all that the libraries hold, stalls a request for 0.1 s

    def serve(self) -> None:
        with self._planner, ExitStack() as cleanup:
            if self._live_scene is not None:
                cleanup.callback(self._live_scene.close)  # or DDS leaves its shared memory behind
            self._connection.send(self._ready)
            while True:
                task = self._connection.recv()
                if isinstance(task, WorkerTask):  # else a cancel, which has done its work or came too late
                    self._answer(task)

    def _answer(self, task: WorkerTask) -> None:
        try:
            self._connection.send(self._plan(task))
        except ConnectionError:
            raise
        except Exception as error:
            traceback.print_exc()
            plan = Plan(Status.ERROR, f"Planning failed: {error!r}", seed=task.seed, scene=task.scene)
            self._connection.send(WorkerAnswer(plan))

    def _plan(self, task: WorkerTask) -> WorkerAnswer:
        began, scene, self._reported_at = time.monotonic(), task.scene, -math.inf
        borrowed: Sequence[str] = ()
        try:
            self._planner.prepare(scene.domain)  # here, where a first use counts against the deadline
            if self._live_scene is not None:
                scene, borrowed = self._live_scene.merge(
                    scene, task.movable, timeout=task.timeout, expected=task.expects_move_group
                )
        except CoastError as error:
            return WorkerAnswer(Plan(status_of(error), str(error), seed=task.seed, scene=scene))
        timeout = task.remaining(time.monotonic() - began)
        plan = self._planner.plan(
            scene,
            seed=task.seed,
            timeout=timeout,
            on_progress=self._report,
            cancelled=self._is_cancelled,
            improve=task.improve,
            avoid_grasps=task.avoid_grasps,
        )
        return WorkerAnswer(plan, tuple(borrowed))

    def _is_cancelled(self) -> bool:
        return bool(self._news.poll(0))

    def _report(self, progress: Progress) -> None:
        if time.monotonic() - self._reported_at >= _PROGRESS_PERIOD:
            self._reported_at = time.monotonic()
            self._connection.send(progress)


def _make_backend(settings: WorkerSettings) -> tuple[Backend, "LiveScene | None"]:
    """Only the chosen backend's libraries are imported."""
    scales: dict[str, Any] = {
        "velocity_scale": settings.velocity_scale,
        "acceleration_scale": settings.acceleration_scale,
        "limit_hand_speed": settings.limit_hand_speed,
    }
    if settings.backend == "embedded":
        from coast_core.backends.embedded import EmbeddedBackend

        return EmbeddedBackend(load_robot(settings.robot, **scales)), None
    from coast_ros.moveit import make_backend

    backend = make_backend(
        settings.robot, parameters=settings.moveit_parameters, pipeline=settings.transit_pipeline, **scales
    )
    from coast_ros.moveit.live_scene import LiveScene  # after make_backend has said that MoveIt is there

    return backend, LiveScene(backend, settings.namespace)


def _serve(connection: Connection) -> None:
    try:
        worker = Worker(connection.recv(), connection)
    except CoastError as error:
        connection.send((InputError if isinstance(error, InputError) else CoastError)(str(error)))
    else:
        worker.serve()


def main() -> None:
    descriptor = int(sys.argv[1])
    os.set_inheritable(descriptor, False)  # a child that held it open would hide our death from the node
    status = 0
    try:
        with suppress(EOFError, ConnectionError):  # the node has finished with us
            _serve(Connection(descriptor))
    except BaseException:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    os._exit(status)  # MoveIt segfaults when Python destroys it


if __name__ == "__main__":
    main()
