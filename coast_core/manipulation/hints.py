"""What picks and placements tell the stream of grasps, on a `Failure`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from coast_core.kernels.estimates import Obstacles
from coast_core.model.pose import Array


@dataclass(frozen=True, eq=False)
class NoRoom:
    """A grasp of an object has left the hand no room at a site, where any of these poses would do."""

    name: str
    site: str
    poses: Array
    world: Obstacles


class HintedStream(Iterator[Any]):
    """The samples of a function that reads, as it goes, the last hint for each site of one object."""

    def __init__(self, name: str, samples: Callable[[Mapping[str, NoRoom]], Iterator[Any]]) -> None:
        self._name, self._hints = name, dict[str, NoRoom]()
        self._samples = samples(self._hints)

    def __next__(self) -> Any:
        return next(self._samples)

    def take_hint(self, hint: object) -> None:
        if isinstance(hint, NoRoom) and hint.name == self._name:
            self._hints[hint.site] = hint
