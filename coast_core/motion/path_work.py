"""Work along a path of the hand: with what it holds, or with an object that it takes hold of on the way."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coast_core.backends.protocol import Clearance
from coast_core.failure import Failure
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.holding import slowdown
from coast_core.model.plan import Grasp, Move, Release
from coast_core.model.pose import Array, inverse
from coast_core.model.scene import Body
from coast_core.model.trajectory import Curve
from coast_core.motion.arm import RETREAT_LENGTHS, Arm, Conf, Hand
from coast_core.motion.hand_path import HandPath
from coast_core.motion.lines import OUT_OF_REACH, Line, plan_line
from coast_core.motion.postures import solve_ik
from coast_core.motion.space import FINEST_SPACING, NEAR, Space, merged
from coast_core.motion.tilt import Tilt
from coast_core.motion.timing import slowed

_APART = Clearance(arm=NEAR.arm, held=0.001)
_PRESSED = -0.0008  # metres by which a held object may seem to be inside what it may touch
_CANNOT_FOLLOW = Failure("out_of_reach", detail="the arm cannot follow the path to its end")

_Check = Callable[[Array], Failure | None]


@dataclass(frozen=True, eq=False)
class _Stroke:
    """`states` are the postures to check, from the first to the last. A path of one pose has no move."""

    moves: tuple[Move, ...]
    states: Array


class PathWork:
    """`touching` names what the held object may touch, or the hand if it is empty."""

    def __init__(self, arm: Arm) -> None:
        self._arm = arm

    def follows(
        self,
        path: HandPath,
        hand: Hand,
        poses: Mapping[str, Array],
        touching: frozenset[str],
        outwards: Sequence[Array],
        max_tilt: float | None,
    ) -> Iterator[Conf | Failure]:
        """`outwards` has the directions of the straight lines out of the path's start and out of its end."""
        check = partial(self._obstruction, poses=poses, hand=hand, touching=touching)
        for stroke in self._strokes(path, hand, (poses, poses), check):
            if isinstance(stroke, Failure):
                yield stroke
            elif fault := self._spill(stroke, hand.grasp, max_tilt):
                yield fault
                return
            else:
                yield self._follow(stroke, hand, poses, touching, outwards)

    def slides(
        self,
        path: HandPath,
        grasp: GraspPose,
        riders: Sequence[Body],
        poses: Mapping[str, Array],
        touching: frozenset[str],
    ) -> Iterator[Conf | Failure]:
        """Ways to grasp an object, move it and its riders along the path, and let go. `poses` has them."""
        motion = path.targets[-1] @ inverse(path.targets[0])
        after = {**poses, **{body.name: motion @ poses[body.name] for body in (grasp.body, *riders)}}
        moving = {grasp.body.name, *(rider.name for rider in riders)}
        standing = {other: pose for other, pose in poses.items() if other not in moving}
        hand, to_hand = Hand(grasp.width, grasp), inverse(path.targets[0])
        riding = [
            GraspPose(each, to_hand @ poses[each.name], grasp.width, poses[each.name]) for each in riders
        ]

        def check(states: Array) -> Failure | None:
            faults = (
                self._riding_fault(states, each, grasp.body.name, standing, touching) for each in riding
            )
            return self._obstruction(states, standing, hand, touching) or next(filter(None, faults), None)

        for stroke in self._strokes(path, hand, (poses, after), check):
            if isinstance(stroke, Failure):
                yield stroke
            else:
                yield self._slide(stroke, path, grasp, (poses, after), touching)

    def _strokes(
        self, path: HandPath, hand: Hand, poses: Sequence[Mapping[str, Array]], check: _Check
    ) -> Iterator[_Stroke | Failure]:
        """By turns from a good posture at the path's start, and back from one at its end."""
        arm = self._arm
        starts = arm.solutions(path.targets[0], hand, poses[0])
        ends = arm.solutions(path.targets[-1], hand, poses[1])
        while True:
            for seeds, order in ((starts, slice(None)), (ends, slice(None, None, -1))):
                if (seed := next(seeds)) is None:
                    yield OUT_OF_REACH
                elif len(path.targets) == 1:
                    yield check(seed[None]) or _Stroke((), seed[None])
                elif (postures := solve_ik(arm.backend, path.targets[order].copy(), seed)) is None:
                    yield _CANNOT_FOLLOW
                else:
                    # Most faults show at the postures alone, before the work of timing them.
                    yield check(postures) or self._stroke(path, postures[order].copy(), hand, check)

    def _stroke(self, path: HandPath, postures: Array, hand: Hand, check: _Check) -> _Stroke | Failure:
        robot = self._arm.robot
        if (move := path.move(robot, postures)) is None:
            return _CANNOT_FOLLOW
        curve = Curve(move)
        states = curve.at(curve.times_by_travel(self._arm.space({}, hand).levers, FINEST_SPACING))
        states[[0, -1]] = postures[[0, -1]]
        if ((states < robot.lower) | (states > robot.upper)).any():
            return _CANNOT_FOLLOW
        if hand.grasp and not math.isfinite(stretch := slowdown(hand.grasp, robot, curve)):
            return Failure("no_hold", detail=f"the grasp of {hand.grasp.body.name} does not hold on the path")
        return check(states) or _Stroke((slowed(move, stretch) if hand.grasp else move,), states)

    def _spill(self, stroke: _Stroke, grasp: GraspPose | None, max_tilt: float | None) -> Failure | None:
        if grasp is None or max_tilt is None:
            return None
        if Tilt.of(grasp, self._arm.robot, max_tilt).first_excess(stroke.states) is None:
            return None
        return Failure("no_path", detail=f"the path tilts {grasp.body.name} by more than its max_tilt")

    def _follow(
        self,
        stroke: _Stroke,
        hand: Hand,
        poses: Mapping[str, Array],
        touching: frozenset[str],
        outwards: Sequence[Array],
    ) -> Conf | Failure:
        space, lines = self._close(poses, hand, touching), []
        for joints, direction in zip(stroke.states[[0, -1]], outwards, strict=True):
            line = plan_line(self._arm.backend, space, joints, direction, RETREAT_LENGTHS)
            if isinstance(line, Failure):
                return line
            lines.append(line)
        return Conf(stroke.states[0], hand, hand, lines[0], None, lines[1], space, work=stroke.moves)

    def _slide(
        self,
        stroke: _Stroke,
        path: HandPath,
        grasp: GraspPose,
        poses: Sequence[Mapping[str, Array]],
        touching: frozenset[str],
    ) -> Conf | Failure:
        name, states = grasp.body.name, stroke.states
        ways = []
        for end in (0, -1):
            way = self._way_out(states[end], -path.targets[end][:3, 2], grasp, poses[end], touching)
            if isinstance(way, Failure):
                return way
            ways.append(way)
        (before, arrival), (after, departure) = ways
        return Conf(
            states[0],
            before,
            after,
            arrival,
            Release(name, after.width),
            departure,
            self._arm.space(poses[-1], after),
            work=(Grasp(name, grasp.width, grasp.force), *stroke.moves),
        )

    def _riding_fault(
        self,
        states: Array,
        rider: GraspPose,
        carrier: str,
        standing: Mapping[str, Array],
        touching: frozenset[str],
    ) -> Failure | None:
        """A rider keeps its pose in the hand's frame too, so it is checked as if it were held."""
        if not (hit := self._close(standing, Hand(rider.width, rider), touching).colliding(states)):
            return None
        name = rider.body.name
        detail = f"{name} would hit {' and '.join(sorted(hit))} as it rides on {carrier}"
        return Failure("collision", tuple(hit) if hit <= standing.keys() else (name,), detail)

    def _way_out(
        self,
        joints: Array,
        backwards: Array,
        grasp: GraspPose,
        poses: Mapping[str, Array],
        unpadded: frozenset[str],
    ) -> tuple[Hand, Line] | Failure:
        """The fingers as wide as there is room for, and their line away from the object."""
        arm, name = self._arm, grasp.body.name
        for extra, clearance, _ in arm.robot.gripper.openings:
            hand = Hand(round(min(grasp.width + extra, arm.robot.gripper.max_width), 6))
            room = clearance if hand.width - grasp.width > 3 * clearance else 0.0
            space = arm.space(poses, hand, replace(NEAR, arm=room, unpadded=unpadded))
            line = plan_line(arm.backend, space, joints, backwards, RETREAT_LENGTHS)
            if isinstance(line, Line):
                return hand, line
            if line is OUT_OF_REACH:
                return line
        assert isinstance(line, Failure)
        others = tuple(other for other in line.objects if other != name)
        return (
            replace(line, objects=others) if others else Failure("no_grasp", detail=f"the hand hits {name}")
        )

    def _close(self, poses: Mapping[str, Array], hand: Hand, touching: frozenset[str]) -> Space:
        clearance = Clearance(NEAR.arm if hand.grasp else 0.0, _PRESSED, touching)
        return self._arm.space(poses, hand, clearance if touching else NEAR)

    def _obstruction(
        self, states: Array, poses: Mapping[str, Array], hand: Hand, touching: frozenset[str]
    ) -> Failure | None:
        states = np.ascontiguousarray(states)
        apart = self._arm.space(poses, hand, replace(_APART, unpadded=touching))
        if apart.is_free(states):
            return None
        near, close = apart.obstruction(states), self._close(poses, hand, touching)
        faults = [] if close.is_free(states) else [close.obstruction(states)]
        if others := set(near.objects) - touching:
            faults.append(replace(near, objects=tuple(others)))
        return merged(faults) if faults else None
