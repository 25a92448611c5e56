"""Keeps a built-in domain's later additions out of the way of the domains that extend it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from coast_core.language.domain import TaskDomain
from coast_core.language.formula import Atom, Effect
from coast_core.language.geometric import GeometricAction
from coast_core.language.sexpr import Form, read


def without_own_names(
    base: TaskDomain, yielding: Collection[str], domain: str, streams: str, geometric: str
) -> TaskDomain:
    """The base without those of its `yielding` predicates and actions that these files have of their own."""
    own = {form.head for form in _forms(read(geometric, "geometric.pddl"))}
    for form in _forms(read(streams, "streams.pddl")):
        own.add(form.head)
        if form.head == ":stream":
            own.update(_name(form))
    for form in _forms(read(domain, "domain.pddl")):
        if form.head == ":action":
            own.update(_name(form))
        elif form.head in (":predicates", ":derived"):
            declared = form[1:] if form.head == ":predicates" else form[1:2]
            own.update(item.head for item in declared if isinstance(item, Form))
    own &= set(yielding)
    return replace(
        base,
        predicates={name: each for name, each in base.predicates.items() if name not in own},
        actions={name: each for name, each in base.actions.items() if name not in own},
        derivations=tuple(rule for rule in base.derivations if rule.predicate not in own),
    )


def with_undoing(
    task: TaskDomain, geometric: Mapping[str, GeometricAction], undoes: Mapping[str, Collection[str]]
) -> TaskDomain:
    """An action that changes a geometric predicate deletes those that depend on it, such as `arm-ready`."""
    actions = dict(task.actions)
    for name in geometric.keys() & actions.keys():
        changed = {effect.atom.predicate for effect in geometric[name].effects}
        deleted = {effect.atom.predicate for effect in actions[name].effects if not effect.adds}
        for predicate in sorted({each for key in changed for each in undoes.get(key, ())} - deleted):
            variables = {f"?undone{n}": kinds for n, kinds in enumerate(task.predicates[predicate].values())}
            undoing = Effect(Atom(predicate, tuple(variables)), False, variables)
            actions[name] = replace(actions[name], effects=(undoing, *actions[name].effects))
    return replace(task, actions=actions)


def _forms(form: Form) -> Iterator[Form]:
    yield form
    for item in form:
        if isinstance(item, Form):
            yield from _forms(item)


def _name(form: Form) -> list[str]:
    return [item.lower() for item in form[1:2] if isinstance(item, str)]
