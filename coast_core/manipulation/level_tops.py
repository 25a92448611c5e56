"""Proposes to stand an object on the level tops of a site's support, where the site's facts come true."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from coast_core.geometry.layout import EDGE_TOLERANCE, RESTING_GAP, UPRIGHT, Layout
from coast_core.geometry.polygons import Points
from coast_core.geometry.seating import drop_height
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.manipulation.crowds import Crowds
from coast_core.manipulation.placement_costs import crowding_costs, edge_costs, parking_costs
from coast_core.manipulation.placing import Placements, Placing
from coast_core.manipulation.ranking import Costs
from coast_core.manipulation.sites import ways_up
from coast_core.manipulation.spots import Spots, between_walls, random_spots, spots_in_reach
from coast_core.model.pose import Array, apply, transform
from coast_core.robot.robot import Robot


class LevelTops:
    """Implements `Proposer`."""

    def __init__(self, layout: Layout, robot: Robot, crowds: Crowds) -> None:
        self._layout, self._robot, self._crowds = layout, robot, crowds

    def propose(self, placing: Placing, batch: int, any_face: bool) -> Iterator[Placements]:
        layout, site, grasp = self._layout, placing.site, placing.grasp
        tops = self._tops(placing, batch)
        for up in ways_up(layout.matter(grasp.body.name), grasp, site, any_face):
            footprint = self._crowds.footprint(grasp.body.shape, up)
            for top in tops:
                area = layout.areas[site.regions[0].name] if site.regions else top
                packed = self._crowds.packed_spots(placing, footprint, area) if batch == 0 else None
                spots = packed or self._centred(
                    placing, footprint, top, self._spots(placing, footprint, area, batch)
                )
                if found := self._on(placing, footprint, top, area, spots):
                    yield found

    def _tops(self, placing: Placing, batch: int) -> list[Area]:
        """The large ones, and in later batches each of the others in turn."""
        layout, site = self._layout, placing.site
        tops = layout.tops(site.support, placing.poses)
        if site.regions:
            area = layout.areas[site.regions[0].name]
            centre = np.array([area.centre])
            return [t for t in tops if t.uneven or abs(t.heights(centre)[0] - area.height) <= RESTING_GAP]
        if site.support in site.containers:
            rim = layout.box(site.support, layout.pose_of(site.support, placing.poses))[1, 2]
            tops = [top for top in tops if top.uneven or top.height < rim - RESTING_GAP]
        large = [top for top in tops if top.size > tops[0].size / 4]
        # A handle or a rim is no place to ride on.
        small = [] if layout.bodies[site.support].joint else tops[len(large) :]
        return [*large, small[batch % len(small)]] if small and batch > 1 else large

    def _spots(self, placing: Placing, footprint: Footprint, area: Area, batch: int) -> Spots:
        site, grasp = placing.site, placing.grasp
        # On a work surface an object is parked, unless it is one of a crowd; later batches take turns.
        if self._is_work_surface(area) and batch % 3 != (0 if site.crowd > 1 else 1):
            turning = batch > 0 or float(footprint.up @ grasp.taken_at[2, :3]) < UPRIGHT
            return spots_in_reach(self._robot, footprint, grasp, turning, placing.rng)
        if batch > 0:
            return random_spots(footprint, area, placing.rng)
        spots = self._crowds.grid_spots(placing, footprint, area)
        if site.regions:
            return spots
        # On an object, its centre of mass must be over the support as well as its middle.
        balance = complex(*apply(footprint.pose, self._layout.matter(grasp.body.name).centre)[:2])
        return replace(spots, points=spots.points - spots.turns * balance / 2)

    def _centred(self, placing: Placing, footprint: Footprint, top: Area, spots: Spots) -> Spots:
        site, geometry = placing.site, self._layout.matter(placing.site.support).geometry
        if len(geometry.parts) == 1 and site.support not in site.containers:
            return spots
        at, heights = self._layout.pose_of(site.support, placing.poses), top.heights(spots.points)
        if top.uneven:
            points = np.column_stack([spots.points.real, spots.points.imag])
            heights = geometry.top_heights(at, points, top.height + RESTING_GAP)
            heights[~np.isfinite(heights)] = top.height
        return between_walls(spots, footprint, geometry, at, heights)

    def _on(
        self, placing: Placing, footprint: Footprint, top: Area, area: Area, spots: Spots
    ) -> Placements | None:
        layout, site, robot = self._layout, placing.site, self._robot
        corners = spots.points[:, None] + spots.turns[:, None] * footprint.outline
        room, nearby = area.room(corners), self._regions_near(top, area)
        away = np.abs(spots.points - robot.shoulder_near(spots.points))
        keep = away < robot.own_reach + abs(footprint.half)
        over = top.room(spots.points[:, None])
        keep &= over >= (0 if site.regions else min(2 * EDGE_TOLERANCE, abs(top.half) / 4))
        if site.regions or self._is_work_surface(area):
            keep &= room >= -1e-9
        for region in site.regions[1:]:
            keep &= layout.areas[region.name].room(corners) >= -1e-9
        for name in site.avoided.intersection(nearby):
            keep &= nearby[name].room(corners) < -2 * EDGE_TOLERANCE
        heights = top.heights(spots.points)
        if top.uneven:
            points = np.column_stack([spots.points.real, spots.points.imag])[keep]
            heights[keep] = layout.matter(site.support).geometry.top_heights(
                layout.pose_of(site.support, placing.poses), points, area.height + RESTING_GAP
            )
            keep &= heights > (area.height - RESTING_GAP if site.regions else -math.inf)
        if not keep.any():
            return None
        spots, heights = spots.where(keep), heights[keep]
        costs = {**spots.costs, **edge_costs(room[keep])}
        if self._is_work_surface(area) and not (site.regions and site.crowd > 1):
            costs |= self._parking_costs(placing, spots.points, nearby)
        sloping = top.uneven or top.normal[2] < 1 - 1e-9
        solid_ground = not (sloping or layout.bodies[site.support].movable)
        return Placements(
            poses=footprint.poses_at(spots.points, spots.turns, heights, top.normal),
            costs=costs,
            floor=float(heights.min()) + EDGE_TOLERANCE / 2,
            touching=(site.support,) if sloping else (),
            steady=solid_ground & (over[keep] > abs(footprint.half)),
            settle=partial(self._lowered, placing) if top.uneven else lambda pose: pose,
            # A region that is drawn over its support is what the goal speaks of.
            let_go_at=area.height - EDGE_TOLERANCE if site.regions and not top.uneven else -math.inf,
            reserved=spots.reserved,
        )

    def _parking_costs(self, placing: Placing, points: Points, regions: dict[str, Area]) -> Costs:
        wanted = {region.name for region in placing.site.regions}
        others = [complex(*pose[:2, 3]) for pose in placing.poses.values()]
        others += [each.centre for name, each in regions.items() if name not in wanted]
        source = complex(*placing.grasp.taken_at[:2, 3])
        costs = dict(parking_costs(self._robot, points, source, np.array(others, dtype=complex)))
        for name in sorted(regions.keys() & placing.site.clear_of):
            costs[f"near {name}"] = crowding_costs(self._robot, -regions[name].room(points[:, None]))
        return costs

    def _lowered(self, placing: Placing, pose: Array) -> Array | None:
        """Onto an uneven support."""
        layout, site, name = self._layout, placing.site, placing.grasp.body.name
        support = layout.bodies[site.support], layout.pose_of(site.support, placing.poses)
        lift = drop_height(layout.matter(name), pose, *support, layout.box(name, pose)[1, 2])
        if not np.isfinite(lift) or (site.regions and abs(lift) > RESTING_GAP - EDGE_TOLERANCE):
            return None
        return transform(pose[:3, :3], pose[:3, 3] + (0, 0, lift))

    def _regions_near(self, top: Area, area: Area) -> dict[str, Area]:
        return {
            name: other
            for name, other in self._layout.areas.items()
            if (top.uneven or abs(other.height - area.height) < 3 * RESTING_GAP)
            and abs(other.centre - area.centre) < abs(area.half) + abs(other.half)
        }

    def _is_work_surface(self, area: Area) -> bool:
        """Whether it has room to park things out of the hand's way."""
        return min(area.half.real, area.half.imag) > self._robot.wrist_depth
