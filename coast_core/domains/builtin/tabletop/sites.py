"""Which objects the task planner may try to put where.

A site is an object or a region, or a joint site such as "tray & mat", which is several of them at once.
"""

from collections.abc import Iterable
from itertools import combinations, product

import numpy as np

from coast_core import Region
from coast_core.domains import Workcell

_ROOMY = 0.25  # m^2 of a surface that is enough to park things on
_LARGEST_GROUP = 4  # of regions that one object can be asked to lie in at once, unless they are nested

Facts = list[tuple[str, ...]]


class Sites:
    def __init__(self, cell: Workcell, containers: Iterable[tuple[str, str]]) -> None:
        """`containers` pairs objects with what the goal may want them in."""
        self._cell = cell
        self._movable = [body.name for body in cell.scene.objects if body.movable]
        self._regions = {region.name: region for region in cell.scene.regions}
        self._typed = [name for name, region in self._regions.items() if region.type]
        self._wanted = [(atom[1], atom[2]) for atom in cell.request.goal_atoms if atom[0] == "on"]
        self._wanted += containers
        # A region that another predicate names is likely to be worked in, as by wiping it.
        others = {name for atom in cell.request.goal_atoms if atom[0] != "on" for name in atom[1:]}
        self.worked_in = [name for name in self._regions if name in others]
        groups = [(name,) for name in self._regions] + self._overlapping_groups()
        groups += [(*group, other) for group in groups for other in cell.supports(group[0])[1:]]
        self.joint = {" & ".join(group): group for group in groups if len(group) > 1}

    def named(self) -> list[str]:
        """Every site that is worth a proof of being too small or too far."""
        return list(dict.fromkeys([*self._regions, *(site for _, site in self._wanted if site)]))

    def likely_fits(self) -> Facts:
        """The goal's sites, the typed regions and a place to park: few, so that planning stays quick."""
        areas = self._cell.work_surfaces()
        largest = max(areas, key=areas.__getitem__, default=None)
        if largest is None or areas[largest] < _ROOMY:
            return self.every_fit()
        pairs = [
            (name, target)
            for item, site in self._wanted
            for name in ([item] if item else self._movable)
            for target in ([site] if site else self._regions)
        ]
        for name in self._movable:
            floor = self._floor(name)
            parking = [floor] if floor and areas.get(floor, 0) >= _ROOMY else [floor, largest]
            pairs += [(name, site) for site in (*self._typed, *parking) if site]
        return self._facts(pairs)

    def every_fit(self) -> Facts:
        sites = [*self._cell.work_surfaces(), *self.named(), *self._movable]
        pairs = [(name, site) for name in self._movable for site in sites]
        # An action may need an object on what is no place to park, as a drawer. So may a goal's variable.
        fixed = [body.name for body in self._cell.scene.objects if not (body.movable or body.name in sites)]
        needed = [*self._cell.request._conditions("on", False)]
        for item in dict.fromkeys(item for item, site in self._wanted if site is None):
            needed += product([item] if item else self._movable, fixed)
        return self._facts(
            pairs + [(name, site) for name, site in needed if name in self._movable and site in fixed]
        )

    def crowd(self, site: str) -> int:
        """How many objects may have to share a site."""
        site = self.joint.get(site, (site,))[0]
        items = {item for item, wanted in self._wanted if wanted == site}
        return len(self._movable) if None in items or (site in self._typed and not items) else len(items)

    def companions(self, name: str, site: str) -> list[str]:
        """The other objects that the goal may want there."""
        site = self.joint.get(site, (site,))[0]
        items = dict.fromkeys(item for item, wanted in self._wanted if wanted == site)
        return [item for item in items if item and item != name and name in items]

    def telling_regions(self, name: str) -> list[str]:
        """Those that it matters whether the object is in, so that it must not end up there by chance."""
        sites = [site for item, site in self._wanted if item in (name, None)]
        return [
            region for region in self._regions if None in sites or region in sites or region in self._typed
        ]

    def _overlapping_groups(self) -> list[tuple[str, ...]]:
        """Regions that the goal may want one object inside at once, where none lies inside another."""
        wanted: dict[str | None, set[str]] = {}
        for item, site in self._wanted:
            wanted.setdefault(item, set()).update(self._regions.keys() & {site} if site else self._regions)
        groups: dict[tuple[str, ...], None] = {}
        for sites in wanted.values():
            names = sorted(sites | wanted.get(None, set()))
            crossing = {pair for pair in combinations(names, 2) if self._cross(*pair)}
            grown: list[tuple[str, ...]] = sorted(crossing)
            while grown and len(grown[0]) <= _LARGEST_GROUP:
                groups.update(dict.fromkeys(grown))
                grown = [
                    (*old, new) for old in grown for new in names if all((n, new) in crossing for n in old)
                ]
        return list(groups)

    def _cross(self, first: str, second: str) -> bool:
        around = self._cell.regions_around
        overlap = _overlap(self._regions[first], self._regions[second])
        return overlap and first not in around(second) and second not in around(first)

    def _floor(self, name: str) -> str | None:
        """The fixed object at the bottom of the stack that this one stands in."""
        for _ in self._movable:
            if name not in self._cell.poses or not self._cell.supports(name):
                break
            name = self._cell.supports(name)[0]
        return None if name in self._movable else name

    def _facts(self, pairs: Iterable[tuple[str, str]]) -> Facts:
        movable = set(self._movable)
        facts: Facts = []
        for name, site in pairs:
            if name != site:
                facts.append(("fits-on" if site in movable else "fits", name, site))
                facts += [("fits", name, joint) for joint, group in self.joint.items() if group[0] == site]
        for site in dict.fromkeys(fact[2] for fact in facts if fact[0] == "fits"):
            facts += [("implies", site, surface) for surface in self._surfaces(self.joint.get(site, (site,)))]
        return facts

    def _surfaces(self, group: tuple[str, ...]) -> list[str]:
        """All that an object on these is on."""
        cell = self._cell
        support = cell.supports(group[0])[0] if group[-1] in self._regions else group[-1]
        regions = (outer for name in group if name in self._regions for outer in cell.regions_around(name))
        return [support, *([] if support in self._movable else cell.supports(support)), *regions]


def _overlap(first: Region, second: Region) -> bool:
    """Whether no edge of one rectangle separates it from the other, at about the same height."""
    offset = np.subtract(second.pose.position, first.pose.position)
    axes = np.hstack([region.pose.matrix[:2, :2] for region in (first, second)])
    half_sides = np.array([*first.size, *second.size]) / 2
    return bool(
        abs(offset[2]) < 0.011 and (np.abs(offset[:2] @ axes) < np.abs(axes.T @ axes) @ half_sides).all()
    )
