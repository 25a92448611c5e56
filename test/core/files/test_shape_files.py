"""Meshes whose files have nodes and units, and point clouds."""

import struct

import numpy as np
import pytest
import trimesh

from coast_core import InputError
from coast_core.model.shapes import bounds

POINTS = np.array([[0.5, 0, 1], [0.5, 0, 1], [0.5, 0, 1], [np.nan] * 3, [2, 3, 4]], "<f4")
HEADER = "# .PCD v0.7\nFIELDS ring x y z\nSIZE 2 4 4 4\nTYPE U F F F\nCOUNT 2 1 1 1\nPOINTS 5\nDATA %s\n"
QUAD = """\
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit name="millimeter" meter="0.001"/><up_axis>Z_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="a" count="12">0 0 0 20 0 0 20 40 60 0 40 60</float_array><technique_common>
<accessor source="#a" count="4" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist count="1"><input semantic="VERTEX" source="#v" offset="0"/>
<vcount>4</vcount><p>0 1 2 3</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node><translate>100 0 0</translate><instance_geometry url="#g"/>
</node></visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>
"""


def mesh_scene(keys):
    return f"objects: {{a: {{mesh: {{{keys}, keep_origin: true}}, position: [0, 0, 0]}}}}"


def test_a_dae_file_has_its_unit_and_its_nodes_applied(load, tmp_path):
    (tmp_path / "a.DAE").write_text(QUAD)
    scene = load(mesh_scene("file: a.DAE"))
    np.testing.assert_allclose(bounds(scene.objects[0].shape), [(0.1, 0, 0), (0.12, 0.04, 0.06)])
    assert len(scene.objects[0].shape.triangles) == 2 and not scene.warnings
    assert "in metres already" in load(mesh_scene("file: a.DAE, scale: 0.001")).warnings[0]


def test_a_glb_file_has_its_nodes_applied_and_may_be_stood_up(load, tmp_path):
    model, brick = trimesh.Scene(), trimesh.creation.box(bounds=[[0, 0, 0], [0.1, 0.3, 0.2]])
    model.add_geometry(brick, transform=trimesh.transformations.translation_matrix((0.1, 0, 0)))
    model.add_geometry(brick, transform=np.diag([-1.0, 1, 1, 1]))
    model.export(tmp_path / "a.glb")
    plain, stood = load(mesh_scene("file: a.glb")), load(mesh_scene("file: a.glb, up: y"))
    np.testing.assert_allclose(bounds(plain.objects[0].shape), [(-0.1, 0, 0), (0.2, 0.3, 0.2)], atol=1e-7)
    mesh = stood.objects[0].shape
    np.testing.assert_allclose(bounds(mesh), [(-0.1, -0.2, 0), (0.2, 0, 0.3)], atol=1e-7)
    assert trimesh.Trimesh(mesh.vertices, mesh.triangles).volume == pytest.approx(0.012)
    assert "`up: y`" in plain.warnings[0] and not stood.warnings


def test_a_files_name_may_encode_its_accent_otherwise(load, tmp_path):
    (tmp_path / "the\u0301.dae").write_text(QUAD)
    assert load(mesh_scene("file: thé.dae")).objects


def compressed():
    """The rings' 20 zeros are one byte, and then a run that overlaps itself."""
    values = POINTS.T.tobytes()
    packed = b"\0\0" + bytes([0xE0, 19 - 9, 0]) + b"\x1f" + values[:32] + b"\x1b" + values[32:]
    return struct.pack("<II", len(packed), 80) + packed


CLOUDS = {
    "ascii.pcd": (HEADER % "ascii" + "".join(f"0 0 {x} {y} {z}\r\n" for x, y, z in POINTS)).encode("utf-16"),
    "binary.pcd": (HEADER % "binary").encode() + b"".join(bytes(4) + row.tobytes() for row in POINTS),
    "packed.pcd": (HEADER % "binary_compressed").encode() + compressed(),
    "a.ply": trimesh.PointCloud(POINTS).export(file_type="ply"),
}


@pytest.mark.parametrize("name", [*CLOUDS, "a.npy"])
def test_a_cloud_is_read_without_its_gaps_and_a_damaged_one_is_named(load, tmp_path, name):
    path, text = tmp_path / name, f"objects: {{seen: {{cloud: {{file: {name}, scale: 2}}}}}}"
    if name in CLOUDS:
        path.write_bytes(CLOUDS[name])
    else:
        np.save(path, np.hstack([POINTS, POINTS])[None])  # an image of points with colours
    np.testing.assert_array_equal(load(text).objects[0].shape.points, 2 * POINTS[[0, 1, 2, 4]])
    path.write_bytes(path.read_bytes()[:-18])
    with pytest.raises(InputError, match=f"{name} is not a valid"):
        load(text)


@pytest.mark.parametrize(("zeros", "kept"), [(1, 1), (50, 0)])
def test_many_points_at_a_clouds_origin_are_pixels_that_the_camera_missed(load, tmp_path, zeros, kept):
    np.save(tmp_path / "a.npy", np.vstack([np.zeros((zeros, 3)), [(0, 0, 1)]]))
    assert load("objects: {seen: {cloud: a.npy}}").objects[0].shape.points[:, 2].tolist() == [0] * kept + [1]
