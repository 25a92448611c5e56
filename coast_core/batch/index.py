"""A batch's folder. A run is done once its line is in the index, which is written after its files."""

import fcntl
import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coast_core.batch.jobs import INDEX, BatchJob, JobResult
from coast_core.errors import CoastError, InputError
from coast_core.files.output import write_atomically

Row = dict[str, Any]
_KEYS = {"scene", "seed", "status", "plan", "inputs", "timeout"}


class Index:
    """`rows` are by scene and seed. Only one process at a time can have a folder's index."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / INDEX
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(folder, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise CoastError(f"another batch is writing to {folder}") from None
        except OSError:  # some network file systems have no locks
            pass
        self.rows: dict[tuple[str, int], Row] = {}

    def read(self) -> None:
        # What follows the last line break was cut short by a kill.
        lines = self._path.read_bytes().split(b"\n")[:-1] if self._path.exists() else []
        for number, line in enumerate(lines, start=1):
            try:
                row = json.loads(line)
                whole = row.keys() >= _KEYS
            except (ValueError, AttributeError):
                whole = False
            if whole:
                self.rows[row["scene"], row["seed"]] = row
            elif line.strip():
                raise InputError(f"{self._path}, line {number}, is no run of a batch; remove it")

    def forget(self, again: Callable[[Row], bool]) -> None:
        """Drop these runs, and clear away what a kill has left."""
        self.rows = {key: row for key, row in self.rows.items() if not again(row)}
        write_atomically(self._path, "".join(f"{json.dumps(row)}\n" for row in self.rows.values()))
        for pattern in ("", "plans/*/", "trajectories/*/"):
            for draft in self.folder.glob(f"{pattern}.coast-*.tmp"):
                draft.unlink()

    def has_files(self, row: Row) -> bool:
        return all((self.folder / row[key]).is_file() for key in ("plan", "trajectory") if key in row)

    def add(self, job: BatchJob, inputs: str, result: JobResult) -> None:
        # Scenes in different folders may have one name.
        tag = hashlib.sha256(os.fsencode(job.scene)).hexdigest()[:10]
        name = f"{Path(job.scene).stem[:60]}-{tag}/{job.seed}"
        row: Row = {"scene": job.scene, "seed": job.seed, **result.summary, "plan": f"plans/{name}.json"}
        write_atomically(self.folder / row["plan"], result.plan)
        if result.trajectory is not None:
            row["trajectory"] = f"trajectories/{name}.parquet"
            write_atomically(self.folder / row["trajectory"], result.trajectory)
        row |= {"inputs": inputs, "timeout": job.options.timeout}
        try:
            with open(self._path, "a") as file:
                file.write(f"{json.dumps(row)}\n")
        except OSError as error:
            raise CoastError(f"cannot write {self._path}: {error.strerror}") from None
        self.rows[job.scene, job.seed] = row

    def close(self) -> None:
        os.close(self._lock)
