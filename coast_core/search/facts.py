"""A set of facts that patterns are unified with."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from coast_core.language.formula import Atom, is_variable

Fact = tuple[Any, ...]  # a predicate, then objects
Binding = Mapping[str, Any]
# Each variable's values; None admits whatever a pattern matches.
Allowed = Mapping[str, Collection[Any] | None]


def instantiate(atom: Atom, binding: Binding) -> Fact:
    return (atom.predicate, *map(binding.get, atom.terms, atom.terms))


class Facts:
    """Keeps the order of insertion, so that results never depend on the hashes of strings."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._all: dict[Fact, None] = {}
        self._buckets: dict[Hashable, dict[Fact, None]] = {}
        self._snapshots: dict[str, tuple[Fact, ...]] = {}
        for fact in facts:
            self.add(fact)

    def __contains__(self, fact: Fact) -> bool:
        return fact in self._all

    def __iter__(self) -> Iterator[Fact]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def add(self, fact: Fact) -> None:
        if fact not in self._all:
            self._all[fact] = None
            self._snapshots.pop(fact[0], None)
            for key in self._keys(fact):
                self._buckets.setdefault(key, {})[fact] = None

    def discard(self, fact: Fact) -> None:
        if fact in self._all:
            del self._all[fact]
            self._snapshots.pop(fact[0], None)
            for key in self._keys(fact):
                del self._buckets[key][fact]

    def of(self, predicate: str) -> Collection[Fact]:
        return self._buckets.get(predicate, ())

    def snapshot(self, predicate: str) -> tuple[Fact, ...]:
        """The same object for as long as these facts do not change."""
        if predicate not in self._snapshots:
            self._snapshots[predicate] = tuple(self.of(predicate))
        return self._snapshots[predicate]

    def unify(self, patterns: Sequence[Atom], ranges: Allowed, binding: Binding) -> Iterator[Binding]:
        """Each way to bind the variables of `ranges` too that makes all patterns facts, oldest first."""
        if not binding.keys().isdisjoint(ranges):  # an inner variable hides an outer one
            binding = {name: value for name, value in binding.items() if name not in ranges}
        stack = [(0, binding)]  # not recursion, as a goal may hold thousands of patterns
        while stack:
            matched, binding = stack.pop()
            if matched < len(patterns):
                stack += [
                    (matched + 1, each) for each in self._extensions(patterns[matched], ranges, binding)
                ]
            elif free := [name for name in ranges if name not in binding]:
                for values in product(*(ranges[name] or () for name in free)):
                    yield {**binding, **dict(zip(free, values, strict=True))}
            else:
                yield binding

    def _extensions(self, pattern: Atom, ranges: Allowed, binding: Binding) -> Iterator[Binding]:
        """Newest first."""
        for fact in reversed(self._candidates(pattern, binding)):
            if len(fact) != len(pattern.terms) + 1:
                continue
            extended = dict(binding)
            for term, value in zip(pattern.terms, fact[1:], strict=True):
                if term in extended or not is_variable(term):
                    if extended.get(term, term) != value:
                        break
                elif (allowed := ranges[term]) is None or value in allowed:
                    extended[term] = value
                else:
                    break
            else:
                yield extended

    def _candidates(self, pattern: Atom, binding: Binding) -> dict[Fact, None]:
        fewest = self._buckets.get(pattern.predicate, {})
        for position, term in enumerate(pattern.terms):
            if fewest and (term in binding or not is_variable(term)):
                bucket = self._buckets.get((pattern.predicate, position, binding.get(term, term)), {})
                fewest = bucket if len(bucket) < len(fewest) else fewest
        return fewest

    @staticmethod
    def _keys(fact: Fact) -> list[Hashable]:
        return [fact[0], *((fact[0], position, value) for position, value in enumerate(fact[1:]))]
