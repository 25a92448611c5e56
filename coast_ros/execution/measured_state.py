"""Where the robot is, by its joint states."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from rclpy.node import Node

from coast_core.model.pose import Array
from coast_core.robot.robot import Robot
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.joint_states import JointStates
from coast_ros.nodes.names import JOINT_STATES


class Part(StrEnum):
    ARM = "arm"
    HAND = "hand"


Parts = frozenset[Part]
ARM, HAND, ROBOT = frozenset({Part.ARM}), frozenset({Part.HAND}), frozenset(Part)


class MeasuredState:
    def __init__(self, node: Node, robot: Robot, topics: Sequence[str] = (JOINT_STATES,)) -> None:
        self._node = node
        self.states = JointStates(node, topics)
        self._topic = " or ".join(map(node.resolve_topic_name, topics))
        self._arm = robot.joint_names
        self._finger = robot.gripper.finger_joints[:1]  # a mimicking finger is often not reported
        self._width_at = robot.gripper.width_at
        self._names = {Part.ARM: self._arm, Part.HAND: self._finger or self._arm}

    @property
    def complete(self) -> bool:
        """Whether `joints` and `width` can be read."""
        return self.states.positions(self._of(ROBOT)) is not None

    @property
    def joints(self) -> Array:
        return np.array(self.states.positions(self._arm))

    @property
    def width(self) -> float:
        return self._width_at(self.states.heard(self._finger))

    @property
    def arm_age(self) -> float:
        """How many seconds old `joints` is."""
        return self.states.age(self._arm)

    def ever_heard(self, parts: Parts) -> bool:
        return bool(self.states.heard(self._of(parts)))

    def newer_than(self, time: float, parts: Parts = ROBOT) -> bool:
        """Whether every joint of these parts was reported after that time of the node's clock."""
        return seconds_now(self._node) - self.states.age(self._of(parts)) > time

    def staleness(self, timeout: float, parts: Parts = ROBOT) -> str | None:
        """Why their state cannot be trusted, if it cannot."""
        names = self._of(parts)
        if self.states.positions(names) is None:
            unheard = [name for name in names if self.states.positions([name]) is None]
            return f"{self._topic} has given no position for {', '.join(unheard)}"
        if (age := self.states.age(names)) > timeout:
            oldest = max(names, key=lambda name: self.states.age([name]))
            return f"the joint states on {self._topic} are stale: the last for {oldest} is {age:.1f} s old"
        return None

    def _of(self, parts: Parts) -> list[str]:
        return list(dict.fromkeys(name for part in sorted(parts) for name in self._names[part]))
