"""What a camera publishes, merged into the world's state."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from shape_msgs.msg import SolidPrimitive

from coast_core.errors import InputError
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_core.world.belief import Belief
from coast_msgs import msg
from coast_ros.conversions import from_wire, scene_from_ros
from coast_ros.conversions.body import has_shape
from coast_ros.nodes.clock import seconds_now, seconds_of
from coast_ros.nodes.names import OBSERVATIONS
from coast_ros.nodes.waiting import STEADY, subscribe_raw, unread
from coast_ros.world.frames import Frames, MissingTransform

_DEPTH = 10
_TRANSFORM_PATIENCE, _RETRY_SECONDS = 0.5, 0.02  # tf2 often hears of a moment after the picture of it comes
_WARNING_PERIOD = 5.0


class Observations:
    """`on_news` is called when there is something to `merge`."""

    def __init__(
        self, node: Node, frames: Frames, state: Belief, latency: float, on_news: Callable[[], None]
    ) -> None:
        self._node, self._frames, self._state = node, frames, state
        self._latency, self._on_news = latency, on_news
        self._heard: deque[int] = deque(maxlen=4 * _DEPTH)
        self._waiting: deque[tuple[msg.Scene, float, float]] = deque(maxlen=4 * _DEPTH)
        # Best effort hears publishers of both kinds, but may lose what a reliable one would send again.
        self._subscriptions = [
            subscribe_raw(node, msg.Scene, OBSERVATIONS, self._on_message, depth=_DEPTH, reliability=kind)
            for kind in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT)
        ]
        self._retry = node.create_timer(_RETRY_SECONDS, on_news, clock=STEADY)
        self._retry.cancel()

    def merge(self) -> None:
        for subscription in self._subscriptions:
            for data, info in unread(subscription):
                self._receive(data, info)
        while self._waiting:
            message, stamp, patient_until = self._waiting[0]
            try:
                self._state.observe(self._read(message), stamp)
            except InputError as error:
                if isinstance(error, MissingTransform) and time.monotonic() < patient_until:
                    self._retry.reset()
                    return
                self._warn(error)
            self._waiting.popleft()
        self._retry.cancel()

    def destroy(self) -> None:
        self._node.destroy_timer(self._retry)
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _on_message(self, data: bytes, info: dict[str, Any]) -> None:
        if self._receive(data, info):
            self._on_news()

    def _receive(self, data: bytes, info: dict[str, Any]) -> bool:
        if info["source_timestamp"] in self._heard:
            return False
        self._heard.append(info["source_timestamp"])
        try:
            message, now = from_wire(data, msg.Scene), seconds_now(self._node)
        except InputError as error:
            self._warn(error)
            return False
        stamps = [seconds_of(each.header.stamp) for each in (message, *message.objects)]
        stamp = min(filter(None, stamps), default=now - self._latency)
        self._waiting.append((message, min(stamp, now), time.monotonic() + _TRANSFORM_PATIENCE))
        return True

    def _read(self, message: msg.Scene) -> Scene:
        """An object that is known needs no shape. What a camera says of the hand is not believed."""
        known = {body.name: body for body in self._state.scene.objects} if self._state.scene else {}
        bare = [entry for entry in message.objects if not has_shape(entry)]
        for entry in bare:
            entry.primitive = SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[0.01])
        try:
            seen = scene_from_ros(message, self._frames.locate)
        finally:
            for entry in bare:
                entry.primitive = SolidPrimitive()
        seen = validate_scene(Scene(seen.objects, seen.regions, domain=seen.domain))
        names = {entry.name for entry in bare}
        if strangers := names - known.keys():
            self._warn(InputError(f"'{min(strangers)}' is not known, so it needs a shape"))
        objects = (b for b in seen.objects if b.name not in strangers)
        shaped = (replace(b, shape=known[b.name].shape) if b.name in names else b for b in objects)
        return replace(seen, objects=tuple(shaped))

    def _warn(self, error: InputError) -> None:
        self._node.get_logger().warning(
            f"an observation on {self._subscriptions[0].topic_name} is not used: {error}",
            throttle_duration_sec=_WARNING_PERIOD,
        )
