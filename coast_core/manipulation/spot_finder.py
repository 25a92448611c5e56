"""Finds the poses on a site that make the plan's facts true and no others, and what the object hits there."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coast_core.backends.estimator import Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import EDGE_TOLERANCE, RESTING_GAP, Layout
from coast_core.geometry.polygons import flattened
from coast_core.geometry.resting import UP
from coast_core.geometry.surfaces import Area, Footprint, footprint_of
from coast_core.kernels.estimates import Obstacles
from coast_core.manipulation.grasps import GraspPose, are_allowed
from coast_core.manipulation.lanes import lane_spots
from coast_core.manipulation.packing import Packing
from coast_core.manipulation.ranking import HOPELESS, ranked
from coast_core.manipulation.sites import Site
from coast_core.manipulation.spot_costs import crowding_costs, edge_costs, parking_costs, reach_costs
from coast_core.manipulation.spots import Spots, grid_gaps, random_spots, spots_in_reach, tidy_spots
from coast_core.model.pose import Array, Indices, Mask, apply
from coast_core.model.shapes import Box, parts_of
from coast_core.robot.end_effector import EndEffector

TIDY_BATCHES = 2
_LARGE_AREA = 0.2  # half sides beyond which an area is a work surface, to park things on
_ROOMY_GRID = 0.012, 0.034  # gaps in metres, either way, with which an even grid needs no packing
_OVER_THE_TOP = 0.002  # metres by which an object's centre stays within the top that it stands on
_MOST_TOPS = 3


@dataclass(frozen=True, eq=False)
class Candidates:
    """Poses of the object. `blockers` are rows of `Estimator.spots`. The `steady` need no statics."""

    poses: Array
    costs: Array
    blockers: Indices
    steady: Mask
    uneven: bool
    packed: bool

    def obstruction(self, estimator: Estimator) -> list[Failure]:
        """The fewest objects that are in the way of one pose, movable ones if that can be."""
        row = self.blockers[(self.blockers[:, 0] + 1000 * (self.costs >= HOPELESS)).argmin()]
        return [Failure("no_placement", estimator.names(row))]


class Packings(dict[tuple[str, bytes], Packing]):
    """One for each site, wherever its support stands."""

    def __init__(self, gripper: EndEffector, rng: np.random.Generator, deadline: Deadline) -> None:
        self._arguments = gripper, rng, deadline

    def of(self, site: Site, area: Area) -> Packing:
        key = site.name, np.array([area.centre, area.heading, area.height]).tobytes()
        return self.setdefault(key, Packing(area, *self._arguments))


class SpotFinder:
    def __init__(
        self,
        layout: Layout,
        estimator: Estimator,
        packings: Packings,
        grasp: GraspPose,
        site: Site,
        poses: Mapping[str, Array],
        world: Obstacles,
        rng: np.random.Generator,
    ) -> None:
        self._layout, self._estimator, self._packings, self._rng = layout, estimator, packings, rng
        self._grasp, self._site, self._poses, self._world = grasp, site, poses, world
        self._support, self._support_pose = layout.bodies[site.support], layout.pose_of(site.support, poses)
        self._regions = [layout.areas[region.name] for region in site.regions]
        self._base = complex(*estimator.robot.shoulder[:2])
        self._source = complex(*grasp.taken_at[:2, 3])
        self._tops = layout.tops(site.support, poses)
        if self._support.joint:  # a handle or a rim is no place to ride on
            self._tops = [top for top in self._tops if top.size > self._tops[0].size / 4]
        if self._regions:
            (height, point) = self._regions[0].height, np.array([self._regions[0].centre])
            self._tops = [
                top for top in self._tops if top.uneven or abs(top.heights(point)[0] - height) <= RESTING_GAP
            ]
        elif site.support in site.containers:
            rim = layout.box(site.support, self._support_pose)[1, 2]
            self._tops = [top for top in self._tops if top.uneven or top.height < rim - RESTING_GAP]

    def candidates(self, up: Array, batch: int) -> Iterator[Candidates]:
        """For the largest tops, and in later batches for each of the others in turn."""
        footprint, tops = footprint_of(self._grasp.body, up), self._tops
        chosen = [top for top in tops[:_MOST_TOPS] if self._regions or top.size > tops[0].size / 4]
        if batch > TIDY_BATCHES and tops and tops[batch % len(tops)] not in chosen:
            chosen.append(tops[batch % len(tops)])
        for top in chosen:
            area = self._regions[0] if self._regions else top
            packed = self._packed(footprint, area) if batch == 0 else None
            if found := self._on(
                footprint, top, area, packed or self._spots(footprint, area, batch), packed is not None
            ):
                yield found

    def _spots(self, footprint: Footprint, area: Area, batch: int) -> Spots:
        crowd = self._site.crowd
        if _is_large(area) and batch % 3 != (0 if crowd > 1 else 1):
            points = spots_in_reach(self._base, self._estimator.robot.reach, self._source, self._rng)
            # Swung with the arm; or as it stood, for an object that must be grasped from given directions.
            swings = np.angle((points - self._base) / (self._source - self._base + 1e-9))
            swings[::2] *= "any" in self._grasp.body.approaches or "side" in self._grasp.body.approaches
            if batch or footprint.up @ self._grasp.taken_at[2, :3] < 0.9:
                swings[1::2] = self._rng.uniform(-math.pi, math.pi, len(points) // 2)
                swings[::4] = self._rng.uniform(-math.pi, math.pi, len(points) // 4)
            return Spots(
                points, np.exp(1j * (footprint.yaw_of(self._grasp.taken_at) + swings)), np.zeros(len(points))
            )
        if batch >= TIDY_BATCHES:
            return random_spots(footprint, area, self._rng)
        spots = tidy_spots(footprint, area, crowd, fine=batch > 0, half=self._largest(footprint))
        if self._regions:
            return spots
        # On an object, its centre of mass must be over the support as well as its middle.
        balance = complex(*apply(footprint.pose, self._layout.matter(self._grasp.body.name).centre)[:2])
        return Spots(spots.points - spots.turns * balance * 0.55, spots.turns, spots.costs)

    def _on(
        self, footprint: Footprint, top: Area, area: Area, spots: Spots, packed: bool
    ) -> Candidates | None:
        robot, site, grasp = self._estimator.robot, self._site, self._grasp
        corners = spots.points[:, None] + spots.turns[:, None] * footprint.outline
        middles = (
            corners.real.min(axis=1)
            + corners.real.max(axis=1)
            + 1j * (corners.imag.min(axis=1) + corners.imag.max(axis=1))
        ) / 2
        room = area.room(corners)
        keep = np.abs(spots.points - self._base) < robot.reach + abs(footprint.half)
        keep &= top.room(middles[:, None]) >= (0 if self._regions else min(_OVER_THE_TOP, abs(top.half) / 4))
        if self._regions or _is_large(area):
            keep &= room >= -1e-9
        for region in self._regions[1:]:
            keep &= region.room(corners) >= -1e-9
        nearby = self._regions_near(top, area)
        for name in site.avoided.intersection(nearby):
            keep &= nearby[name].room(corners) < -2 * EDGE_TOLERANCE
        heights = top.heights(spots.points)
        if top.uneven:
            ceiling = area.height + RESTING_GAP
            points = np.column_stack([middles.real, middles.imag])
            heights[keep] = self._layout.matter(site.support).geometry.top_heights(
                self._support_pose, points[keep], ceiling
            )
            keep &= heights > (area.height - RESTING_GAP if self._regions else -math.inf)
        spots, room, heights = spots.where(keep), room[keep], heights[keep]
        poses = footprint.poses_at(spots.points, spots.turns, heights, top.normal)
        if site.keep_approach and grasp.body.approaches:
            keep = are_allowed(poses[:, :3, :3] @ grasp.on_object[:3, 2], grasp.body.approaches)
            spots, room, poses = spots.where(keep), room[keep], poses[keep]
        if not len(poses):
            return None
        # The support is left out where it is uneven, as the object is then lowered onto it.
        sloping = top.uneven or top.normal[2] < 1 - 1e-9
        world = self._estimator.among(self._poses, without=[site.support]) if sloping else self._world
        found = self._estimator.spots(world, grasp.body, poses, float(heights.min()) + EDGE_TOLERANCE / 2)
        costs, blockers = ranked(found)[0], found.hits
        costs += spots.costs + edge_costs(room) + reach_costs(robot, grasp, poses, site.crowd > 1)
        if _is_large(area) and not (self._regions and site.crowd > 1):
            wanted = {region.name for region in site.regions}
            others = [complex(*pose[:2, 3]) for pose in self._poses.values()]
            others += [each.centre for name, each in nearby.items() if name not in wanted]
            costs += parking_costs(
                spots.points - self._base,
                self._source - self._base,
                np.array(others, dtype=complex) - self._base,
            )
            for name in sorted(nearby.keys() & site.clear_of):
                costs += crowding_costs(nearby[name].room(spots.points[:, None]))
        solid_ground = not (sloping or self._support.movable)
        steady = solid_ground & (top.room(spots.points[:, None]) > abs(footprint.half))
        return Candidates(poses, costs, blockers, steady, top.uneven, packed)

    def _regions_near(self, top: Area, area: Area) -> dict[str, Area]:
        reach = abs(area.half)
        return {
            name: self._layout.areas[name]
            for name, region in self._layout.regions.items()
            if (top.uneven or abs(region.pose.position[2] - area.height) < 3 * RESTING_GAP)
            and abs(complex(*region.pose.position[:2]) - area.centre) < reach + math.hypot(*region.size) / 2
        }

    def _largest(self, footprint: Footprint) -> complex:
        """Half sizes, turned as the footprint's are, that every companion fits in."""
        halves = [footprint.half, *(each.half for each in self._companions)]
        short, long = (max(pick(half.real, half.imag) for half in halves) for pick in (min, max))
        return complex(short, long) if footprint.half.real <= footprint.half.imag else complex(long, short)

    @cached_property
    def _companions(self) -> list[Footprint]:
        return [self._footprint(name) for name in self._site.companions]

    def _footprint(self, name: str) -> Footprint:
        pose = self._layout.pose_of(name, self._poses)
        return footprint_of(self._layout.bodies[name], self._layout.matter(name).resting.nearest(pose[2, :3]))

    def _packed(self, footprint: Footprint, area: Area) -> Spots | None:
        """The object's spot in a layout of all that share the area, where an even grid would be tight."""
        site, layout, name = self._site, self._layout, self._grasp.body.name
        if not (site.companions and (self._regions or site.containers)):
            return None
        half = self._largest(footprint)
        if site.has_lanes:
            closing = complex(*footprint.pose[:2, :3] @ self._grasp.on_object[:3, 1])
            heights = [each.height for each in self._companions]
            return lane_spots(
                footprint, area, site.crowd, half, self._estimator.robot.gripper, closing, heights
            )
        if (
            footprint.up @ self._grasp.on_object[:3, 2] >= -0.7
        ):  # a packing has room for a hand from above only
            return None
        gaps = max(grid_gaps(each, area, site.crowd) for each in (half, complex(half.imag, half.real)))
        if gaps[0] >= _ROOMY_GRID[0] and gaps[1] >= _ROOMY_GRID[1] - 1e-9:
            return None
        coming, standing = {name: footprint}, []
        for other, pose in self._poses.items():
            low, high = layout.box(other, pose)
            there = other != site.support and abs(low[2] - area.height) < RESTING_GAP
            room = area.room(flattened(np.array([(low + high) / 2])))
            if other in site.companions and not (there and room > 0):
                coming[other] = self._footprint(other)
            elif there and room > -0.1 and (other in site.companions or pose is not layout.poses.get(other)):
                standing.append((self._footprint(other), pose))
        return self._packings.of(site, area).spots(coming, standing + self._walls(area))

    def _walls(self, area: Area) -> list[tuple[Footprint, Array]]:
        """The level boxes among the fixed objects and the support's parts that rise in or beside the area."""
        walls = []
        for body in self._layout.standing:
            if not body.movable or body is self._support:
                for part in parts_of(body.shape):
                    pose = self._layout.pose_of(body.name, self._poses) @ part.pose.matrix
                    if isinstance(part.shape, Box) and pose[2, :3] @ UP > 1 - 1e-6:
                        near = abs(complex(*pose[:2, 3]) - area.centre) < abs(area.half) + 0.1
                        rises = (
                            pose[2, 3] - part.shape.size[2] / 2
                            < area.height + 0.02
                            < pose[2, 3] + part.shape.size[2] / 2 + 0.018
                        )
                        walls += [(footprint_of(replace(body, shape=part.shape), UP), pose)] * bool(
                            near and rises
                        )
        return walls


def _is_large(area: Area) -> bool:
    return min(area.half.real, area.half.imag) > _LARGE_AREA
