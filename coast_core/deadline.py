"""The end of a request's time, and its cancellation."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

DEFAULT_TIMEOUT = 20.0  # seconds
_GRACE_SECONDS = 0.25  # for the planner's own checks to end the request first
_RETRY_SECONDS, _PATIENCE = 0.002, 5.0  # how often, and how long, a safe place to interrupt is looked for


class Expired(BaseException):
    """The request's time is up. Not an Exception, so that a stream's own handlers let it pass."""


class Cancelled(Expired):
    """The caller no longer wants the answer."""


class Deadline:
    """Long loops call `check`, which raises once they must stop."""

    def __init__(self, seconds: float, cancelled: Callable[[], bool] | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._cancelled = cancelled

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def shorten(self, seconds: float) -> None:
        """End in so many seconds, unless the end is sooner."""
        self._end = min(self._end, time.monotonic() + seconds)

    def check(self) -> None:
        if self._cancelled is not None and self._cancelled():
            raise Cancelled
        if time.monotonic() >= self._end:
            raise Expired


@contextmanager
def interrupting(deadline: Deadline) -> Iterator[None]:
    """Raise `Expired` soon after the deadline even in code that never checks it, such as a user's stream.

    Signals reach the main thread only, and a timer that the program has already set is left alone.
    """
    if threading.current_thread() is not threading.main_thread() or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    callers = set(_stack(sys._getframe()))
    due = time.monotonic() + deadline.remaining + _GRACE_SECONDS
    raised = False

    def expire(_: int, frame: FrameType | None) -> None:
        nonlocal due, raised
        late = time.monotonic() - due
        # Raising while this block is entered or left would leave the timer running.
        if late < 0 or frame is None or frame.f_globals.get("__name__") in (__name__, "contextlib"):
            return
        if late < _PATIENCE and any(_is_delicate(each) for each in _stack(frame) if each not in callers):
            return
        due, raised = time.monotonic() + _GRACE_SECONDS, True
        raise Expired

    def report(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops what a finalizer raises. The next signal raises it again."""
        if not isinstance(unraisable.exc_value, Expired):
            previous_hook(unraisable)

    previous_hook, sys.unraisablehook = sys.unraisablehook, report
    previous = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, deadline.remaining + _GRACE_SECONDS, _RETRY_SECONDS)
    try:
        yield
    except Exception as error:
        if raised:  # compiled code turns what its callback raises into an error of its own
            raise Expired from error
        raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if previous is None else previous)
        sys.unraisablehook = previous_hook


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _is_delicate(frame: FrameType) -> bool:
    """Kernels call back into numba and ignore its errors; half an import or a clean-up would last."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in ("numba", "llvmlite", "importlib", "weakref") or frame.f_code.co_name == "__del__"
