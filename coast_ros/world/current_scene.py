"""The current scene: the newest message on the scene topic, whoever published it."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from coast_core.errors import InputError
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_msgs import msg
from coast_ros.conversions import from_wire, scene_from_ros, scene_to_ros, to_wire
from coast_ros.nodes.clock import seconds_of
from coast_ros.nodes.names import LATCHED, SCENE
from coast_ros.nodes.waiting import STEADY, subscribe_raw, unread
from coast_ros.world.frames import Frames, MissingTransform

_RETRY_SECONDS = 0.2
_FLUSH_TIME = Duration(seconds=0.5)
_DEPTH = 10  # a late subscriber gets one message from each publisher


class CurrentScene:
    """Poses are transformed as soon as tf2 can, so a scene stays put when its camera moves on.

    `version` grows, and `on_change` is called, whenever `get` has something new to say.
    """

    def __init__(self, node: Node, frames: Frames, on_change: Callable[[], None] | None = None) -> None:
        self.version = 0
        self.stamp = 0.0  # of the message, in seconds
        self._frames = frames
        self._on_change = on_change
        self._sent_at = 0
        self._data = b""
        self._scene: Scene | None = None
        self._error: InputError | None = None
        self._publisher = node.create_publisher(msg.Scene, SCENE, LATCHED)
        # DDS would connect a latched subscription to no publisher that has the default settings.
        self._subscriptions = [
            subscribe_raw(node, msg.Scene, SCENE, self._receive, depth=_DEPTH, durability=kind)
            for kind in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE)
        ]
        self._retry = node.create_timer(_RETRY_SECONDS, self._read, clock=STEADY)
        self._retry.cancel()

    def get(self) -> Scene | None:
        """Validated and in the planning frame; None if there is none. InputError if the message is bad."""
        self._catch_up()
        if self._error is not None:
            kind = MissingTransform if isinstance(self._error, MissingTransform) else InputError
            raise kind(f"the scene on {self._publisher.topic_name}: {self._error}")
        return self._scene

    def publish(self, scene: Scene) -> None:
        """Make a scene the current one: here at once, and elsewhere when the message arrives."""
        data = to_wire(scene_to_ros(scene, self._frames.planning_frame))
        self._catch_up()
        self._publisher.publish(data)
        self._receive(data, {"source_timestamp": time.time_ns()})

    def flush(self) -> None:
        """Block until what was published has reached every subscriber, but not long for a dead one."""
        self._publisher.wait_for_all_acked(_FLUSH_TIME)

    def _catch_up(self) -> None:
        for subscription in self._subscriptions:
            for data, info in unread(subscription):
                self._receive(data, info)

    def _receive(self, data: bytes, info: dict[str, Any]) -> None:
        # The latched messages of several publishers come in any order, so the time of sending decides.
        if info["source_timestamp"] <= self._sent_at:
            return
        # A sender whose clock runs ahead must not shut out the others.
        self._sent_at, self._data = min(info["source_timestamp"], time.time_ns()), data
        self._read()

    def _read(self) -> None:
        before = self._scene, str(self._error)
        try:
            message = from_wire(self._data, msg.Scene)
            self.stamp = seconds_of(message.header.stamp)
            self._scene, self._error = validate_scene(scene_from_ros(message, self._frames.locate)), None
        except InputError as error:
            self._scene, self._error = None, error
        if isinstance(self._error, MissingTransform):
            self._retry.reset()
        else:
            self._retry.cancel()
        if (self._scene, str(self._error)) != before:
            self.version += 1
            if self._on_change is not None:
                self._on_change()
