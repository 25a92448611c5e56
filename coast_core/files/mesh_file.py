"""Reads mesh files, through trimesh and pycollada."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from coast_core.errors import InputError
from coast_core.files.spelling import export_hint
from coast_core.files.truncation import check_whole, stray_vertices
from coast_core.model.pose import Array, apply
from coast_core.model.shapes import Mesh
from coast_core.model.validation import printable
from coast_core.text import decode, read_bytes

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".dae", ".glb")
_LOOKS = re.compile(r"(library|instance|bind)_(image|effect|material|light|camera|animation)|}extra$")


def load_mesh(path: Path) -> Mesh:
    """The file's triangles in its own frame and units, or in metres if it names its unit.

    No other file, such as a material, is opened.
    """
    return read_mesh(path)[0]


def read_mesh(path: Path) -> tuple[Mesh, bool, int]:
    """The same, whether the file says that y is up, and how many of an OBJ file's vertices have no face.

    MoveIt and RViz pay no heed to which way is up.
    """
    suffix = path.suffix.lower()
    if suffix not in MESH_SUFFIXES:
        raise InputError(
            f"cannot read {printable(path.name)}: a mesh must be one of {', '.join(MESH_SUFFIXES)}"
        )
    data = read_bytes(path)
    if suffix == ".obj":
        data = decode(data, str(path)).encode()
    check_whole(data, path)
    if suffix == ".glb" and (b"KHR_draco_mesh_compression" in data or b"EXT_meshopt_compression" in data):
        raise InputError(f"{path} is compressed; export it without compression")
    try:
        pieces, y_up = _collada(data) if suffix == ".dae" else (list(_pieces(data, suffix)), suffix == ".glb")
        # STL repeats each vertex for every triangle that has it.
        corners = np.concatenate([np.empty((0, 3, 3)), *pieces])
        vertices, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    except Exception as error:  # the parsers raise whatever a damaged file leads them to
        raise InputError(f"{path} is not a valid {suffix[1:].upper()} file{export_hint(data)}") from error
    if not len(triangles):
        raise InputError(f"{path} holds no triangles{export_hint(data)}")
    strays = stray_vertices(data, vertices) if suffix == ".obj" else 0
    return Mesh(vertices, triangles.reshape(-1, 3).astype(np.int64)), y_up, strays


def _pieces(data: bytes, suffix: str) -> Iterator[Array]:
    """The corners of the triangles of each mesh, where the file's nodes put it."""
    import trimesh  # slow to import, and few scenes have meshes

    scene = trimesh.load_scene(io.BytesIO(data), suffix[1:], process=False, skip_materials=True)
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        if isinstance(mesh := scene.geometry[name], trimesh.Trimesh):
            yield _wound(apply(matrix, np.asarray(mesh.vertices, dtype=float))[mesh.faces], matrix)


def _collada(data: bytes) -> tuple[list[Array], bool]:
    import collada

    # Its looks are often broken. To have pycollada pass over errors would lose broken geometry in silence.
    root = ElementTree.fromstring(data)
    for element in root.iter():
        element[:] = [child for child in element if not _LOOKS.search(child.tag)]
    document = collada.Collada(io.BytesIO(ElementTree.tostring(root)))
    scene = document.scene or document.scenes[0]
    skins = (controller.geometry for controller in scene.objects("controller"))
    pieces = []
    for geometry in (*scene.objects("geometry"), *skins):
        for primitive in geometry.primitives():
            faces = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            if isinstance(faces, collada.triangleset.BoundTriangleSet) and len(faces):
                corners = np.asarray(faces.vertex, dtype=float)[faces.vertex_index]
                pieces.append(_wound(corners * (document.assetInfo.unitmeter or 1.0), geometry.matrix))
    return pieces, b"Y_UP" in data


def _wound(corners: Array, matrix: Array) -> Array:
    """A mirror image has its triangles inside out."""
    return corners[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else corners
