"""The latest position of each joint. Arms and grippers often publish theirs separately."""

import math
from collections.abc import Sequence

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from coast_ros.nodes.names import JOINT_STATES
from coast_ros.nodes.waiting import unread

# Best effort matches publishers of both kinds.
_QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class JointStates:
    def __init__(self, node: Node, topics: Sequence[str] = (JOINT_STATES,)) -> None:
        self._clock = node.get_clock()
        self._positions: dict[str, float] = {}
        self._heard_at: dict[str, int] = {}
        self._subscriptions = [
            node.create_subscription(JointState, topic, self._receive, _QOS) for topic in topics
        ]

    def positions(self, names: Sequence[str]) -> tuple[float, ...] | None:
        """In the order of `names`; None unless each of them has been heard of."""
        self._catch_up()
        if any(name not in self._positions for name in names):
            return None
        return tuple(self._positions[name] for name in names)

    def heard(self, names: Sequence[str]) -> dict[str, float]:
        """The positions of those that have been heard of. Many drivers leave out a joint that mimics."""
        self._catch_up()
        return {name: self._positions[name] for name in names if name in self._positions}

    def age(self, names: Sequence[str]) -> float:
        """Seconds on the node's clock since the least recent of these joints was heard of."""
        self._catch_up()
        oldest = min(self._heard_at.get(name, -math.inf) for name in names)
        return (self._clock.now().nanoseconds - oldest) / 1e9

    def _catch_up(self) -> None:
        for subscription in self._subscriptions:
            for message, _ in unread(subscription):
                self._receive(message)

    def _receive(self, message: JointState) -> None:
        now = self._clock.now().nanoseconds
        stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
        heard_at = min(now, stamp or now)  # what a relay delays or repeats is no news
        for name, position in zip(message.name, message.position, strict=False):
            if math.isfinite(position):
                self._positions[name], self._heard_at[name] = position, heard_at
