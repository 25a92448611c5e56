"""Octomaps: reading their bytes, and picking and placing under a raw one that a real move_group keeps."""

from dataclasses import replace

import numpy as np
import pytest

from backend_rig import backend_named, needs_moveit, points_on
from coast_core import InputError, Planner, Pose
from coast_core.robot.links import link_poses
from coast_core.verification import check_plan
from coast_ros.moveit.octomap import occupied_cubes
from scenes import CUBE, TABLE, TRAY, box, on_table, wall

RED = box("red", CUBE, 0.5, -0.2)
SCREEN = wall("screen", (0.3, 0.02, 0.25), 0.55, 0.03)


def encoded(voxels, depth=16):
    """The binary format for voxels that are numbered from the root's lowest corner. Full nodes are pruned."""
    children = (voxels >> depth - 1 & 1) @ (1, 2, 4)
    bits, inner = 0, b""
    for child in np.unique(children).tolist():
        within = voxels[children == child]
        full = len(within) == 8 ** (depth - 1)
        bits += (2 if full else 3) << 2 * child
        inner += b"" if full else encoded(within, depth - 1)
    return bits.to_bytes(2, "little") + inner


def octomap_of(points, resolution):
    return encoded(np.unique(np.floor(points / resolution).astype(int) + 2**15, axis=0))


def test_the_binary_format_gives_voxels_and_pruned_blocks():
    block = (np.indices((2, 2, 2)).reshape(3, -1).T + 0.5) * 0.1
    cubes = occupied_cubes(octomap_of(np.vstack([block, (-0.35, 0.55, 1.05)]), 0.1), 0.1, binary=True)
    found = np.column_stack([cubes.points, cubes.sides])[np.argsort(cubes.sides)]
    assert found == pytest.approx(np.array([(-0.35, 0.55, 1.05, 0.1), (0.1, 0.1, 0.1, 0.2)]))


def test_the_full_format_leaves_out_free_leaves():
    def node(log_odds, children):
        return np.float32(log_odds).tobytes() + bytes([children])

    cubes = occupied_cubes(node(2, 0b1000_0001) + node(-1, 0) + node(2, 0), 2**-15, binary=False)
    assert (cubes.points.tolist(), cubes.sides.tolist()) == ([[0.5, 0.5, 0.5]], [1.0])


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("data", [b"\xff", b"\xff" * 500])
def test_damaged_data_is_refused(data, binary):
    with pytest.raises(InputError, match="damaged"):
        occupied_cubes(data, 0.02, binary=binary)


@needs_moveit
@pytest.mark.parametrize("resolution", [0.01, 0.025])
@pytest.mark.parametrize("knows_the_table", [True, False])
def test_things_are_picked_and_placed_under_a_raw_octomap(probe, tmp_path, resolution, knows_the_table):
    from move_group_rig import MoveGroup
    from moveit_msgs.msg import PlanningSceneWorld
    from octomap_msgs.msg import Octomap

    from coast_ros.moveit.live_scene import LiveScene
    from coast_ros.moveit.surroundings import LiveSurroundings

    backend = backend_named("moveit", "fr3")
    top = wall("top", (0.8, 0.9, 0.001), 0.3, 0.05, -0.001)
    links = [pose[:3, 3] for pose in link_poses(backend.robot, backend.robot.ready, 0.08).values()]
    points = np.vstack([*(points_on(body, 0.005, noise=0.002) for body in (top, RED, SCREEN)), links])
    world = PlanningSceneWorld()
    world.octomap.header.frame_id = "fr3_link0"
    data = np.frombuffer(octomap_of(points, resolution), np.int8).tolist()
    world.octomap.octomap = Octomap(binary=True, id="OcTree", resolution=resolution, data=data)
    MoveGroup(probe, backend.robot, tmp_path).apply(world=world)

    truth = on_table([RED, SCREEN], [TRAY], "(on red tray)")
    mat = replace(wall("mat", (0.2, 0.2, 0.002), 0, 0), pose=Pose((0.5, 0.3, -0.001)))
    live = LiveScene(backend, probe.namespace)
    try:
        scene, _ = live.merge(replace(truth, objects=(TABLE if knows_the_table else mat, RED)), expected=True)
        with Planner(backend=backend) as planner:
            plan = planner.plan(scene, timeout=60)
    finally:
        backend.surroundings = LiveSurroundings()
        live.close()
    assert plan.status == "solved", plan.message
    assert check_plan(truth, replace(plan, scene=None))
