"""What a shape implies: its bulk, its tops and the ways in which it rests."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from coast_core import Body, Box, Cylinder, Mesh, Part, Parts, Pose, Sphere
from coast_core.geometry.polygons import area, clipped, depth_inside, outline
from coast_core.geometry.resting import UP, tilting
from coast_core.geometry.rigid_body import RigidBody
from coast_core.geometry.shape_geometry import geometry_of
from scenes import mesh_of

CONE = trimesh.creation.cone(0.05, 0.2)


def resting_of(shape, **more):
    return RigidBody(Body("it", shape, Pose(), **more)).resting


@pytest.mark.parametrize("winding", [1, -1])
def test_a_meshs_bulk_is_trimeshs_whichever_way_it_is_wound(winding):
    volume, centre = geometry_of(Mesh(np.array(CONE.vertices), np.array(CONE.faces)[:, ::winding])).bulk
    assert volume == pytest.approx(CONE.volume)
    assert centre == pytest.approx(CONE.center_mass)


def test_an_open_mesh_is_a_shell():
    sheet = Mesh(np.array([[0, 0, 0], [0.3, 0, 0], [0, 0.3, 0.0]]), np.array([[0, 1, 2]]))
    assert geometry_of(sheet).bulk[1] == pytest.approx([0.1, 0.1, 0])


def test_parts_weigh_by_their_volumes():
    parts = Parts((Part(Box((0.1, 0.1, 0.1))), Part(Box((0.1, 0.1, 0.3)), Pose((0.4, 0, 0)))))
    assert geometry_of(parts).bulk[1] == pytest.approx([0.3, 0, 0])


def test_tops_are_found_under_a_ceiling():
    shelf = Parts(tuple(Part(Box((0.2, 0.2, 0.02)), Pose((0, 0, z))) for z in (0, 0.3)))
    pose, points = Pose.from_rpy((1, 0, 0.5), (0, 0, 1)).matrix, np.array([[1.0, 0.05], [1.0, 0.5]])
    assert geometry_of(shelf).top_heights(pose, points).tolist() == pytest.approx([0.81, -np.inf])
    assert geometry_of(shelf).top_heights(pose, points, ceiling=0.8)[0] == pytest.approx(0.51)


def test_the_top_of_a_rack_of_many_boards_is_found():
    rack = Parts(tuple(Part(Box((0.2, 0.2, 0.01)), Pose((0, 0, level / 10))) for level in range(20)))
    assert geometry_of(rack).top_heights(np.eye(4), np.zeros((1, 2))) == pytest.approx([1.905])


@pytest.mark.parametrize(
    "shape",
    [
        Box((0.1, 0.2, 0.3)),
        Cylinder(0.1, 0.3),
        Sphere(0.1),
        mesh_of(CONE),
        Parts((Part(Box((0.1, 0.1, 0.1))), Part(mesh_of(CONE), Pose.from_rpy((0.4, 0, 0), (1, 0, 0))))),
    ],
)
def test_every_kinds_samples_crossings_and_hull_agree(shape):
    geometry, rng = geometry_of(shape), np.random.default_rng(0)
    points, normals = geometry.sample_surface(50, lambda ways: ways[:, 0] > 0, rng)
    assert (normals[:, 0] > 0).all()
    distances, cosines = geometry.crossings(points, -normals)
    assert cosines[np.abs(distances) < 1e-9] == pytest.approx(np.full(50, -1.0))
    for normal in geometry.hull_normals[:10]:
        assert (points @ normal).max() <= (geometry.face(normal) @ normal).max() + 1e-9
    assert np.linalg.norm(points, axis=1).max() <= geometry.radius


def test_a_box_rests_on_each_face_the_lowest_first():
    ups = resting_of(Box((0.3, 0.1, 0.2))).distinct
    assert np.abs(ups).argmax(axis=1).tolist() == [1, 1, 2, 2, 0, 0]


def test_a_face_with_no_weight_over_it_is_no_resting_pose():
    leaning = trimesh.convex.convex_hull(
        [(x + z, y, z) for x in (0, 0.02) for y in (0, 0.1) for z in (0, 0.1)]
    )
    assert (np.abs(resting_of(mesh_of(leaning)).all @ UP) < 0.9).all()


def test_a_lying_cylinder_rolls_and_a_standing_one_does_not():
    resting = resting_of(Cylinder(0.03, 0.06))
    standing = np.abs(resting.distinct[:, 2]) > 0.9
    assert resting.steadiness[standing].min() > 0.7 > 0.25 > resting.steadiness[~standing].max()


@pytest.mark.parametrize("shape", [Box((0.1, 0.2, 0.3)), Cylinder(0.1, 0.3), mesh_of(CONE)])
def test_a_slight_tilt_is_taken_for_an_error_and_a_large_one_is_not(shape):
    def tilted(angle):
        return resting_of(shape).near(Rotation.from_euler("x", angle).apply(UP))

    assert tilted(0.1) == pytest.approx(UP)
    assert tilted(0.3) is None


def test_tilting_turns_one_direction_into_another():
    for start, end in [(UP, -UP), *np.random.default_rng(0).normal(size=(10, 2, 3))]:
        start, end = start / np.linalg.norm(start), end / np.linalg.norm(end)
        assert tilting(start, end) @ start == pytest.approx(end)
        assert np.linalg.det(tilting(start, end)) == pytest.approx(1)


def test_polygons_are_clipped_and_measured():
    square = outline([0, 2, 2 + 2j, 2j, 1 + 1j])
    assert area(square) == pytest.approx(4)
    assert area(clipped(square, [point + 1 + 1j for point in square], margin=0.5)) == pytest.approx(0.25)
    assert [depth_inside(square, point) for point in (0.5 + 1j, 3 + 1j)] == pytest.approx([0.5, -1])
    assert depth_inside(outline([0, 1], least=0.1), 0.5) == pytest.approx(0.1)
