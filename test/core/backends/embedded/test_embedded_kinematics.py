"""What the embedded backend's IK does beyond the contract, and how its kernels are cached."""

import os
import subprocess
import sys

import numpy as np
import pytest

from backend_rig import backend_named
from coast_core.model.pose import transform, yaw_rotation

SIDEWAYS = np.array([[0, 0, 1], [0, -1, 0], [1, 0, 0]])


# The Panda's sixth joint bends back less far, so more of its side grasps need another turn of the wrist.
@pytest.mark.parametrize(("robot_name", "share"), [("fr3", 0.9), ("panda", 0.6)])
def test_most_reachable_side_grasps_are_solved_from_a_rough_seed(robot_name, share):
    backend, random = backend_named("embedded", robot_name), np.random.default_rng(0)
    robot, solved, reachable = backend.robot, 0, 0
    for bearing, distance, z, yaw in random.uniform((-2, 0.4, 0.05, -1.5), (2, 0.8, 0.5, 1.5), (200, 4)):
        position = distance * np.cos(bearing), distance * np.sin(bearing), z
        target = transform(yaw_rotation(bearing + yaw) @ SIDEWAYS, position)[None]
        seeds = [np.array([bearing, *robot.ready[1:]]), *random.uniform(robot.lower, robot.upper, (30, 7))]
        outcomes = [backend.solve_ik(target, seed) is not None for seed in seeds]
        solved, reachable = solved + outcomes[0], reachable + any(outcomes)
    assert reachable > 150
    assert solved > share * reachable


@pytest.mark.parametrize("angle", np.linspace(-np.pi, np.pi, 9))
def test_the_hand_is_turned_to_any_angle_and_always_alike(angle):
    backend = backend_named("embedded", "fr3")
    ready = backend.robot.ready
    target = backend.tcp_pose(ready) @ transform(yaw_rotation(angle), 0.0)
    found = backend.solve_ik(target[None], ready)
    assert backend.tcp_pose(found[0]) == pytest.approx(target, abs=1e-5)
    assert np.array_equal(found, backend.solve_ik(target[None], ready))


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    """A module's cache goes beside it or under the home folder; here files stand in the way of both."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "doubling.py").write_text(
        "from coast_core.compiling import kernel\n"
        "@kernel\ndef double(x):\n    return 2 * x\nprint(double(21))\n"
    )
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "__pycache__"))
    run = subprocess.run(
        [sys.executable, tmp_path / "doubling.py"], env=os.environ | blocked, capture_output=True, text=True
    )
    assert run.stdout == "42\n", run.stderr
