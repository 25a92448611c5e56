"""What the goal and the actions want of objects beyond `on`: to be in a container, upright, or at a target.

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
        for atoms, negated in ((self._wanted, False), (self._unwanted, True)):
            for predicate in ("in", "upright", "posed", "held-at", "arm-ready"):
                for args in cell.request._conditions(predicate, negated):
                    if self._can_hold(predicate, args):
                        atoms[(predicate, *args)] += 1
        inside = self._atoms("in", self._wanted)
        self._lowers: dict[str, list[str]] = {
            name: [] for name in self._movable
        }  # it is wanted on or in these
        for upper, lower in dict.fromkeys(self._atoms("on", self._wanted) + inside):
            if upper != lower:
                self._lowers[upper].append(lower)
        self.containers = self._with_carriers(inside)
        self._telling = self._with_carriers(self._atoms("in", self._wanted + self._unwanted))
        self._upright = {name: False for (name,) in self._atoms("upright", self._unwanted)}
        self._upright |= {name: True for (name,) in self._atoms("upright", self._wanted)}
        self._posed, self._shown = (self._atoms(kind, self._wanted) for kind in ("posed", "held-at"))
        self.props: list[str] = []  # targets of our own
        for name, target in self._posed:  # which grows, as a prop may need one too
            self._prop_up(name, target)

    def initial_facts(self) -> Facts:
        cell, held = self._cell, self._cell.scene.held
        facts: Facts = [("tabletop-may-hold", *pair) for pair in self._shown]
        facts += [("tabletop-loose", name) for name in self._hollow if name in self._movable]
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
        for name, container in self._telling:
            facts += [
                ("tabletop-stacks-in", name, lower, container) for lower in self._carriers(name, container)
            ]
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
        placed = support_pose is not None or parts[0] not in self._movable
        return [
            container
            for container in self.telling_containers(name)
            if (container == parts[0] and (name, container) in self.containers)
            or (parts[0] in regions and cell.is_in(parts[0], container))
            or (
                placed
                and parts[0] not in regions
                and parts[0] in self._lowers[name]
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

    def _can_hold(self, predicate: str, args: Sequence[str]) -> bool:
        """A condition's variables may have wider types than the predicate's."""
        ranges = self._movable, self._hollow if predicate == "in" else self.targets
        return all(name in names for name, names in zip(args, ranges, strict=False))

    def _carriers(self, name: str, container: str) -> list[str]:
        """The movable objects that it is wanted on or in, and with which it may be in the container."""
        return [lower for lower in self._lowers[name] if lower != container and lower in self._lowers]

    def _with_carriers(self, pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        """Objects with containers; and with the same containers their carriers, at any depth."""
        found = [pair for pair in pairs if pair[0] != pair[1]]
        for name, container in found:
            found += [
                (each, container)
                for each in self._carriers(name, container)
                if (each, container) not in found
            ]
        return found

    def _prop_up(self, name: str, target: str) -> None:
        """Where a target has nothing under it, what the object is wanted on or in gets a target there."""
        cell, pose, (ends, rows) = self._cell, self.targets[target], self._ends(name)
        lowers = [each for each in self._carriers(name, name) if each not in ends]
        if lowers and not cell.surfaces_at(name, pose, rows):
            site = f"under {target}"
            self.targets[site] = cell.target_under(site, lowers[0], name, pose)
            self._posed.append((lowers[0], site))
            self.props.append(site)

    def _ends(self, name: str) -> tuple[dict[str, str], list[tuple[str, Any]]]:
        """The other objects' targets, and all poses once those are reached."""
        ends = {item: each for item, each in self._posed if item != name}
        return ends, list(
            {**self._cell.poses, **{item: self.targets[each] for item, each in ends.items()}}.items()
        )

    def _target_facts(self, name: str, target: str) -> Facts:
        """A target is a site of its own. It may lie on an object that has to reach its own target first."""
        cell, pose, (ends, rows) = self._cell, self.targets[target], self._ends(name)
        facts: Facts = [
            ("fits", name, target),
            *(("tabletop-leads-to", name, target, each) for each in self._targets_at(pose)),
        ]
        if pose[2, 2] > _UPRIGHT:
            facts.append(("tabletop-stands-up", name, target))
        for each in self._hollow:
            if cell.is_in(name, each, pose, rows):
                facts.append(
                    ("tabletop-target-in", name, target, each, ends[each])
                    if self._moves(each, ends)
                    else ("tabletop-leads-in", name, target, each)
                )
        for surface in cell.surfaces_at(name, pose, rows):
            facts.append(
                ("tabletop-rests-on", target, surface, ends[surface])
                if self._moves(surface, ends)
                else ("implies", target, surface)
            )
        return facts

    def _moves(self, name: str, ends: Mapping[str, str]) -> bool:
        poses = self._cell.poses
        return name in ends and not (name in poses and ends[name] in self._targets_at(poses[name]))

    def _targets_at(self, pose: Any) -> list[str]:
        return [
            name
            for name, target in self.targets.items()
            if name not in self.props
            and np.linalg.norm(target[:3, 3] - pose[:3, 3]) <= _SAME_POSE[0]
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
