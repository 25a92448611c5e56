"""First-order conditions and effects. A term is a variable if it starts with '?', and else an object."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

EQUALS = "="
ROOT_TYPE = "object"

Variables = Mapping[str, frozenset[str]]  # name to the types that it may have; keeps its order


@dataclass(frozen=True)
class Atom:
    predicate: str
    terms: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"({' '.join((self.predicate, *self.terms))})"


@dataclass(frozen=True)
class Not:
    """Only atoms are negated; `negate` keeps it so."""

    atom: Atom


@dataclass(frozen=True)
class And:
    parts: tuple["Formula", ...] = ()


@dataclass(frozen=True)
class Or:
    parts: tuple["Formula", ...] = ()


@dataclass(frozen=True, eq=False)
class Forall:
    variables: Variables
    body: "Formula"


@dataclass(frozen=True, eq=False)
class Exists:
    variables: Variables
    body: "Formula"


Formula = Atom | Not | And | Or | Forall | Exists
TRUE = And()


@dataclass(frozen=True, eq=False)
class Effect:
    """For all `variables` that meet `condition`, the atom is added or deleted."""

    atom: Atom
    adds: bool
    variables: Variables
    condition: Formula = TRUE


def symbol(name: str) -> str:
    """The term that stands for an object. PDDL ignores letter case, and no name may pass for a variable."""
    folded = unicodedata.normalize("NFC", name).casefold()
    return f"\0{folded}" if folded.startswith("?") else folded


def is_variable(term: str) -> bool:
    return term.startswith("?")


def negate(formula: Formula) -> Formula:
    match formula:
        case Atom():
            return Not(formula)
        case Not(atom):
            return atom
        case And(parts):
            return Or(tuple(map(negate, parts)))
        case Or(parts):
            return And(tuple(map(negate, parts)))
        case Forall(variables, body):
            return Exists(variables, negate(body))
        case Exists(variables, body):
            return Forall(variables, negate(body))


def conjuncts(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, And):
        for part in formula.parts:
            yield from conjuncts(part)
    else:
        yield formula


def required_atoms(formula: Formula) -> tuple[Atom, ...]:
    """Atoms that hold wherever the formula does: those worth matching against facts."""
    return tuple(part for part in conjuncts(formula) if isinstance(part, Atom) and part.predicate != EQUALS)


def atoms_in(formula: Formula, bound: frozenset[str] = frozenset()) -> Iterator[tuple[Atom, frozenset[str]]]:
    """Each atom, with the variables that are bound where it stands."""
    match formula:
        case Atom():
            yield formula, bound
        case Not(atom):
            yield atom, bound
        case And(parts) | Or(parts):
            for part in parts:
                yield from atoms_in(part, bound)
        case Forall(variables, body) | Exists(variables, body):
            yield from atoms_in(body, bound.union(variables))


def signed_predicates(formula: Formula) -> Iterator[tuple[str, bool]]:
    """Each atom's predicate, and whether it is negated."""
    return ((atom.predicate, negated) for atom, negated, _ in typed_literals(formula, {}))


def typed_literals(formula: Formula, variables: Variables) -> Iterator[tuple[Atom, bool, Variables]]:
    """Each atom, whether it is negated, and the variables that are bound where it stands."""
    match formula:
        case Atom():
            yield formula, False, variables
        case Not(atom):
            yield atom, True, variables
        case And(parts) | Or(parts):
            for part in parts:
                yield from typed_literals(part, variables)
        case Forall(bound, body) | Exists(bound, body):
            yield from typed_literals(body, {**variables, **bound})


def atoms_in_effect(effect: Effect, bound: frozenset[str]) -> Iterator[tuple[Atom, frozenset[str]]]:
    return atoms_in(And((effect.atom, effect.condition)), bound.union(effect.variables))
