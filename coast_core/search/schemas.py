"""A domain's actions and rules, turned once into functions that ground them for a row of objects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from coast_core.language.domain import Action, Derivation, TaskDomain
from coast_core.language.formula import (
    TRUE,
    And,
    Atom,
    Effect,
    Exists,
    Forall,
    Formula,
    Not,
    Or,
    Variables,
    conjuncts,
    negate,
    required_atoms,
)
from coast_core.search.facts import Fact
from coast_core.search.joins import Join, Row, Scope, Tables
from coast_core.search.task import Condition, all_of, any_of, opposite


class Context(Protocol):
    tables: Tables

    def literal(self, fact: Fact) -> Condition: ...


Grounder = Callable[[Context, Row], Condition]
FactReader = Callable[[Row], Fact]


class Rule:
    """Wherever all patterns are facts, `head` is reached. It has a join that starts at each pattern."""

    def __init__(self, head: Atom, variables: Variables, patterns: tuple[Atom, ...]) -> None:
        self.variables, self.patterns = variables, tuple(dict.fromkeys(patterns))
        self._head = head
        self._joins: dict[Atom | None, tuple[Join, FactReader]] = {}

    def starting_at(self, pattern: Atom | None) -> tuple[Join, FactReader]:
        if pattern not in self._joins:
            join = Join(self.patterns, self.variables, Scope(), pattern)
            self._joins[pattern] = join, fact_reader(self._head, join.scope)
        return self._joins[pattern]


@dataclass(frozen=True, eq=False)
class EffectSchema:
    """One with neither variables nor a condition has no `join`."""

    adds: bool
    fact: FactReader
    join: Join | None = None
    condition: Grounder | None = None


@dataclass(frozen=True, eq=False)
class ActionSchema:
    """Its calls go into `table`, from which `effect_rules` reach what it adds only under conditions."""

    table: str
    rule: Rule
    precondition: Grounder
    effects: tuple[EffectSchema, ...]
    effect_rules: tuple[Rule, ...]
    cost: tuple[float | FactReader, ...]
    derived: frozenset[str]  # the derived predicates that it reads


class Schemas:
    def __init__(self, domain: TaskDomain, learnt: frozenset[str]) -> None:
        self._domain, self._learnt = domain, learnt
        self.changing = domain.changed_predicates | domain.derived_predicates | learnt
        self.actions = [self._action(action) for action in domain.actions.values()]
        self.definitions: dict[str, list[tuple[Rule, Grounder]]] = {}
        for derivation in domain.derivations:
            self.definitions.setdefault(derivation.predicate, []).append(self._derivation(derivation))

    def condition(self, formula: Formula, scope: Scope) -> Grounder:
        match formula:
            case Atom():
                fact = fact_reader(formula, scope)
                return lambda context, row: context.literal(fact(row))
            case Not(atom):
                fact = fact_reader(atom, scope)
                return lambda context, row: opposite(context.literal(fact(row)))
            case And(parts) | Or(parts):
                combine = all_of if isinstance(formula, And) else any_of
                grounders = [self.condition(part, scope) for part in parts]
                return lambda context, row: combine(grounder(context, row) for grounder in grounders)
            case Forall(variables, body) | Exists(variables, body):
                combine, needed = (all_of, negate(body)) if isinstance(formula, Forall) else (any_of, body)
                join = Join(self._patterns(needed), variables, scope)
                inner = self.condition(body, join.scope)
                return lambda context, row: combine(inner(context, r) for r in context.tables.rows(join, row))

    def effect(self, effect: Effect, scope: Scope) -> EffectSchema:
        if not effect.variables and effect.condition == TRUE:
            return EffectSchema(effect.adds, fact_reader(effect.atom, scope))
        needed = effect.condition if effect.adds else And((effect.atom, effect.condition))
        join = Join(self._patterns(needed), effect.variables, scope)
        condition = self.condition(effect.condition, join.scope)
        return EffectSchema(effect.adds, fact_reader(effect.atom, join.scope), join, condition)

    def _patterns(self, needed: Formula) -> tuple[Atom, ...]:
        return tuple(atom for atom in required_atoms(needed) if atom.predicate not in self._learnt)

    def _action(self, action: Action) -> ActionSchema:
        scope, patterns = Scope().plus(action.parameters), self._patterns(action.precondition)
        table = f"(calls of {action.name})"  # no predicate's name holds a parenthesis
        settled = {atom for atom in patterns if atom.predicate not in self.changing}
        precondition = And(tuple(part for part in conjuncts(action.precondition) if part not in settled))
        read = And((action.precondition, *(effect.condition for effect in action.effects)))
        return ActionSchema(
            table=table,
            rule=Rule(Atom(action.name, tuple(action.parameters)), action.parameters, patterns),
            precondition=self.condition(precondition, scope),
            effects=tuple(self.effect(effect, scope) for effect in action.effects),
            effect_rules=tuple(self._effect_rules(action, table)),
            cost=tuple(fact_reader(term, scope) if isinstance(term, Atom) else term for term in action.cost),
            derived=self._domain.read_by(read) & self._domain.derived_predicates,
        )

    def _effect_rules(self, action: Action, table: str) -> Iterator[Rule]:
        for effect in action.effects:
            if effect.adds and (effect.variables or effect.condition != TRUE):
                names = [f"{name} hidden" if name in effect.variables else name for name in action.parameters]
                variables = {**dict(zip(names, action.parameters.values(), strict=True)), **effect.variables}
                body = Atom(table, tuple(names)), *self._patterns(effect.condition)
                yield Rule(effect.atom, variables, body)

    def _derivation(self, rule: Derivation) -> tuple[Rule, Grounder]:
        head = Atom(rule.predicate, tuple(rule.parameters))
        body = self.condition(rule.condition, Scope().plus(rule.parameters))
        return Rule(head, rule.parameters, self._patterns(rule.condition)), body


@lru_cache(maxsize=16)
def schemas_of(domain: TaskDomain, learnt: frozenset[str]) -> Schemas:
    return Schemas(domain, learnt)


def fact_reader(atom: Atom, scope: Scope) -> FactReader:
    return scope.reader((atom.predicate, *atom.terms))
