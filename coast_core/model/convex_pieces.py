"""Any solid as convex parts, which enclose its surface and stay inside its hull."""

import hashlib
import math
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from coast_core.deadline import Deadline
from coast_core.model.mesh_memory import MeshMemory
from coast_core.model.pose import Array
from coast_core.model.shapes import Mesh, Part, Shape, parts_of

_FEW_TRIANGLES = 64  # such a mesh is split sooner than a file is read
_METHOD = b"1"  # part of each file's name; change it with the decomposition
_remembered = MeshMemory[tuple[Mesh, ...]]()


def convex_pieces(shape: Shape) -> tuple[Part, ...]:
    """Primitives stay as they are, and each mesh becomes meshes that are their own hulls, wound outwards.

    A mesh's pieces are kept in memory, and in the user's cache folder.
    """
    return tuple(
        Part(piece, part.pose)
        for part in parts_of(shape)
        for piece in (mesh_pieces(part.shape, None) if isinstance(part.shape, Mesh) else (part.shape,))
    )


def mesh_pieces(mesh: Mesh, deadline: Deadline | None) -> tuple[Mesh, ...]:
    return _remembered.get(mesh, lambda: _from_disk_or_anew(mesh, deadline or Deadline(math.inf)))


def _from_disk_or_anew(mesh: Mesh, deadline: Deadline) -> tuple[Mesh, ...]:
    from coast_core.model.decomposition import decompose  # SciPy is slow to import

    if len(mesh.triangles) <= _FEW_TRIANGLES:
        return decompose(mesh, deadline)
    content = np.asarray(mesh.vertices, np.float64).tobytes() + np.asarray(mesh.triangles, np.int64).tobytes()
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "coast/convex_pieces"
    path = folder / f"{hashlib.sha256(_METHOD + content).hexdigest()}.npz"
    with suppress(Exception), np.load(path) as kept:  # absent or damaged, in any of NumPy's many ways
        return _unpacked(kept["vertices"], kept["triangles"], kept["ends"])
    hulls = decompose(mesh, deadline)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
            np.savez(
                file,
                vertices=np.vstack([hull.vertices for hull in hulls]),
                triangles=np.vstack([hull.triangles for hull in hulls]),
                ends=np.cumsum([(len(hull.vertices), len(hull.triangles)) for hull in hulls], axis=0),
            )
        os.replace(file.name, path)
    return hulls


def _unpacked(vertices: Array, triangles: np.ndarray, ends: np.ndarray) -> tuple[Mesh, ...]:
    return tuple(map(Mesh, np.split(vertices, ends[:-1, 0]), np.split(triangles, ends[:-1, 1])))
