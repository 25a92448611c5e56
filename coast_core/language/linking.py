"""Joins the three PDDL files of a domain, and refuses them where they disagree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from coast_core.errors import InputError, unknown_name
from coast_core.language.domain import TaskDomain
from coast_core.language.formula import (
    EQUALS,
    TRUE,
    And,
    Atom,
    Forall,
    Formula,
    Or,
    Variables,
    atoms_in,
    conjuncts,
    is_variable,
    negate,
)
from coast_core.language.geometric import GeometricAction
from coast_core.language.streams import Stream


@dataclass(frozen=True, eq=False)
class StreamUse:
    """A certified fact in a precondition, required for all `variables` that meet `condition`."""

    stream: Stream
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    variables: Variables
    condition: Formula


@dataclass(frozen=True, eq=False)
class LinkedAction:
    """A geometric action, its precondition split into what the state must meet and the streams to sample."""

    geometric: GeometricAction
    condition: Formula
    uses: tuple[StreamUse, ...]  # each after those whose outputs it takes


@dataclass(frozen=True, eq=False)
class LinkedDomain:
    task: TaskDomain
    streams: Mapping[str, Stream]
    actions: Mapping[str, LinkedAction]  # an action that is missing here has no geometry

    @cached_property
    def learnt_predicates(self) -> frozenset[str]:
        """Symbolic predicates that a :fail-effect makes true."""
        effects = (effect for stream in self.streams.values() for effect in stream.fail_effects)
        added = frozenset(effect.atom.predicate for effect in effects if effect.adds)
        return added.intersection(self.task.predicates)

    @cached_property
    def symbolic_predicates_read(self) -> frozenset[str]:
        """The predicates of domain.pddl that the conditions in geometric.pddl, or :fluents, ask about."""
        conditions: list[Formula] = [atom for stream in self.streams.values() for atom in stream.fluents]
        for action in self.actions.values():
            conditions += (action.condition, *(use.condition for use in action.uses))
            conditions += (effect.condition for effect in action.geometric.effects)
        declared = self.task.predicates
        return frozenset(
            atom.predicate
            for atom, _ in atoms_in(And(tuple(conditions)))
            if atom.predicate in declared and len(atom.terms) == len(declared[atom.predicate])
        )

    @cached_property
    def predicates_in_fail_effects(self) -> frozenset[str]:
        effects = (effect for stream in self.streams.values() for effect in stream.fail_effects)
        return frozenset(atom.predicate for effect in effects for atom, _ in atoms_in(effect.condition))


def link(
    task: TaskDomain, streams: Mapping[str, Stream], geometric: Mapping[str, GeometricAction]
) -> LinkedDomain:
    if streams and not geometric:  # or a file left empty would give plans that were never checked
        raise InputError(f"geometric.pddl: it has no action, so nothing uses the stream '{min(streams)}'")
    for stream in streams.values():
        _check_fluents(stream, geometric)
    actions = {name: _link(task, streams, action) for name, action in geometric.items()}
    domain = LinkedDomain(task, streams, actions)
    for stream in streams.values():
        _check_fail_effects(stream, domain)
    return domain


def _check_fluents(stream: Stream, geometric: Mapping[str, GeometricAction]) -> None:
    changed = [effect.atom for action in geometric.values() for effect in action.effects]
    for pattern in stream.fluents:
        alike = [atom for atom in changed if atom.predicate == pattern.predicate]
        if alike and all(len(atom.terms) != len(pattern.terms) for atom in alike):
            raise InputError(
                f"streams.pddl, :fluents of '{stream.name}': "
                f"{pattern} does not fit {alike[0]} in geometric.pddl"
            )


def _check_fail_effects(stream: Stream, domain: LinkedDomain) -> None:
    task, place = domain.task, f"streams.pddl, :fail-effect of '{stream.name}'"
    scope = frozenset(stream.inputs).union(*(pattern.terms for pattern in stream.fluents))
    for effect in stream.fail_effects:
        task.check_atoms(atoms_in(effect.condition, scope.union(effect.variables)), place)
        if effect.atom.predicate in task.predicates:  # one that is not there bars the failed action alone
            task.check_atoms(atoms_in(effect.atom, scope.union(effect.variables)), place)
        if effect.atom.predicate in task.derived_predicates:
            raise InputError(f"{place}: no effect may change '{effect.atom.predicate}', which is derived")
        if learnt := task.read_by(effect.condition) & domain.learnt_predicates:
            raise InputError(f"{place}: its condition depends on '{min(learnt)}', which a :fail-effect adds")


def _link(task: TaskDomain, streams: Mapping[str, Stream], action: GeometricAction) -> LinkedAction:
    place = f"geometric.pddl, action '{action.name}'"
    if action.name not in task.actions:
        raise InputError(f"geometric.pddl: {unknown_name('action', action.name, task.actions)}")
    expected = len(task.actions[action.name].parameters)
    if len(action.parameters) != expected:
        raise InputError(
            f"{place}: it has {len(action.parameters)} parameters, and {expected} in domain.pddl"
        )
    parts = list(conjuncts(action.precondition))
    condition = And(tuple(part for part in parts if not _names_stream(part, streams)))
    waiting = [use for part in parts if _names_stream(part, streams) for use in _uses(part, streams, place)]
    for atom, _ in atoms_in(condition):
        if early := action.outputs.keys() & atom.terms:
            problem = unknown_name("stream", atom.predicate, streams)
            raise InputError(f"{place}: only a stream can use the output {min(early)}; {problem}")
    _check_terms(task, action, condition, waiting, place)
    _check_stream_types(task, action, waiting, place)
    return LinkedAction(action, condition, _in_order(waiting, action, place))


def _check_terms(
    task: TaskDomain, action: GeometricAction, condition: Formula, uses: list[StreamUse], place: str
) -> None:
    effects = (And((effect.atom, effect.condition)) for effect in action.effects)
    for atom, _ in atoms_in(And((action.precondition, *effects))):
        if atom.predicate == EQUALS and len(atom.terms) != 2:
            raise InputError(f"{place}: '=' takes 2 arguments, unlike in {atom}")
        for term in atom.terms:
            if not is_variable(term) and term not in task.constants:
                raise InputError(f"{place}: in {atom}, {unknown_name('constant', term, task.constants)}")
    matched = {term for atom, bound in atoms_in(condition) for term in atom.terms if term not in bound}
    for name in sorted(action.inputs.keys() - matched):
        starved = [
            f"stream '{use.stream.name}' never has its inputs met: " for use in uses if name in use.inputs
        ]
        raise InputError(f"{place}: {''.join(starved[:1])}no fact in the precondition binds the input {name}")


def _check_stream_types(task: TaskDomain, action: GeometricAction, uses: list[StreamUse], place: str) -> None:
    """Arguments in the wrong order would otherwise fail deep inside the stream."""
    for use in uses:
        scope = {**action.parameters, **action.inputs, **action.outputs, **use.variables}
        wanted_types = (*use.stream.inputs.values(), *use.stream.outputs.values())
        for term, wanted in zip((*use.inputs, *use.outputs), wanted_types, strict=True):
            given = scope.get(term, wanted)
            related = task.with_supertypes(given) & wanted or task.with_supertypes(wanted) & given
            if not related and not (given | wanted) <= task.parents.keys():
                raise InputError(
                    f"{place}: stream '{use.stream.name}' takes a {min(wanted)} "
                    f"where it is given {term}, a {min(given)}"
                )


def _names_stream(formula: Formula, streams: Mapping[str, Stream]) -> bool:
    return any(atom.predicate in streams for atom, _ in atoms_in(formula))


def _uses(part: Formula, streams: Mapping[str, Stream], place: str) -> Iterator[StreamUse]:
    def walk(formula: Formula, variables: Variables, condition: Formula) -> Iterator[StreamUse]:
        match formula:
            case Atom(name, terms) if name in streams:
                stream = streams[name]
                count = len(stream.inputs)
                if len(terms) != count + len(stream.outputs):
                    wanted = Atom(name, (*stream.inputs, *stream.outputs))
                    raise InputError(f"{place}: {formula} does not fit the stream, which is {wanted}")
                yield StreamUse(stream, terms[:count], terms[count:], variables, condition)
            case And(parts):
                for conjunct in parts:
                    yield from walk(conjunct, variables, condition)
            case Forall(more, body):
                yield from walk(body, {**variables, **more}, condition)
            case Or(parts) if len(wanted_parts := [p for p in parts if _names_stream(p, streams)]) == 1:
                premises = tuple(negate(p) for p in parts if p is not wanted_parts[0])
                yield from walk(wanted_parts[0], variables, And((condition, *premises)))
            case _:
                raise InputError(
                    f"{place}: streams may stand only under 'and', 'forall' and as what 'when' or 'imply' "
                    "concludes, and not mixed there with other conditions"
                )

    return walk(part, {}, TRUE)


def _in_order(waiting: list[StreamUse], action: GeometricAction, place: str) -> tuple[StreamUse, ...]:
    unmade = set(action.outputs)
    ordered = []
    while waiting:
        use = next((use for use in waiting if unmade.isdisjoint(use.inputs)), None)
        if use is None:
            missing = min(unmade.intersection(waiting[0].inputs))
            raise InputError(
                f"{place}: stream '{waiting[0].stream.name}' never has its inputs met: "
                f"no stream before it outputs {missing}"
            )
        quantified = use.variables.keys() >= set(use.outputs)
        if not quantified and (use.variables or use.condition != TRUE):
            raise InputError(f"{place}: stream '{use.stream.name}' has outputs, so it cannot be conditional")
        for output in () if quantified else use.outputs:
            if output not in unmade:
                problem = "is not among the action's :outputs, or has another stream already"
                raise InputError(f"{place}: {output}, the output of stream '{use.stream.name}', {problem}")
            unmade.remove(output)
        waiting.remove(use)
        ordered.append(use)
    if unmade:
        raise InputError(f"{place}: no stream in the precondition outputs {min(unmade)}")
    return tuple(ordered)
