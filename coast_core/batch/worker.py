"""A process that plans one job after another, with its robots and domains kept loaded."""

import gc
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from coast_core.batch.jobs import BatchJob, JobResult, result_of
from coast_core.errors import CoastError
from coast_core.model.plan import Plan, Status, status_of
from coast_core.planner import Planner
from coast_core.robot.robot import Robot

_LOOK_SECONDS = 0.2


class _Worker:
    """It answers a job with the digests of parcels that it lacks, then None as it starts, then the result."""

    def __init__(self, connection: Connection, folder: Path) -> None:
        self._connection, self._folder = connection, folder
        self._closed, self._next_look = False, 0.0
        self._scene = lru_cache(maxsize=4)(self._fetch)
        self._planner = lru_cache(maxsize=4)(self._new_planner)
        self._domain = lru_cache(maxsize=None)(self._unpacked_domain)

    def serve(self) -> None:
        while True:
            job, digests = self._connection.recv()
            try:
                result = self._plan(job, *digests)
            except CoastError as error:
                result = result_of(Plan(status_of(error), str(error), seed=job.seed))
            except (EOFError, ConnectionError):
                raise
            except Exception as error:
                traceback.print_exc()
                result = result_of(Plan(Status.ERROR, f"{type(error).__name__}: {error}", seed=job.seed))
            self._connection.send(result)

    def _plan(
        self, job: BatchJob, scene_digest: str, robot_digest: str, domain_digest: str | None = None
    ) -> JobResult:
        options = job.options
        planner, robot = self._planner(robot_digest, options.make_backend)
        scene = replace(self._scene(scene_digest), robot=robot.name)
        if domain_digest:
            scene = replace(scene, domain=self._domain(domain_digest))
        planner.prepare(scene.domain)
        self._connection.send(None)
        plan = planner.plan(
            scene,
            seed=job.seed,
            timeout=options.timeout,
            improve=options.improve,
            cancelled=self._abandoned,
        )
        if options.rate is None or plan.status is not Status.SOLVED:
            return result_of(plan)
        from coast_core.batch.samples import parquet_bytes

        return result_of(plan, parquet_bytes(plan, robot, options.rate, job.scene))

    def _abandoned(self) -> bool:
        """Nothing is sent while it plans, so a connection that can be read has been closed."""
        if (now := time.monotonic()) >= self._next_look:
            self._closed, self._next_look = self._connection.poll(), now + _LOOK_SECONDS
        return self._closed

    def _fetch(self, digest: str) -> Any:
        self._connection.send(digest)
        return pickle.loads(self._connection.recv_bytes())

    def _new_planner(self, digest: str, make_backend: Callable[[str], Any] | None) -> tuple[Planner, Robot]:
        source, robot, meshes = self._fetch(digest)
        if make_backend:
            backend = make_backend(source)
        else:
            from coast_core.backends.embedded import EmbeddedBackend

            urdf = robot.urdf
            for number, (url, data) in enumerate(meshes.items()):
                (path := self._folder / f"{digest}-{number}.stl").write_bytes(data)
                urdf = urdf.replace(escape(url), escape(f"file://{path}"))
            backend = EmbeddedBackend(replace(robot, urdf=urdf))
        planner = Planner(backend=backend)
        gc.freeze()  # the libraries live as long as the process, so spare the collector them
        return planner, backend.robot

    def _unpacked_domain(self, digest: str) -> Path:
        name, files = self._fetch(digest)
        for relative, data in files.items():
            (path := self._folder / digest / relative).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        return Path(self._folder, digest, name)


def _leave(folder: str) -> None:
    """At once: an exception might be taken for a stream's fault, and be written down as the run's result."""
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(128 + signal.SIGTERM)


def main(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command decides what Ctrl-C ends
    with tempfile.TemporaryDirectory(prefix="coast-batch-") as folder, suppress(EOFError, ConnectionError):
        signal.signal(signal.SIGTERM, lambda *_: _leave(folder))
        _Worker(Connection(descriptor), Path(folder)).serve()


if __name__ == "__main__":
    main(int(sys.argv[1]))
