"""RRT-Connect's coarse growth never shows in a path, and shortening keeps a path free."""

from itertools import pairwise

import numpy as np
import pytest

from backend_rig import backend_named
from coast_core.deadline import Deadline
from coast_core.motion import rrt
from coast_core.motion.arm import Arm, Hand
from coast_core.motion.shortening import shorten
from scenes import TABLE, wall


@pytest.mark.parametrize("seed", range(3))
def test_a_path_round_a_thin_wall_is_free_though_the_trees_step_through_it(monkeypatch, seed):
    monkeypatch.setattr(rrt, "_COARSE", 1.0)
    backend, rng, never = backend_named("embedded", "fr3"), np.random.default_rng(seed), Deadline(600)
    space = Arm(backend, [TABLE, wall("sheet", (0.5, 0.002, 0.6), 0.5, 0)]).space({}, Hand(0.0))
    start, goal = (np.array([turn, 0.2, 0, -2.1, 0, 2.3, 0.8]) for turn in (-0.7, 0.7))
    assert not space.connects(start, goal)
    found = rrt.rrt_connect(space, backend, start, goal, 5000, rng, never)
    short = shorten(space, backend.robot, found, rng, never)
    assert len(short) <= len(found)
    for path in (found, short):
        assert np.array_equal([path[0], path[-1]], [start, goal])
        assert all(space.connects(*edge) for edge in pairwise(path))
