"""The arm in one scene: its hand, its postures at objects, and the spaces that it moves in."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from coast_core.failure import Failure
from coast_core.geometry.backend import Arrangement, Backend, Clearance
from coast_core.geometry.manipulation.grasps import Grip, heading_of_hand
from coast_core.geometry.motion.legs import OUT_OF_REACH, Leg, plan_leg
from coast_core.geometry.motion.space import NEAR, Space
from coast_core.geometry.pose import Array
from coast_core.geometry.scene import Body
from coast_core.geometry.shapes import bounds
from coast_core.plan import Grasp, Release

UP = np.array([0.0, 0.0, 1.0])
RETREAT_LENGTHS = (0.08, 0.2, 0.05)  # usual, longer, shorter
LIFT_LENGTHS = (0.06, 0.2, 0.015)
_FINGER_GAPS = (0.01, 0.004)  # on each side of the object; the second where neighbours are close
_SEEDS_PER_SAMPLE = 4


@dataclass(frozen=True, eq=False)
class Hand:
    width: float
    grip: Grip | None = None


@dataclass(frozen=True, eq=False)
class Conf:
    """The arm at work in one place: how it gets there, what the fingers do, and how it leaves.

    With an empty hand it leaves in the same step, which `leaving` is the space for. A held object is lifted
    as the start of the next move, so that the arm need not stop in between.
    """

    joints: Array
    hand_before: Hand
    hand_after: Hand
    arrival: Leg | None = None
    fingers: Grasp | Release | None = None
    departure: Leg | None = None
    leaving: Space | None = None

    @property
    def leaves_at_once(self) -> bool:
        return self.arrival is not None and not isinstance(self.fingers, Grasp)

    def to_json(self) -> dict[str, Any]:
        return {"joints": self.joints.tolist()}


class Arm:
    def __init__(self, backend: Backend, bodies: Sequence[Body], rng: np.random.Generator) -> None:
        self.backend, self.robot, self._rng = backend, backend.robot, rng
        self._world = backend.world(bodies)

    def space(self, poses: Mapping[str, Array], hand: Hand, clearance: Clearance = NEAR) -> Space:
        if (grip := hand.grip) is None:
            return Space(self._world, Arrangement(poses, hand.width), self.robot.levers, clearance)
        name = grip.body.name
        others = {other: pose for other, pose in poses.items() if other != name} if name in poses else poses
        low, high = bounds(grip.body.shape)
        extent = math.hypot(*np.maximum(-low, high)) + math.hypot(*grip.in_hand[:3, 3])
        arrangement = Arrangement(others, hand.width, name, grip.in_hand)
        return Space(self._world, arrangement, self.robot.levers + extent, clearance)

    def picks(
        self, grip: Grip, pose: Array, poses: Mapping[str, Array], sunk: float
    ) -> Iterator[Conf | Failure]:
        """Ways to take the object from `pose` with this grip. `poses` places the other objects."""
        name, target = grip.body.name, pose @ grip.on_object
        for joints in self.postures(target):
            if joints is None:
                yield OUT_OF_REACH
                continue
            result = self._pick(grip, joints, -target[:3, 2], {**poses, name: pose}, sunk)
            if isinstance(result, Failure) and name in result.objects:
                # Moving the object itself is no cure, so the grasp is at fault.
                others = tuple(other for other in result.objects if other != name)
                result = (
                    Failure("collision", others)
                    if others
                    else Failure("no_grasp", detail=f"the hand hits {name}")
                )
            yield result

    def places(self, grip: Grip, pose: Array, poses: Mapping[str, Array]) -> Iterator[Conf | Failure]:
        """A place is a pick run backwards."""
        for pick in self.picks(grip, pose, poses, sunk=0.0):
            if isinstance(pick, Conf):
                leaving = self.space({**poses, grip.body.name: pose}, pick.hand_before)
                release = Release(grip.body.name, pick.hand_before.width)
                yield Conf(
                    pick.joints,
                    pick.hand_after,
                    pick.hand_before,
                    pick.departure,
                    release,
                    pick.arrival,
                    leaving,
                )
            else:
                yield pick

    def visits(self, target: Array, hand: Hand, poses: Mapping[str, Array]) -> Iterator[Conf | Failure]:
        """Ways to bring the TCP to a pose along its z axis, and back."""
        space = self.space(poses, hand)
        for joints in self.postures(target):
            leg = OUT_OF_REACH
            if joints is not None:
                leg = plan_leg(self.backend, space, joints, -target[:3, 2], RETREAT_LENGTHS)  # type: ignore[assignment]
            yield Conf(joints, hand, hand, leg, None, leg, space) if isinstance(leg, Leg) else leg  # type: ignore[arg-type]

    def postures(self, target: Array) -> Iterator[Array | None]:
        """Solutions of the inverse kinematics, without end: the one like the ready pose, then others."""
        robot = self.robot
        low, high = robot.lower + robot.joint_margin, robot.upper - robot.joint_margin
        natural = self._natural_seed(target).clip(low, high)
        spread = 0.0
        while True:
            solution = None
            for _ in range(_SEEDS_PER_SAMPLE):
                seed = (
                    (natural + self._rng.normal(0, spread, len(natural))).clip(low, high)
                    if spread
                    else natural
                )
                spread = min(spread + 0.3, 2.0)
                if (solution := self.backend.solve_ik(target[None], seed)) is not None:
                    break
            yield None if solution is None else solution[0]

    def _pick(
        self, grip: Grip, joints: Array, backwards: Array, poses: Mapping[str, Array], sunk: float
    ) -> Conf | Failure:
        holding, widest = Hand(grip.width, grip), self.robot.gripper.max_width
        loaded = self.space(poses, holding)
        lift = plan_leg(self.backend, loaded, joints, UP, LIFT_LENGTHS, sunk)
        # Fingers that are blocked even when closed will be blocked when open: only name the blockers then.
        for gap in _FINGER_GAPS if isinstance(lift, Leg) else _FINGER_GAPS[-1:]:
            empty = Hand(round(min(grip.width + 2 * gap, widest), 6))
            clearance = replace(NEAR, arm=min(NEAR.arm, 0.3 * (empty.width - grip.width)))
            approach = plan_leg(
                self.backend, self.space(poses, empty, clearance), joints, backwards, RETREAT_LENGTHS
            )
            if isinstance(approach, Leg) or approach is OUT_OF_REACH:
                break
        if isinstance(approach, Leg) and isinstance(lift, Leg):
            return Conf(joints, empty, holding, approach, Grasp(grip.body.name, grip.width), lift, loaded)
        if OUT_OF_REACH in (approach, lift):
            return OUT_OF_REACH
        names = {name for leg in (approach, lift) if isinstance(leg, Failure) for name in leg.objects}
        return Failure("collision", tuple(names))

    def _natural_seed(self, target: Array) -> Array:
        """The ready pose, with the first joint turned to the target and the last to the hand's heading."""
        ready_bearing, ready_heading, first_sense, last_sense = self._ready_geometry
        seed = self.robot.ready.copy()
        swing = _wrapped(math.atan2(target[1, 3], target[0, 3]) - ready_bearing)
        seed[0] += first_sense * swing
        heading, from_top = heading_of_hand(target)
        if from_top:
            seed[-1] += last_sense * _wrapped(heading - ready_heading - swing)
        return seed

    @cached_property
    def _ready_geometry(self) -> tuple[float, float, float, float]:
        """Where the ready pose points, and which way the first and the last joint turn the hand."""
        ready = self.robot.ready
        pose = self.backend.tcp_pose(ready)
        heading = heading_of_hand(pose)[0]
        nudged = (self.backend.tcp_pose(ready + 0.1 * np.eye(len(ready))[joint]) for joint in (0, -1))
        first, last = (round(_wrapped(heading_of_hand(each)[0] - heading) / 0.1) for each in nudged)
        return math.atan2(pose[1, 3], pose[0, 3]), heading, first, last


def _wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi
