"""Runs what a batch's folder still lacks."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from coast_core.batch.index import Index, Row
from coast_core.batch.jobs import BatchJob, BatchOptions, Packer, Parcel, files_under, result_of
from coast_core.batch.pools import Pool
from coast_core.errors import InputError
from coast_core.files.include import SCENE_SUFFIXES
from coast_core.model.plan import Plan, Status

_QUEUED = 3  # jobs for each worker, so that none waits while results are written
_TICK_SECONDS = 1.0


def scene_files(paths: Iterable[Path]) -> list[Path]:
    """The files, and those of the folders that may be scenes, each once."""
    found = []
    for path in paths:
        if not path.exists():
            raise InputError(f"there is no file or folder {path}")
        inside = [file for file in files_under(path) if file.suffix.lower() in SCENE_SUFFIXES]
        if path.is_dir() and not inside:
            raise InputError(f"the folder {path} has no {', '.join(SCENE_SUFFIXES)} files")
        # A link keeps its own name, since what the scene names lies beside the link.
        found += [file.parent.resolve() / file.name for file in inside or [path]]
    return list(dict.fromkeys(found))


def run_batch(
    scenes: list[Path],
    seeds: int,
    folder: Path,
    options: BatchOptions,
    pool: Pool,
    on_progress: Callable[[Counter[Status]], None] = lambda _: None,
) -> Counter[Status]:
    """How many of the runs have each status. `on_progress` is told at least once a second."""
    packer = Packer(options)
    if options.robot:
        packer.robot(options.robot)  # a fault here is the command's, and not each scene's
    with closing(Index(folder)) as index:
        index.read()
        counts = _resume(index, scenes, seeds, options, packer)
        on_progress(counts)
        running: dict[int, tuple[Any, BatchJob, str]] = {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def collect() -> None:
            with suppress(Empty):
                future, job, inputs = running.pop(id(finished.get(timeout=_TICK_SECONDS)))
                index.add(job, inputs, result := pool.result(job, future))
                counts[Status(result.summary["status"])] += 1
            on_progress(counts)

        for job, packed in _jobs(index, scenes, seeds, options, packer):
            if isinstance(packed, InputError):
                index.add(job, "", result_of(Plan(Status.INVALID, str(packed), seed=job.seed)))
                counts[Status.INVALID] += 1
                continue
            while len(running) >= _QUEUED * max(pool.workers(), 1):
                collect()
            future = pool.submit(job, packed[1])
            running[id(future)] = future, job, packed[0]
            future.add_done_callback(finished.put)
        while running:
            collect()
    return counts


def _resume(
    index: Index, scenes: list[Path], seeds: int, options: BatchOptions, packer: Packer
) -> Counter[Status]:
    """Keep the runs that are done, and count them."""
    names = set(map(str, scenes))

    def asked(row: Row) -> bool:
        return row["scene"] in names and row["seed"] < seeds

    def again(row: Row) -> bool:
        if row["status"] == Status.TIMEOUT and row["timeout"] < options.timeout:
            return True
        return row["status"] in (Status.INVALID, Status.ERROR, Status.CANCELLED) or not index.has_files(row)

    kept = {row["scene"]: row["inputs"] for row in index.rows.values() if not again(row)}
    for scene in (scene for scene in scenes if str(scene) in kept):
        if packer.pack(scene)[0] != kept[str(scene)]:
            raise InputError(
                f"{index.folder} has runs of {scene} from before a change to it, its domain, the robot, "
                "--improve, --parquet or --backend; give another --out"
            )
    index.forget(lambda row: asked(row) and again(row))
    return Counter(Status(row["status"]) for row in index.rows.values() if asked(row))


def _jobs(
    index: Index, scenes: list[Path], seeds: int, options: BatchOptions, packer: Packer
) -> Iterator[tuple[BatchJob, tuple[str, tuple[Parcel, ...]] | InputError]]:
    """Scenes are read only as their turn comes, so that their meshes are not all in memory."""
    for scene in scenes:
        if lacking := [seed for seed in range(seeds) if (str(scene), seed) not in index.rows]:
            packed: tuple[str, tuple[Parcel, ...]] | InputError
            try:
                packed = packer.pack(scene)
            except InputError as error:
                packed = error
            yield from ((BatchJob(str(scene), seed, options), packed) for seed in lacking)
