"""The files that a scene file or a robot's description names."""

import os
import sys
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from coast_core.errors import InputError
from coast_core.files.fields import Field
from coast_core.model.validation import printable

_Loaded = TypeVar("_Loaded")


def in_file(name: Field, folder: Path | None, kind: str, load: Callable[[Path], _Loaded]) -> _Loaded:
    """Load the file that a field names. A fault in it is told at the field."""
    if folder is None:
        raise name.error(f"only a scene file may name a {kind} file")
    address = name.text()
    try:
        return load(locate(address, folder))
    except InputError as error:
        raise name.error(str(error)) from None


def locate(address: str, folder: Path) -> Path:
    """The file of a path from `folder`, or of a file://, package:// or model:// URL."""
    address = address.replace("\\", "/").removeprefix("file://")
    scheme, is_url, rest = address.partition("://")
    if not is_url:
        return _as_stored(folder, address)
    if scheme not in ("package", "model"):
        raise InputError(f"cannot read {printable(address)}: only files on this machine are read")
    package, _, within = rest.partition("/")
    # A package that is not installed is most often one of the folders around the file, or lies in one.
    around = [folder, *folder.parents]
    installed = package_share(package) if package.isidentifier() else None
    for home in (installed, *(each / package for each in around), *around[:2]):
        if home is not None and os.path.isfile(path := _as_stored(home, within)):
            return path
    cure = f"source the workspace that holds the package '{printable(package)}', or give a path"
    raise InputError(f"cannot find {printable(address, 200)}; {cure}")


def package_share(package: str) -> Path | None:
    """The share folder of a package in a sourced workspace, or of one that pip installed."""
    sourced = [Path(p, "share") for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]
    from_pip = [Path(folder, "cmeel.prefix", "share") for folder in sys.path if folder]
    return next((share / package for share in sourced + from_pip if (share / package).is_dir()), None)


def _as_stored(folder: Path, name: str) -> Path:
    """A file that came from macOS may have its accents encoded otherwise than the editor did."""
    spellings = [folder / name, *(folder / unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
    return next(filter(os.path.exists, spellings), spellings[0])
