"""The solids that MoveIt is given."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from backend_rig import cup
from coast_core.model.meshing import outward_hull
from coast_core.model.shapes import Mesh, bounds
from coast_ros.moveit.hulls import grown, padding_factor, with_bulkheads


def pebble(seed):
    points = np.random.default_rng(seed).normal(size=(40, 3)) * (0.05, 0.02, 0.01)
    return Mesh(points, np.array([[0, 1, 2]]))


def test_a_cubes_corners_move_along_its_diagonals():
    assert padding_factor(outward_hull(cup(0.1, 0.1))) == pytest.approx(3**0.5)


def test_outward_triangles_enclose_the_hulls_volume():
    hull = outward_hull(pebble(0))
    assert np.linalg.det(hull.vertices[hull.triangles]).sum() / 6 == pytest.approx(
        ConvexHull(hull.vertices).volume
    )


def test_bulkheads_lie_inside_and_at_most_two_centimetres_apart():
    hull = outward_hull(pebble(1))
    inner = with_bulkheads(hull).vertices[len(hull.vertices) :]
    planes = ConvexHull(hull.vertices).equations
    assert (inner @ planes[:, :3].T + planes[:, 3]).max() < 0
    assert np.diff(np.sort([*inner[:, 0], *np.array(bounds(hull))[:, 0]])).max() <= 0.02


@pytest.mark.parametrize("margin", [-0.0005, 0.0, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_every_face_of_a_grown_mesh_has_moved_by_the_margin(seed, margin):
    planes = ConvexHull(pebble(seed).vertices).equations
    beyond = (grown(pebble(seed), margin).vertices @ planes[:, :3].T + planes[:, 3]).max(axis=0)
    assert beyond.max() < margin + 1e-5
    assert beyond.min() > (margin if margin >= 0 else 3 * margin) - 1e-5  # shrinking may swallow small faces


@pytest.mark.parametrize(("margin", "thickness"), [(-0.0005, 0.0), (0.0, 0.0), (0.01, 0.02)])
def test_a_flat_mesh_grows_but_does_not_shrink(margin, thickness):
    sheet = Mesh(np.array([[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0.0]]), np.array([[0, 1, 2]]))
    size = np.ptp(grown(sheet, margin).vertices, axis=0)
    assert size == pytest.approx((0.1 + thickness, 0.1 + thickness, thickness), abs=1e-4)
