"""Carries calls from other threads to the one that spins a node."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node


class Mailbox:
    def __init__(self, node: Node) -> None:
        self._calls: deque[tuple[Callable[..., Any], tuple[Any, ...]]] = deque()
        self._guard = node.create_guard_condition(self._deliver)

    def relay(self, function: Callable[..., Any]) -> Callable[..., None]:
        """A stand-in for the function that any thread may call. Calls are made in order."""

        def post(*arguments: Any) -> None:
            self._calls.append((function, arguments))
            self._guard.trigger()

        return post

    def _deliver(self) -> None:
        try:
            while self._calls:
                function, arguments = self._calls.popleft()
                function(*arguments)
        finally:
            if self._calls:  # one that raises must not strand the rest
                self._guard.trigger()
