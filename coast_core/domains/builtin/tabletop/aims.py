"""What the goal wants of objects beyond `on`: to be in a container, upright, or at a target.

Placements are sampled so as to make these true or false as the static facts say, and never by chance.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from coast_core import Box, Cylinder, Sphere
from coast_core.domains import Workcell

_UPRIGHT = np.cos(0.05)
_SAME_POSE = 0.002, 0.02  # metres and radians

Facts = list[tuple[str, ...]]


class Aims:
    def __init__(self, cell: Workcell) -> None:
        self._cell, scene = cell, cell.scene
        self.targets = {target.name: target.pose.matrix for target in scene.targets}
        self._movable = [body.name for body in scene.objects if body.movable]
        self._hollow = [
            body.name for body in scene.objects if not isinstance(body.shape, Box | Cylinder | Sphere)
        ]
        self._unwanted = Counter(cell.request.negated_atoms)
        self._wanted = Counter(cell.request.goal_atoms) - self._unwanted
        self._telling = self._atoms("in", self._wanted + self._unwanted)
        self._stacked = self._atoms("on", self._wanted)
        self.containers = [pair for pair in self._atoms("in", self._wanted) if pair[0] != pair[1]]
        self._upright = {name: False for (name,) in self._atoms("upright", self._unwanted)}
        self._upright |= {name: True for (name,) in self._atoms("upright", self._wanted)}
        self._posed, self._shown = (self._atoms(kind, self._wanted) for kind in ("posed", "held-at"))

    def initial_facts(self) -> Facts:
        cell, held = self._cell, self._cell.scene.held
        facts: Facts = [("tabletop-may-hold", *pair) for pair in self._shown]
        if ("arm-ready",) in self._wanted:
            facts.append(("tabletop-may-rest",))
        if cell.starts_ready:
            facts.append(("tabletop-at-ready",))
        for name, pose in cell.poses.items():
            if pose[2, 2] > _UPRIGHT:
                facts.append(("tabletop-stands-up", name, "unmoved"))
            facts += [("tabletop-leads-to", name, "unmoved", target) for target in self._targets_at(pose)]
            around = (each for each in self._hollow if cell.is_in(name, each))
            facts += [("tabletop-leads-in", name, "unmoved", each) for each in around]
        if held:
            grasp: Any = cell.held_grasp
            facts += [("tabletop-holds-at", held.name, target) for target in self._targets_at(grasp.taken_at)]
        for (name, container), (upper, lower) in product(self.containers, self._stacked):
            if name == upper and lower in self._movable:
                facts.append(("tabletop-stacks-in", name, lower, container))
        for name, target in self._posed:
            facts += self._target_facts(name, target)
        return facts

    def with_outcomes(self, fits: Facts, joint: Mapping[str, tuple[str, ...]]) -> Facts:
        """Facts about where objects may be put, and what else each would make true."""
        facts = list(fits)
        for kind, name, site in fits if self._telling or self._upright or self._posed or self._shown else ():
            if kind != "implies":
                parts = joint.get(site, (site,))
                facts += [
                    ("tabletop-leads-in", name, site, each) for each in self.containers_at(name, parts, [])
                ]
                if self._upright.get(name):
                    facts.append(("tabletop-stands-up", name, site))
                if self.final_pose(name) is not None and site not in self._movable:
                    facts.append(("tabletop-may-turn", name, site))
        return facts

    def containers_at(self, name: str, parts: Sequence[str], poses: Sequence[Any]) -> list[str]:
        """Those that the goal speaks of, and that the object is to be in when it is put on this site."""
        cell, support_pose = self._cell, next((row[-1] for row in poses if row[0] == parts[0]), None)
        regions = {region.name for region in cell.scene.regions}
        return [
            container
            for container in self.telling_containers(name)
            if (container == parts[0] and (name, container) in self.containers)
            or (parts[0] in regions and cell.is_in(parts[0], container))
            or (
                support_pose is not None
                and (name, parts[0]) in self._stacked
                and cell.is_in(parts[0], container, support_pose, poses)
            )
        ]

    def spoilt(self, name: str, before: Any, after: Any, poses: Sequence[Any], along: Sequence[str]) -> str:
        """What the goal says of an object that a ride would undo, if anything. The others go `along`."""
        cell = self._cell

        def facts(pose: Any) -> set[tuple[str, str]]:
            regions = {region.name for region in cell.scene.regions} & {*cell.surfaces_at(name, pose, [])}
            containers = (each for each in self.telling_containers(name) if each not in along)
            return {
                *(("on", region) for region in regions),
                *(("in", each) for each in containers if cell.is_in(name, each, pose, poses)),
                *(("posed", target) for target in self._targets_at(pose)),
                *([("upright", "")] if pose[2, 2] > _UPRIGHT else []),
            }

        old, new = facts(before), facts(after)
        for changed, atoms in ((old - new, self._wanted), (new - old, self._unwanted)):
            for predicate, other in sorted(changed):
                terms = product((name, None), (other, None)) if other else product((name, None))
                if any((predicate, *each) in atoms for each in terms):
                    return f"({predicate} {name} {other}".rstrip() + ")"
        return ""

    def telling_containers(self, name: str) -> list[str]:
        return [container for item, container in self._telling if item == name and container != name]

    def uprightness(self, name: str, turning: bool = False) -> bool | None:
        """Whether a placement must be upright or must not; None if it does not matter."""
        return self._upright[name] and not turning if name in self._upright else None

    def final_pose(self, name: str) -> Any:
        """A pose with the way up that the object must get, or None if the goal does not say."""
        targets = [target for item, target in (*self._posed, *self._shown) if item == name]
        return self.targets[targets[0]] if targets else np.eye(4) if self._upright.get(name) else None

    def _target_facts(self, name: str, target: str) -> Facts:
        """A target is a site of its own. It may lie on an object that has to reach its own target first."""
        cell, pose = self._cell, self.targets[target]
        ends = {item: each for item, each in self._posed if item != name}
        rows = [
            (other, self.targets[ends[other]] if other in ends else at) for other, at in cell.poses.items()
        ]
        rows += [(other, self.targets[each]) for other, each in ends.items() if other not in cell.poses]
        facts: Facts = [
            ("fits", name, target),
            *(("tabletop-leads-to", name, target, each) for each in self._targets_at(pose)),
        ]
        if pose[2, 2] > _UPRIGHT:
            facts.append(("tabletop-stands-up", name, target))
        facts += [
            ("tabletop-leads-in", name, target, each) for each in self._hollow if cell.is_in(name, each, pose)
        ]
        for surface in cell.surfaces_at(name, pose, rows):
            there = self._targets_at(cell.poses[surface]) if surface in cell.poses else []
            if surface not in ends or ends[surface] in there:
                facts.append(("implies", target, surface))
            else:
                facts.append(("tabletop-rests-on", target, surface, ends[surface]))
        return facts

    def _targets_at(self, pose: Any) -> list[str]:
        return [
            name
            for name, target in self.targets.items()
            if np.linalg.norm(target[:3, 3] - pose[:3, 3]) <= _SAME_POSE[0]
            and np.linalg.norm(target[:3, :3] - pose[:3, :3]) <= _SAME_POSE[1] * 2**0.5
        ]

    def _atoms(self, predicate: str, atoms: Mapping[tuple[str | None, ...], int]) -> list[Any]:
        """The arguments of the goal's atoms, with every value for a variable."""
        second = {"in": self._hollow, "on": self._movable}.get(predicate, list(self.targets))
        ranges = [self._movable] if predicate == "upright" else [self._movable, second]
        found: list[Any] = []
        for head, *terms in atoms:
            if head == predicate and len(terms) == len(ranges):
                found += product(
                    *([term] if term else every for term, every in zip(terms, ranges, strict=True))
                )
        return list(dict.fromkeys(found))
