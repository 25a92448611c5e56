"""Where static transforms put MoveIt's planning frame, which the robot's own model may not know."""

import time

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer

from coast_core.model.pose import Array
from coast_ros.moveit.collision_objects import matrix_from_transform
from coast_ros.nodes.waiting import unread

_TOPIC = "/tf_static"
_PATIENCE = 2.0  # seconds, once for each frame
_DISCOVERY_SECONDS = 4.0  # a new node may miss a publisher until Fast DDS's next heartbeat, 3 s later
_POLL_SECONDS = 0.01


class StaticFrames:
    """Reads the topic only when asked, as the node is not spun. So it leaves out the busy /tf."""

    def __init__(self, node: Node, base_frame: str) -> None:
        self._node, self._base_frame, self._buffer = node, base_frame, Buffer()
        self._awaited: set[str] = set()
        self._discovered_by = time.monotonic() + _DISCOVERY_SECONDS
        qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._subscription = node.create_subscription(TFMessage, _TOPIC, self._store, qos)

    def locate(self, frame: str) -> Array | None:
        """The frame's pose in the base frame, or None if static transforms do not join the two."""
        worth_waiting = frame not in self._awaited and self._node.count_publishers(_TOPIC)
        end = max(self._discovered_by, time.monotonic() + (_PATIENCE if worth_waiting else 0.0))
        self._awaited.add(frame)
        while True:
            for message, _ in unread(self._subscription):
                self._store(message)
            if self._buffer.can_transform(self._base_frame, frame, Time()):
                found = self._buffer.lookup_transform(self._base_frame, frame, Time())
                return matrix_from_transform(found.transform)
            if time.monotonic() >= end:
                return None
            time.sleep(_POLL_SECONDS)

    def _store(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, _TOPIC)
