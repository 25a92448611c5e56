"""Reads point clouds from PCD, PLY and NPY files."""

import io
from pathlib import Path

import numpy as np

from coast_core.errors import InputError
from coast_core.files.pcd import read_pcd
from coast_core.files.spelling import export_hint
from coast_core.files.truncation import check_whole
from coast_core.model.pose import Array
from coast_core.model.shapes import without_gaps
from coast_core.model.validation import printable
from coast_core.text import read_bytes


def load_points(path: Path) -> Array:
    """The file's points, n x 3, without those that a depth camera marks as missing."""
    suffix = path.suffix.lower()
    if suffix not in _READERS:
        raise InputError(f"cannot read {printable(path.name)}: a cloud must be one of {', '.join(_READERS)}")
    data = read_bytes(path)
    check_whole(data, path)
    try:
        points = np.asarray(_READERS[suffix](io.BytesIO(data)), dtype=float)
    except Exception as error:  # the parsers raise whatever a damaged file leads them to
        raise InputError(f"{path} is not a valid {suffix[1:].upper()} file{export_hint(data)}") from error
    in_columns = points.ndim == 2 and len(points) == 3 < points.shape[1] - 6
    if points.ndim < 2 or points.shape[-1] < 3 or in_columns:
        raise InputError(
            f"{path} holds an array of shape {points.shape}; a cloud has a row x, y, z for each point"
        )
    points = without_gaps(points[..., :3].reshape(-1, 3))
    if not len(points):
        raise InputError(f"{path} holds no points")
    return points


def _ply(file: io.BytesIO) -> Array:
    from trimesh.exchange.ply import load_ply  # slow to import, and few scenes have clouds

    return np.asarray(load_ply(file, skip_materials=True).get("vertices", np.empty((0, 3))))


def _npy(file: io.BytesIO) -> Array:
    array = np.load(file, allow_pickle=False)
    return np.stack([array[axis] for axis in "xyz"], axis=-1) if array.dtype.names else np.asarray(array)


_READERS = {".pcd": read_pcd, ".ply": _ply, ".npy": _npy}
