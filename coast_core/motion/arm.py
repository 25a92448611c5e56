"""The arm in one scene: its hand, its postures at objects, and the spaces that it moves in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coast_core.backends.estimator import Estimator
from coast_core.backends.native import NativeBackend
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.failure import Failure
from coast_core.geometry.jointed import loosened
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.plan import Move, Segment
from coast_core.model.pose import Array
from coast_core.model.scene import Body
from coast_core.motion.lines import OUT_OF_REACH, Line
from coast_core.motion.postures import postures_at
from coast_core.motion.space import NEAR, Space


@dataclass(frozen=True, eq=False)
class Hand:
    width: float
    grasp: GraspPose | None = None


@dataclass(frozen=True, eq=False)
class Conf:
    """The arm at work in one place: how it gets there, what it does, and how it leaves.

    The way out usually starts the next move. Where it is a move of its own, `leaving` is the space for it.
    """

    joints: Array
    hand_before: Hand
    hand_after: Hand
    arrival: Line | None = None
    work: tuple[Segment, ...] = ()  # from `joints` to where the departure starts
    departure: Line | None = None
    leaving: Space | None = None
    escape: Move | None = None  # at the start: from where the arm really stands to `joints`

    def to_json(self) -> dict[str, Any]:
        return {"joints": self.joints.tolist()}


class Arm:
    def __init__(self, backend: NativeBackend, bodies: Sequence[Body]) -> None:
        self.backend, self.robot = backend, backend.robot
        self._world = backend.world(loosened(bodies)).with_capsules(True)

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self._world.table)

    def space(self, poses: Mapping[str, Array], hand: Hand, clearance: Clearance = NEAR) -> Space:
        if (grasp := hand.grasp) is None:
            return Space(self._world, Arrangement(poses, hand.width), self.robot.levers, clearance)
        name = grasp.body.name
        others = {other: pose for other, pose in poses.items() if other != name} if name in poses else poses
        arrangement = Arrangement(others, hand.width, name, grasp.in_hand)
        return Space(self._world, arrangement, self.robot.levers + grasp.extent, clearance)

    def stops(
        self,
        target: Array,
        hand: Hand,
        poses: Mapping[str, Array],
        rng: np.random.Generator,
        clearance: Clearance = NEAR,
    ) -> Iterator[Conf | Failure]:
        """Ways to leave the TCP at a pose, in free space."""
        for joints in self.solutions(target, hand, poses, rng):
            yield OUT_OF_REACH if joints is None else self.stop(joints, hand, poses, clearance)

    def stop(
        self, joints: Array, hand: Hand, poses: Mapping[str, Array], clearance: Clearance = NEAR
    ) -> Conf | Failure:
        space = self.space(poses, hand, clearance)
        return Conf(joints, hand, hand) if space.is_free(joints[None]) else space.obstruction(joints[None])

    def solutions(
        self, target: Array, hand: Hand, poses: Mapping[str, Array], rng: np.random.Generator
    ) -> Iterator[Array | None]:
        near, held = (hand.grasp.posture, hand.grasp.body.name) if hand.grasp else (None, None)
        return postures_at(self.backend, self.estimator, target, hand.width, poses, rng, near, held)
