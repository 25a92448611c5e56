"""Ways for callbacks to get news without blocking their executor."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from rclpy.task import Future

STEADY = Clock(clock_type=ClockType.STEADY_TIME)  # runs on when simulated time stands still
_POLL_SECONDS = 0.02


async def until(node: Node, condition: Callable[[], bool], seconds: float) -> bool:
    """Wait for a condition, for at most that many seconds of real time. Says whether it came true."""
    if condition():
        return True
    end = time.monotonic() + seconds
    outcome = Future(executor=node.executor)

    def poll() -> None:
        if outcome.done():
            return
        try:
            if (met := condition()) or time.monotonic() >= end:
                outcome.set_result(met)
        except Exception as error:
            outcome.set_exception(error)

    timer = node.create_timer(_POLL_SECONDS, poll, ReentrantCallbackGroup(), STEADY)
    try:
        return await outcome
    finally:
        node.destroy_timer(timer)


def unread(subscription: Subscription) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Take the messages, each with its info, that have arrived but whose callbacks have not yet run.

    An executor serves topics and requests in no fixed order. With this, a request sees what came before it.
    """
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken


def subscribe_raw(
    node: Node, kind: type, topic: str, receive: Callable[..., None], **qos: Any
) -> Subscription:
    """For a topic that is heard with several settings, so that a publisher's mismatch is worth no warning."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(kind, topic, receive, QoSProfile(**qos), event_callbacks=quiet, raw=True)
