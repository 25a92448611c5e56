"""What planning needs to know of an arm, read from its URDF, its SRDF and one config file."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coast_core.model.pose import Array
from coast_core.robot.end_effector import EndEffector

# Radians by which an arm may stand outside a joint's range. Newer FR3s have up to 0.16 more than our model.
_MOST_OUTSIDE = 0.2


@dataclass(frozen=True, eq=False)
class JointLimits:
    """Magnitudes for each joint, in rad/s, rad/s^2 and rad/s^3."""

    velocity: Array
    acceleration: Array
    jerk: Array


@dataclass(frozen=True, eq=False)
class Capsule:
    """All points within `radius` of the line between two `ends`, which are rows in the link's frame."""

    link: str
    ends: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Robot:
    """An arm with an end effector. Lengths are metres in `base_frame`."""

    name: str
    urdf: str  # the XML, with xacro expanded and mesh files as file:// URLs
    srdf: str
    base_frame: str
    tcp_frame: str
    group: str  # the arm's group in the SRDF
    joint_names: tuple[str, ...]
    lower: Array
    upper: Array
    joint_margin: float  # radians that planned postures keep from `lower` and `upper`
    ready: Array
    hardware_limits: JointLimits  # what the arm can do
    limits: JointLimits  # what plans may use
    # Towards an end of its range that is d away, a joint may move at sqrt(gain * d) - offset at most.
    braking_gain: Array | None
    braking_offset: Array | None
    gripper: EndEffector
    shoulder: Array  # no TCP position is farther than `reach` from this point
    reach: float
    levers: Array  # no point of the robot moves farther than this for a radian or a metre of each joint
    slides: NDArray[np.bool_]  # the joints whose positions are metres
    rails: Array  # a row for each joint before the arm's swing: the way that it carries the arm
    own_shoulder: Array  # these two are the arm's without its rails, which stand at 0
    own_reach: float
    capsule_pairs: tuple[tuple[Capsule, Capsule], ...] = ()  # the robot's own controller keeps these apart
    # The TCP's greatest speed and then acceleration that plans may use, in rows of metres and radians.
    hand_limits: Array | None = None
    payload: float = math.inf  # kilograms that the hand may hold
    wrist_depth: float = 0.0  # metres back from the TCP, along its z axis, to the last joint but one

    @property
    def least_margin(self) -> float:
        """What is left of `joint_margin` where nothing else works."""
        return self.joint_margin / 20

    @cached_property
    def planning_range(self) -> tuple[Array, Array]:
        """The lowest and the highest joint positions of planned postures."""
        return self.lower + self.joint_margin, self.upper - self.joint_margin

    @cached_property
    def scales(self) -> Array:
        """What a radian of tolerance allows each joint. One that slides goes as far as the wrist would."""
        return np.where(self.slides, self.levers[-2:].max(), 1.0)

    def unit(self, joint: int) -> str:
        return "m" if self.slides[joint] else "rad"

    def excess(self, path: Array) -> Array:
        """How far a path's joints are outside their ranges. One may start outside, if it only leads back."""
        beyond = np.maximum(self.lower - path, path - self.upper)
        return beyond - np.minimum.accumulate(beyond.clip(0, _MOST_OUTSIDE * self.scales))

    def strays(self, path: Array) -> NDArray[np.bool_]:
        return self.excess(path) > 1e-6

    def shoulder_near(self, points: ArrayLike) -> NDArray[np.complex128]:
        """Where the arm swings, once its rails have brought it nearest to each point. All are x + iy."""
        near = np.full(np.shape(points), complex(*self.own_shoulder[:2]))
        for way, low, high in zip(self.rails[:, :2] @ (1, 1j), self.lower, self.upper, strict=False):
            near += way * np.clip(((points - near) * way.conjugate()).real, low, high)
        return near

    def swings(self, source: complex, points: NDArray[np.complex128]) -> Array:
        """The angles by which the arm swings to carry something to each point."""
        return np.angle((points - self.shoulder_near(points)) / (source - self.shoulder_near(source) + 1e-9))
