"""The spots of objects that share an area: an even grid where that is roomy, and else a packing."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from coast_core import tuning
from coast_core.deadline import Deadline
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.geometry.surfaces import Area, Footprint, footprint_of
from coast_core.manipulation.grid import Grid, roomiest_grid
from coast_core.manipulation.packing import Packer, Standing, looks_alike
from coast_core.manipulation.placing import Placing
from coast_core.manipulation.spots import QUARTERS, Spots
from coast_core.model.pose import Array
from coast_core.model.shapes import Box, Shape, parts_of
from coast_core.robot.robot import Robot


class Crowds:
    def __init__(self, layout: Layout, robot: Robot, seed: int, deadline: Deadline) -> None:
        self._layout, self._robot = layout, robot
        self._packer = Packer(robot.gripper, seed, deadline)
        # A crowd may have more shapes than are kept between requests.
        self._footprint = cache(footprint_of)
        self._standing: dict[tuple[str, bytes], Standing] = {}

    def footprint(self, shape: Shape, up: Array) -> Footprint:
        return self._footprint(shape, tuple((up.round(12) + 0.0).tolist()))

    def grid_spots(self, placing: Placing, footprint: Footprint, area: Area) -> Spots:
        """Any point of the grid, either way round. For one object that is the area's centre."""
        companions, turns = self._companions(placing), QUARTERS
        grid = self._grid(placing, [footprint, *companions], area)
        costs, tight = {}, bool(companions) and grid.room < tuning.PACKING_GAPS[0]
        if tight:  # rows go by height, as no hand gets between taller objects
            heights = np.sort([each.height for each in (footprint, *companions)])
            due = heights[np.arange(len(grid.points)) * len(heights) // len(grid.points)]
            costs["out of order"] = np.tile(tuning.OUT_OF_ORDER * np.abs(due - footprint.height), len(turns))
        points = area.centre + np.tile(grid.points, len(turns)) * area.heading
        return Spots(points, turns.repeat(len(grid.points)) * area.heading, costs, reserved=tight)

    def packed_spots(self, placing: Placing, footprint: Footprint, area: Area) -> Spots | None:
        """The object's own spot in a packing, where the grid would be tight for a hand from above."""
        site, layout, grasp = placing.site, self._layout, placing.grasp
        from_above = footprint.up @ grasp.on_object[:3, 2] < -(0.5**0.5)
        if not (site.companions and (site.regions or site.containers) and from_above):
            return None
        grid = self._grid(placing, [footprint, *self._companions(placing)], area)
        if grid.room >= tuning.PACKING_GAPS[0]:
            return None
        companions = set(site.companions)
        coming, placed, others = {grasp.body.name: footprint}, {}, self._walls(placing, area)
        for name, pose in placing.poses.items():
            if name in companions or not layout.starts_at(name, pose):
                standing, (low, high) = self._stands(name, pose), layout.box(name, pose).tolist()
                there = name != site.support and abs(low[2] - area.height) < RESTING_GAP
                room = area.room(np.array([complex(low[0] + high[0], low[1] + high[1]) / 2]))
                if name in companions and not (there and room > 0):
                    coming[name] = standing.footprint
                elif name in companions and not layout.starts_at(name, pose):
                    placed[name] = standing
                elif there and room > -self._robot.wrist_depth / 2:
                    others.append(standing)
        if (place := self._packer.place(area, tuple(others), placed, coming, grid.room)) is None:
            return None
        point, turn = place
        turns = QUARTERS[[looks_alike(footprint, quarters) for quarters in range(4)]] * turn * area.heading
        return Spots(np.full(len(turns), area.centre + point * area.heading), turns, {}, reserved=True)

    def _companions(self, placing: Placing) -> list[Footprint]:
        poses = ((name, self._layout.pose_of(name, placing.poses)) for name in placing.site.companions)
        return [self._stands(name, pose).footprint for name, pose in poses]

    def _grid(self, placing: Placing, footprints: Sequence[Footprint], area: Area) -> Grid:
        """With cells that each of them fits in."""
        halves = {each.half for each in footprints}
        short, long = (max(pick(half.real, half.imag) for half in halves) for pick in (min, max))
        return roomiest_grid(area, complex(short, long), placing.site.crowd, self._robot.gripper)

    def _stands(self, name: str, pose: Array) -> Standing:
        if (key := (name, pose.tobytes())) not in self._standing:
            up = self._layout.matter(name).resting.nearest(pose[2, :3])
            self._standing[key] = Standing(self.footprint(self._layout.bodies[name].shape, up), key[1])
        return self._standing[key]

    def _walls(self, placing: Placing, area: Area) -> list[Standing]:
        """The level boxes among the fixed objects and the support's parts that rise in or beside the area."""
        walls, near = [], abs(area.half) + self._robot.wrist_depth / 2
        for body in self._layout.standing:
            for part in parts_of(body.shape) if not body.movable or body.name == placing.site.support else ():
                pose = self._layout.pose_of(body.name, placing.poses) @ part.pose.matrix
                if isinstance(part.shape, Box) and np.abs(pose[2, :3]).max() > 1 - 1e-6:
                    up = pose[2, :3].round()
                    middle, half = pose[2, 3] - area.height, np.abs(up) @ part.shape.size / 2
                    rises = middle - half < 0.02 and middle + half > 0.002
                    if rises and abs(complex(*pose[:2, 3]) - area.centre) < near:
                        walls.append(Standing(self.footprint(part.shape, up), pose.tobytes()))
        return walls
