"""Turns a scene and its goal into a PDDL problem of a domain."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress, product
from typing import Any

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.backends.scene_backend import SceneBackend
from coast_core.deadline import Deadline
from coast_core.domains.machinery.definition import Initial, Request
from coast_core.domains.machinery.lint import check_geometric_predicates, check_types
from coast_core.domains.machinery.loader import LoadedDomain
from coast_core.domains.machinery.workcell import Workcell
from coast_core.errors import CoastError, InputError, unknown_name
from coast_core.language.formula import atoms_in, is_variable, signed_predicates, symbol
from coast_core.language.goal import Vocabulary
from coast_core.language.sexpr import quote
from coast_core.model.pose import Pose
from coast_core.model.scene import Body, Region, Scene, Target
from coast_core.search.facts import Fact
from coast_core.search.problem import Problem
from coast_core.search.sampling import describe_exception
from coast_core.search.travel import Positions


@dataclass(frozen=True, eq=False)
class Posed:
    """`lasting_facts` are the scene's own facts that no action changes, as text."""

    problem: Problem
    observed: frozenset[str]
    lasting_facts: tuple[str, ...]
    scene: Scene  # as the domain takes it
    warnings: tuple[str, ...] = ()
    has_arm: bool = False
    plain_actions: frozenset[str] = frozenset()


def pose_problem(
    domain: LoadedDomain,
    scene: Scene,
    rng: np.random.Generator,
    deadline: Deadline,
    backend: NativeBackend,
    avoided_grasps: Sequence[tuple[str, Pose]] = (),
) -> Posed:
    backend = SceneBackend(backend, scene)
    task, scene = domain.linked.task, backend.scene
    names: dict[str, str] = {}
    types: dict[str, frozenset[str]] = {}
    with_supertypes: dict[tuple[str, ...], frozenset[str]] = {}

    def declare(name: str, kinds: tuple[str, ...]) -> None:
        if kinds not in with_supertypes:
            with_supertypes[kinds] = task.with_supertypes(kind.lower() for kind in kinds)
        key = symbol(name)
        names.setdefault(key, name)
        types[key] = types[key] | with_supertypes[kinds] if key in types else with_supertypes[kinds]

    items: list[Body | Region] = [*scene.objects, *scene.regions]
    for item in items:
        declare(item.name, _types_of(item))
    for target in scene.targets:
        declare(target.name, ("pose-target",))
    for name, kind in task.constants.items():
        declare(name, (kind,))
    vocabulary = Vocabulary(task, names, types)
    shapeless = vocabulary.read_objects(scene.facts)
    for name, kinds in shapeless:
        declare(name, tuple(kinds))
    values = vocabulary.read_values(scene.facts)
    costs = {(atom.predicate, *atom.terms): value for atom, value in values.items()}
    goal = vocabulary.read_goal(scene.goal)
    stated = [(atom.predicate, *atom.terms) for atom in vocabulary.read_facts(scene.facts)]
    goal_atoms = tuple(
        (atom.predicate, *(None if is_variable(term) else names[term] for term in atom.terms))
        for atom, _ in atoms_in(goal)
    )
    negated = tuple(compress(goal_atoms, (negated for _, negated in signed_predicates(goal))))
    private = avoided_grasps, domain.lingers, domain.yielded, partial(_conditions, domain, vocabulary)
    request = Request(scene, goal_atoms, rng, deadline, backend, negated, *private)
    world = _call(domain.world, request)
    has_arm = isinstance(world, Workcell)
    initials: list[Initial] = [_call(function, world) for function in domain.initials]
    for name in backend.unseen_clouds:
        raise InputError(f"'{name}' is a cloud, which only a domain with an arm can plan among")
    for initial in initials:
        if not isinstance(initial, Initial):
            raise InputError(f"the domain's `initial` must return an Initial, not a {type(initial).__name__}")
        for name, kind in initial.objects.items():
            declare(name, (kind,))
    facts = _symbolic(vocabulary, chain.from_iterable(initial.facts for initial in initials))
    observed = frozenset(predicate.lower() for initial in initials for predicate in initial.observed)
    for fact in stated:
        if fact[0] in observed and fact not in facts:
            text = vocabulary.write(fact[0], fact[1:])
            raise InputError(f"facts: {text} is not so in the scene; '{fact[0]}' is read from the geometry")
    problem = Problem(
        domain=domain.linked,
        vocabulary=vocabulary,
        facts=facts + stated,
        goal=goal,
        geometric_facts=[_with_symbols(vocabulary, f) for each in initials for f in each.geometric_facts],
        samplers={name: partial(function, world) for name, function in domain.streams.items()},
        constraint=domain.constraint,
        patience=domain.patience,
        costs=costs,
        doubts=[initial._doubt for initial in initials if initial._doubt],
        positions=_positions(scene, backend) if has_arm else {},
        impossible=[proof for initial in initials for proof in initial.impossible],
        spare_facts=lambda: _symbolic(vocabulary, (fact for each in initials for fact in each.spare_facts())),
    )
    check_geometric_predicates(problem)
    check_types(problem, scene)
    unchanging = task.predicates.keys() - task.changed_predicates - domain.linked.learnt_predicates - observed
    lasting = (
        *(f"(:objects {quote(name)} - {kind})" for name, kinds in shapeless for kind in sorted(kinds)),
        *(f"(= {vocabulary.write(term[0], term[1:])} {value!r})" for term, value in costs.items()),
        *(vocabulary.write(fact[0], fact[1:]) for fact in stated if fact[0] in unchanging),
    )
    taken, doubts = (world.scene, world._warnings) if has_arm else (scene, ())
    # What is proved about an object is told whether or not the goal needs it.
    warnings = (*doubts, *(proof.failure.detail for proof in problem.impossible if len(proof.args) == 1))
    return Posed(
        problem, observed, lasting, backend.with_clouds(taken), warnings, has_arm, domain.plain_actions
    )


def _conditions(
    domain: LoadedDomain, vocabulary: Vocabulary, predicate: str, negated: bool
) -> Iterator[tuple[str, ...]]:
    """Implements `Request._conditions`. A variable stands for each object of its type."""
    if predicate in domain.yielded:
        return
    for atom, variables in domain.linked.task.conditions.get((predicate, negated), ()):
        yield from product(
            *(
                [
                    vocabulary.names[name]
                    for name, kinds in vocabulary.types.items()
                    if kinds & variables[term]
                ]
                if is_variable(term)
                else [vocabulary.names[term]]
                for term in atom.terms
            )
        )


def _positions(scene: Scene, backend: NativeBackend) -> Positions:
    """Where the hand starts, and where it goes for each object and site."""
    hand = backend.tcp_pose(np.array(scene.start or backend.robot.ready))[:3, 3].tolist()
    items: list[Body | Region | Target] = [*scene.objects, *scene.regions, *scene.targets]
    return {None: hand, **{symbol(item.name): item.pose.position for item in items}}


def _types_of(item: Body | Region) -> tuple[str, ...]:
    kind = "region" if isinstance(item, Region) else "movable" if item.movable else "fixed"
    if item.type and item.type.lower() in ("region", "movable", "fixed") and item.type.lower() != kind:
        raise InputError(f"'{item.name}' is {kind}, so its type cannot be '{item.type}'")
    return (kind, item.type) if item.type else (kind,)


def _call(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except CoastError:
        raise
    except (Exception, SystemExit) as error:
        name = getattr(function, "__name__", "set-up")
        raise CoastError(f"the domain's {name} raised {describe_exception(error)}") from error


def _with_symbols(vocabulary: Vocabulary, fact: Sequence[Any]) -> Fact:
    terms = [symbol(term) if isinstance(term, str) else term for term in fact[1:]]
    for term in terms:
        if isinstance(term, str) and term not in vocabulary.names:
            problem = unknown_name("object", term, vocabulary.names.values())
            raise InputError(f"the domain's initial fact '{fact[0]}' names an {problem}")
    return (fact[0].lower(), *terms)


def _symbolic(vocabulary: Vocabulary, facts: Iterable[Sequence[str]]) -> list[Fact]:
    found = [_with_symbols(vocabulary, fact) for fact in facts]
    predicates = vocabulary.domain.predicates
    for predicate, *terms in found:
        if predicate not in predicates:
            raise InputError(
                f"the domain's initial facts have an {unknown_name('predicate', predicate, predicates)}"
            )
        if len(terms) != len(predicates[predicate]):
            raise InputError(
                f"the domain's initial fact '{predicate}' needs {len(predicates[predicate])} arguments"
            )
    return found
