"""Where jobs run: on this machine, or on a Dask cluster."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, Protocol

from coast_core.batch.jobs import BatchJob, JobResult, Parcel
from coast_core.batch.processes import Processes, failed, perform
from coast_core.errors import CoastError, InputError

_CONNECT_SECONDS = 20
_RECOUNT_SECONDS = 2.0


class Pool(Protocol):
    def workers(self) -> int:
        """How many jobs can run at once just now."""

    def submit(self, job: BatchJob, parcels: tuple[Parcel, ...]) -> Any:
        """A future, which has `add_done_callback`."""

    def result(self, job: BatchJob, future: Any) -> JobResult: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int) -> None:
        self._count, self._threads, self._processes = workers, ThreadPoolExecutor(workers), Processes()

    def workers(self) -> int:
        return self._count

    def submit(self, job: BatchJob, parcels: tuple[Parcel, ...]) -> Any:
        return self._threads.submit(self._processes.perform, job, *parcels)

    def result(self, job: BatchJob, future: Any) -> JobResult:
        return future.result()

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)


class DaskPool:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise CoastError("--scheduler needs Dask; install coast_ros with its `cluster` extra") from None
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f"'{address}' is no scheduler's address, like tcp://host:8786: {error}"
            ) from None
        except OSError:
            raise CoastError(f"no Dask scheduler answers at {address}") from None
        self._address, self._count, self._counted = address, 0, -_RECOUNT_SECONDS
        # As a task's result, which is made again if its worker is lost. Scattered data would be gone.
        self._sent = lru_cache(maxsize=16)(
            lambda parcel: self._client.submit(Parcel, parcel.digest, parcel.content, pure=False)
        )

    def workers(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            try:
                self._count, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            except Exception as error:
                raise self._lost(error) from None
        return self._count

    def submit(self, job: BatchJob, parcels: tuple[Parcel, ...]) -> Any:
        try:
            return self._client.submit(perform, job, *map(self._sent, parcels), pure=False)
        except Exception as error:
            raise self._lost(error) from None

    def result(self, job: BatchJob, future: Any) -> JobResult:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return failed(job, "several of the cluster's workers died while they had this run")
        except Exception as error:
            raise self._lost(error) from None

    def close(self) -> None:
        self._sent.cache_clear()
        self._client.close()

    def _lost(self, error: Exception) -> CoastError:
        return CoastError(
            f"the cluster at {self._address} failed ({type(error).__name__}: {error}). Its scheduler and its "
            "workers need this version of coast_ros. Run the same command again to go on"
        )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
