"""Which objects the task planner may try to put where."""

from collections.abc import Iterable
from math import dist, hypot

from coast_core.domains import Workcell

_ROOMY = 0.25  # m^2 of a surface that is enough to park things on

Facts = list[tuple[str, ...]]


def likely_fits(cell: Workcell) -> tuple[Facts, list[str]]:
    """The goal's sites, the typed regions and a place to park: few, so that planning stays quick.

    Also returns every site that is worth a proof of being too small or too far.
    """
    movable = _movable(cell)
    regions = [region.name for region in cell.scene.regions]
    pairs = [
        (name, target)
        for item, site in _wanted(cell)
        for name in ([item] if item else movable)
        for target in ([site] if site else regions)
    ]
    pairs += [(name, site) for site in overlaps(cell) for name in movable]
    pairs += [(name, region.name) for region in cell.scene.regions if region.type for name in movable]
    areas = cell.work_surfaces()
    largest = max(areas, key=areas.__getitem__, default=None)
    for name in movable:
        floor = _floor(cell, name)
        spots = [floor] if floor and areas.get(floor, 0) >= _ROOMY else [floor, largest]
        pairs += [(name, spot) for spot in spots if spot]
    named = [site for _, site in _wanted(cell) if site]
    return _facts(cell, pairs), list(dict.fromkeys(regions + named))


def every_fit(cell: Workcell) -> Facts:
    movable = _movable(cell)
    sites = [*cell.work_surfaces(), *(region.name for region in cell.scene.regions), *movable]
    return _facts(cell, ((name, site) for name in movable for site in sites))


def overlaps(cell: Workcell) -> dict[str, tuple[str, ...]]:
    """A site for each group of regions that the goal may want one object inside at once."""
    regions = {region.name for region in cell.scene.regions}
    wanted: dict[str | None, dict[str, None]] = {}
    for item, site in _wanted(cell):
        if site is not None and site in regions:
            wanted.setdefault(item, {})[site] = None
    groups = (tuple(sorted({*sites, *wanted.get(None, ())})) for sites in wanted.values())
    return {" & ".join(group): group for group in groups if len(group) > 1 and _may_overlap(cell, group)}


def crowd(cell: Workcell, site: str) -> int:
    """How many objects may have to share a site."""
    items = {item for item, wanted in _wanted(cell) if wanted == site}
    typed = any(region.name == site and region.type for region in cell.scene.regions)
    return len(_movable(cell)) if None in items or (typed and not items) else len(items)


def _may_overlap(cell: Workcell, group: tuple[str, ...]) -> bool:
    """False where one of the regions lies inside all the others, as it is then the site to use."""
    if any(set(group) <= set(cell.regions_around(name)) for name in group):
        return False
    first, *others = (region for region in cell.scene.regions if region.name in group)
    return all(
        dist(first.pose.position, other.pose.position) < (hypot(*first.size) + hypot(*other.size)) / 2
        for other in others
    )


def _wanted(cell: Workcell) -> list[tuple[str | None, str | None]]:
    return [(atom[1], atom[2]) for atom in cell.request.goal_atoms if atom[0] == "on"]


def _movable(cell: Workcell) -> list[str]:
    return [body.name for body in cell.scene.objects if body.movable]


def _floor(cell: Workcell, name: str) -> str | None:
    """The fixed object at the bottom of the stack that this one stands in."""
    for _ in cell.poses:
        if name not in cell.poses or not cell.supports(name):
            break
        name = cell.supports(name)[0]
    return None if name in cell.poses or (cell.scene.held and cell.scene.held.name == name) else name


def _facts(cell: Workcell, pairs: Iterable[tuple[str, str]]) -> Facts:
    movable, regions = set(_movable(cell)), {region.name for region in cell.scene.regions}
    groups = overlaps(cell) | {name: (name,) for name in regions}
    facts: Facts = [
        ("fits-on" if site in movable else "fits", name, site) for name, site in pairs if name != site
    ]
    for site in dict.fromkeys(fact[2] for fact in facts if fact[0] == "fits"):
        if site in groups:
            around = (outer for region in groups[site] for outer in cell.regions_around(region))
            facts += [("implies", site, surface) for surface in (*cell.supports(groups[site][0]), *around)]
        else:
            facts.append(("implies", site, site))
    return facts
