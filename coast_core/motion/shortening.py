"""Makes a path quicker to run. Few via points matter most, as the arm slows at each."""

from collections.abc import Sequence

import numpy as np

from coast_core.deadline import Deadline
from coast_core.kernels.segments import line_seconds, states_along
from coast_core.model.pose import Array
from coast_core.motion.space import GLANCE, Space
from coast_core.robot.robot import Robot

_TRIES_PER_VIA = 20
_MOST_TRIES = 160
_TRIES_PER_ROUND = 40
_LEAST_GAIN = 0.01  # seconds


def shorten(
    space: Space, robot: Robot, path: Sequence[Array], rng: np.random.Generator, deadline: Deadline
) -> list[Array]:
    """Drop via points, put one in the place of two, and draw each towards its neighbours."""
    first_suspect, limits, (low, high) = space.prover(), robot.limits, robot.planning_range

    def free(*lines: tuple[Array, Array]) -> bool:
        spacings = GLANCE, space.spacing
        checks = (states_along(a, b, space.levers, spacing) for spacing in spacings for a, b in lines)
        return all(first_suspect(states) is None for states in checks)

    def seconds(*points: Array) -> float:
        lines = range(len(points) - 1)
        return sum(
            line_seconds(points[k], points[k + 1], limits.velocity, limits.acceleration) for k in lines
        )

    def without_needless_vias(path: Sequence[Array]) -> list[Array]:
        kept, index = [path[0]], 0
        while index < len(path) - 1:
            deadline.check()
            farthest = range(len(path) - 1, index + 1, -1)
            index = next((far for far in farthest if free((path[far], path[index]))), index + 1)
            kept.append(path[index])
        return kept

    path = without_needless_vias(path)
    tries = min(_TRIES_PER_VIA * (len(path) - 2), _MOST_TRIES)
    draws = zip(rng.random((tries, 3)).tolist(), rng.random((tries, len(low))), strict=True)
    for attempt, ((which, where, pull), by_joint) in enumerate(draws, start=1):
        if len(path) == 2:
            break
        first = 1 + int(which * (len(path) - 2))
        end = first + 1 + (attempt % 3 == 0 and first < len(path) - 2)
        before, vias, after = path[first - 1], path[first:end], path[end]
        via = vias[0] + where * (vias[-1] - vias[0])
        if len(vias) == 2:
            via = (via + (pull - 0.3) * by_joint * (via - (before + after) / 2)).clip(low, high)
        else:
            on_line = before + where * (after - before)
            via = via + pull * (by_joint < 0.6 if attempt % 2 else 1) * (on_line - via)
        moved = space.tilt.levelled(via) if space.tilt else via
        if (
            moved is not None
            and seconds(before, moved, after) < seconds(before, *vias, after) - _LEAST_GAIN
            and free((after, moved), (before, moved))
        ):
            path[first:end] = [moved]
        if attempt % _TRIES_PER_ROUND == 0 or attempt == tries:
            path = without_needless_vias(path)
    return path
