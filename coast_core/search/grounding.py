"""Grounds a domain and a problem, once for all iterations."""

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping

from coast_core.deadline import Deadline
from coast_core.errors import InputError
from coast_core.language.domain import Action, Derivation, TaskDomain
from coast_core.language.formula import (
    EQUALS,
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
    negate,
    required_atoms,
)
from coast_core.limits import MAX_GROUND_ACTIONS
from coast_core.search.facts import Binding, Fact, Facts, instantiate
from coast_core.search.task import ALWAYS, NEVER, Condition, Operator, Task, all_of, any_of, opposite

# These bound the memory that quantifiers can take, whatever the time-out.
_MOST_ATOMS_READ = 10 * MAX_GROUND_ACTIONS
_MOST_ATOMS_IN_GOAL = 200_000

Owner = Action | Derivation | Effect | Exists | Forall  # of variables


class Ranges:
    """The objects of each type."""

    def __init__(self, types: Mapping[str, frozenset[str]]) -> None:
        self._types = types
        self._known: dict[frozenset[str], dict[str, None]] = {}

    def of(self, kinds: frozenset[str]) -> Collection[str]:
        if kinds not in self._known:
            self._known[kinds] = {
                name: None for name, own in self._types.items() if not kinds.isdisjoint(own)
            }
        return self._known[kinds]


class Grounding:
    """Keeps only what can be reached when deletes are ignored, and settles the atoms that never change.

    Atoms of `learnt_predicates` stay open, since a constraint may define them later.
    """

    def __init__(
        self,
        domain: TaskDomain,
        ranges: Ranges,
        facts: Iterable[Fact],
        goal: Formula,
        learnt_predicates: frozenset[str],
        deadline: Deadline,
    ) -> None:
        self._domain, self._ranges, self._learnt = domain, ranges, learnt_predicates
        self._changing = domain.changed_predicates | domain.derived_predicates | learnt_predicates
        self._reachable = Facts(facts, deadline.check)
        self._patterns: dict[Owner, tuple[Atom, ...]] = {}
        self._closed = False  # once the task is made, it gains no atoms
        for predicate in sorted(domain.derived_predicates):
            if self._reachable.of(predicate):
                raise InputError(f"'{predicate}' is derived, so it cannot be among the initial facts")
        self.static_facts = [fact for fact in self._reachable if fact[0] not in self._changing]
        self._numbers: dict[Fact, int] = {}
        initial = frozenset([self.number(fact) for fact in self._reachable if fact[0] in self._changing])
        self._allow("the task", _MOST_ATOMS_READ)
        calls = self._explore()
        operators = [self._operator(domain.actions[name], binding) for (name, *_), binding in calls.items()]
        axioms = self._axioms()
        self._allow("the goal", _MOST_ATOMS_IN_GOAL)
        ground_goal = self.condition(goal, {})
        self._allow("what is learnt from failures", sys.maxsize)
        self._closed = True
        self.task = Task(
            atoms=tuple(self._numbers),
            initial=initial,
            goal=ground_goal,
            operators=tuple(operator for operator in operators if operator.precondition != NEVER),
            axioms=axioms,
        )

    def number(self, fact: Fact) -> int:
        """The atom's number, or 0 if the task does not have it."""
        if self._closed:
            return self._numbers.get(fact, 0)
        return self._numbers.setdefault(fact, len(self._numbers) + 1)

    def condition(self, formula: Formula, binding: Binding) -> Condition:
        match formula:
            case Atom():
                return self._literal(instantiate(formula, binding))
            case Not(atom):
                return opposite(self._literal(instantiate(atom, binding)))
            case And(parts):
                return all_of(self.condition(part, binding) for part in parts) if parts else ALWAYS
            case Or(parts):
                return any_of(self.condition(part, binding) for part in parts)
            case Exists(variables, body):
                return any_of(
                    self.condition(body, each) for each in self.bindings(variables, formula, binding)
                )
            case Forall(variables, body):
                return all_of(
                    self.condition(body, each) for each in self.bindings(variables, formula, binding)
                )

    def bindings(self, variables: Variables, owner: Owner, outer: Binding) -> Iterator[Binding]:
        """The values of the owner's variables that can matter."""
        ranges = {name: self._ranges.of(kinds) for name, kinds in variables.items()}
        return self._reachable.unify(self._patterns_of(owner), ranges, outer)

    def _allow(self, subject: str, atoms: int) -> None:
        self._subject, self._limit, self._atoms_read = subject, atoms, 0

    def _patterns_of(self, owner: Owner) -> tuple[Atom, ...]:
        if owner not in self._patterns:
            match owner:
                case Action():
                    needed = owner.precondition
                case Effect():
                    needed = owner.condition if owner.adds else And((owner.atom, owner.condition))
                case Forall():
                    needed = negate(owner.body)
                case Exists():
                    needed = owner.body
                case Derivation():
                    needed = owner.condition
            atoms = tuple(atom for atom in required_atoms(needed) if atom.predicate not in self._learnt)
            self._patterns[owner] = atoms
        return self._patterns[owner]

    def _literal(self, fact: Fact) -> Condition:
        self._atoms_read += 1
        if self._atoms_read > self._limit:
            raise InputError(
                f"{self._subject} expands to more than the limit of {self._limit} atoms; "
                "use fewer variables, or narrower types"
            )
        if fact[0] == EQUALS:
            return ALWAYS if fact[1] == fact[2] else NEVER
        if fact not in self._reachable and fact[0] not in self._learnt:
            return NEVER
        return (self.number(fact) or NEVER) if fact[0] in self._changing else ALWAYS

    def _explore(self) -> dict[Fact, Binding]:
        calls: dict[Fact, Binding] = {}
        conditional: list[tuple[Effect, Binding]] = []  # these may add more as more is reached
        size = -1
        while size < len(self._reachable):
            size = len(self._reachable)
            for effect, binding in conditional:
                self._reach(effect, binding)
            for action in self._domain.actions.values():
                for binding in self.bindings(action.parameters, action, {}):
                    call = (action.name, *(binding[name] for name in action.parameters))
                    if call in calls:
                        continue
                    calls[call] = binding
                    if len(calls) > MAX_GROUND_ACTIONS:
                        raise InputError(
                            f"the task has more than the limit of {MAX_GROUND_ACTIONS} ground actions"
                        )
                    for effect in (effect for effect in action.effects if effect.adds):
                        self._reach(effect, binding)
                        if any(atom.predicate in self._changing for atom in self._patterns_of(effect)):
                            conditional.append((effect, binding))
            for rule in self._domain.derivations:
                for binding in self.bindings(rule.parameters, rule, {}):
                    self._add((rule.predicate, *(binding[name] for name in rule.parameters)))
        return calls

    def _instances(self, effect: Effect, binding: Binding) -> Iterable[Binding]:
        if effect.variables or effect.condition is not TRUE:
            return self.bindings(effect.variables, effect, binding)
        return (binding,)

    def _reach(self, effect: Effect, binding: Binding) -> None:
        for each in self._instances(effect, binding):
            self._add(instantiate(effect.atom, each))

    def _add(self, fact: Fact) -> None:
        self._reachable.add(fact)
        if len(self._reachable) > MAX_GROUND_ACTIONS:
            raise InputError(f"the task has more than the limit of {MAX_GROUND_ACTIONS} ground facts")

    def _operator(self, action: Action, binding: Binding) -> Operator:
        effects = []
        for effect in action.effects:
            for each in self._instances(effect, binding):
                fact = instantiate(effect.atom, each)
                if fact in self._reachable and (condition := self.condition(effect.condition, each)) != NEVER:
                    effects.append((condition, self.number(fact) if effect.adds else -self.number(fact)))
        call = (action.name, *(binding[name] for name in action.parameters))
        return Operator(call, self.condition(action.precondition, binding), tuple(effects))

    def _axioms(self) -> tuple[tuple[int, Condition], ...]:
        bodies: dict[int, list[Condition]] = {}
        for rule in self._domain.derivations:
            for binding in self.bindings(rule.parameters, rule, {}):
                atom = self.number((rule.predicate, *(binding[name] for name in rule.parameters)))
                bodies.setdefault(atom, []).append(self.condition(rule.condition, binding))
        return tuple((atom, any_of(ways)) for atom, ways in bodies.items())
