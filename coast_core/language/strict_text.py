"""Rewrites a domain as people write it into the narrow form that the `pddl` library reads.

The library wants every requirement, sections in order and no part of an action left out. It refuses names
that are not ASCII or are one of its keywords, so each name becomes a code. It hangs on some subtypes in a
derived predicate, so each of those is passed as an action. It allows a type only one parent, so it is
told of none, and it never sees action costs.
"""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import pairwise

from coast_core.errors import unknown_name
from coast_core.language.costs import take_costs
from coast_core.language.domain import TaskDomain
from coast_core.language.formula import EQUALS, ROOT_TYPE, is_variable
from coast_core.language.sexpr import Expr, Form, Quoted, definition_of, excerpt
from coast_core.language.syntax import read_names, read_variables, refuse_numeric, refuse_repeats

_REQUIREMENTS = (
    "(:requirements :strips :typing :equality :negative-preconditions :disjunctive-preconditions"
    " :quantified-preconditions :conditional-effects)"
)
_SECTIONS = (":requirements", ":types", ":constants", ":predicates", ":action", ":derived")
_CONNECTIVES = frozenset({"and", "or", "not", "imply", "when", "forall", "exists", EQUALS})
_UNSUPPORTED = {
    **dict.fromkeys((":fluents", ":numeric-fluents"), "numeric"),
    **dict.fromkeys((":durative-action", ":durative-actions", ":timed-initial-literals"), "temporal"),
    **dict.fromkeys((":duration-inequalities", ":continuous-effects", ":process", ":event"), "temporal"),
    ":non-deterministic": "non-deterministic",
}
_MISSPELT_SIMILARITY = 0.8


class StrictText:
    """`words` each come with their line in the file. `rules` maps stand-in actions to derived predicates."""

    def __init__(self, text: str, source: str, inherited: TaskDomain) -> None:
        spaced = re.sub(r"(?<=\w)\?(?=\w)", " ?", text.lower())  # as in (aircraft?a)
        definition = definition_of("domain", spaced, source)
        self._source = source
        self.functions, self.costs = take_costs(definition)
        _refuse_unsupported(definition)
        self.parents: dict[str, frozenset[str]] = {}
        self._codes: dict[str, str] = {}
        self._sections: dict[str, list[Form]] = {head: [] for head in _SECTIONS}
        for section in (definition.form(item, "a section") for item in definition[2:]):
            if section.head not in _SECTIONS:
                raise section.error(unknown_name("section", section.head or excerpt(section), _SECTIONS))
            self._sections[section.head].append(section)
        refuse_repeats(self._sections[":action"], "action")
        self.name = definition.form(definition[1], "(domain NAME)").word(1, "the domain's name")
        self.rules: dict[str, str] = {}
        forms = [
            *self._declarations(inherited),
            *map(self._rule, self._sections[":derived"]),
            *map(_whole_action, self._sections[":action"]),
        ]
        self.words = [
            (f"(define (domain coded) {_REQUIREMENTS}", definition.line),
            *(word for form in forms for word in self._coded(form)),
            (")", definition.line),
        ]
        self._names = {code: name for name, code in self._codes.items()}

    def decoded(self, text: object) -> str:
        """A name or a message of the library's, with the user's names in place of their codes."""
        return re.sub(r"\bn\d+\b", lambda code: self._names.get(code[0], code[0]), str(text))

    def _declarations(self, inherited: TaskDomain) -> Iterator[Form]:
        types, constants = self._typed_list(":types"), self._typed_list(":constants")
        declared = {ROOT_TYPE, *inherited.parents, *(item for item in types[1:] if isinstance(item, str))}
        used = [pair for group in self._sections.values() for form in group for pair in _types_in(form)]
        for kind, form in used:
            # Objects get their types from the scene, so one that is only used is taken as declared.
            if kind not in declared and get_close_matches(kind, declared, 1, _MISSPELT_SIMILARITY):
                raise form.error(f"{unknown_name('type', kind, declared)} If not, add it to (:types ...)")
        self.parents = dict.fromkeys((kind for kind, _ in used), frozenset())
        for name, kinds in read_names(types[1:], types):
            self.parents[name] = self.parents.get(name, frozenset()) | kinds
        self.parents.pop(ROOT_TYPE, None)
        types = Form([":types", *sorted({ROOT_TYPE, *self.parents})], line=types.line)
        constants += sorted(inherited.constants.keys() - _declared(constants))
        predicates = Form([":predicates"])
        for section in self._sections[":predicates"]:
            predicates += (_predicate(section.form(item, "each predicate")) for item in section[1:])
        refuse_repeats((form for form in predicates if isinstance(form, Form)), "predicate", position=0)
        return (form for form in (types, constants, predicates) if len(form) > 1)

    def _typed_list(self, head: str) -> Form:
        """All such sections as one, in which each name has a type."""
        joined = Form([head], self._source)
        for section in self._sections[head]:
            items = section[1:]
            if section[-1] == "-":
                raise section.error(f"expected a type after the last '-' in ({head} ...)")
            if head == ":types":  # some domains list `object` among their types
                items = [item for before, item in pairwise(section) if item != ROOT_TYPE or before == "-"]
            joined.line = joined.line or section.line
            joined += items if not items or "-" in items[-2:] else [*items, "-", ROOT_TYPE]
        return joined

    def _rule(self, form: Form) -> Form:
        if len(form) != 3:
            raise form.error(f"expected (:derived (PREDICATE VARIABLES) CONDITION), found {excerpt(form)}")
        head = form.form(form[1], "the derived predicate")
        name = f"(derived {len(self.rules)})"  # no bare word holds a parenthesis
        self.rules[name] = head.word(0, "the derived predicate's name")
        parts: list[Expr] = [":parameters", Form(head[1:], form.source, form.line), ":precondition", form[2]]
        return _whole_action(Form([":action", name, *parts], form.source, form.line))

    def _coded(self, form: Form, is_type: bool = False) -> Iterator[tuple[str, int]]:
        yield "(", form.line
        for index, item in enumerate(form):
            if isinstance(item, Form):
                yield from self._coded(item, is_type=index > 0 and form[index - 1] == "-")
            elif _is_syntax(item, index == 0, is_type):
                yield item, form.line
            else:
                code = self._codes.setdefault(item.removeprefix("?"), f"n{len(self._codes)}")
                yield f"?{code}" if is_variable(item) else code, form.line
        yield ")", form.line


def _is_syntax(word: str, is_head: bool, in_type: bool) -> bool:
    if is_head and (word == "either" if in_type else word in _CONNECTIVES):
        return True
    return not isinstance(word, Quoted) and (word == "-" or word.startswith(":"))


def _refuse_unsupported(form: Form) -> None:
    refuse_numeric(form)
    if form.head == "oneof" and any(isinstance(item, Form) for item in form):
        raise form.error("non-deterministic PDDL is not supported: oneof")
    for item in form:
        if isinstance(item, Form):
            _refuse_unsupported(item)
        elif item in _UNSUPPORTED:
            raise form.error(f"{_UNSUPPORTED[item]} PDDL is not supported: {item}")


def _declared(typed_list: Form) -> set[str]:
    return {item for before, item in pairwise(typed_list) if before != "-" and isinstance(item, str)}


def _types_in(form: Form) -> Iterator[tuple[str, Form]]:
    """Each type that follows a '-', with the form that it stands in."""
    for before, item in pairwise(form):
        if before == "-":
            names = [item] if isinstance(item, str) else item[1:]
            yield from ((name, form) for name in names if isinstance(name, str))
        elif isinstance(item, Form):
            yield from _types_in(item)


def _predicate(form: Form) -> Form:
    """Only the places of its variables matter, and domains such as logistics repeat a name."""
    if form.word(0, "the predicate's name") in _CONNECTIVES:
        raise form.error(f"'{form[0]}' is part of PDDL, so no predicate can have that name")
    whole = Form(source=form.source, line=form.line)
    for item in form:
        repeated = isinstance(item, str) and is_variable(item) and item in whole
        whole.append(f"{item} {len(whole)}" if repeated else item)
    return whole


def _whole_action(action: Form) -> Form:
    parts = action.keywords(2, (":parameters", ":precondition", ":effect"))
    parameters = action.form(parts.get(":parameters", Form()), ":parameters")
    read_variables(parameters, action)  # the library would merge two of one name
    whole = [*action[:2], ":parameters", parameters]
    for key in (":precondition", ":effect"):
        whole += [key, _flattened(parts.get(key, Form()))]
    return Form(whole, line=action.line)


def _flattened(expr: Expr) -> Expr:
    """The library reads () as false, and no 'and' within an effect's 'and'."""
    if isinstance(expr, str):
        return expr
    if expr.head in ("forall", "when") and len(expr) == 3:
        return Form([*expr[:2], _flattened(expr[2])], line=expr.line)
    return Form(["and", *_operands(expr[1:])], line=expr.line) if not expr or expr.head == "and" else expr


def _operands(items: Iterable[Expr]) -> Iterator[Expr]:
    for item in map(_flattened, items):
        yield from item[1:] if isinstance(item, Form) and item.head == "and" else [item]
