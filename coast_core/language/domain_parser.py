"""Reads domain.pddl with the `pddl` library, once the text is in the strict form that the library wants."""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from lark import UnexpectedInput
from pddl.logic import base, effects, predicates
from pddl.logic.terms import Variable
from pddl.parser.domain import DomainParser

from coast_core.errors import InputError, unknown_name
from coast_core.language.domain import Action, Derivation, TaskDomain
from coast_core.language.formula import (
    EQUALS,
    ROOT_TYPE,
    TRUE,
    And,
    Atom,
    Effect,
    Exists,
    Forall,
    Formula,
    Or,
    Variables,
    negate,
)
from coast_core.language.sexpr import Expr, Form, excerpt, read
from coast_core.language.syntax import refuse_numeric, refuse_repeats

_REQUIREMENTS = (
    "(:requirements :strips :typing :equality :negative-preconditions :disjunctive-preconditions"
    " :quantified-preconditions :conditional-effects :derived-predicates)"
)
_DECLARATIONS = (":types", ":constants", ":predicates")
_SECTIONS = (":requirements", *_DECLARATIONS, ":action", ":derived")
_UNSUPPORTED = {
    **dict.fromkeys((":functions", ":fluents", ":numeric-fluents", ":action-costs"), "numeric"),
    **dict.fromkeys((":durative-action", ":durative-actions", ":timed-initial-literals"), "temporal"),
    **dict.fromkeys((":duration-inequalities", ":continuous-effects", ":process", ":event"), "temporal"),
    **dict.fromkeys((":non-deterministic", "oneof"), "non-deterministic"),
}


def parse_domain(text: str, source: str = "domain.pddl", extends: TaskDomain | None = None) -> TaskDomain:
    """With `extends`, the text adds to that domain, and an action of the same name replaces the old one."""
    inherited = extends or TaskDomain("", {}, {}, {}, {})
    parsed = _call_library(_strict_text(_definition(text, source), inherited), source)
    actions = {str(action.name): _action(action) for action in sorted(parsed.actions, key=lambda a: a.name)}
    derivations = tuple(
        Derivation(str(rule.predicate.name), _variables(rule.predicate.terms), _formula(rule.condition))
        for rule in sorted(parsed.derived_predicates, key=str)
    )
    domain = TaskDomain(
        name=str(parsed.name),
        parents={str(name): str(parent or ROOT_TYPE) for name, parent in sorted(parsed.types.items())},
        constants=dict(
            sorted((str(term.name), str(term.type_tag or ROOT_TYPE)) for term in parsed.constants)
        ),
        predicates={str(atom.name): _variables(atom.terms) for atom in sorted(parsed.predicates, key=str)},
        actions={**inherited.actions, **actions},
        derivations=inherited.derivations + derivations,
    )
    domain.check(source)
    return domain


def _definition(text: str, source: str) -> Form:
    top = read(text.lower(), source)
    if len(top) != 1 or not isinstance(top[0], Form) or top[0].head != "define" or len(top[0]) < 2:
        raise top.error("expected one form, (define (domain NAME) ...)")
    _refuse_unsupported(top[0])
    return top[0]


def _refuse_unsupported(form: Form) -> None:
    refuse_numeric(form)
    for item in form:
        if isinstance(item, Form):
            _refuse_unsupported(item)
        elif item in _UNSUPPORTED:
            raise form.error(f"{_UNSUPPORTED[item]} PDDL is not supported: {item}")


def _strict_text(definition: Form, inherited: TaskDomain) -> list[tuple[str, int]]:
    """Words, each with its line in the file: every requirement, sections in order, no action part left out."""
    sections = [definition.form(item, "a section") for item in definition[2:]]
    for section in sections:
        if section.head not in _SECTIONS:
            raise section.error(unknown_name("section", section.head or excerpt(section), _SECTIONS))
    refuse_repeats((section for section in sections if section.head == ":action"), "action")
    ordered: list[Expr] = [*definition[:2], _REQUIREMENTS]
    for head, known in zip(_DECLARATIONS, _declarations(inherited), strict=True):
        own = [section for section in sections if section.head == head]
        items = [item for section in own for item in section[1:]]
        if known or items:
            ordered.append(Form([head, *known, *items], line=own[0].line if own else 0))
    ordered += [section for section in sections if section.head == ":derived"]
    ordered += [_whole_action(section) for section in sections if section.head == ":action"]
    return list(_words(Form(ordered, line=definition.line)))


def _declarations(domain: TaskDomain) -> tuple[list[str], ...]:
    def typed(name: str, types: frozenset[str]) -> str:
        if ROOT_TYPE in types:
            return f"{name} - {ROOT_TYPE}"
        return f"{name} - {min(types)}" if len(types) == 1 else f"{name} - (either {' '.join(sorted(types))})"

    return (
        [f"{name} - {parent}" for name, parent in domain.parents.items()],
        [f"{name} - {kind}" for name, kind in domain.constants.items()],
        [
            f"({name} {' '.join(typed(*v) for v in terms.items())})"
            for name, terms in domain.predicates.items()
        ],
    )


def _whole_action(action: Form) -> Form:
    parts = action.keywords(2, (":parameters", ":precondition", ":effect"))
    whole = [*action[:2], ":parameters", parts.get(":parameters", "()")]
    for key in (":precondition", ":effect"):
        whole += [key, parts.get(key) or "(and)"]
    return Form(whole, line=action.line)


def _words(form: Form) -> Iterator[tuple[str, int]]:
    yield "(", form.line
    for item in form:
        yield from _words(item) if isinstance(item, Form) else [(item, form.line)]
    yield ")", form.line


@cache
def _library_parser() -> DomainParser:
    return DomainParser()


def _call_library(words: list[tuple[str, int]], source: str) -> Any:
    parser = _library_parser()
    parser._transformer.__init__()  # type: ignore[misc]  # it keeps state from the last text
    traceback_limit = getattr(sys, "tracebacklimit", None)  # the library leaves it at 0 after an error
    try:
        return parser("\n".join(word for word, _ in words))
    except UnexpectedInput as error:
        word, line = words[min(max(error.line, 1), len(words)) - 1]
        raise Form(source=source, line=line).error(f"'{word}' is not valid PDDL here") from None
    except Exception as error:  # the library raises a dozen kinds, AssertionError among them
        raise InputError(f"{source}: {error}") from None
    finally:
        sys.tracebacklimit = traceback_limit  # type: ignore[assignment]


def _term(term: Any) -> str:
    return f"?{term.name}" if isinstance(term, Variable) else str(term.name)


def _variables(terms: Iterable[Any]) -> Variables:
    return {_term(term): frozenset(map(str, term.type_tags or [ROOT_TYPE])) for term in terms}


def _quantified(formula: Any) -> Variables:
    return _variables(sorted(formula.variables, key=_term))  # a set, whose order would vary from run to run


def _atom(atom: Any) -> Atom:
    if isinstance(atom, predicates.EqualTo):
        return Atom(EQUALS, (_term(atom.left), _term(atom.right)))
    return Atom(str(atom.name), tuple(map(_term, atom.terms)))


def _formula(formula: Any) -> Formula:
    match formula:
        case base.Not():
            return negate(_formula(formula.argument))
        case base.And():
            return And(tuple(map(_formula, formula.operands)))
        case base.Or():
            return Or(tuple(map(_formula, formula.operands)))
        case base.Imply():
            premise, conclusion = map(_formula, formula.operands)
            return Or((negate(premise), conclusion))
        case base.ForallCondition():
            return Forall(_quantified(formula), _formula(formula.condition))
        case base.ExistsCondition():
            return Exists(_quantified(formula), _formula(formula.condition))
    return _atom(formula)


def _effects(effect: Any, variables: Variables, condition: Formula) -> Iterator[Effect]:
    match effect:
        case base.And():
            for operand in effect.operands:
                yield from _effects(operand, variables, condition)
        case effects.Forall():
            yield from _effects(effect.effect, {**variables, **_quantified(effect)}, condition)
        case effects.When():
            yield from _effects(effect.effect, variables, _formula(effect.condition))
        case base.Not():
            yield Effect(_atom(effect.argument), False, variables, condition)
        case _:
            yield Effect(_atom(effect), True, variables, condition)


def _action(action: Any) -> Action:
    return Action(
        str(action.name),
        _variables(action.parameters),
        _formula(action.precondition),
        tuple(_effects(action.effect, {}, TRUE)),
    )
