"""Convex pieces enclose the surface and leave hollows free."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

from backend_rig import cup
from coast_core.deadline import Cancelled, Deadline
from coast_core.model import convex_pieces as module
from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.meshing import surface_of
from coast_core.model.pose import Pose
from coast_core.model.shapes import Box, Cylinder, Mesh, Part, Parts


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    module._remembered.clear()


def mesh_of(shape):
    return Mesh(np.array(shape.vertices), np.array(shape.faces))


def ring():
    return mesh_of(trimesh.creation.torus(0.05, 0.012, major_sections=40, minor_sections=12))


def letter_l():
    outline = np.array([(0, 0), (8, 0), (8, 4), (4, 4), (4, 12), (0, 12)]) / 100
    return mesh_of(
        trimesh.creation.extrude_triangulation(outline, [(0, k, k + 1) for k in range(1, 5)], 0.04)
    )


def outside(points, pieces):
    """About how far each point is from the nearest piece; negative inside one."""
    planes = (ConvexHull(piece.shape.vertices).equations for piece in pieces)
    return np.min([(points @ each[:, :3].T + each[:, 3]).max(axis=1) for each in planes], axis=0)


def assert_encloses(pieces, mesh):
    weights = np.random.default_rng(0).dirichlet((1, 1, 1), 5)
    assert outside((weights @ mesh.vertices[mesh.triangles]).reshape(-1, 3), pieces).max() < 1e-6
    assert outside(np.vstack([piece.shape.vertices for piece in pieces]), [Part(mesh)]).max() < 1e-6


@pytest.mark.parametrize("reversed_share", [0, 0.5, 1])
def test_a_simple_solid_is_cut_exactly_however_it_is_wound(reversed_share):
    mesh = letter_l()
    flips = np.random.default_rng(1).random(len(mesh.triangles)) < reversed_share
    pieces = convex_pieces(
        Mesh(mesh.vertices, np.where(flips[:, None], mesh.triangles[:, ::-1], mesh.triangles))
    )
    assert len(pieces) == 2
    assert sum(ConvexHull(p.shape.vertices).volume for p in pieces) == pytest.approx(0.04 * 0.0064)
    assert_encloses(pieces, mesh)


def test_primitives_stay_and_convex_components_are_their_own_pieces():
    parts = Parts((Part(Box((0.1, 0.1, 0.1))), Part(Cylinder(0.02, 0.1), Pose((0, 0, 0.09)))))
    assert convex_pieces(parts) == parts.parts
    assert len(convex_pieces(surface_of(parts))) == 2


def test_an_open_box_stays_hollow():
    pieces = convex_pieces(mesh := cup(0.1, 0.1))
    assert len(pieces) == 5
    assert outside(np.array([[0.049, 0, 0]]), pieces) > 0
    assert_encloses(pieces, mesh)


def test_a_curved_solid_keeps_its_hole_and_is_read_back_from_disk(tmp_path):
    pieces = convex_pieces(mesh := ring())
    assert_encloses(pieces, mesh)
    around = np.linspace(0, 6.3, 50)
    assert outside(0.035 * np.column_stack([np.cos(around), np.sin(around), 0 * around]), pieces).min() > 0
    module._remembered.clear()
    assert module.mesh_pieces(ring(), Deadline(0)) == tuple(piece.shape for piece in pieces)
    (file,) = tmp_path.rglob("*.npz")
    file.write_bytes(b"damaged")
    module._remembered.clear()
    assert convex_pieces(ring()) == pieces


def test_a_cancelled_request_stops_the_work():
    with pytest.raises(Cancelled):
        module.mesh_pieces(ring(), Deadline(60, lambda: True))
