"""What picks and placements tell the stream of grasps, on a `Failure`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from coast_core.kernels.estimates import Obstacles
from coast_core.model.pose import Array


@dataclass(frozen=True, eq=False)
class NoRoom:
    """A grasp of an object has left the hand no room at a site, where any of these poses would do."""

    name: str
    site: str
    poses: Array
    world: Obstacles

    def repeats(self, other: "NoRoom") -> bool:
        return np.array_equal(self.poses, other.poses) and np.array_equal(self.world.poses, other.world.poses)


class HintedStream(Iterator[Any]):
    """The samples of a function that reads, as it goes, the last hint for each site, the newest last."""

    def __init__(self, name: str, samples: Callable[[Mapping[str, NoRoom]], Iterator[Any]]) -> None:
        self._name, self._hints = name, dict[str, NoRoom]()
        self._samples = samples(self._hints)

    def __next__(self) -> Any:
        return next(self._samples)

    def take_hint(self, hint: object) -> None:
        if isinstance(hint, NoRoom) and hint.name == self._name:
            known = self._hints.pop(hint.site, None)
            self._hints[hint.site] = known if known and hint.repeats(known) else hint
