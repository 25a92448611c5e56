"""Even grids for a crowd."""

import pytest

from coast_core.geometry.surfaces import Area
from coast_core.manipulation.spots import grid_gaps

TRAY = Area(0j, 1, 0.16 + 0.16j, 0.0)
CUBE = 0.01 + 0.01j


def test_a_roomy_grid_has_equal_gaps():
    assert grid_gaps(CUBE, TRAY, 25) == pytest.approx([0.051, 0.051])


def test_a_crowded_grid_leaves_lanes_for_the_fingers():
    between, lanes = grid_gaps(CUBE, TRAY, 100)
    assert between > 0.003 and lanes > 0.02
