"""The problems of the benchmark, and the paper's ablations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from coast_core.benchmark import ycb
from coast_core.benchmark.scale import cluttered, sorting
from coast_core.deadline import DEFAULT_TIMEOUT
from coast_core.domains.builtin.blocks import generator as blocks
from coast_core.domains.builtin.kitchen import generator as kitchen
from coast_core.domains.builtin.rover import generator as rover
from coast_core.domains.machinery.loader import LoadedDomain
from coast_core.files.include import SCENE_SUFFIXES
from coast_core.files.scene_file import load_scene
from coast_core.language.linking import link
from coast_core.model.scene import Scene
from coast_core.search.problem import ConstraintKind

Change = Callable[[LoadedDomain], LoadedDomain]

_SEEDS = 20
_YCB_SEEDS, _YCB_TIMEOUT = 3, 10.0
_ABLATION_SEEDS, _ABLATION_TIMEOUT = 5, 2.0  # many of these runs end only at the time-out


@dataclass(frozen=True)
class Case:
    """One row of the results. `scene` makes the problem afresh for a seed, and `change` ablates its domain.

    The cases of one `family` share a plot, which has a line over `size` for each `variant`.
    """

    family: str
    problem: str
    size: int | None
    scene: Callable[[int], Scene]
    variant: str = ""
    change: Change | None = None


@dataclass(frozen=True)
class Suite:
    name: str
    cases: tuple[Case, ...]
    seeds: int = _SEEDS
    timeout: float = DEFAULT_TIMEOUT
    physics: bool = False  # whether its plans are also run in MuJoCo


def with_constraint(kind: ConstraintKind, domain: LoadedDomain) -> LoadedDomain:
    return replace(domain, constraint=kind)


def without_cache(domain: LoadedDomain) -> LoadedDomain:
    linked = domain.linked
    streams = {name: replace(stream, cache_probability=0.0) for name, stream in linked.streams.items()}
    actions = {name: action.geometric for name, action in linked.actions.items()}
    return replace(domain, linked=link(linked.task, streams, actions))


def suites(scene_folder: Path) -> dict[str, Suite]:
    """Every suite by its name. `scene_folder` holds the tabletop scenes, pick_place.yaml among them."""
    sweeps = {
        "blocks": _sweep("blocks", blocks.SIZES, blocks.generate),
        "kitchen": _sweep("kitchen", kitchen.SIZES, kitchen.generate),
        "rover": _sweep("rover", rover.SIZES, rover.generate),
    }
    scale = (
        *_sweep("sorting", (4, 10, 20, 40), sorting),
        *_sweep("clutter", (0, 200), partial(_cluttered_file, scene_folder / "pick_place.yaml")),
    )
    ablations = (
        *_variants(sweeps["blocks"], _constraints("collision", "action", "sequence")),
        *_variants(sweeps["kitchen"], _constraints("sequence", "action", "collision")),
        # No stream of Rover has a :fail-effect, so its collision constraint would be the action constraint.
        *_variants(
            sweeps["rover"], {**_constraints("action", "sequence"), "action, no cache": without_cache}
        ),
    )
    found = (
        *(Suite(name, cases) for name, cases in sweeps.items()),
        folder_suite("tabletop", scene_folder),
        Suite("scale", scale),
        Suite("ablations", ablations, _ABLATION_SEEDS, _ABLATION_TIMEOUT),
        _ycb_suite("ycb", ycb.to_tray),
        _ycb_suite("ycb-bin", ycb.out_of_bin),
    )
    return {suite.name: suite for suite in found}


def folder_suite(name: str, folder: Path) -> Suite:
    paths = sorted(path for path in folder.glob("*") if path.suffix in SCENE_SUFFIXES)
    return Suite(name, tuple(Case(name, path.stem, None, partial(_from_file, path)) for path in paths))


def _ycb_suite(name: str, make: Callable[[str, int], Scene]) -> Suite:
    cases = tuple(Case("ycb", scan, None, partial(make, scan)) for scan in ycb.scan_files())
    return Suite(name, cases, _YCB_SEEDS, _YCB_TIMEOUT, physics=True)


def _sweep(family: str, sizes: Iterable[int], make: Callable[[int, int], Scene]) -> tuple[Case, ...]:
    return tuple(Case(family, f"{family} {size}", size, partial(make, size)) for size in sizes)


def _constraints(*kinds: ConstraintKind) -> dict[str, Change]:
    return {kind: partial(with_constraint, kind) for kind in kinds}


def _variants(cases: tuple[Case, ...], changes: Mapping[str, Change]) -> list[Case]:
    return [replace(case, variant=name, change=change) for case in cases for name, change in changes.items()]


def _from_file(path: Path, seed: int) -> Scene:
    return load_scene(path)


def _cluttered_file(path: Path, count: int, seed: int) -> Scene:
    return cluttered(load_scene(path), count, seed)
