"""A path of the TCP through given poses, and the move that keeps to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coast_core.model.plan import Move
from coast_core.model.pose import Array, Pose, inverse, transform
from coast_core.model.trajectory import Curve
from coast_core.motion.timing import slowed, stretch_for
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot

_STEP = 0.02, 0.1  # metres and radians between two solutions of the inverse kinematics
_STRAY = 0.001, 0.01  # and by which the hand may leave the path between them
_SAME = 1e-5  # of a step
_CORNER = math.cos(0.25)  # the hand stops where the path bends by more
_MOST_JUMP = 0.5  # radians in a step; more means a singularity, or another branch of the solution
_RAMP = 0.35  # seconds to reach full speed
_TICK = 0.05


@dataclass(frozen=True, eq=False)
class HandPath:
    """`clock` is when the hand would pass each of the `targets` at full speed. It rests at the `stops`."""

    targets: Array
    halfway: Array
    clock: Array
    stops: tuple[int, ...]

    @classmethod
    def at(cls, pose: Array) -> "HandPath":
        return cls(pose[None], np.empty((0, 4, 4)), np.zeros(1), (0,))

    @classmethod
    def through(cls, poses: Sequence[Array], speed: float, turn_speed: float) -> "HandPath":
        """Straight from each pose to the next, turning evenly and the short way."""
        targets, halfway, clock, stops, heading = [poses[0]], [], [0.0], [0], None
        for end in poses[1:]:
            start = targets[-1]
            shift, turn = end[:3, 3] - start[:3, 3], _turn(start, end)
            lengths = np.linalg.norm([shift, turn], axis=1)
            if (steps := (lengths / _STEP).max()) < _SAME:
                continue
            count, seconds = math.ceil(steps - 1e-9), (lengths / (speed, turn_speed)).max()
            twist = np.concatenate([shift / speed, turn / turn_speed])
            twist /= np.linalg.norm(twist)
            if heading is not None and twist @ heading < _CORNER:
                stops.append(len(targets) - 1)
            heading = twist
            for step in range(1, count + 1):
                halfway.append(_moved(start, shift, turn, (step - 0.5) / count))
                targets.append(_moved(start, shift, turn, step / count))
                clock.append(clock[-1] + seconds / count)
        if len(targets) > 1:
            stops.append(len(targets) - 1)
        return cls(np.array(targets), np.reshape(halfway, (-1, 4, 4)), np.array(clock), tuple(stops))

    def move(self, robot: Robot, postures: Array) -> Move | None:
        """Through a posture for each target, of two or more. None if the hand would leave the path."""
        if np.abs(np.diff(postures, axis=0)).max() > _MOST_JUMP:
            return None
        moves = []
        for first, last in pairwise(self.stops):
            if (move := self._between_stops(robot, postures, first, last)) is None:
                return None
            moves.append(move)
        return _joined(moves)

    def _between_stops(self, robot: Robot, postures: Array, first: int, last: int) -> Move | None:
        from scipy.interpolate import CubicSpline  # slow to import, and few requests come here

        clock = self.clock[first : last + 1] - self.clock[first]
        spline = CubicSpline(clock, postures[first : last + 1])
        errors = group_of(robot).tcp_poses(spline((clock[1:] + clock[:-1]) / 2)) - self.halfway[first:last]
        if np.linalg.norm(errors[:, :3, 3], axis=1).max() > _STRAY[0]:
            return None
        if np.abs(errors[:, :3, :3]).max() > _STRAY[1]:
            return None
        times, along, rate, push = _profile(float(clock[-1]))
        positions, slopes = spline(along), spline(along, 1)
        positions[[0, -1]] = postures[[first, last]]
        accelerations = slopes * push[:, None] + spline(along, 2) * rate[:, None] ** 2
        move = Move(robot.joint_names, times, positions, slopes * rate[:, None], accelerations)
        return slowed(move, max(1.0, stretch_for(Curve(move), robot)))


def _turn(start: Array, end: Array) -> Array:
    """The rotation vector from one pose to another, in the base frame."""
    *axis, w = Pose.from_matrix(end @ inverse(start)).quaternion
    sine = math.hypot(*axis)
    return np.array(axis) * (2 * math.atan2(sine, w) / sine if sine else 0.0)


def _moved(start: Array, shift: Array, turn: Array, share: float) -> Array:
    half = share * math.hypot(*turn) / 2
    x, y, z = (turn * share / 2 * np.sinc(half / math.pi)).tolist()
    rotation = Pose(quaternion=(x, y, z, math.cos(half))).matrix[:3, :3]
    return transform(rotation @ start[:3, :3], start[:3, 3] + share * shift)


def _profile(length: float) -> tuple[Array, Array, Array, Array]:
    """Times, and the path's clock with its two derivatives: a smooth ramp up, a cruise, and one down."""
    cruise = max(length, _RAMP)
    times = np.linspace(0, cruise + _RAMP, math.ceil((cruise + _RAMP) / _TICK) + 1)

    def ramp(since: Array) -> Array:
        u = (since / _RAMP).clip(0, 1)
        along = _RAMP * u**3 * (1 - u / 2) + (since - _RAMP).clip(min=0)
        return np.array([along, u**2 * (3 - 2 * u), 6 * u * (1 - u) / _RAMP])

    along, rate, push = (ramp(times) - ramp(times - cruise)) * length / cruise
    rate[-1] = push[-1] = 0.0
    return times, along, rate, push


def _joined(moves: Sequence[Move]) -> Move:
    """Each starts, at rest, where the one before ends."""
    starts = np.cumsum([0.0, *(move.times[-1] for move in moves[:-1])])
    times = [[0.0], *(move.times[1:] + start for move, start in zip(moves, starts, strict=True))]
    columns = (
        np.vstack([getattr(moves[0], name)[:1], *(getattr(move, name)[1:] for move in moves)])
        for name in ("positions", "velocities", "accelerations")
    )
    return Move(moves[0].joint_names, np.concatenate(times), *columns)
