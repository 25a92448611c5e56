"""Algorithm 2 of the paper: from a task plan to the stream instances that would make it real."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from coast_core.errors import InputError
from coast_core.language.formula import (
    EQUALS,
    ROOT_TYPE,
    And,
    Atom,
    Exists,
    Forall,
    Formula,
    Not,
    Or,
    Variables,
    negate,
    required_atoms,
)
from coast_core.language.linking import LinkedAction, LinkedDomain, StreamUse
from coast_core.language.streams import Stream
from coast_core.search.facts import Binding, Fact, Facts, instantiate
from coast_core.search.joins import Ranges
from coast_core.search.task import Call


@dataclass(frozen=True, eq=False)
class StreamObject:
    """A value that sampling is yet to give, or that the initial state holds."""

    name: str


Term = str | StreamObject


@dataclass(frozen=True, eq=False)
class StreamInstance:
    stream: Stream
    step: int
    inputs: tuple[Term, ...]
    outputs: tuple[StreamObject, ...]
    fluents: tuple[tuple[Fact, ...], ...]  # the facts before the step, for each of the stream's :fluents
    identity: Hashable  # the same for this instance in any other skeleton


@dataclass(frozen=True, eq=False)
class GeometricStep:
    """An action grounded with stream objects."""

    call: Call
    inputs: Mapping[str, Term] = field(default_factory=dict)
    outputs: Mapping[str, Term] = field(default_factory=dict)
    added: Sequence[Fact] = ()


def stream_plan(
    domain: LinkedDomain,
    state: "GeometricState",
    task_plan: Sequence[Call],
    symbolic_states: Sequence[list[Fact]],
) -> tuple[list[GeometricStep], list[StreamInstance]]:
    """The paper's StreamPlan: the geometric plan and the stream plan. It advances `state`."""
    geometric_plan: list[GeometricStep] = []
    instances: list[StreamInstance] = []
    occurrences: Counter[Call] = Counter()
    for step, call in enumerate(task_plan):
        occurrences[call] += 1
        if (action := domain.actions.get(call[0])) is None:
            geometric_plan.append(GeometricStep(call))
            continue
        state.show_symbolic_facts(symbolic_states[step])
        terms = state.ground(action, call, step)
        instances.extend(state.precondition_streams(action, terms, step, (call, occurrences[call])))
        added = state.apply(action, terms)
        inputs, outputs = (
            {n: terms[n] for n in names} for names in (action.geometric.inputs, action.geometric.outputs)
        )
        geometric_plan.append(GeometricStep(call, inputs, outputs, added))
    return geometric_plan, instances


def _one_must_hold(formula: Formula, variable: str) -> list[Atom]:
    """Atoms with the variable, of which one holds wherever the formula does. Empty if there are no such."""
    match formula:
        case Atom(predicate, terms) if predicate != EQUALS and variable in terms:
            return [formula]
        case And(parts):
            return next(filter(None, (_one_must_hold(part, variable) for part in parts)), [])
        case Or(parts) if all(ways := [_one_must_hold(part, variable) for part in parts]):
            return [atom for way in ways for atom in way]
        case Exists(variables, body) if variable not in variables:
            return _one_must_hold(body, variable)
    return []


class GeometricState:
    """Facts about objects and stream objects, as they change along one task plan."""

    def __init__(self, facts: Sequence[Fact], ranges: Ranges, object_types: frozenset[str]) -> None:
        self._facts, self._ranges, self._object_types = Facts(facts), ranges, object_types
        self._symbolic: list[Fact] = []

    def show_symbolic_facts(self, facts: list[Fact]) -> None:
        for fact in self._symbolic:
            self._facts.discard(fact)
        self._symbolic = [fact for fact in facts if fact not in self._facts]
        for fact in self._symbolic:
            self._facts.add(fact)

    def ground(self, action: LinkedAction, call: Call, step: int) -> Binding:
        """Bind the inputs by unification, to the newest facts where several match, and make the outputs."""
        parameters = dict(zip(action.geometric.parameters, call[1:], strict=True))
        matches = list(self._matches(action.geometric.inputs, action.condition, parameters))
        if not matches:
            raise InputError(self._unmet(action, call, parameters))
        outputs = {name: StreamObject(f"{name[1:]}{step + 1}") for name in action.geometric.outputs}
        return {**matches[-1], **outputs}

    def precondition_streams(
        self, action: LinkedAction, terms: Binding, step: int, occurrence: Hashable
    ) -> Iterator[StreamInstance]:
        for position, use in enumerate(action.uses):
            fluents = tuple([self._facts.snapshot(atom.predicate) for atom in use.stream.fluents])
            quantified = use.outputs and use.variables
            for binding in (
                self._each_use(use, terms, step)
                if quantified
                else self._matches(use.variables, use.condition, terms)
            ):
                inputs = tuple(binding.get(term, term) for term in use.inputs)
                outputs = tuple(binding[term] for term in use.outputs)
                yield StreamInstance(use.stream, step, inputs, outputs, fluents, (occurrence, position))

    def _each_use(self, use: StreamUse, terms: Binding, step: int) -> Iterator[Binding]:
        """Under `forall` each instance has outputs of its own, which effects find by the stream's fact."""
        variables = {name: kinds for name, kinds in use.variables.items() if name not in use.outputs}
        for match in list(self._matches(variables, use.condition, terms)):
            binding = {**match, **{name: StreamObject(f"{name[1:]}{step + 1}") for name in use.outputs}}
            self._facts.add(instantiate(Atom(use.stream.name, (*use.inputs, *use.outputs)), binding))
            yield binding

    def apply(self, action: LinkedAction, terms: Binding) -> list[Fact]:
        """Returns the facts that it adds."""
        changes = []
        for effect in action.geometric.effects:
            # A quantified delete ranges over the facts that there are to delete.
            deletes_all = effect.variables and not effect.adds
            guard = And((effect.atom, effect.condition)) if deletes_all else effect.condition
            for binding in self._matches(effect.variables, guard, terms):
                changes.append((effect.adds, instantiate(effect.atom, binding)))
        for adds, fact in sorted(changes, key=lambda change: change[0]):
            (self._facts.add if adds else self._facts.discard)(fact)
        return [fact for adds, fact in changes if adds]

    def _matches(self, variables: Variables, condition: Formula, binding: Binding) -> Iterator[Binding]:
        if not variables:
            return iter((binding,) if self._holds(condition, binding) else ())
        patterns = required_atoms(condition)
        matched = {term for pattern in patterns for term in pattern.terms}
        ranges: dict[str, Collection[Term] | None] = {}
        for name, kinds in variables.items():
            if kinds <= self._object_types:
                ranges[name] = self._ranges.of(kinds)
            else:
                ranges[name] = None if name in matched else self._candidates(name, kinds, condition)
        return (each for each in self._facts.unify(patterns, ranges, binding) if self._holds(condition, each))

    def _candidates(self, name: str, kinds: frozenset[str], condition: Formula) -> Collection[Term]:
        """Stream objects carry no type, so a variable for one ranges over the facts that must hold of it."""
        if atoms := _one_must_hold(condition, name):
            return dict.fromkeys(
                fact[1 + atom.terms.index(name)]
                for atom in atoms
                for fact in self._facts.of(atom.predicate)
                if len(fact) == 1 + len(atom.terms)
            )
        if ROOT_TYPE in kinds:
            return self._ranges.of(kinds)
        raise InputError(f"geometric.pddl: nothing binds {name}; name it in a fact of the condition")

    def _holds(self, formula: Formula, binding: Binding) -> bool:
        match formula:
            case And(parts):
                return not parts or all(self._holds(part, binding) for part in parts)
            case Atom():
                fact = instantiate(formula, binding)
                return bool(fact[1] == fact[2]) if fact[0] == EQUALS else fact in self._facts
            case Not(atom):
                return not self._holds(atom, binding)
            case Or(parts):
                return any(self._holds(part, binding) for part in parts)
            case Exists(variables, body):
                return next(self._matches(variables, body, binding), None) is not None
            case Forall(variables, body):
                return next(self._matches(variables, negate(body), binding), None) is None

    def _unmet(self, action: LinkedAction, call: Call, parameters: Binding) -> str:
        missing = []
        for atom in required_atoms(action.condition):
            anything = dict.fromkeys(action.geometric.inputs.keys() & atom.terms)
            if next(self._facts.unify((atom,), anything, parameters), None) is None:
                missing.append(str(Atom(atom.predicate, instantiate(atom, parameters)[1:])))
        cause = f"no geometric fact matches {missing[0]}" if missing else "its :geom-precondition is false"
        streams = ", ".join(f"'{use.stream.name}'" for use in action.uses)
        effect = f", so its streams ({streams}) never have their inputs met" if streams else ""
        return f"geometric.pddl: the task plan has ({' '.join(call)}), but {cause}{effect}"
