"""No file that is cut short passes in silence for a smaller shape."""

import io

import numpy as np
import pytest
import trimesh

from coast_core import InputError

BALL = trimesh.creation.icosphere(0, radius=0.1)
POINTS = BALL.vertices.astype("<f4")
ROWS = "".join(f"{x:f} {y:f} {z:f}\n" for x, y, z in POINTS)
PCD = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 12\nDATA %s\n"
PLY = "ply\nformat ascii 1.0\nelement vertex 12\n" + "".join(f"property float {a}\n" for a in "xyz")
TEXT_PLY, TEXT_STL = BALL.export(file_type="ply", encoding="ascii"), BALL.export(file_type="stl_ascii")
np.save(NPY := io.BytesIO(), POINTS)
FILES = {
    "mesh text.ply": TEXT_PLY,
    "mesh windows.ply": TEXT_PLY.replace(b"\n", b"\r\n"),
    "mesh binary.ply": BALL.export(file_type="ply"),
    "mesh text.stl": TEXT_STL,
    "mesh binary.stl": b"solid endsolid\nsolid".ljust(80) + BALL.export(file_type="stl")[80:],
    "mesh a.glb": BALL.export(file_type="glb"),
    "mesh a.dae": BALL.export(file_type="dae"),
    "cloud text.ply": f"{PLY}end_header\n{ROWS}",
    "cloud faces.ply": TEXT_PLY,
    "cloud binary.ply": trimesh.PointCloud(POINTS).export(file_type="ply"),
    "cloud text.pcd": PCD % "ascii" + ROWS,
    "cloud binary.pcd": (PCD % "binary").encode() + POINTS.tobytes(),
    "cloud a.npy": NPY.getvalue(),
}


@pytest.fixture
def read(load, tmp_path):
    def read(kind, name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return load(f"objects: {{a: {{{kind}: {name}, position: [0, 0, 0]}}}}")

    return read


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("file", FILES)
def test_a_file_that_is_cut_anywhere_is_refused(read, file):
    data = FILES[file].rstrip() if "text" in file or "windows" in file or "faces" in file else FILES[file]
    shape = read(*file.split(), data).objects[0].shape
    assert len(shape.triangles) == 20 if "mesh" in file else len(shape.points) == 12
    for length in range(0, len(data) - 10, len(data) // 25):  # a shorter last number cannot be told
        with pytest.raises(InputError, match=file.split()[1]):
            read(*file.split(), data[:length])


def test_the_message_gives_the_counts(read):
    with pytest.raises(InputError, match="cut short; it declares 1000 of 'vertex' and holds 12"):
        read("cloud", "a.ply", f"{PLY.replace('12', '1000')}end_header\n{ROWS}")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.ply", TEXT_PLY.rstrip().rpartition(b" ")[0]),
        ("a.stl", f"{TEXT_STL}\n{TEXT_STL[:1000]}"),
        ("a.obj", BALL.export(file_type="obj").rstrip().rpartition(" ")[0]),
    ],
    ids=["ply", "stl", "obj"],
)
def test_an_unfinished_last_face_or_solid_is_refused(read, name, data):
    with pytest.raises(InputError, match="cut short"):
        read("mesh", name, data)


def test_an_obj_file_that_is_cut_between_lines_is_doubted(read):
    whole = BALL.export(file_type="obj")
    assert not read("mesh", "a.obj", whole).warnings
    (warning,) = read("mesh", "a.obj", "\n".join(whole.strip().splitlines()[:-15])).warnings
    assert "no face uses 6 of the file's vertices" in warning
