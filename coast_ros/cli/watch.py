"""What the user sees of a running request."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from coast_core.model.plan import Progress
from coast_ros.cli.report import format_progress

_QUIET_SECONDS = 2.0


@contextmanager
def showing_progress(trace: bool) -> Iterator[Callable[[Progress], None]]:
    """Gives the planner's `on_progress`. A long run says how it stands, on standard error."""
    began, done = time.monotonic(), threading.Event()
    standing = "in the first iteration"

    def on_progress(progress: Progress) -> None:
        nonlocal standing
        standing = f"after iteration {progress.iteration}"
        if progress.failed_stream:
            standing += f", where {progress.failed_stream} failed: {progress.failure}"
        if trace:
            print(format_progress(progress), file=sys.stderr)

    def tick() -> None:
        while not done.wait(_QUIET_SECONDS):
            print(f"planning for {time.monotonic() - began:.0f} s, {standing}", file=sys.stderr)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield on_progress
    finally:
        done.set()
        ticker.join()
