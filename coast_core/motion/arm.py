"""The arm in one scene: its hand, its postures at objects, and the spaces that it moves in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from coast_core.backends.estimator import Estimator
from coast_core.backends.protocol import Arrangement, Backend, Clearance
from coast_core.failure import Failure
from coast_core.geometry.jointed import loosened
from coast_core.geometry.resting import UP
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.plan import Grasp, Move, Release, Segment
from coast_core.model.pose import Array
from coast_core.model.scene import Body
from coast_core.motion.guarded_world import GuardedWorld
from coast_core.motion.lines import OUT_OF_REACH, Line, plan_line
from coast_core.motion.postures import Postures
from coast_core.motion.space import NEAR, Space, merged

RETREAT_LENGTHS = (0.08, 0.2, 0.05)  # usual, longer, shorter
LIFT_LENGTHS = (0.06, 0.2, 0.015)
_POSTURES_PER_GRASP = 3  # then another grasp or placement is the better bet, and those never run out


@dataclass(frozen=True, eq=False)
class Hand:
    width: float
    grasp: GraspPose | None = None


@dataclass(frozen=True, eq=False)
class Conf:
    """The arm at work in one place: how it gets there, what the fingers do, and how it leaves.

    The way out usually starts the next move. Where it is a move of its own, `leaving` is the space for it.
    """

    joints: Array
    hand_before: Hand
    hand_after: Hand
    arrival: Line | None = None
    fingers: Grasp | Release | None = None
    departure: Line | None = None
    leaving: Space | None = None
    escape: Move | None = None  # at the start: from where the arm really stands to `joints`
    work: tuple[Segment, ...] = ()  # before `fingers`: from `joints` to where the departure starts

    def to_json(self) -> dict[str, Any]:
        return {"joints": self.joints.tolist()}


class Arm:
    def __init__(self, backend: Backend, bodies: Sequence[Body], rng: np.random.Generator) -> None:
        bodies = loosened(bodies)
        self.backend, self.robot, self._bodies, self._rng = backend, backend.robot, bodies, rng
        self._world = GuardedWorld(backend.world(bodies), backend.robot)

    @cached_property
    def estimator(self) -> Estimator:
        return Estimator(self.robot, self._bodies)

    @cached_property
    def _postures(self) -> Postures:
        return Postures(self.backend, self.estimator, self._rng)

    def space(self, poses: Mapping[str, Array], hand: Hand, clearance: Clearance = NEAR) -> Space:
        if (grasp := hand.grasp) is None:
            return Space(self._world, Arrangement(poses, hand.width), self.robot.levers, clearance)
        name = grasp.body.name
        others = {other: pose for other, pose in poses.items() if other != name} if name in poses else poses
        arrangement = Arrangement(others, hand.width, name, grasp.in_hand)
        return Space(self._world, arrangement, self.robot.levers + grasp.extent, clearance)

    def picks(
        self, grasp: GraspPose, pose: Array, poses: Mapping[str, Array], sunk: float, unpadded: frozenset[str]
    ) -> Iterator[Conf | Failure]:
        """Ways to take the object from `pose` with this grasp. `poses` places the other objects."""
        name, target = grasp.body.name, pose @ grasp.on_object
        loaded = self.space(poses, Hand(grasp.width, grasp), Clearance(NEAR.arm, NEAR.held, unpadded))
        solutions = self._postures.solutions(target, grasp.width, poses, grasp.posture, without=name)
        for joints in islice(solutions, _POSTURES_PER_GRASP):
            if joints is None:
                yield OUT_OF_REACH
                continue
            result = self._pick(grasp, loaded, joints, -target[:3, 2], {**poses, name: pose}, sunk)
            if isinstance(result, Conf):
                self.estimator.remember(joints)
            elif name in result.objects:
                # Moving the object itself is no cure, so the grasp is at fault.
                others = tuple(other for other in result.objects if other != name)
                result = (
                    replace(result, objects=others)
                    if others
                    else Failure("no_grasp", detail=f"the hand hits {name}")
                )
            yield result

    def places(
        self, grasp: GraspPose, pose: Array, poses: Mapping[str, Array], unpadded: frozenset[str]
    ) -> Iterator[Conf | Failure]:
        """A place is a pick run backwards."""
        for pick in self.picks(grasp, pose, poses, 0.0, unpadded):
            if isinstance(pick, Conf):
                leaving = self.space({**poses, grasp.body.name: pose}, pick.hand_before)
                release = Release(grasp.body.name, pick.hand_before.width)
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
        for joints in self.solutions(target, hand, poses):
            if joints is None:
                yield OUT_OF_REACH
                continue
            line = plan_line(self.backend, space, joints, -target[:3, 2], RETREAT_LENGTHS)
            yield Conf(joints, hand, hand, line, None, line, space) if isinstance(line, Line) else line

    def stops(self, target: Array, hand: Hand, poses: Mapping[str, Array]) -> Iterator[Conf | Failure]:
        """Ways to leave the TCP at a pose, in free space."""
        for joints in islice(self.solutions(target, hand, poses), _POSTURES_PER_GRASP):
            yield OUT_OF_REACH if joints is None else self.stop(joints, hand, poses)

    def stop(self, joints: Array, hand: Hand, poses: Mapping[str, Array]) -> Conf | Failure:
        space = self.space(poses, hand)
        return Conf(joints, hand, hand) if space.is_free(joints[None]) else space.obstruction(joints[None])

    def solutions(self, target: Array, hand: Hand, poses: Mapping[str, Array]) -> Iterator[Array | None]:
        near, held = (hand.grasp.posture, hand.grasp.body.name) if hand.grasp else (None, None)
        return self._postures.solutions(target, hand.width, poses, near, without=held)

    def _pick(
        self,
        grasp: GraspPose,
        loaded: Space,
        joints: Array,
        backwards: Array,
        poses: Mapping[str, Array],
        sunk: float,
    ) -> Conf | Failure:
        holding, widest, near = Hand(grasp.width, grasp), self.robot.gripper.max_width, loaded.clearance
        openings = self.robot.gripper.openings
        lift = plan_line(self.backend, loaded, joints, UP, LIFT_LENGTHS, sunk)
        if isinstance(lift, Failure) and lift.objects:
            tight = loaded.with_clearance(replace(near, arm=openings[-1].clearance))
            if (sunk or tight.is_free(joints[None])) and isinstance(
                other := plan_line(self.backend, tight, joints, UP, LIFT_LENGTHS, sunk), Line
            ):
                lift = other
            elif not poses.keys() >= set(lift.objects):  # so there is no use in finding the other blockers
                return lift
        # Fingers that are blocked even when closed will be blocked when open: only name the blockers then.
        for extra, clearance, _ in openings if isinstance(lift, Line) else openings[:2][-1:]:
            empty = Hand(round(min(grasp.width + extra, widest), 6))
            kept = clearance if empty.width - grasp.width > 3 * clearance else 0.0
            room = Clearance(kept, near.held, near.unpadded)
            approach = plan_line(
                self.backend, self.space(poses, empty, room), joints, backwards, RETREAT_LENGTHS
            )
            if isinstance(approach, Line) or approach is OUT_OF_REACH:
                break
        if isinstance(approach, Line) and isinstance(lift, Line):
            return Conf(
                joints,
                empty,
                holding,
                approach,
                Grasp(grasp.body.name, grasp.width, grasp.force),
                lift,
                loaded,
            )
        if OUT_OF_REACH in (approach, lift):
            return OUT_OF_REACH
        return merged([line for line in (approach, lift) if isinstance(line, Failure)])
