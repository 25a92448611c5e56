"""Reads from a scene's geometry what rests on what."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from operator import le, neg

import numpy as np

from coast_core import tuning
from coast_core.errors import InputError
from coast_core.geometry.contacts import contacts_between
from coast_core.geometry.kinds.protocol import LEVEL
from coast_core.geometry.polygons import Polygon, depth_inside, flattened, outline
from coast_core.geometry.rigid_body import RigidBody
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.geometry.surfaces import Area, area_of, tops_of
from coast_core.geometry.walls import stand_around
from coast_core.model.pose import Array, apply, inverse
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import Box, Cloud, box_at, extents

RESTING_GAP = 0.0051  # metres that an object or a region may be over or inside its support
EDGE_TOLERANCE = 0.001  # metres that an object may be off, as over a region's edge, before that counts
UPRIGHT = math.cos(0.05)
# Where a rectangle is probed for what lies under it, in shares of its sides from its centre, which is first.
PROBES = np.array(sorted(product(np.linspace(-0.48, 0.48, 7), repeat=2), key=lambda at: math.hypot(*at)))


@dataclass(frozen=True)
class Rest:
    """`sunk` is how many metres the object's lowest point lies inside the support; negative above it."""

    support: str
    sunk: float


class Layout:
    """The scene as it stands at the start. An object in the hand rests on nothing."""

    def __init__(self, scene: Scene) -> None:
        self.bodies = bodies = {body.name: body for body in scene.objects}
        self.regions = {region.name: region for region in scene.regions}
        self.areas = {region.name: area_of(region) for region in scene.regions}
        self.targets = {target.name: target.pose.matrix for target in scene.targets}
        held = scene.held and scene.held.name
        self.standing = [body for body in scene.objects if body.name != held and is_solid(body)]
        self.low, self.high = boxes_around(self.standing)
        self.poses = {body.name: body.pose.matrix for body in self.standing if body.movable}
        fixed = np.array([not body.movable for body in self.standing], dtype=bool)
        self._fixed_names = [body.name for body in self.standing if not body.movable]
        # With the high corners negated, one comparison tells which boxes meet another.
        self._fixed_extents = np.hstack([self.low, -self.high])[fixed]
        self._radii = cache(lambda name: geometry_of(bodies[name].shape).radius)
        self._around: dict[str, list[str]] = {}
        self._matter: dict[str, RigidBody] = {}
        self._boxes: dict[tuple[str, bytes], Array] = {}
        self._tops: dict[tuple[str, bytes], list[Area]] = {}
        self._rims: dict[tuple[str, bytes], Polygon] = {}
        self.region_supports = {region.name: self._under_region(region) for region in scene.regions}

    @cached_property
    def rests(self) -> dict[str, list[Rest]]:
        return {name: self.resting(name, pose, self.poses) for name, pose in self.poses.items()}

    @cached_property
    def regions_holding(self) -> dict[str, list[str]]:
        return {name: self.regions_at(name, pose) for name, pose in self.poses.items()}

    def matter(self, name: str) -> RigidBody:
        if name not in self._matter:
            self._matter[name] = RigidBody(self.bodies[name])
        return self._matter[name]

    def pose_of(self, name: str, poses: Mapping[str, Array]) -> Array:
        return poses[name] if name in poses else self.bodies[name].current_pose

    def starts_at(self, name: str, pose: Array) -> bool:
        start = self.poses.get(name)
        return start is pose or (start is not None and start.tobytes() == pose.tobytes())

    def box(self, name: str, pose: Array) -> Array:
        """The lowest and the highest corner of the tightest axis-aligned box around an object."""
        key = name, pose.tobytes()
        if key not in self._boxes:
            self._boxes[key] = box_at(self.bodies[name].shape, pose)
        return self._boxes[key]

    def touching(self, name: str, pose: Array, poses: Mapping[str, Array], gap: float) -> list[str]:
        """The other objects whose boxes come within `gap` of this one's."""
        low, high = self.box(name, pose).tolist()
        reach = [high[0] + gap, high[1] + gap, high[2] + gap, gap - low[0], gap - low[1], gap - low[2]]
        near = (self._fixed_extents <= reach).all(axis=1).nonzero()[0].tolist()
        found = [other for index in near if (other := self._fixed_names[index]) not in poses]
        x, y, radii = pose.item(0, 3), pose.item(1, 3), self._radii
        radius = radii(name) + gap
        for other, at in poses.items():
            close = math.hypot(at.item(0, 3) - x, at.item(1, 3) - y) < radius + radii(other)
            if close and other != name:
                low, high = self.box(other, at).tolist()
                if all(map(le, (*low, *map(neg, high)), reach)):
                    found.append(other)
        return found

    def resting(self, name: str, pose: Array, poses: Mapping[str, Array]) -> list[Rest]:
        """What an object at a pose rests on with its centre over it, the nearest first."""
        low, high = self.box(name, pose)
        centre, bottom = (low + high)[None, :2] / 2, float(low[2])
        rests = []
        for other in self.touching(name, pose, poses, RESTING_GAP):
            geometry, at = self.matter(other).geometry, self.pose_of(other, poses)
            top = float(geometry.top_heights(at, centre, bottom + RESTING_GAP)[0])
            if top >= bottom - RESTING_GAP:
                rests.append(Rest(other, top - bottom))
            elif not geometry.sides and self._is_cradled(name, pose, other, at):
                rests.append(Rest(other, -RESTING_GAP))
        return sorted(rests, key=lambda rest: -rest.sunk)

    def regions_at(self, name: str, pose: Array) -> list[str]:
        """The regions that an object at a pose is wholly inside."""
        low, high = self.box(name, pose)
        x, y, bottom = (low[0] + high[0]) / 2, (low[1] + high[1]) / 2, float(low[2])
        found = []
        for region in self.regions.values():
            at = region.pose.position
            if abs(bottom - at[2]) <= RESTING_GAP and max(abs(x - at[0]), abs(y - at[1])) <= max(region.size):
                corners = box_at(self.bodies[name].shape, inverse(region.pose.matrix) @ pose)
                if (np.abs(corners[:, :2]) <= np.array(region.size) / 2 + EDGE_TOLERANCE).all():
                    found.append(region.name)
        return found

    def is_in(self, name: str, pose: Array, container: str, at: Array, margin: float = 0.0) -> bool:
        """Whether an object or a region has its centre in a container's outline, and its foot walled."""
        box = np.array([pose[:3, 3]] * 2) if name in self.regions else self.box(name, pose)
        (low, high), bottom = self.box(container, at), box[0, 2]
        if not low[2] - EDGE_TOLERANCE < bottom < high[2] - RESTING_GAP - min(margin, EDGE_TOLERANCE):
            return False
        if depth_inside(rim := self._rim(container, at), complex(*box.mean(axis=0)[:2])) <= margin:
            return False
        if self.bodies[container].joint:  # a drawer is often given as a floor and a front, in a case
            return True
        foot = box if name in self.regions else apply(pose, self.matter(name).geometry.face(-pose[2, :3]))
        # A lid's skirt hangs outside the walls.
        if all(depth_inside(rim, point) < 0 for point in flattened(foot).tolist()):
            return False
        point, probes = (
            np.append(foot.mean(axis=0)[:2], bottom),
            (low + high)[:2] / 2 + PROBES[:9] * (high - low)[:2],
        )
        return stand_around(self.matter(container).geometry, at, point, probes, 2 * EDGE_TOLERANCE)

    def floor_all_around(self, name: str, pose: Array) -> bool:
        """Whether one level top of a fixed object lies under all of this one, so no finger gets there."""
        low, high = self.box(name, pose).tolist()
        corners = [complex(x, y) for x in (low[0], high[0]) for y in (low[1], high[1])]
        return any(
            not top.uneven and all(top.bears(corner, low[2], tuning.TOUCHING) for corner in corners)
            for other in self.touching(name, pose, {}, tuning.TOUCHING)
            for top in self.tops(other, {})
        )

    def tops(self, name: str, poses: Mapping[str, Array]) -> list[Area]:
        pose = self.pose_of(name, poses)
        key = name, pose.tobytes()
        if key not in self._tops:
            self._tops[key] = tops_of(self.bodies[name], pose) if is_solid(self.bodies[name]) else []
        return self._tops[key]

    def depth_in_fixed(self, body: Body) -> Rest | None:
        """A fixed top that cuts through the lower half of an object which rests on nothing."""
        low, high = self.box(body.name, body.pose.matrix)
        quarter = (high[2] - low[2]) / 4
        tops = self._tops_near((low + high)[:2] / 2, low[2] + quarter, quarter + 1e-6)
        return next((Rest(name, top - low[2]) for name, top in tops if not self.bodies[name].movable), None)

    def level_with(self, name: str) -> list[str]:
        """What lies so little below a fixed object's top, as under a mat, that things rest on both."""
        low, high = self.box(name, self.bodies[name].current_pose)
        if high[2] - low[2] > RESTING_GAP:
            return []
        tops = self._tops_near((low + high)[:2] / 2, high[2], RESTING_GAP)
        return [other for other, _ in tops if other != name]

    def regions_around(self, region: Region) -> list[str]:
        """The regions that this one lies wholly inside, itself among them."""
        if region.name not in self._around:
            self._around[region.name] = [
                name for name, other in self.regions.items() if other is region or _contains(other, region)
            ]
        return list(self._around[region.name])

    def _rim(self, name: str, pose: Array) -> Polygon:
        key = name, pose.tobytes()
        if key not in self._rims:
            parts = self.matter(name).geometry.parts
            points = np.vstack([apply(at, part.hull.vertices) for part, at in parts])
            self._rims[key] = outline(flattened(apply(pose, points)).tolist())
        return self._rims[key]

    def _is_cradled(self, name: str, pose: Array, other: str, at: Array) -> bool:
        """As in a bowl or across an opening, where nothing need touch under the centre."""
        box, under = self.box(name, pose), self.box(other, at)
        centre = complex(*box.mean(axis=0)[:2])
        if box[0, 2] <= under[0, 2] - EDGE_TOLERANCE or depth_inside(self._rim(other, at), centre) <= 0:
            return False
        contacts = contacts_between(self.matter(name).geometry, pose, self.matter(other).geometry, at)
        return any(contact.normal[2] > 0.3 for contact in contacts)

    def _near(self, low: Array, high: Array) -> list[Body]:
        overlaps = ((self.low <= high) & (self.high >= low)).all(axis=1)
        return [self.standing[index] for index in np.flatnonzero(overlaps)]

    def _top_heights(self, body: Body, points: Array, ceiling: float) -> Array:
        return self.matter(body.name).geometry.top_heights(body.current_pose, points, ceiling)

    def _tops_near(self, point: Array, height: float, tolerance: float) -> list[tuple[str, float]]:
        tops = []
        for body in self._near(np.append(point, height - tolerance), np.append(point, height + tolerance)):
            top = self._top_heights(body, point[None], height + tolerance)[0]
            if top >= height - tolerance:
                tops.append((body.name, float(top)))
        return sorted(tops, key=lambda pair: -pair[1])

    def _under_region(self, region: Region) -> list[str]:
        """Everything with a top at the region's height, what lies under its centre first."""
        pose = region.pose.matrix
        if abs(pose[2, 2]) < LEVEL:
            raise InputError(f"region '{region.name}' is not horizontal; turn it about z only")
        centre, height = pose[:2, 3], float(pose[2, 3])
        points = (PROBES * region.size) @ pose[:3, :2].T + pose[:3, 3]
        found = []
        for body in self._near(points.min(axis=0) - RESTING_GAP, points.max(axis=0) + RESTING_GAP):
            heights = self._top_heights(body, points[:, :2], height + RESTING_GAP)
            if (level := heights >= height - RESTING_GAP).any():
                found.append((not level[0], body.movable, abs(heights.max() - height), body.name))
        if found:
            return [entry[-1] for entry in sorted(found)]
        cure = "add the table or shelf that it lies on to the objects"
        if tops := self._tops_near(centre, height, 10.0):
            name, top = min(tops, key=lambda pair: abs(pair[1] - height))
            cure = f"its z is {height:g}, and the top of '{name}' is at z = {round(top, 4) + 0:g}"
        raise InputError(f"region '{region.name}' has no surface under it; {cure}")


def is_solid(body: Body) -> bool:
    """A cloud is an obstacle only: nothing rests on it."""
    return not isinstance(body.shape, Cloud)


def boxes_around(bodies: list[Body]) -> tuple[Array, Array]:
    """The tightest axis-aligned boxes, for all bodies at once."""
    poses = np.array([body.current_pose for body in bodies]).reshape(-1, 4, 4)
    sizes = [body.shape.size if isinstance(body.shape, Box) else (0, 0, 0) for body in bodies]
    high = np.einsum("nij,nj->ni", np.abs(poses[:, :3, :3]), np.reshape(sizes, (-1, 3)) / 2)
    low = -high
    for index, body in enumerate(bodies):
        if not isinstance(body.shape, Box):
            low[index], high[index] = extents(body.shape, poses[index, :3, :3])
    return low + poses[:, :3, 3], high + poses[:, :3, 3]


def _contains(region: Region, inner: Region) -> bool:
    if math.dist(region.pose.position, inner.pose.position) > math.hypot(*region.size) / 2 + 2 * RESTING_GAP:
        return False
    corners = box_at(Box((*inner.size, 0.0)), inverse(region.pose.matrix) @ inner.pose.matrix)
    half = region.size[0] / 2 + 1e-9, region.size[1] / 2 + 1e-9, RESTING_GAP
    return bool((np.abs(corners) <= half).all())
