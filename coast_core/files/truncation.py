"""Notices text files that were cut short, which their parsers take for smaller shapes.

The binary formats, PCD and DAE need none of this: their parsers check the length.
"""

import re
from pathlib import Path

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array

_OBJ_VERTEX = re.compile(rb"^[ \t]*v[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", re.MULTILINE)


def check_whole(data: bytes, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix in _LACKS and (lack := _LACKS[suffix](data)):
        raise InputError(f"{path} is not a valid {suffix[1:].upper()} file: it is cut short; {lack}")


def stray_vertices(obj: bytes, used: Array) -> int:
    """An OBJ file declares no counts. Cut between two lines, it shows only by vertices without faces."""
    try:
        given = np.array(_OBJ_VERTEX.findall(obj), dtype=float)
    except ValueError:  # such as a line that is continued
        return 0
    return max(0, len(np.unique(given, axis=0)) - len(used))


def _ply_lacks(data: bytes) -> str | None:
    header, _, body = data.partition(b"end_header")
    if not re.search(rb"(?i)format\s+ascii", header):
        return None
    rows, end = [row for row in body.splitlines() if row.strip()], 0
    for name, count, properties in re.findall(
        rb"\nelement\s+(\w+)\s+(\d+)(.*?)(?=\nelement|$)", header, re.S
    ):
        begin, end = end, end + int(count)
        if len(rows) < end:
            return f"it declares {int(count)} of '{name.decode()}' and holds {len(rows) - begin}"
        if begin < end == len(rows):
            words, needed = rows[-1].split(), 0
            for kind in re.findall(rb"\nproperty\s+(\w+)", properties):
                length = words[needed] if kind == b"list" and needed < len(words) else b""
                needed += 1 + (int(length) if length.isdigit() else 0)
            if len(words) < needed:
                return "its last line is unfinished"
    return None


def _stl_lacks(data: bytes) -> str | None:
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):  # binary, whatever its header says
        return None
    _, ended, rest = data.lower().rpartition(b"endsolid")
    return "its last solid has no end" if ended and re.search(rb"[\r\n]\s*(solid|facet)", rest) else None


def _obj_lacks(data: bytes) -> str | None:
    keyword, *words = data.rstrip().rpartition(b"\n")[2].partition(b"#")[0].split() or [b""]
    return "its last line is unfinished" if keyword in (b"v", b"f") and len(words) < 3 else None


_LACKS = {".ply": _ply_lacks, ".stl": _stl_lacks, ".obj": _obj_lacks}
