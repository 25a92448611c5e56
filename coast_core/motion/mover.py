"""Plans all the motion of one step: from where the last one ended to a configuration, and the work there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, pairwise

import numpy as np

from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.model.plan import Open, Release, Segment
from coast_core.model.pose import Array
from coast_core.model.step_motion import Motion
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.checked_move import NO_MOTION, checked_move
from coast_core.motion.lines import Line
from coast_core.motion.polishing import Draft
from coast_core.motion.space import FINEST_SPACING, NEAR, TRANSIT_CLEARANCES, Space
from coast_core.motion.tilt import USUAL_TILT, Tilt
from coast_core.motion.transit import TransitPlanner

_FINGER_STEP = 0.02  # metres of width between checks of moving fingers
_NO_ROOM = Failure("collision", detail="the fingers have no room to open or close")

_Parts = list[Segment | Draft]


@dataclass(frozen=True, eq=False)
class _Way:
    """What one move joins: the transit runs from `start` to `goal`, after and before the lines."""

    poses: Mapping[str, Array]
    departure: Line | None
    start: Array
    goal: Array
    arrival: Line | None
    transits: TransitPlanner
    effort: int


class Mover:
    """After a grasp the lift starts the next move, so that the arm does not stop on it.

    With `lingers` so does the retreat after a release. It is off where a step without motion may follow that
    counts on the hand being out of the way, as in a user's domain.
    """

    def __init__(self, arm: Arm, deadline: Deadline, lingers: bool = False) -> None:
        self._arm, self._deadline, self._lingers = arm, deadline, lingers

    def motions(
        self, before: Conf, conf: Conf, poses: Mapping[str, Array], rng: np.random.Generator
    ) -> Iterator[Motion | Failure]:
        """Each further sample searches for longer, and some accept less clearance."""
        leaves = self._leaves_at_once(conf)
        leaving, ending = (self._leave(conf), tuple) if leaves else ((), partial(self._leave, conf))
        if leaves and not leaving:
            yield Failure("collision", detail="the hand cannot draw back")
            return
        opening: list[Segment] = [before.escape] if before.escape else []
        if opening and not before.hand_after.grasp:
            opening.insert(0, Open(before.hand_after.width))
        departure = None if self._leaves_at_once(before) else before.departure
        start, goal = _outer_end(before, before.departure), _outer_end(conf, conf.arrival)
        transits = TransitPlanner(self._arm.backend, rng, self._deadline)
        for effort in count():
            way = _Way(poses, departure, start, goal, conf.arrival, transits, effort)
            if isinstance(parts := self._arrive(before, conf, way), Failure):
                yield parts
                continue
            arriving = (part.move if isinstance(part, Draft) else part for part in parts)
            drafts = tuple(part for part in parts if isinstance(part, Draft))
            yield Motion((*opening, *arriving, *conf.work, *leaving), ending, drafts)

    def _leaves_at_once(self, conf: Conf) -> bool:
        held, holds = conf.hand_before.grasp, conf.hand_after.grasp
        releases = any(isinstance(segment, Release) for segment in conf.work)
        stays = (holds and not held) or (self._lingers and releases)
        return conf.arrival is not None and conf.departure is not None and not stays

    def _leave(self, conf: Conf) -> tuple[Segment, ...]:
        if conf.departure is None or conf.leaving is None:
            return ()
        grasp = conf.hand_after.grasp
        move = checked_move(self._arm.robot, conf.leaving, conf.departure, [], None, grasp)
        return (move,) if move else ()

    def _arrive(self, before: Conf, conf: Conf, way: _Way) -> _Parts | Failure:
        poses, start, goal = way.poses, way.start, way.goal
        old, new = before.hand_after, conf.hand_before
        if (old.grasp and old.grasp.body.name) != (new.grasp and new.grasp.body.name):
            return Failure("no_grasp", detail="the hand does not hold what this motion needs")
        # The first step always sets the fingers, since the real ones may not stand as the scene says.
        known = before.arrival is not None
        if new.grasp or (known and old.width == new.width):
            return self._move(way, new)
        if self._fingers_can_move(poses, way.departure or start, old.width, new.width):
            return _joined([Open(new.width)], self._move(way, new))
        setting: _Parts = [] if known else [Open(old.width)]
        closes = conf.hand_after.grasp is not None
        if closes and way.arrival and old.width > new.width and self._fits(poses, way.arrival, old.width):
            return _joined(setting, self._move(way, old))
        # The arm has to stop for the fingers: once it has drawn back, or else before it goes in.
        if way.departure and self._fingers_can_move(poses, start, old.width, new.width):
            first, second = replace(way, goal=start, arrival=None), replace(way, departure=None)
        elif self._fingers_can_move(poses, goal, old.width, new.width):
            first, second = replace(way, arrival=None), replace(way, departure=None, start=goal)
        else:
            return _NO_ROOM
        moves = self._move(first, old)
        if isinstance(moves, Failure):
            return moves
        return _joined([*setting, *moves, Open(new.width)], self._move(second, new))

    def _fingers_can_move(self, poses: Mapping[str, Array], at: Line | Array, old: float, new: float) -> bool:
        """In one posture; or at the start of a line, which they must then be able to follow."""
        joints, clearance = (at.points[0], at.clearance) if isinstance(at, Line) else (at, NEAR)
        steps = int(abs(new - old) / _FINGER_STEP) + 1
        widths = (new + (old - new) * step / steps for step in range(steps))
        free = all(self._arm.space(poses, Hand(width), clearance).is_free(joints[None]) for width in widths)
        return free and (not isinstance(at, Line) or self._fits(poses, at, new))

    def _fits(self, poses: Mapping[str, Array], line: Line, width: float) -> bool:
        space = self._arm.space(poses, Hand(width), line.clearance)
        return space.is_free(line.states(space, FINEST_SPACING))

    def _move(self, way: _Way, hand: Hand) -> _Parts | Failure:
        robot, plain = self._arm.robot, self._arm.space(way.poses, hand)
        ends = np.array([way.start, way.goal])
        if np.abs(way.goal - way.start).max() <= NO_MOTION:  # no transit, so the lines' own clearances do
            if not (way.departure or way.arrival):
                return [] if plain.is_free(ends) else plain.obstruction(ends)
            if move := checked_move(robot, plain, way.departure, [], way.arrival, hand.grasp):
                return [move]
        for clearance in TRANSIT_CLEARANCES[way.effort % 3 :]:  # the greatest that both ends allow
            if (space := plain.with_clearance(clearance)).is_free(ends):
                break
        else:
            return space.obstruction(ends)
        refused = None
        for tilt in self._tilts(way, hand):
            planned = space.with_tilt(tilt and tilt.for_planning(ends))
            for path in way.transits.paths(planned, way.start, way.goal, way.effort):
                checked = space.with_tilt(tilt)
                if move := checked_move(robot, checked, way.departure, path, way.arrival, hand.grasp):
                    return [Draft(move, robot, checked, way.departure, path, way.arrival, hand.grasp)]
                refused = checked, way.departure, path, way.arrival
        if refused and hand.grasp and checked_move(robot, *refused):  # so it is the load that forbids it
            return Failure("no_grasp", detail=f"the grasp would not hold {hand.grasp.body.name} on the way")
        return self._blame(space, way, hand)

    def _tilts(self, way: _Way, hand: Hand) -> list[Tilt | None]:
        """The limits to try in turn. There is none if the move's own ends break the object's `max_tilt`."""
        if hand.grasp is None:
            return [None]
        most = hand.grasp.body.max_tilt
        ends = np.vstack(
            [way.start, way.goal, *(line.points for line in (way.departure, way.arrival) if line)]
        )
        limits = [USUAL_TILT, None] if most is None else [most]
        tilts = (None if limit is None else Tilt.of(hand.grasp, self._arm.robot, limit) for limit in limits)
        return [tilt for tilt in tilts if tilt is None or tilt.first_excess(ends) is None]

    def _blame(self, space: Space, way: _Way, hand: Hand) -> Failure:
        """Name the movable objects on a path that avoids the fixed ones, or else all on the direct line."""
        path: Sequence[Array] = [way.start, way.goal]
        body = hand.grasp.body if hand.grasp else None
        if not (tilts := self._tilts(way, hand)):
            assert body is not None
            return Failure("no_path", detail=f"{body.name} would lean by more than its max_tilt")
        if space.arrangement.poses:
            tilt = tilts[-1] and tilts[-1].for_planning(np.array(path))
            cleared = self._arm.space({}, hand, space.clearance).with_tilt(tilt)
            path = next(way.transits.paths(cleared, way.start, way.goal, way.effort), path)
        along = np.concatenate([space.along(*edge) for edge in pairwise(path)])
        failure = space.obstruction(along, "no_path")
        if body and tilts[-1] and space.arrangement.poses.keys().isdisjoint(failure.objects):
            return replace(failure, detail=f"no path was found that keeps {body.name} within its max_tilt")
        return failure


def _outer_end(conf: Conf, line: Line | None) -> Array:
    return line.end if line else conf.joints


def _joined(first: _Parts, rest: _Parts | Failure) -> _Parts | Failure:
    return rest if isinstance(rest, Failure) else first + rest
