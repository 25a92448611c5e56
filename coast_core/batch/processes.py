"""Warm worker processes, which the threads of this process or of a Dask worker hand their jobs to.

A planner serves one thread, and can interrupt a stream only in the main one. And a process may crash alone.
"""

import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from coast_core.batch.jobs import BatchJob, JobResult, Parcel, result_of
from coast_core.errors import CoastError
from coast_core.model.plan import Plan, Status

_TRIES = 3
_GRACE_SECONDS = 60.0  # past the timeout, before a worker counts as stuck
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Process:
    """It ends by itself when its connection closes, and so when this process is killed."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        for end in (ours, theirs):
            end.setblocking(True)  # whatever default another library has set
        with theirs:
            self.child = subprocess.Popen(
                [sys.executable, "-P", "-m", "coast_core.batch.worker", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=_ONE_THREAD | os.environ,
            )
        self._connection = Connection(ours.detach())

    def perform(self, job: BatchJob, parcels: tuple[Parcel, ...]) -> JobResult:
        contents = {parcel.digest: parcel.content for parcel in parcels}
        self._connection.send((job, [parcel.digest for parcel in parcels]))
        while not isinstance(reply := self._connection.recv(), JobResult):
            if reply is not None:
                self._connection.send_bytes(contents[reply])
            elif not self._connection.poll(job.options.timeout + _GRACE_SECONDS):
                raise TimeoutError
        return reply

    def end(self) -> None:
        self.child.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(2)
        self.child.kill()
        self.child.wait()


class Processes:
    """As many as jobs have been performed at once."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._all: list[_Process] = []
        self._idle: list[_Process] = []

    def perform(self, job: BatchJob, *parcels: Parcel) -> JobResult:
        """A job whose process is lost is given to a new one."""
        for _ in range(_TRIES):
            with self._lock:
                if self._closed:
                    raise CoastError("the batch has been stopped")
                if not self._idle:
                    self._all.append(_Process())
                process = self._idle.pop() if self._idle else self._all[-1]
            try:
                result = process.perform(job, parcels)
            except (EOFError, OSError) as error:
                process.end()
                with self._lock:
                    self._all.remove(process)
                if isinstance(error, TimeoutError):
                    return failed(job, f"the worker was stuck {_GRACE_SECONDS:g} s past the timeout")
            else:
                self._idle.append(process)
                return result
        return failed(job, f"the worker died {_TRIES} times, last with status {process.child.returncode}")

    def close(self) -> None:
        with self._lock:
            self._closed, processes = True, list(self._all)
        for process in processes:
            process.child.terminate()
        for process in processes:
            process.end()


def failed(job: BatchJob, message: str) -> JobResult:
    return result_of(Plan(Status.ERROR, message, seed=job.seed))


_on_this_worker = Processes()


def perform(job: BatchJob, *parcels: Parcel) -> JobResult:
    """The task that a cluster runs. Its processes stay warm for as long as the Dask worker lives."""
    return _on_this_worker.perform(job, *parcels)
