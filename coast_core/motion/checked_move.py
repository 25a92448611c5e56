"""Times a path, and checks it as it will run: the interpolated curve, finely, with what the hand holds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from coast_core.backends.protocol import Clearance
from coast_core.kernels.segments import first_outside
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.holding import slowdown
from coast_core.model.plan import Move
from coast_core.model.pose import Array
from coast_core.motion.lines import Line
from coast_core.motion.space import FINEST_SPACING, NEAR, Space
from coast_core.motion.timing import Timed, cubic, slowed, straight, time_path
from coast_core.robot.robot import Robot

_KEPT_CLEARANCE = 0.4  # of that which the path was planned with; rounded corners may use up the rest
_LEAST_BLEND = 0.15
NO_MOTION = 1e-7  # radians


def checked_move(
    robot: Robot,
    space: Space,
    departure: Line | None,
    waypoints: Sequence[Array],
    arrival: Line | None,
    grasp: GraspPose | None = None,
) -> Move | None:
    """One move out along a line, over the waypoints and in along another. None if it cannot be made safe.

    Each line is checked with its own clearance. The move is slow enough for `grasp` to hold.
    """
    pieces = [cubic(departure.points)] if departure else []
    pieces += [straight(a, b) for a, b in pairwise(waypoints) if np.abs(b - a).max() > NO_MOTION]
    pieces += [cubic(arrival.points[::-1])] if arrival else []
    blends = np.ones(len(pieces) - 1)
    while True:
        timed = time_path(pieces, blends.tolist(), robot)
        fault = _time_of_fault(robot, space, timed, departure, arrival)
        if fault is None:
            stretch = 1.0 if grasp is None else slowdown(grasp, robot, timed.curve)
            return slowed(timed.move, stretch) if math.isfinite(stretch) else None
        corners = (timed.starts[1:] <= fault) & (fault <= timed.ends[:-1])
        blends[corners] *= 0.6
        if not corners.any() or blends.min() < _LEAST_BLEND:
            return None


def _time_of_fault(
    robot: Robot, space: Space, timed: Timed, departure: Line | None, arrival: Line | None
) -> float | None:
    times, states = timed.sampled(space.levers, FINEST_SPACING)
    if (outside := first_outside(states, robot.lower, robot.upper, 0.0)) >= 0:
        return float(times[outside])
    first = int(times.searchsorted(timed.ends[0])) if departure else 0
    last = max(first, int(times.searchsorted(timed.starts[-1]))) if arrival else len(times)
    checks: list[tuple[Space, Array, Array]] = []
    for line, span, order in ((departure, slice(first + 1), 1), (arrival, slice(last, None), -1)):
        if line:
            on_line, when = np.ascontiguousarray(states[span][::order]), times[span][::order]
            checks += [(part, on_line[rows], when[rows]) for part, rows in line.parts(space, on_line)]
    # A rounded corner must not take the load across an edge, such as a hole's, between two of these states.
    corners = [(departure, 0)] if departure else []
    corners += [(arrival, len(timed.starts) - 2)] if arrival else []
    for line, corner in corners if space.arrangement.held and len(timed.starts) > 1 else ():
        if space.clearance.held >= FINEST_SPACING:  # or else the line ends too near to things for that
            rows = slice(*times.searchsorted((timed.starts[corner + 1], timed.ends[corner])))
            apart = space.with_clearance(replace(line.clearance, held=FINEST_SPACING / 2))
            checks.append((apart, states[rows], times[rows]))
    if last > first:
        between = space.with_clearance(kept_clearance(space.clearance, _KEPT_CLEARANCE))
        stride = int(between.spacing / FINEST_SPACING + 1e-9)
        chosen = np.arange(first, last + stride, stride)
        chosen[-1] = last - 1
        checks.append((between, states.take(chosen, axis=0), times[chosen]))
    for part, checked, when in checks:
        if len(checked) and (hit := part.first_collision(checked)) is not None:
            return float(when[hit])
    return None


@lru_cache(maxsize=32)
def kept_clearance(planned: Clearance, share: float) -> Clearance:
    if planned.held <= 0:
        return planned
    return replace(planned, arm=max(NEAR.arm, planned.arm * share), held=planned.held * share)
