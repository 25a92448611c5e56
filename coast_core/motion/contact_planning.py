"""Finds the arm's configurations for any `ContactMotion`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import cycle

import numpy as np

from coast_core.backends.protocol import Clearance
from coast_core.failure import Failure
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.holding import slowdown
from coast_core.model.plan import Grasp, Move, Release, Segment
from coast_core.model.pose import Array, inverse
from coast_core.model.trajectory import Curve
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import ContactMotion, Passage
from coast_core.motion.lines import OUT_OF_REACH, Line, plan_line
from coast_core.motion.postures import solve_ik
from coast_core.motion.space import FINEST_SPACING, NEAR, Space, merged
from coast_core.motion.tilt import Tilt
from coast_core.motion.timing import slowed

_APART = 0.001  # metres that a load which presses on something keeps from all else
_PRESSED = -0.0008  # and by which it may seem to be inside that
_CANNOT_FOLLOW = Failure("out_of_reach", detail="the arm cannot follow the path to its end")

_Stroke = tuple[Array, tuple[Move, ...]]  # the postures along a path, and its move unless it is one pose
_End = tuple[Hand, Space, Line]


def plan_contact(arm: Arm, motion: ContactMotion, rng: np.random.Generator) -> Iterator[Conf | Failure]:
    """One try for each posture, without end unless the path itself is at fault."""
    planner, grasp = _Planner(arm, motion), motion.hand.grasp
    tilt = Tilt.of(grasp, arm.robot, motion.max_tilt) if grasp and motion.max_tilt is not None else None
    for stroke in planner.strokes(rng):
        if isinstance(stroke, Failure):
            yield stroke
        elif grasp and tilt and tilt.first_excess(stroke[0]) is not None:
            yield Failure("no_path", detail=f"the path tilts {grasp.body.name} by more than its max_tilt")
            return
        else:
            yield planner.conf(*stroke)


class _Planner:
    def __init__(self, arm: Arm, motion: ContactMotion) -> None:
        self._arm, self._motion, self._grasp = arm, motion, motion.hand.grasp
        self._before, self._after = motion.poses, motion.poses_after()

    def strokes(self, rng: np.random.Generator) -> Iterator[_Stroke | Failure]:
        """By turns from a good posture at the path's start, and back from one at its end."""
        arm, hand, targets = self._arm, self._motion.hand, self._motion.path.targets
        sides = [(arm.solutions(targets[0], hand, self._before, rng), 1)]
        if len(targets) > 1:
            sides.append((arm.solutions(targets[-1], hand, self._after, rng), -1))
        for seeds, order in cycle(sides):
            if (seed := next(seeds)) is None:
                yield OUT_OF_REACH
            elif len(targets) == 1:  # the lines start there, and check all that does not press
                yield (self._motion.presses and self._fault(seed[None])) or (seed[None], ())
            elif (postures := solve_ik(arm.backend, targets[::order].copy(), seed)) is None:
                yield _CANNOT_FOLLOW
            else:
                # Most faults show at the postures alone, before the work of timing them.
                yield self._fault(postures) or self._timed(postures[::order].copy())

    def conf(self, states: Array, moves: tuple[Move, ...]) -> Conf | Failure:
        motion, grasp = self._motion, self._grasp
        ends = self._ends(states)
        if isinstance(ends, Failure):
            return self._blamed(ends) if motion.entry.empty or motion.exit.empty else ends
        (before, _, arrival), (after, leaving, departure) = ends
        work: tuple[Segment, ...] = moves
        if grasp and motion.entry.empty:
            work = (Grasp(grasp.body.name, grasp.width, grasp.force), *work)
        if grasp and motion.exit.empty:
            work = (*work, Release(grasp.body.name, after.width))
        return Conf(states[0], before, after, arrival, work, departure, leaving)

    def _timed(self, postures: Array) -> _Stroke | Failure:
        robot, grasp = self._arm.robot, self._grasp
        if (move := self._motion.path.move(robot, postures)) is None:
            return _CANNOT_FOLLOW
        curve = Curve(move)
        levers = self._arm.space({}, self._motion.hand).levers
        states = curve.at(curve.times_by_travel(levers, FINEST_SPACING))
        states[[0, -1]] = postures[[0, -1]]
        if ((states < robot.lower) | (states > robot.upper)).any():
            return _CANNOT_FOLLOW
        if grasp and not math.isfinite(stretch := slowdown(grasp, robot, curve)):
            return Failure("no_hold", detail=f"the grasp of {grasp.body.name} does not hold on the path")
        return self._fault(states) or (states, (slowed(move, stretch) if grasp else move,))

    def _fault(self, states: Array) -> Failure | None:
        """What the hand, its load or the objects that go along hit on the path."""
        motion, moving, states = self._motion, self._motion.moving, np.ascontiguousarray(states)
        standing = {name: pose for name, pose in self._before.items() if name not in moving}
        apart = self._arm.space(standing, motion.hand, Clearance(NEAR.arm, _APART, motion.touching))
        if not apart.is_free(states):
            close = self._closest(standing, motion.hand)
            faults = [] if close.is_free(states) else [close.obstruction(states)]
            if motion.presses and (others := apart.colliding(states) - motion.touching):
                faults.append(replace(apart.obstruction(states), objects=tuple(others)))
            if faults:
                return merged(faults)
        for body in motion.moved:  # each keeps its pose in the hand's frame, so it is checked as if held
            pose, width = self._before[body.name], motion.hand.width
            carried = Hand(width, GraspPose(body, inverse(motion.path.targets[0]) @ pose, width, pose))
            if hit := self._closest(standing, carried).colliding(states):
                how = f"rides on {self._grasp.body.name}" if self._grasp else "is pushed"
                detail = f"{body.name} would hit {' and '.join(sorted(hit))} as it {how}"
                return Failure("collision", tuple(hit) if hit <= standing.keys() else (body.name,), detail)
        return None

    def _closest(self, poses: Mapping[str, Array], hand: Hand) -> Space:
        touching = self._motion.touching
        if self._motion.presses and touching:
            clearance = Clearance(NEAR.arm if hand.grasp else 0.0, _PRESSED, touching)
            return self._arm.space(poses, hand, clearance)
        return self._arm.space(poses, hand, Clearance(NEAR.arm, NEAR.held, touching))

    def _ends(self, states: Array) -> tuple[_End, _End] | Failure:
        """The entry and the exit. A failure names what blocks either, so that all is cleared at once."""
        motion = self._motion
        places = [(motion.entry, states[0], self._before), (motion.exit, states[-1], self._after)]
        if motion.entry is motion.exit and len(states) == 1:
            places.pop()
        found: dict[int, _End] = {}
        faults: list[Failure] = []
        for number, place in sorted(enumerate(places), key=lambda each: each[1][0].empty):
            end = self._empty_end(*place, blocked=bool(faults)) if place[0].empty else self._kept_end(*place)
            if not isinstance(end, Failure):
                found[number] = end
            elif end is OUT_OF_REACH or not (faults or self._before.keys() >= set(end.objects)):
                return end  # there is no use in finding the other blockers
            else:
                faults.append(end)
        return merged(faults) if faults else (found[0], found[len(places) - 1])

    def _kept_end(self, passage: Passage, joints: Array, poses: Mapping[str, Array]) -> _End | Failure:
        """With the hand as it is on the path. One that only just gets to its grasp may carry as tightly."""
        motion = self._motion
        end = self._end(passage, joints, motion.hand, space := self._closest(poses, motion.hand))
        if isinstance(end, Failure) and end.objects and (motion.entry.empty or motion.exit.empty):
            least = self._arm.robot.gripper.openings[-1].clearance
            tight = space.with_clearance(replace(space.clearance, arm=least))
            if passage.sunk or tight.is_free(joints[None]):
                other = self._end(passage, joints, motion.hand, tight)
                return end if isinstance(other, Failure) else other
        return end

    def _empty_end(
        self, passage: Passage, joints: Array, poses: Mapping[str, Array], blocked: bool
    ) -> _End | Failure:
        """With the hand as open as there is room for. Where all is `blocked`, one opening names the rest."""
        gripper, width = self._arm.robot.gripper, self._motion.hand.width
        for extra, clearance, _ in gripper.openings[:2][-1:] if blocked else gripper.openings:
            hand = Hand(round(min(width + extra, gripper.max_width), 6))
            kept = clearance if hand.width - width > 3 * clearance else 0.0
            space = self._arm.space(poses, hand, Clearance(kept, NEAR.held, self._motion.touching))
            end = self._end(passage, joints, hand, space)
            if not isinstance(end, Failure) or end is OUT_OF_REACH:
                break
        return end

    def _end(self, passage: Passage, joints: Array, hand: Hand, space: Space) -> _End | Failure:
        line = plan_line(self._arm.backend, space, joints, passage.outwards, passage.lengths, passage.sunk)
        return line if isinstance(line, Failure) else (hand, space, line)

    def _blamed(self, failure: Failure) -> Failure:
        """To move the grasped object out of the way is no cure, so then the grasp is at fault."""
        if self._grasp is None or (name := self._grasp.body.name) not in failure.objects:
            return failure
        others = tuple(other for other in failure.objects if other != name)
        if others:
            return replace(failure, objects=others)
        return Failure("no_grasp", detail=f"the hand hits {name}")
