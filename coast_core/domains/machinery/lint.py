"""Catches slips in a domain or a scene that would otherwise pass as something else."""

from difflib import get_close_matches

from coast_core.errors import InputError, unknown_name
from coast_core.language.formula import EQUALS, required_atoms
from coast_core.model.scene import Scene
from coast_core.search.problem import Problem


def check_geometric_predicates(problem: Problem) -> None:
    """A misspelt one matches nothing. In :fluents, the stream would plan as if no object were there."""
    domain = problem.domain
    effects = (effect for action in domain.actions.values() for effect in action.geometric.effects)
    known = {EQUALS, *domain.task.predicates, *(fact[0] for fact in problem.geometric_facts)}
    known.update(effect.atom.predicate for effect in effects)
    for stream in domain.streams.values():
        for pattern in stream.fluents:
            if pattern.predicate not in known:
                fault = unknown_name("predicate", pattern.predicate, known)
                raise InputError(f"streams.pddl, :fluents of '{stream.name}': {fault}")
    for name, action in domain.actions.items():
        for atom in required_atoms(action.condition):
            if atom.predicate not in known and get_close_matches(atom.predicate, known):
                fault = unknown_name("predicate", atom.predicate, known)
                raise InputError(f"geometric.pddl, action '{name}': {fault}")


def check_types(problem: Problem, scene: Scene) -> None:
    """Any type may be made up for a goal, but not one that resembles a domain's type which nothing has."""
    unused = problem.domain.task.parents.keys() - set().union(*problem.vocabulary.types.values())
    given = {item.type: item.name for items in (scene.objects, scene.regions) for item in items if item.type}
    for kind, name in given.items():
        made_up = kind.lower() not in problem.domain.task.parents and kind.lower() not in scene.goal.lower()
        if made_up and (meant := get_close_matches(kind.lower(), unused, n=1, cutoff=0.8)):
            raise InputError(f"'{name}' has the unknown type '{kind}'; did you mean '{meant[0]}'?")
