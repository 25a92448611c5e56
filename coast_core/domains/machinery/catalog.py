"""The built-in domains, and users' folders, by name. Private."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from coast_core.errors import InputError, unknown_name
from coast_core.model.scene import Scene

BUILT_IN = {
    name: Path(__file__).parents[1] / "builtin" / name for name in ("tabletop", "blocks", "kitchen", "rover")
}
_GENERATED = ("blocks", "kitchen", "rover")


def domain_folders(folders: Iterable[Path] = ()) -> dict[str, Path]:
    """A user's domain is named after its folder."""
    found = dict(BUILT_IN)
    for folder in (Path(folder).resolve() for folder in folders):
        if found.setdefault(folder.name, folder) != folder:
            raise InputError(f"two domains are named '{folder.name}'; rename the folder {folder}")
    return found


def generate(domain: str, size: int, seed: int) -> Scene:
    """A problem of one of the paper's domains."""
    if domain not in _GENERATED:
        raise InputError(unknown_name("domain to generate", domain, _GENERATED))
    generator = import_module(f"coast_core.domains.builtin.{domain}.generator")
    if size not in generator.SIZES:
        raise InputError(f"{domain} has the sizes {generator.SIZES[0]} to {generator.SIZES[-1]}, not {size}")
    return generator.generate(size, seed)
