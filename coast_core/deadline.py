"""The end of a request's time, and its cancellation."""

import time
from collections.abc import Callable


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

    def check(self) -> None:
        if self._cancelled is not None and self._cancelled():
            raise Cancelled
        if time.monotonic() >= self._end:
            raise Expired
