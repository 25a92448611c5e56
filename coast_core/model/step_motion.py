"""The value of a stream that plans motion."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from coast_core.model.plan import Segment


@dataclass(frozen=True, eq=False)
class Motion:
    """A step's segments are those of each of its outputs that is a Motion.

    `ending` gives segments to add if this is the plan's last motion, such as lifting what was grasped.
    `drafts` tell how the built-in planner made its moves, so that it can polish them.
    """

    segments: tuple[Segment, ...]
    ending: Callable[[], tuple[Segment, ...]] = tuple
    drafts: tuple[Any, ...] = field(default=(), repr=False)
