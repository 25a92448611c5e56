"""Chooses among the many joint vectors that put the hand at a pose, near the ready pose and a given one."""

from collections.abc import Iterator, Mapping
from itertools import count

import numpy as np

from coast_core import tuning
from coast_core.backends.estimator import Estimator
from coast_core.backends.protocol import Backend
from coast_core.kernels.estimates import THOROUGH
from coast_core.kernels.segments import first_outside
from coast_core.model.pose import Array

_RANDOM_SEEDS = 10
_SEED_POOL = 400  # of the library's postures, the nearest that later tries choose from


def postures_at(
    backend: Backend,
    estimator: Estimator,
    target: Array,
    width: float,
    poses: Mapping[str, Array],
    rng: np.random.Generator,
    near: Array | None = None,
    without: str | None = None,
) -> Iterator[Array | None]:
    """Without end, and None where a try found nothing. One that collides is given only if all did."""
    robot, world = backend.robot, estimator.among(poses, [without] if without else [])
    reference = robot.ready if near is None else near
    seeds = np.array(tuning.NEAREST_SEEDS)
    for attempt in count():
        best = None
        # The joint margin is given up in steps, where nothing else works.
        for margin in (robot.joint_margin, robot.joint_margin / 3, robot.least_margin):
            found = estimator.postures(
                world, target[None], np.array([width]), reference, seeds, margin, THOROUGH
            )
            if found.feasible[0] or (best is None and found.seconds[0] < np.inf):
                best = found.postures[0]
            if found.feasible[0]:
                break
        solution = None if best is None else solve_ik(backend, target[None], best)
        yield None if solution is None else solution[0]
        reference = (reference + rng.normal(0, 0.5, len(reference))).clip(*robot.planning_range)
        seeds = np.sort(rng.choice(_SEED_POOL // (1 + 3 * (attempt == 0)), _RANDOM_SEEDS, replace=False))


def solve_ik(backend: Backend, targets: Array, seed: Array) -> Array | None:
    """IK that keeps the joint margin, or where the seed does not, next to none."""
    if first_outside(np.array([seed], float), *backend.robot.planning_range, 1e-9) < 0:
        return backend.solve_ik(targets, seed)
    return backend.solve_ik(targets, seed, backend.robot.least_margin)
