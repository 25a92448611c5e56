"""A PyBullet connection of one's own, so that checks do not disturb each other or the caller's simulation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pybullet


class Bullet:
    """PyBullet's functions, bound to one connection. Its own BulletClient prints to standard output."""

    def __init__(self, connection: int) -> None:
        self._connection = connection

    def __getattr__(self, name: str) -> Callable[..., Any]:
        function = partial(getattr(pybullet, name), physicsClientId=self._connection)
        setattr(self, name, function)
        return function


@contextmanager
def connected() -> Iterator[Bullet]:
    connection = pybullet.connect(pybullet.DIRECT)
    try:
        yield Bullet(connection)
    finally:
        pybullet.disconnect(connection)
