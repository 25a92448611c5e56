"""The Python side of a domain."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.deadline import Deadline
from coast_core.failure import Impossible
from coast_core.model.pose import Pose
from coast_core.model.scene import Scene
from coast_core.search.problem import ConstraintKinds, Doubt


@dataclass(frozen=True, eq=False)
class Request:
    """One call to the planner. Take all randomness from `rng`, so that a seed fixes the plan.

    `goal_atoms` holds each atom in the goal as (predicate, object, ...), with None for a variable.
    `negated_atoms` holds those again that the goal wants false.
    """

    scene: Scene
    goal_atoms: tuple[tuple[str | None, ...], ...]
    rng: np.random.Generator
    _deadline: Deadline
    _backend: NativeBackend
    negated_atoms: tuple[tuple[str | None, ...], ...] = ()
    _avoided_grasps: Sequence[tuple[str, Pose]] = ()
    _lingers: bool = False
    _yielded: Collection[str] = ()  # those of `Domain._yielding` that the domain has taken for its own
    # For a predicate, and whether it is negated: the arguments with which the domain's conditions read it.
    _conditions: Callable[[str, bool], Iterable[tuple[str, ...]]] = lambda predicate, negated: ()

    def check_deadline(self) -> None:
        """Call this in a long loop: it ends the request once its time is up or it is cancelled."""
        self._deadline.check()


@dataclass(frozen=True, eq=False, kw_only=True)
class Initial:
    """The initial state, read from the scene. A fact is a tuple: (predicate, object, ...)."""

    facts: Sequence[tuple[str, ...]] = ()
    # In these, a string names an object and anything else is the value of a stream object.
    geometric_facts: Sequence[tuple[Any, ...]] = ()
    # Predicates that the geometry alone decides, so that a scene's `facts` may not contradict them.
    observed: Collection[str] = ()
    # Objects that the scene does not have, each with its type.
    objects: Mapping[str, str] = field(default_factory=dict)
    impossible: Sequence[Impossible] = ()
    # Further true facts that only allow more actions. They are left out until plans without them fail.
    spare_facts: Callable[[], Iterable[tuple[str, ...]]] = tuple
    _doubt: Doubt | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Domain:
    """A domain folder's streams.py sets `DOMAIN` to one of these.

    `world` makes, once for each request, the object that `initial` and every stream get as their first
    argument; it is a `Workcell` unless given. `extends` names a built-in domain, whose PDDL, streams, initial
    state and settings this one adds to. `patience` is how many samples may fail in a row before a
    skeleton is first given up.

    With `lingers` the hand stays where it has let go until the next move, even through steps that do not move
    the arm. A `trusted` domain's plans are not rehearsed.
    """

    streams: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    initial: Callable[[Any], Initial] | None = None
    world: Callable[[Request], Any] | None = None
    constraint: ConstraintKinds | None = None
    patience: int | None = None
    extends: str | None = None
    lingers: bool | None = None
    trusted: bool = False
    # Predicates and actions that a domain which extends this one may use the names of for its own.
    _yielding: Collection[str] = ()
    # For a geometric predicate, those of domain.pddl that every action which changes it makes false.
    _undoes: Mapping[str, Collection[str]] = field(default_factory=dict)
