"""A symbolic PDDL domain, checked for names that it uses and does not declare."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from coast_core.errors import InputError, unknown_name
from coast_core.language.formula import (
    EQUALS,
    ROOT_TYPE,
    And,
    Atom,
    Effect,
    Formula,
    Variables,
    atoms_in,
    atoms_in_effect,
    is_variable,
    signed_predicates,
    typed_literals,
)


@dataclass(frozen=True, eq=False)
class Action:
    name: str
    parameters: Variables
    precondition: Formula
    effects: tuple[Effect, ...]
    cost: tuple[float | Atom, ...] = ()  # a sum of numbers and of functions that never change


@dataclass(frozen=True, eq=False)
class Derivation:
    """The predicate holds of `parameters` where `condition` does."""

    predicate: str
    parameters: Variables
    condition: Formula


@dataclass(frozen=True, eq=False)
class TaskDomain:
    name: str
    parents: Mapping[str, frozenset[str]]  # type to its supertypes
    constants: Mapping[str, str]  # object to its type
    predicates: Mapping[str, Variables]
    actions: Mapping[str, Action]
    derivations: tuple[Derivation, ...] = ()
    functions: Mapping[str, Variables] = field(default_factory=dict)

    @cached_property
    def derived_predicates(self) -> frozenset[str]:
        return frozenset(derivation.predicate for derivation in self.derivations)

    @cached_property
    def changed_predicates(self) -> frozenset[str]:
        return frozenset(
            effect.atom.predicate for action in self.actions.values() for effect in action.effects
        )

    @cached_property
    def conditions(self) -> Mapping[tuple[str, bool], list[tuple[Atom, Variables]]]:
        """The atoms that actions and other predicates' definitions read, by predicate and whether negated."""
        formulas = [(rule.condition, rule.parameters, rule.predicate) for rule in self.derivations]
        for action in self.actions.values():
            formulas.append((action.precondition, action.parameters, ""))
            formulas += [
                (each.condition, {**action.parameters, **each.variables}, "") for each in action.effects
            ]
        found: dict[tuple[str, bool], list[tuple[Atom, Variables]]] = {}
        for formula, parameters, defined in formulas:
            for atom, negated, variables in typed_literals(formula, parameters):
                if atom.predicate != defined:
                    found.setdefault((atom.predicate, negated), []).append((atom, variables))
        return found

    def with_supertypes(self, types: Iterable[str]) -> frozenset[str]:
        found, waiting = {ROOT_TYPE}, list(types)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.parents.get(name, ())
        return frozenset(found)

    def leading_to(self, goal: Formula) -> list[Action]:
        """The actions that add something which the goal reads, or which another such action does."""
        wanted, found = set(self.read_by(goal)), list[Action]()
        while new := [
            action
            for action in self.actions.values()
            if action not in found and any(e.adds and e.atom.predicate in wanted for e in action.effects)
        ]:
            found += new
            wanted.update(*(self.read_by(action.precondition) for action in new))
        return found

    def read_by(self, formula: Formula) -> frozenset[str]:
        """The predicates that the formula depends on, through derived ones too."""
        found: set[str] = set()
        waiting = [formula]
        while waiting:
            new = {atom.predicate for atom, _ in atoms_in(waiting.pop())} - found
            found |= new
            waiting += (rule.condition for rule in self.derivations if rule.predicate in new)
        return frozenset(found)

    def check(self, source: str) -> None:
        for kind in self.parents:
            if kind in self.with_supertypes(self.parents[kind]):
                raise InputError(f"{source}: the types form a cycle, as '{kind}' is its own supertype")
        for action in self.actions.values():
            place, scope = f"{source}, action '{action.name}'", frozenset(action.parameters)
            self.check_atoms(atoms_in(action.precondition, scope), place)
            functions = ((term, scope) for term in action.cost if isinstance(term, Atom))
            self._check_uses(functions, place, "function", self.functions)
            for effect in action.effects:
                self.check_atoms(atoms_in_effect(effect, scope), place)
                if effect.atom.predicate in self.derived_predicates | {EQUALS}:
                    raise InputError(
                        f"{place}: no effect may change '{effect.atom.predicate}', which is derived"
                    )
        for derivation in self.derivations:
            place = f"{source}, derived predicate '{derivation.predicate}'"
            whole = And((Atom(derivation.predicate, tuple(derivation.parameters)), derivation.condition))
            self.check_atoms(atoms_in(whole, frozenset(derivation.parameters)), place)
            if derivation.predicate == EQUALS:
                raise InputError(f"{place}: equality cannot be derived")
            for predicate, negated in signed_predicates(derivation.condition):
                if negated and derivation.predicate in self.read_by(Atom(predicate)):
                    raise InputError(f"{place}: it depends on its own negation, through '{predicate}'")

    def check_atoms(self, atoms: Iterable[tuple[Atom, frozenset[str]]], place: str) -> None:
        self._check_uses(atoms, place, "predicate", self.predicates)

    def _check_uses(
        self,
        atoms: Iterable[tuple[Atom, frozenset[str]]],
        place: str,
        kind: str,
        declared: Mapping[str, Variables],
    ) -> None:
        for atom, scope in atoms:
            if atom.predicate != EQUALS and atom.predicate not in declared:
                raise InputError(f"{place}: {unknown_name(kind, atom.predicate, declared)}")
            arity = 2 if atom.predicate == EQUALS else len(declared[atom.predicate])
            if len(atom.terms) != arity:
                raise InputError(f"{place}: '{atom.predicate}' takes {arity} arguments, unlike in {atom}")
            for term in atom.terms:
                if term not in (scope if is_variable(term) else self.constants):
                    raise InputError(f"{place}: {term} in {atom} is not declared")
