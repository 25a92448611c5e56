"""The one grid of a large crowd."""

import numpy as np
import pytest

from coast_core import Body, Box, Cylinder, Planner, Pose, Status
from coast_core.geometry.resting import UP
from coast_core.geometry.surfaces import Area, footprint_of
from coast_core.manipulation.lanes import lane_spots
from coast_core.robot.loader import load_robot
from scenes import box, on_table, region

TRAY = Area(0j, 1, 0.15 + 0.15j, 0.0)


def spots_for(shape, crowd, closing=1j, heights=()):
    footprint = footprint_of(Body("item", shape, Pose((0, 0, 0)), movable=True), UP)
    return lane_spots(footprint, TRAY, crowd, footprint.half, load_robot("fr3").gripper, closing, heights)


def test_the_lanes_take_a_fingertip_even_if_the_edge_gets_less_margin():
    points = spots_for(Box((0.02, 0.02, 0.03)), 100).points
    gaps = sorted(np.diff(np.unique(axis.round(6))).min() - 0.02 for axis in (points.real, points.imag))
    assert len(np.unique(points)) >= 100
    assert gaps == pytest.approx([0.003, 0.0194], abs=1e-4)


def test_an_oblong_box_gets_the_same_grid_whichever_side_is_given_first():
    wide, long = (spots_for(Box((*sides, 0.04)), 48) for sides in ((0.035, 0.025), (0.025, 0.035)))
    assert np.allclose(wide.points, long.points)
    assert np.allclose((wide.turns / long.turns).real, 0)


def test_the_lanes_run_beside_the_narrow_side_where_that_can_be():
    points = spots_for(Box((0.02, 0.04, 0.03)), 42).points
    steps = sorted(np.diff(np.unique(axis.round(6))).min() for axis in (points.real, points.imag))
    assert steps == pytest.approx([0.044, 0.0488], abs=1e-4)


def test_a_round_object_is_turned_so_that_the_fingers_are_square_to_the_grid():
    closing = np.exp(0.4j)
    assert np.allclose((spots_for(Cylinder(0.01, 0.04), 60, closing).turns * closing) ** 4, 1)


def test_short_objects_get_rows_of_their_own_and_equal_ones_any():
    def free_for(height, heights):
        spots = spots_for(Box((0.02, 0.02, height)), 100, heights=heights)
        return set(spots.points[spots.costs == 0].round(6))

    short, tall = (free_for(height, [0.03] * 49 + [0.05] * 50) for height in (0.03, 0.05))
    assert min(len(short), len(tall)) >= 50
    assert len(short & tall) <= 26  # the two rows where they meet
    assert free_for(0.03, [0.03] * 99) == short | tall


def test_once_one_cylinder_is_taken_too_low_for_the_lanes_the_rest_are_taken_at_the_top():
    spots = [(0.25 + 0.06 * (n % 8), -0.05 - 0.06 * (n // 8)) for n in range(56)]
    cans = [
        Body(f"c{n}", Cylinder(0.01, 0.04), Pose((*at, 0.02)), movable=True) for n, at in enumerate(spots)
    ]
    goal = " ".join(f"(on {each.name} zone)" for each in cans)
    with Planner("fr3") as planner:
        plan = planner.plan(on_table(cans, [region("zone", (0.19, 0.265), 0.45, 0.3)], goal), timeout=60)
    assert (plan.status, len(plan.steps)) == (Status.SOLVED, 112)
    assert sum(failure.count for failure in plan.failures if failure.action == "place") < 10


def test_a_crowd_of_oblong_boxes_fills_a_tray_with_one_move_each():
    size = (0.025, 0.035, 0.04)
    boxes = [box(f"b{n}", size, 0.3 + 0.055 * (n % 6), -0.1 - 0.055 * (n // 6)) for n in range(48)]
    goal = " ".join(f"(on {each.name} zone)" for each in boxes)
    with Planner("fr3") as planner:
        plan = planner.plan(on_table(boxes, [region("zone", (0.28, 0.34), 0.45, 0.3)], goal), timeout=60)
    assert (plan.status, len(plan.steps)) == (Status.SOLVED, 96)
    assert not plan.failures
