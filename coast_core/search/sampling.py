"""Runs users' streams, and keeps what they give for every later skeleton of the request."""

import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from coast_core.errors import CoastError
from coast_core.failure import Failure
from coast_core.language.streams import Stream

_NOT_THE_USERS = (str(Path(__file__).parents[1]), str(Path(np.__file__).parents[1]), "<")
_REPEATS_WORTH_NAMING = 12
NO_SAMPLE = Failure("no_sample", detail="the stream gave no sample")
REJECTED = Failure("rejected", detail="the test failed")
REPEATED = Failure("repeated_value", detail="the stream keeps yielding the same value")


class Value:
    """A sampled value. It is told from others by identity, so it may be anything, even an array."""

    __slots__ = ("content",)

    def __init__(self, content: Any) -> None:
        self.content = content


Sample = tuple[Value, ...]


class Table(NamedTuple):
    """The facts of one of a stream's :fluents: as values, which tell tables apart, and as their contents."""

    key: frozenset[Sample]
    rows: tuple[tuple[Any, ...], ...]


@runtime_checkable
class TakesHints(Protocol):
    """A stream whose later samples can allow for what another one has found wrong with an earlier one."""

    def take_hint(self, hint: object) -> None: ...


class Sampler:
    """One stream instance on given input values, with the samples that it has made so far."""

    def __init__(self, stream: Stream, call: Callable[[], Any], cache: list[Sample]) -> None:
        self.stream, self._call, self.cache = stream, call, cache
        self._outcomes: Iterator[Any] | None = None
        self.hints: list[object] = []  # that it has yet to be told
        self.samples: list[Sample] = []
        self.exhausted = False
        self.repeats = 0
        self.last_failure = NO_SAMPLE if stream.outputs else REJECTED

    def next_outcome(self) -> Any:
        """StopIteration itself, once there is none."""
        if self._outcomes is None:
            result = self._call()
            self._outcomes = iter(result if isinstance(result, Iterator | list) else [result])
        hints, self.hints = self.hints, []
        if hints and isinstance(self._outcomes, TakesHints):
            for hint in hints:
                self._outcomes.take_hint(hint)
        return next(self._outcomes, StopIteration)


class SampleStore:
    def __init__(self, functions: Mapping[str, Callable[..., Any]], rng: np.random.Generator) -> None:
        self._functions, self._rng = functions, rng
        self._samplers: dict[Hashable, Sampler] = {}
        self._caches: dict[Hashable, list[Sample]] = {}
        self.draws = 0
        self.repeating: dict[str, None] = {}  # streams that seem to have only one value to give
        self.running: tuple[str, float] | None = None  # the stream that has control, and since when

    def sampler(
        self, stream: Stream, identity: Hashable, inputs: Sample, fluents: tuple[Table, ...]
    ) -> Sampler:
        arguments = stream.name, inputs, tuple([table.key for table in fluents])
        sampler = self._samplers.get((identity, arguments))
        if sampler is None:
            cache = self._caches.setdefault(arguments, []) if stream.cache_probability else []
            sampler = Sampler(stream, partial(self._call, stream, inputs, fluents), cache)
            self._samplers[identity, arguments] = sampler
        return sampler

    def draw(self, sampler: Sampler) -> Failure | None:
        """Add one sample to the sampler, or say why not."""
        stream = sampler.stream
        cached = [sample for sample in sampler.cache if sample not in sampler.samples]
        if cached and (sampler.exhausted or self._rng.random() < stream.cache_probability):
            sampler.samples.append(cached[self._rng.integers(len(cached))])
            return None
        self.running = (stream.name, time.monotonic())
        try:
            outcome = sampler.next_outcome()
        except (Exception, SystemExit) as error:
            raise CoastError(f"stream '{stream.name}' raised {describe_exception(error)}") from error
        self.running = None
        if outcome is StopIteration:
            sampler.exhausted = True
            return sampler.last_failure
        self.draws += 1
        result = _interpret(stream, outcome)
        if not isinstance(result, Failure) and sampler.samples and _same(result, sampler.samples[-1]):
            result = REPEATED
            sampler.repeats += 1
            if sampler.repeats == _REPEATS_WORTH_NAMING and len(sampler.samples) == 1:
                self.repeating[stream.name] = None
        if isinstance(result, Failure):
            sampler.last_failure = result
            return result
        sampler.samples.append(result)
        sampler.cache.append(result)
        sampler.exhausted = not stream.outputs  # a test that has passed has no more to give
        return None

    def _call(self, stream: Stream, inputs: Sample, fluents: tuple[Table, ...]) -> Any:
        tables = [list(table.rows) for table in fluents]
        return self._functions[stream.name](*(value.content for value in inputs), *tables)


def describe_exception(error: BaseException) -> str:
    """With the innermost line that is not ours, since that is the one a user can mend."""
    if isinstance(error.__cause__, StopIteration):  # Python wraps one that leaves a generator
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    theirs = (frame for frame in reversed(frames) if not frame.filename.startswith(_NOT_THE_USERS))
    frame = next(theirs, frames[-1])
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"


def _interpret(stream: Stream, outcome: Any) -> Sample | Failure:
    if isinstance(outcome, Failure):
        return outcome
    count = len(stream.outputs)
    if outcome is None:
        return NO_SAMPLE if count else REJECTED
    if not count and isinstance(outcome, bool | np.bool_):
        return () if outcome else REJECTED
    if isinstance(outcome, tuple) and len(outcome) == count:
        return tuple(map(Value, outcome))
    found = f"a tuple of {len(outcome)}" if isinstance(outcome, tuple) else f"a {type(outcome).__name__}"
    wanted = f"a tuple of {count}, for {' '.join(stream.outputs)}" if count else "True or False"
    raise CoastError(f"stream '{stream.name}' gave {found}; it must give {wanted}, or else a Failure")


def _same(first: Iterable[Value], second: Iterable[Value]) -> bool:
    try:
        return all(
            a.content is b.content or np.all(a.content == b.content)
            for a, b in zip(first, second, strict=True)
        )
    except (TypeError, ValueError):  # values that cannot be compared count as different
        return False
