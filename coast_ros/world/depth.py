"""Depth points that nothing known explains, as an obstacle. The heavy work is done on a thread."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2

from coast_core.errors import InputError
from coast_core.model.pose import Array, apply
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.belief import Belief
from coast_core.world.depth import Posture, obstacle_points
from coast_ros.conversions import points_from_ros
from coast_ros.nodes.clock import seconds_now, seconds_of
from coast_ros.nodes.joint_states import JointStates
from coast_ros.nodes.names import CLOUD
from coast_ros.nodes.waiting import STEADY, subscribe_raw
from coast_ros.world.frames import Frames, MissingTransform

_DISCOVERY_PERIOD, _PERIOD = 0.25, 0.02  # seconds
_HISTORY = 150  # postures, which span three seconds
_TRANSFORM_TRIES = 10
_WARNING_PERIOD = 5.0


class Depth:
    """Only the newest cloud is worked on. `on_news` is called when the state has changed."""

    def __init__(
        self,
        node: Node,
        robot: Robot,
        frames: Frames,
        joint_states: JointStates,
        state: Belief,
        on_news: Callable[[], None],
    ) -> None:
        self._node, self._robot, self._frames = node, robot, frames
        self._joint_states, self._state, self._on_news = joint_states, state, on_news
        self._history: deque[Posture] = deque(maxlen=_HISTORY)
        self._newest: bytes | None = None
        self._sent_at = 0
        self._pool = ThreadPoolExecutor(1, "depth")
        self._job: Future[Array | None] | None = None
        self._subscriptions = [self._subscribe(ReliabilityPolicy.RELIABLE)]
        self._discovery = node.create_timer(_DISCOVERY_PERIOD, self._discover, clock=STEADY)
        self._timer = node.create_timer(_PERIOD, self._tick, clock=STEADY)
        self._timer.cancel()

    def destroy(self) -> None:
        self._pool.shutdown(wait=False)
        for timer in (self._discovery, self._timer):
            self._node.destroy_timer(timer)
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _subscribe(self, reliability: ReliabilityPolicy) -> Any:
        return subscribe_raw(self._node, PointCloud2, CLOUD, self._receive, depth=1, reliability=reliability)

    def _discover(self) -> None:
        """Best effort loses large messages, so it is used only for a camera that offers nothing else."""
        topic = self._subscriptions[0].topic_name
        if not self._node.count_publishers(topic):
            return
        self._start()
        kinds = {info.qos_profile.reliability for info in self._node.get_publishers_info_by_topic(topic)}
        if ReliabilityPolicy.BEST_EFFORT in kinds:
            self._subscriptions.append(self._subscribe(ReliabilityPolicy.BEST_EFFORT))
            self._discovery.cancel()

    def _start(self) -> None:
        if self._timer.is_canceled():
            self._timer.reset()

    def _receive(self, data: bytes, info: dict[str, Any]) -> None:
        if info["source_timestamp"] != self._sent_at:
            self._newest, self._sent_at = data, info["source_timestamp"]
            self._start()

    def _tick(self) -> None:
        self._remember_posture()
        if self._job is not None and self._job.done():
            job, self._job = self._job, None
            try:
                if (points := job.result()) is not None:
                    self._state.set_cloud(points)
                    self._on_news()
            except InputError as error:
                text = f"a cloud on {self._subscriptions[0].topic_name} is not used: {error}"
                self._node.get_logger().warning(text, throttle_duration_sec=_WARNING_PERIOD)
        if self._job is None and self._newest is not None:
            data, self._newest = self._newest, None
            self._job = self._pool.submit(
                self._obstacle, data, list(self._history), self._state.scene or Scene()
            )

    def _remember_posture(self) -> None:
        robot, states, now = self._robot, self._joint_states, seconds_now(self._node)
        joints = states.positions(robot.joint_names)
        width = robot.gripper.width_at(states.heard(robot.gripper.finger_joints[:1]))
        at = now - states.age(robot.joint_names) if joints else now
        if self._history and self._history[-1].time > now:  # simulated time has jumped back
            self._history.clear()
        posture = Posture(at, np.array(joints or robot.ready), width, self._state.scene or Scene())
        self._history.append(posture)

    def _obstacle(self, data: bytes, history: list[Posture], scene: Scene) -> Array | None:
        message = deserialize_message(data, PointCloud2)
        points = points_from_ros(message)
        points = points[points.any(axis=1)]  # no camera sees its own origin, even in a single pixel
        for tries_left in reversed(range(_TRANSFORM_TRIES)):
            try:
                origin = self._frames.locate(message.header)
                break
            except MissingTransform:
                if not tries_left:
                    raise
                time.sleep(_PERIOD)
        stamp = seconds_of(message.header.stamp) or history[-1].time
        placed = apply(origin.matrix, points) if origin else points
        return obstacle_points(placed, stamp, history, scene, self._robot)
