"""YAML and JSON text as plain data, and the way back from a place in that data to its line.

YAML's scalars all stay text, and the reader of each key decides what they mean. PyYAML's own loaders would
turn the names `on` and `007` into True and 7, leave `4e-2` a string, and drop repeated keys in silence.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import yaml

from coast_core.errors import InputError
from coast_core.files.spelling import comma_hint, without_comments
from coast_core.limits import MAX_DOCUMENT_DEPTH, MAX_DOCUMENT_VALUES
from coast_core.model.validation import FieldError, Place, printable

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("~", "null", "Null", "NULL")


def parse_json(text: str, where: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if (bare := without_comments(text)) != text:
            return parse_json(bare, where)
        hint = comma_hint(text.split("\n")[error.lineno - 1])
        raise InputError(f"{where}, line {error.lineno}: not valid JSON: {error.msg}{hint}") from None
    except RecursionError:
        raise InputError(f"{where}: nested deeper than the limit of {MAX_DOCUMENT_DEPTH}") from None
    except ValueError:
        raise InputError(f"{where}: a number has too many digits") from None
    except KeyError as repeated:
        _parse_yaml(text, where)  # raises the same with the lines
        raise InputError(f"{where}: the key '{printable(repeated.args[0])}' is used twice") from None


def parse_yaml_or_json(text: str, where: str) -> Any:
    if _is_braced(text):
        # What JSON refuses may still be YAML: comments, bare keys, a trailing comma.
        with suppress(InputError):
            return parse_json(text, where)
    return _parse_yaml(text, where)


@contextmanager
def locating(text: str, where: str) -> Iterator[None]:
    """Put the file and the line in front of any FieldError."""
    try:
        yield
    except FieldError as error:
        line = line_of(text, error.place)
        hint = "" if "decimal" in error.problem else comma_hint("".join(text.split("\n")[line - 1 : line]))
        raise InputError(f"{where}, line {line}: {error}{hint}") from None


def line_of(text: str, place: Place) -> int:
    """The line of a place, or of the nearest key on the way to it."""
    builder = _Builder(text, "", sought=place)
    with suppress(InputError, _Found):
        builder.document()
    return builder.nearest_line


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise KeyError(key)
        mapping[key] = value
    return mapping


def _is_braced(text: str) -> bool:
    start = text.lstrip()
    return (without_comments(start).lstrip() if start.startswith("/") else start).startswith("{")


def _parse_yaml(text: str, where: str) -> Any:
    return _Builder(text, where).document()


class _Found(Exception):
    """Saves reading the rest of a large file."""


class _Builder:
    """Builds data from the parser's events, within the limits. It also notes the line of a sought place."""

    def __init__(self, text: str, where: str, sought: Place = ()) -> None:
        self._text = without_comments(text).replace("\t", " ") if _is_braced(text) else text
        self._where, self._sought = where, sought
        self._events = yaml.parse(self._text, _Loader)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0
        self.nearest_line = 1

    def document(self) -> Any:
        try:
            roots = [
                self._value(next(self._events), ())
                for event in self._events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError):
            lines = enumerate(self._text.replace("\t", " ").split("\n"), start=1)
            line = next((number for number, content in lines if not content.isprintable()), 1)
            raise self._error(line, "holds a control character; remove it") from None
        roots = [root for root in roots if root != ""]
        if len(roots) != 1:
            problem = "holds several documents; remove the --- between them" if roots else "is empty"
            raise InputError(f"{self._where} {problem}")
        return roots[0]

    def _value(self, event: Any, place: Place) -> Any:
        before = self._count
        self._count += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(_line(event), f"no anchor &{event.anchor} comes before this alias")
            value, size = self._anchors[str(event.anchor)]
            self._count += size
        else:
            if isinstance(event, yaml.ScalarEvent):
                value = None if not event.style and event.value in _NULLS else event.value
            elif len(place) >= MAX_DOCUMENT_DEPTH:
                raise self._error(_line(event), f"nested deeper than the limit of {MAX_DOCUMENT_DEPTH}")
            else:
                value = (
                    self._mapping(place) if isinstance(event, yaml.MappingStartEvent) else self._list(place)
                )
            if event.anchor:
                self._anchors[event.anchor] = value, self._count - before
        if self._count > MAX_DOCUMENT_VALUES:
            problem = f"more than the limit of {MAX_DOCUMENT_VALUES} values, counting what aliases stand for"
            raise self._error(_line(event), problem)
        return value

    def _list(self, place: Place) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, self._visit((*place, len(items)), event)))
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        value = None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(_line(event), "a key must be plain text")
            key = event.value
            if key[:1].isdigit() and isinstance(value, str):
                self._check_comma(value, key, event)
            if key in lines:
                problem = (
                    f"'{printable(key)}' is used twice, first on line {lines[key]}; rename or remove one"
                )
                raise self._error(_line(event), problem)
            inner = self._visit((*place, key), event)
            value = self._value(next(self._events), inner)
            if key == "<<" and not event.style:
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self._error(_line(event), "<< merges mappings only")
                    merged = source | merged
            else:
                own[key], lines[key] = value, _line(event)
        return merged | own

    def _check_comma(self, before: str, key: str, event: Any) -> None:
        """In braces, `radius: 0,02` is a radius of 0 and a key 02."""
        if re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", written := f"{before},{key}", re.IGNORECASE):
            line, column = self._lines[event.start_mark.line], event.start_mark.column
            is_key = line[column + len(key) :].lstrip().startswith(":")
            if line[:column].endswith(f"{before},") and not is_key:
                cure = f"write {printable(written.replace(',', '.'))}"
                raise self._error(_line(event), f"{printable(written)} has a decimal comma; {cure}")

    @cached_property
    def _lines(self) -> list[str]:
        return re.split("[\n\x85\u2028\u2029]", self._text)  # as YAML counts them

    def _visit(self, place: Place, event: Any) -> Place:
        if place == self._sought[: len(place)]:
            self.nearest_line = _line(event)
            if place == self._sought:
                raise _Found
        return place

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        content = "".join(self._text.split("\n")[line - 1 : line])
        problem = f"not valid YAML or JSON at '{printable(content.strip(), 40)}': {error.problem}"
        if content.lstrip(" ").startswith("\t"):
            problem = "YAML does not allow tabs for indentation; use spaces"
        elif re.search(r"color:\s*#", self._text):
            problem += '; YAML reads # as a comment, so put a colour in quotes: "#rrggbb"'
        elif re.search(r"\w:[\[{]", content):
            problem += "; put a space after each colon"
        elif (index := self._text.find("\N{NO-BREAK SPACE}")) >= 0:
            first = self._text.count("\n", 0, index) + 1
            problem += f"; replace the no-break spaces, from line {first} on, with plain ones"
        elif error.context and error.context_mark and error.context_mark.line + 1 != line:
            problem += f" {error.context} that starts on line {error.context_mark.line + 1}"
        return self._error(line, problem)

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self._where}, line {line}: {problem}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
