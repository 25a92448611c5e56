"""A set of facts that patterns are unified with."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from coast_core.language.formula import Atom, is_variable

Fact = tuple[Any, ...]  # a predicate, then objects
Binding = Mapping[str, Any]


def instantiate(atom: Atom, binding: Binding) -> Fact:
    return (atom.predicate, *map(binding.get, atom.terms, atom.terms))


class Facts:
    """Keeps the order of insertion, so that results never depend on the hashes of strings."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._all: dict[Fact, None] = {}
        self._buckets: dict[Hashable, dict[Fact, None]] = {}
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
            for key in self._keys(fact):
                self._buckets.setdefault(key, {})[fact] = None

    def discard(self, fact: Fact) -> None:
        if fact in self._all:
            del self._all[fact]
            for key in self._keys(fact):
                del self._buckets[key][fact]

    def of(self, predicate: str) -> Collection[Fact]:
        return self._buckets.get(predicate, ())

    def unify(
        self, patterns: Sequence[Atom], ranges: Mapping[str, Collection[Any] | None], binding: Binding
    ) -> Iterator[Binding]:
        """Each extension of `binding` to the variables in `ranges` that makes all patterns facts, oldest first.

        A range of None admits whatever a pattern matches.
        """
        if not binding.keys().isdisjoint(ranges):  # an inner variable hides an outer one
            binding = {name: value for name, value in binding.items() if name not in ranges}
        return self._extend(patterns, ranges, binding)

    def _extend(
        self, patterns: Sequence[Atom], ranges: Mapping[str, Collection[Any] | None], binding: Binding
    ) -> Iterator[Binding]:
        if not patterns:
            free = [name for name in ranges if name not in binding]
            for values in product(*(ranges[name] or () for name in free)):
                yield {**binding, **dict(zip(free, values, strict=True))} if free else binding
            return
        pattern, rest = patterns[0], patterns[1:]
        for fact in self._candidates(pattern, binding):
            extended = dict(binding)
            for term, value in zip(pattern.terms, fact[1:], strict=False):
                if term in extended or not is_variable(term):
                    if extended.get(term, term) != value:
                        break
                elif (allowed := ranges[term]) is None or value in allowed:
                    extended[term] = value
                else:
                    break
            else:
                if len(fact) == len(pattern.terms) + 1:
                    yield from self._extend(rest, ranges, extended)

    def _candidates(self, pattern: Atom, binding: Binding) -> list[Fact]:
        fewest = self.of(pattern.predicate)
        for position, term in enumerate(pattern.terms):
            if fewest and (term in binding or not is_variable(term)):
                bucket = self._buckets.get((pattern.predicate, position, binding.get(term, term)), ())
                fewest = bucket if len(bucket) < len(fewest) else fewest
        return list(fewest)  # a copy, since callers add facts as they go

    @staticmethod
    def _keys(fact: Fact) -> list[Hashable]:
        return [fact[0], *((fact[0], position, value) for position, value in enumerate(fact[1:]))]
