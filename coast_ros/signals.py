"""What signals mean for the length of a block. Needs only the standard library."""

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager


def interrupted_by(*numbers: int) -> AbstractContextManager[None]:
    """These signals then tidy up as Ctrl-C does."""
    return _handling(numbers, signal.default_int_handler)


@contextmanager
def cancelling_on_signals(
    numbers: Iterable[int] = (signal.SIGINT, signal.SIGTERM),
) -> Iterator[Callable[[], bool]]:
    """Gives a `cancelled` to poll. The first signal cancels, and a second one interrupts."""
    signalled = False

    def handle(*_: object) -> None:
        nonlocal signalled
        if signalled:
            raise KeyboardInterrupt
        signalled = True

    with _handling(numbers, handle):
        yield lambda: signalled


@contextmanager
def _handling(numbers: Iterable[int], handler: Callable[..., object]) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
