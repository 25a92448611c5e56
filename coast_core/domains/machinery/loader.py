"""Loads a domain folder: domain.pddl, streams.pddl, geometric.pddl and streams.py. Or plain PDDL."""

import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, get_args
from uuid import uuid4

from coast_core.domains.machinery.catalog import BUILT_IN
from coast_core.domains.machinery.definition import Domain, Initial, Request
from coast_core.domains.machinery.inheriting import with_undoing, without_own_names
from coast_core.domains.machinery.workcell import Workcell
from coast_core.errors import InputError, unknown_name
from coast_core.language.domain_parser import parse_domain
from coast_core.language.geometric import parse_geometric
from coast_core.language.linking import LinkedAction, LinkedDomain, link
from coast_core.language.streams import parse_streams
from coast_core.search.problem import ConstraintKind, ConstraintKinds
from coast_core.search.sampling import describe_exception
from coast_core.text import read_text

_PATIENCE = 32
_PDDL_FILES = ("domain.pddl", "streams.pddl", "geometric.pddl")


@dataclass(frozen=True, eq=False)
class LoadedDomain:
    """A domain together with all that it extends."""

    linked: LinkedDomain
    streams: Mapping[str, Callable[..., Any]]
    initials: tuple[Callable[[Any], Initial], ...]
    world: Callable[[Request], Any]
    constraint: ConstraintKinds
    patience: int
    trusted: bool = False
    lingers: bool = False
    plain_actions: frozenset[str] = frozenset()
    yielding: frozenset[str] = frozenset()
    yielded: frozenset[str] = frozenset()
    undoes: Mapping[str, Collection[str]] = field(default_factory=dict)


def load_domain(folder: Path) -> LoadedDomain:
    """`folder` may also be the domain's PDDL file."""
    if folder.name == "domain.pddl" and folder.is_file():
        folder = folder.parent
    if folder.is_file():
        return _plain(folder)
    try:
        return _plain(folder / "domain.pddl") if _has_only_actions(folder) else _load(folder)
    except InputError as error:
        raise InputError(f"domain '{folder.name}': {error}") from None


def _has_only_actions(folder: Path) -> bool:
    """Also false where another of a domain's files is there under a misspelt name."""
    if not (folder / "domain.pddl").is_file():
        return False
    others = ("streams.py", *_PDDL_FILES[1:])
    return not any(get_close_matches(file.name.lower(), others, cutoff=0.8) for file in folder.iterdir())


def _plain(file: Path) -> LoadedDomain:
    """A domain with no geometry."""
    linked = link(parse_domain(read_text(file), file.name), {}, {})
    return LoadedDomain(linked, {}, (), lambda request: request, "sequence", _PATIENCE)


def _load(folder: Path) -> LoadedDomain:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder or a PDDL file")
    own = _definition(folder)
    base = _load(BUILT_IN[own.extends]) if own.extends else None

    for stray in folder.glob("*.pddl"):
        meant = get_close_matches(stray.name.lower(), _PDDL_FILES, n=1, cutoff=0.8)
        if meant and not (folder / meant[0]).exists():
            raise InputError(f"{stray.name} is never read; did you mean {meant[0]}?")

    def text(name: str) -> str:
        if (folder / name).exists():
            return read_text(folder / name)
        if base is None:
            raise InputError(f"the folder has no {name}")
        return f"(define (domain {own.extends}))"

    base_task, inherited, yielded = None, {}, set()
    if base:
        base_task = without_own_names(base.linked.task, base.yielding, *map(text, _PDDL_FILES))
        actions = base.linked.actions
        inherited = {name: actions[name].geometric for name in base_task.actions if name in actions}
        yielded = base.linked.task.predicates.keys() - base_task.predicates.keys()
    task = parse_domain(text("domain.pddl"), extends=base_task)
    streams = {**(base.linked.streams if base else {}), **parse_streams(text("streams.pddl"))}
    if base and not (folder / "geometric.pddl").exists() and (unused := streams.keys() - base.streams.keys()):
        raise InputError(f"the folder has no geometric.pddl, so nothing uses the stream '{min(unused)}'")
    geometric = inherited | parse_geometric(text("geometric.pddl"))
    undoes = own._undoes or (base.undoes if base else {})
    linked = link(with_undoing(task, geometric, undoes), streams, geometric)
    functions = {**(base.streams if base else {}), **{name.lower(): f for name, f in own.streams.items()}}
    for name in functions.keys() - streams.keys():
        raise InputError(f"streams.py: {unknown_name('stream', name, streams)}")
    for name in streams:
        if not callable(functions.get(name)):
            raise InputError(f"stream '{name}' has no function; add one to DOMAIN's `streams` in streams.py")
    plain = frozenset(name for name, action in linked.actions.items() if _is_plain(action, functions))
    # Any other action may count on the hand being out of the way.
    lingers = all(name in plain or (base and _lingers_as_before(name, linked, base)) for name in task.actions)
    return LoadedDomain(
        linked=linked,
        streams=functions,
        initials=(*(base.initials if base else ()), *([own.initial] if own.initial else [])),
        world=own.world or (base.world if base else Workcell),
        constraint=own.constraint or (base.constraint if base else "sequence"),
        trusted=own.trusted,
        lingers=lingers if own.lingers is None else own.lingers,
        plain_actions=plain,
        yielded=frozenset(yielded),
        yielding=frozenset(own._yielding).union(base.yielding if base else ()),
        undoes=undoes,
        patience=own.patience or (base.patience if base else _PATIENCE),
    )


def _is_plain(action: LinkedAction, functions: Mapping[str, Callable[..., Any]]) -> bool:
    """Whether its only motion is that of `plan_motion`, and no stream or fact depends on the path."""
    planning = (use for use in action.uses if functions[use.stream.name] is Workcell.plan_motion)
    motions = {output for use in planning for output in use.outputs}
    used = {term for use in action.uses for term in use.inputs}
    used.update(term for effect in action.geometric.effects for term in effect.atom.terms)
    return bool(motions) and motions == action.geometric.outputs.keys() - used


def _lingers_as_before(action: str, linked: LinkedDomain, base: LoadedDomain) -> bool:
    """Whether the base has this very action, and lets the hand linger through it."""
    same = linked.task.actions[action] is base.linked.task.actions.get(action)
    return base.lingers and same and action not in linked.actions.keys() | base.linked.actions.keys()


def _definition(folder: Path) -> Domain:
    definition = getattr(_import_streams(folder), "DOMAIN", None)
    if not isinstance(definition, Domain):
        raise InputError("streams.py must set DOMAIN to a coast_core.domains.Domain")
    if definition.extends is not None and definition.extends not in BUILT_IN:
        raise InputError(f"streams.py: {unknown_name('built-in domain', str(definition.extends), BUILT_IN)}")
    kinds = definition.constraint or ()
    for kind in kinds if isinstance(kinds, tuple) else (kinds,):
        if kind not in get_args(ConstraintKind):
            raise InputError(f"streams.py: {unknown_name('constraint', str(kind), get_args(ConstraintKind))}")
    return definition


def _import_streams(folder: Path) -> ModuleType:
    """streams.py is imported as a package, so that it can import its neighbours with `from . import`."""
    if folder in BUILT_IN.values():
        return import_module(f"coast_core.domains.builtin.{folder.name}.streams")
    if not (folder / "streams.py").is_file():
        raise InputError("the folder has no streams.py")
    name = f"_coast_domain_{uuid4().hex}"
    spec = spec_from_file_location(name, folder / "streams.py", submodule_search_locations=[str(folder)])
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        problem = f"SyntaxError: {error}" if isinstance(error, SyntaxError) else describe_exception(error)
        raise InputError(f"streams.py raised {problem}") from error
    return module
