"""Writes a file whole or not at all, so that no reader ever sees half of one."""

import os
import shutil
from pathlib import Path

from coast_core.errors import CoastError


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Text becomes UTF-8. Missing folders are made, and a symbolic link keeps pointing at the file."""
    data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
    path = Path(path)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise CoastError(f"cannot write {path}: {error.strerror or error}") from None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".coast-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
