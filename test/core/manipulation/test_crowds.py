"""The grid and the packing of objects that share an area."""

import numpy as np
import pytest

from backend_rig import robot_named
from coast_core import Body, Box, Cylinder, Planner, Pose, Status
from coast_core.deadline import Deadline
from coast_core.geometry.layout import Layout
from coast_core.geometry.surfaces import Area, footprint_of
from coast_core.manipulation.crowds import Crowds
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.grid import roomiest_grid
from coast_core.manipulation.packing import Packer, Standing
from coast_core.manipulation.placing import Placing
from coast_core.manipulation.sites import Site
from scenes import box, on_table, region

TRAY = Area(0j, 1, 0.15 + 0.15j, 0.0)
CUBE = 0.01 + 0.01j


def steps_of(half, crowd, area=TRAY):
    points = roomiest_grid(area, half, crowd, robot_named("fr3").gripper).points
    assert len(np.unique(points)) >= crowd
    return sorted(np.diff(np.unique(axis.round(6))).min() for axis in (points.real, points.imag))


def footprints(*sizes):
    return {f"b{n}": footprint_of(Box(size), (0.0, 0.0, 1.0)) for n, size in enumerate(sizes)}


def packer():
    return Packer(robot_named("fr3").gripper, 0, Deadline(100))


def test_a_roomy_grid_has_equal_gaps():
    assert steps_of(CUBE, 25, Area(0j, 1, 0.16 + 0.16j, 0.0)) == pytest.approx([0.071, 0.071])


def test_the_lanes_take_a_fingertip_even_if_the_edge_gets_less_margin():
    assert steps_of(CUBE, 100) == pytest.approx([0.023, 0.0394], abs=1e-4)


def test_the_lanes_run_beside_the_narrow_side_whichever_is_given_first():
    assert (
        steps_of(0.01 + 0.02j, 42) == steps_of(0.02 + 0.01j, 42) == pytest.approx([0.044, 0.0488], abs=1e-4)
    )


def put_down(shared, area, coming, names):
    placed = {}
    for name in names:
        point, turn = shared.place(area, (), placed, {name: coming[name], **coming})
        footprint = coming.pop(name)
        (pose,) = footprint.poses_at(np.array([point]), np.array([turn]), np.zeros(1), area.normal)
        placed[name] = Standing(footprint, pose.tobytes())
    return placed


def test_in_a_tight_grid_short_objects_get_rows_of_their_own():
    boxes = [
        box(f"b{n}", (0.02, 0.02, 0.03 + n % 2 * 0.01), 0.05 * (n % 10), -0.05 * (n // 10))
        for n in range(100)
    ]
    layout = Layout(on_table(boxes, [], ""))
    crowds = Crowds(layout, robot_named("fr3"), 0, Deadline(100))

    def points_for(body):
        site = Site("tray", "table", crowd=100, companions=tuple(b.name for b in boxes if b is not body))
        placing = Placing(GraspPose(body, np.eye(4), 0.02, body.pose.matrix), site, layout.poses, None)
        spots = crowds.grid_spots(placing, crowds.footprint(body.shape, TRAY.normal), TRAY)
        return set(spots.points[spots.costs["out of order"] < 1e-6])

    short, tall = points_for(boxes[0]), points_for(boxes[1])
    assert min(len(short), len(tall)) >= 50 and not short & tall
    assert max(point.real for point in short) <= min(point.real for point in tall)


def test_a_packing_does_not_depend_on_which_were_asked_for_before():
    area, used = Area(0j, 1, 0.08 + 0.07j, 0.0), packer()
    coming = footprints(*[(0.03 + 0.005 * n, 0.04, 0.04) for n in range(5)])
    put_down(used, area, dict(coming), ["b1", "b2"])
    placed = put_down(used, area, coming, ["b3", "b0", "b4"])
    assert used.place(area, (), placed, coming) == packer().place(area, (), placed, coming) is not None


def test_a_crowd_of_cylinders_is_taken_high_enough_for_its_lanes():
    spots = [(0.25 + 0.06 * (n % 8), -0.05 - 0.06 * (n // 8)) for n in range(56)]
    cans = [
        Body(f"c{n}", Cylinder(0.01, 0.04), Pose((*at, 0.02)), movable=True) for n, at in enumerate(spots)
    ]
    goal = " ".join(f"(on {each.name} zone)" for each in cans)
    with Planner("fr3") as planner:
        plan = planner.plan(on_table(cans, [region("zone", (0.19, 0.265), 0.45, 0.3)], goal), timeout=60)
    assert (plan.status, len(plan.steps)) == (Status.SOLVED, 112)
    assert sum(failure.count for failure in plan.failures if failure.action == "place") < len(cans)


def test_a_crowd_of_oblong_boxes_fills_a_tray_with_one_move_each():
    size = (0.025, 0.035, 0.04)
    boxes = [box(f"b{n}", size, 0.3 + 0.055 * (n % 6), -0.1 - 0.055 * (n // 6)) for n in range(48)]
    goal = " ".join(f"(on {each.name} zone)" for each in boxes)
    with Planner("fr3") as planner:
        plan = planner.plan(on_table(boxes, [region("zone", (0.28, 0.34), 0.45, 0.3)], goal), timeout=60)
    assert (plan.status, len(plan.steps)) == (Status.SOLVED, 96)
    assert not plan.failures
