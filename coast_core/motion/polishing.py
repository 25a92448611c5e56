"""Makes a planned move quicker between the same two postures, by a random search over its via points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coast_core.deadline import Deadline
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.plan import Move, Step
from coast_core.model.pose import Array
from coast_core.motion.checked_move import checked_move, kept_clearance
from coast_core.motion.lines import Line
from coast_core.motion.space import Space
from coast_core.motion.timing import rough_durations, time_path
from coast_core.robot.robot import Robot

_KEPT_CLEARANCE = 0.6  # of the planned one; more than a first move keeps, as a search uses all that it may
_SHORTEST_LINE = 0.7  # of the planned length
_TRIALS, _CHECKS = 24, 4  # in a batch
_BATCHES_PER_TURN = 12
_FUTILE_TURNS = 4
_MOST_VIAS = 3
_WIDEST_SPREAD, _SPREAD_RANGE = 0.3, 20.0  # radians, and how many times less the narrowest is
_LEAST_GAIN = 0.004  # seconds


@dataclass(frozen=True, eq=False)
class Draft:
    """The arguments of `checked_move`, and the move that they gave."""

    move: Move
    robot: Robot
    space: Space
    departure: Line | None
    waypoints: Sequence[Array]
    arrival: Line | None
    grasp: GraspPose | None


def polished(
    steps: Sequence[Step], drafts: Sequence[Draft], rng: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[Step, ...]]:
    """The steps again whenever a drafted move has gained. Moves take turns, until none gains any more."""
    waiting = [_Search(draft, rng) for draft in dict.fromkeys(drafts)]
    moves: dict[int, Move] = {}
    while waiting:
        search = max(waiting, key=lambda each: each.promise)
        if move := search.turn(deadline):
            moves[id(search.draft.move)] = move
            yield tuple(
                replace(step, segments=tuple(moves.get(id(each), each) for each in step.segments))
                for step in steps
            )
        if search.futile == _FUTILE_TURNS:
            waiting.remove(search)


class _Search:
    """One move. A trial is its waypoints and the shares that it keeps of its two lines."""

    def __init__(self, draft: Draft, rng: np.random.Generator) -> None:
        self.draft, self._robot, self._rng = draft, draft.robot, rng
        self._lines = draft.departure, draft.arrival
        self._room = draft.space.with_clearance(kept_clearance(draft.space.clearance, _KEPT_CLEARANCE))
        self._waypoints, self._shares = np.array(draft.waypoints), np.ones(2)
        self._checked_seconds = self._seconds = float(draft.move.times[-1])
        self._turns = self.futile = 0

    @property
    def promise(self) -> float:
        return self._checked_seconds**2 / (1 + self._turns + 2 * self.futile)

    def turn(self, deadline: Deadline) -> Move | None:
        """A quicker move, if this turn finds one."""
        before = self._waypoints, self._shares, self._seconds
        for _ in range(_BATCHES_PER_TURN):
            deadline.check()
            self._try(*self._trials())
        self._turns += 1
        move = self._checked() if self._seconds < before[2] else None
        if move is None or move.times[-1] >= self._checked_seconds:
            self._waypoints, self._shares, self._seconds = before
            self.futile += 1
            return None
        self._checked_seconds, self.futile = float(move.times[-1]), 0
        return move

    def _trials(self) -> tuple[Array, Array]:
        """All have as many waypoints: those so far, one more or one fewer."""
        rng, points = self._rng, self._waypoints
        vias, change = len(points) - 2, rng.random()
        if vias and change < 0.15:
            at = 1 + int(rng.integers(vias))
            points = np.delete(points, at, axis=0)
            if vias > 1:  # a neighbour stands in for both
                other = min(at, vias - 1)
                points[other] = (points[other] + self._waypoints[at]) / 2
        elif vias < _MOST_VIAS and change > (0.9 if vias else 0.5):
            at = 1 + int(rng.integers(vias + 1))
            points = np.insert(points, at, (points[at - 1] + points[at]) / 2, axis=0)
        trials = np.repeat(points[None], _TRIALS, axis=0)
        shape = trials[:, 1:-1].shape
        spreads = _WIDEST_SPREAD * _SPREAD_RANGE ** -rng.random((_TRIALS, 1, 1))
        between = (points[:-2] + points[2:]) / 2 - points[1:-1]
        shifts = spreads * (rng.normal(0, 1, shape) + 3 * between * rng.random(shape))
        shifted = points[1:-1] + shifts * (rng.random(shape) < 0.6)
        trials[:, 1:-1] = shifted.clip(*self._robot.planning_range)
        shares = (self._shares + spreads[:, 0] * rng.normal(0, 1, (_TRIALS, 2))).clip(_SHORTEST_LINE, 1)
        for side, (line, end) in enumerate(zip(self._lines, (0, -1), strict=True)):
            if line:
                trials[:, end] = line.at(shares[:, side])
        return trials, shares

    def _try(self, trials: Array, shares: Array) -> None:
        """Take the quickest trial that is free, of a few that promise a gain."""
        paths = self._paths(trials, shares)
        rough = rough_durations(paths, self._robot)
        hopeful = np.flatnonzero(rough < self._seconds - _LEAST_GAIN)[:_CHECKS]
        first_suspect = self._room.prover()
        for row in hopeful[rough[hopeful].argsort()].tolist():
            timed = time_path(paths[row], np.ones(paths.shape[1] - 1), self._robot)
            if timed.curve.duration >= self._seconds - _LEAST_GAIN:
                continue
            times, states = timed.sampled(self._room.levers, self._room.spacing)
            leaves = times.searchsorted(timed.starts[1]) if self._lines[0] else 0
            joins = times.searchsorted(timed.ends[-2]) if self._lines[1] else len(times)
            if first_suspect(states[leaves:joins]) is None:
                self._waypoints, self._shares, self._seconds = trials[row], shares[row], timed.curve.duration
                return

    def _paths(self, trials: Array, shares: Array) -> Array:
        """The pieces of each trial, as `time_path` takes them."""
        edges = np.zeros((len(trials), trials.shape[1] - 1, 4, trials.shape[2]))
        edges[:, :, 0], edges[:, :, 1] = trials[:, :-1], trials[:, 1:] - trials[:, :-1]
        departure, arrival = self._lines
        out = [departure.pieces(shares[:, 0], inwards=False)[:, None]] if departure else []
        back = [arrival.pieces(shares[:, 1], inwards=True)[:, None]] if arrival else []
        return np.concatenate([*out, edges, *back], axis=1)

    def _checked(self) -> Move | None:
        draft = self.draft
        out, back = (line and line.shortened(s) for line, s in zip(self._lines, self._shares, strict=True))
        return checked_move(self._robot, draft.space, out, list(self._waypoints), back, draft.grasp)
