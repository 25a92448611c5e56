"""The errors that coast raises on purpose, and phrases that messages share."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 12


class CoastError(Exception):
    """Something went wrong, and the message says what. Becomes status `error`."""


class InputError(CoastError):
    """A scene, goal, domain, robot or request is not valid. Becomes status `invalid`."""


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and offer the nearest or else the valid ones."""
    names = sorted(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    problem = f"unknown {kind} '{name[:80]}'"
    composed = unicodedata.normalize("NFC", name)
    for twin in (
        other for other in names if other != name and unicodedata.normalize("NFC", other) == composed
    ):
        return f"{problem}; {name[:80]!a} and {twin[:80]!a} differ only in how an accent is encoded"
    if nearest := get_close_matches(name[:80].casefold(), by_folded, n=1):
        return f"{problem}; did you mean '{by_folded[nearest[0]]}'?"
    if not names:
        return f"{problem}; there are none"
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else ""
    return f"{problem}; choose from {', '.join(names[:_MOST_NAMES_LISTED])}{more}"
