"""The x, y and z of the Point Cloud Library's files, in all three of their encodings."""

import io
import re
import struct

import numpy as np

from coast_core.limits import MAX_PLAN_FILE_BYTES
from coast_core.model.pose import Array
from coast_core.text import decode

_LONGEST_HEADER = 10_000  # bytes


def read_pcd(file: io.BytesIO) -> Array:
    """A damaged file raises whatever it leads to."""
    if not re.search(rb"(?i)DATA\s+binary", file.getvalue()[:_LONGEST_HEADER]):  # text, however it was saved
        file = io.BytesIO(decode(file.getvalue(), "the file").encode())
    header: dict[str, list[str]] = {}
    for line in file:
        key, *words = line.decode("latin-1").lower().split() or [""]
        header[key] = words
        if key == "data":
            break
    names, points = header["fields"], int(header["points"][0])
    counts = [int(count) for count in header.get("count", ["1"] * len(names))]
    axes = [names.index(axis) for axis in "xyz"]
    encoding = header["data"][0]
    if not points:
        return np.empty((0, 3))
    if encoding == "ascii":
        if not file.getvalue()[file.tell() :].strip():  # of which NumPy would print a warning
            raise ValueError("there is only a header")
        return np.loadtxt(file, usecols=[sum(counts[:axis]) for axis in axes]).reshape(points, 3)
    kinds = [np.dtype(f"<{kind}{size}") for kind, size in zip(header["type"], header["size"], strict=True)]
    widths = (kind.itemsize * count for kind, count in zip(kinds, counts, strict=True))
    starts = np.cumsum([0, *widths]).tolist()
    if encoding == "binary":
        data = file.read()
        columns = [np.ndarray(points, kinds[axis], data, starts[axis], (starts[-1],)) for axis in axes]
    else:  # each field's values lie together
        packed, _ = struct.unpack("<II", file.read(8))
        data = _unpack_lzf(file.read(packed), min(points * starts[max(axes) + 1], MAX_PLAN_FILE_BYTES))
        columns = [np.frombuffer(data, kinds[axis], points, points * starts[axis]) for axis in axes]
    return np.column_stack(columns)


def _unpack_lzf(packed: bytes, wanted: int) -> bytes:
    """At least the first `wanted` bytes."""
    plain, at = bytearray(), 0
    while len(plain) < wanted:
        code, at = packed[at], at + 1
        if code < 32:
            plain += packed[at : at + code + 1]
            at += code + 1
            continue
        length = (code >> 5) + 2
        if length == 9:
            length, at = length + packed[at], at + 1
        back, at = ((code & 31) << 8) + packed[at] + 1, at + 1
        start = len(plain) - back
        if start < 0:
            raise ValueError("a reference to before the start")
        # A run may be longer than its distance, and then repeats itself.
        run = plain[start : start + length]
        plain += (run * (length // len(run) + 1))[:length]
    return bytes(plain)
