"""What the COAST loop is asked to solve."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from coast_core.failure import Impossible
from coast_core.language.formula import Formula
from coast_core.language.goal import Vocabulary
from coast_core.language.linking import LinkedDomain
from coast_core.search.facts import Fact
from coast_core.search.travel import Positions

ConstraintKind = Literal["sequence", "action", "collision"]
ConstraintKinds = ConstraintKind | tuple[ConstraintKind, ...]  # one for each round; the last one stays
# Asked when there is no task plan, with the goal's literals at fault, if known, and the proofs that bar one.
# It answers with the limit of the domain's model that may be the only cause, or with "".
Doubt = Callable[[Sequence[tuple[bool, Fact]], Sequence[Impossible]], str]


@dataclass(frozen=True, eq=False)
class Problem:
    """Objects are symbols. In `geometric_facts`, whatever is no string is a stream object's value."""

    domain: LinkedDomain
    vocabulary: Vocabulary
    facts: Sequence[Fact]
    goal: Formula
    geometric_facts: Sequence[Fact]
    samplers: Mapping[str, Callable[..., Any]]  # the Python function of each stream
    constraint: ConstraintKinds = "sequence"
    patience: int = 32  # failed samples in a row after which a skeleton is first given up
    impossible: Sequence[Impossible] = ()
    spare_facts: Callable[[], Iterable[Fact]] = tuple  # true too, but left out until plans without them fail
    positions: Positions = field(default_factory=dict)  # a hint for the order of independent steps
    costs: Mapping[Fact, float] = field(default_factory=dict)  # the values of the functions in actions' costs
    doubts: Sequence[Doubt] = ()
