"""How streams and domains say that something cannot be done."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Failure:
    """A stream yields this in place of a sample that it could not make.

    `objects` names what is at fault, such as everything that is in the way. `detail` is a clause for the
    user, such as "it is 0.12 m wide". `hint` is what the stream has learnt for those that made its inputs:
    the search passes it to each of them that has a method `take_hint`.
    """

    reason: str
    objects: tuple[str, ...] = ()
    detail: str = ""
    hint: object = field(default=None, compare=False, repr=False)
    # Words for which link hits what. Finding them takes time, and few failures are ever shown.
    _contacts: Callable[[], str] = field(default=str, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        objects = (self.objects,) if isinstance(self.objects, str) else self.objects
        object.__setattr__(self, "objects", tuple(sorted(map(str, objects))))


@dataclass(frozen=True)
class Impossible:
    """Proof that an action can never be done with these first arguments. None matches any object."""

    action: str
    args: tuple[str | None, ...]
    stream: str
    failure: Failure
