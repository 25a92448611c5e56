"""Feeds requests to the worker one at a time, and sees that each gets exactly one answer in time."""

import math
import os
import select
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from coast_core.errors import CoastError
from coast_core.model.plan import Plan, Progress, Stats, Status
from coast_ros.planning.protocol import CANCEL, Ready, WorkerAnswer, WorkerSettings, WorkerTask
from coast_ros.planning.worker_process import WorkerProcess

_TICK = 0.02  # seconds between looks at deadlines and cancels
_IDLE_TICK = 1.0
_START_SECONDS = 300.0  # the first start on a slow machine compiles
_CANCEL_GRACE = 1.0  # seconds that a worker gets to answer by itself, with what it has learnt
_DEADLINE_GRACE = 1.5


@dataclass(frozen=True, eq=False)
class Job:
    """The task's time runs from `arrived`, on the monotonic clock. The supervisor's thread calls back."""

    task: WorkerTask
    arrived: float
    cancelled: Callable[[], bool]
    on_progress: Callable[[Progress | None], None]  # None when planning begins
    on_done: Callable[[WorkerAnswer], None]

    @property
    def deadline(self) -> float:
        return self.arrived + self.task.timeout


class Supervisor:
    """`on_start` hears how each worker's start went, and `warn` of each loss of one."""

    def __init__(
        self,
        settings: WorkerSettings,
        on_start: Callable[[Ready | CoastError], None],
        warn: Callable[[str], None],
    ) -> None:
        self._settings, self._on_start, self._warn = settings, on_start, warn
        self._waiting: deque[Job] = deque()  # others only append to it
        self._running: Job | None = None
        self._cancel_sent = False
        self._worker: WorkerProcess | None = None
        self._ready = False
        self._start_failed = False
        self._kill_at = math.inf
        self._closing = False
        self._bell = os.eventfd(0)
        self._thread = threading.Thread(target=self._run, name="supervisor", daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        self._waiting.append(job)
        os.eventfd_write(self._bell, 1)

    def close(self) -> None:
        """End the worker and answer what is open as cancelled. Submit nothing afterwards."""
        if not self._closing:
            self._closing = True
            os.eventfd_write(self._bell, 1)
            self._thread.join()
            os.close(self._bell)

    def _run(self) -> None:
        while not self._closing:
            try:
                self._advance()
                self._listen()
            except Exception as error:  # mostly the broken socket of a worker that has died
                self._lose_worker(error)
        self._end_worker(_CANCEL_GRACE if self._ready else 0.0)
        for job in filter(None, (self._running, *self._waiting)):
            self._fail(job, Status.CANCELLED, "The planner is shutting down.")

    def _advance(self) -> None:
        now = time.monotonic()
        for job in self._waiting.copy():
            if job.cancelled():
                self._waiting.remove(job)
                self._fail(job, Status.CANCELLED, "Cancelled before planning began.")
            elif now >= job.deadline:
                self._waiting.remove(job)
                cause = "its turn" if self._ready else "the planning process to start"
                message = f"The request's {job.task.timeout:g} s ran out while waiting for {cause}."
                self._fail(job, Status.TIMEOUT, message)
        if self._worker is None:
            if self._waiting or not self._start_failed:  # what cannot start is tried again only on demand
                self._kill_at = now + _START_SECONDS
                self._worker = WorkerProcess()
                self._worker.connection.send(self._settings)
        elif now >= self._kill_at:
            self._lose_worker(TimeoutError())
        elif self._running is not None:
            if not self._cancel_sent and self._running.cancelled():
                self._cancel_sent, self._kill_at = True, min(self._kill_at, now + _CANCEL_GRACE)
                self._worker.connection.send(CANCEL)
        elif self._ready and self._waiting:
            self._begin(self._worker, self._waiting[0], now)

    def _begin(self, worker: WorkerProcess, job: Job, now: float) -> None:
        timeout = job.task.remaining(now - job.arrived)
        worker.connection.send(replace(job.task, timeout=timeout))  # if this fails, the next worker gets it
        self._running, self._cancel_sent = self._waiting.popleft(), False
        self._kill_at = job.deadline + _DEADLINE_GRACE
        job.on_progress(None)

    def _listen(self) -> None:
        worker = self._worker
        sources = select.poll()
        sources.register(self._bell, select.POLLIN)
        if worker is not None:
            sources.register(worker.connection, select.POLLIN)
        readable = dict(sources.poll(1000 * (_TICK if self._running or self._waiting else _IDLE_TICK)))
        if self._bell in readable:
            os.eventfd_read(self._bell)
        if worker is not None and worker.connection.fileno() in readable:
            self._receive(worker.connection.recv())
        elif worker is not None and worker.has_exited:  # a forked child of its may hold the socket open
            raise EOFError

    def _receive(self, news: Ready | CoastError | Progress | WorkerAnswer) -> None:
        if isinstance(news, Ready):
            self._ready, self._start_failed, self._kill_at = True, False, math.inf
            self._on_start(news)
        elif isinstance(news, CoastError):
            self._end_worker()
            self._fail_start(news)
        elif self._running is not None and isinstance(news, Progress):
            self._running.on_progress(news)
        elif self._running is not None and isinstance(news, WorkerAnswer):
            job, self._running, self._kill_at = self._running, None, math.inf
            job.on_done(news)

    def _lose_worker(self, error: Exception) -> None:
        job, self._running, was_ready = self._running, None, self._ready
        ending = self._end_worker()
        hung = isinstance(error, TimeoutError | BlockingIOError)
        if hung:
            fate = "stopped responding"
        elif ending and isinstance(error, EOFError | OSError):
            fate = f"died ({ending})"
        else:
            fate = f"failed ({error!r})"
        if not was_ready:
            self._fail_start(CoastError(f"the planning process {fate} while starting"))
            return
        self._warn(f"The planning process {fate}. Starting another.")
        if job is None:
            return
        report = f"The planning process {fate} and has been replaced."
        if job.cancelled():
            self._fail(job, Status.CANCELLED, f"Cancelled. {report}")
        elif hung and time.monotonic() >= job.deadline:
            self._fail(job, Status.TIMEOUT, f"No plan within {job.task.timeout:g} s. {report}")
        else:
            self._fail(job, Status.ERROR, report)

    def _fail_start(self, error: CoastError) -> None:
        self._start_failed = True
        self._on_start(error)
        if self._waiting:  # those behind it get a try of their own
            self._fail(self._waiting.popleft(), Status.ERROR, f"The planner cannot restart: {error}")

    def _end_worker(self, patience: float = 0.0) -> str:
        worker, self._worker, self._ready = self._worker, None, False
        return "" if worker is None else worker.end(patience)

    def _fail(self, job: Job, status: Status, message: str) -> None:
        stats = Stats(seconds=time.monotonic() - job.arrived)
        plan = Plan(status, message, seed=job.task.seed, stats=stats, scene=job.task.scene)
        job.on_done(WorkerAnswer(plan))
