"""Spots on an area, for the middle of an object's footprint."""

import math
from dataclasses import dataclass

import numpy as np

from coast_core import tuning
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.geometry.layout import EDGE_TOLERANCE
from coast_core.geometry.polygons import Points
from coast_core.geometry.surfaces import Area, Footprint
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.ranking import Costs
from coast_core.model.pose import Array, Mask, apply, inverse
from coast_core.robot.robot import Robot

QUARTERS = 1j ** np.arange(4)


@dataclass(frozen=True, eq=False)
class Spots:
    """Points in plan and turns, both complex, and what each costs before anything else is known."""

    points: Points
    turns: Points
    costs: Costs
    reserved: bool = False  # as for `Placements`

    def where(self, rows: Mask) -> "Spots":
        costs = {name: each[rows] for name, each in self.costs.items()}
        return Spots(self.points[rows], self.turns[rows], costs, self.reserved)


def random_spots(footprint: Footprint, area: Area, rng: np.random.Generator) -> Spots:
    """Half are square to the area, and many by its edges, which leaves the most room for others.

    An object too large for the area stays near its centre.
    """
    count = tuning.BATCH
    askew = rng.random(count) < 0.5
    turns = QUARTERS[rng.integers(4, size=count)] * np.exp(0.5j * math.pi * askew * rng.random(count))
    margins = 1e-6 + tuning.EDGE_MARGIN * (rng.random(count) < 0.5)
    corners, offsets = turns[:, None] * footprint.outline, []
    for along, half in ((corners.real, area.half.real), (corners.imag, area.half.imag)):
        low, high = -half - along.min(axis=1), half - along.max(axis=1)
        share, play = rng.uniform(-1.5, 1.5, count).clip(-1, 1), (high - low) / 2
        inside = low + play + share * (play - margins).clip(min=0)
        offsets.append(np.where(play > 0, inside, share * half / 2))
    points = area.centre + (offsets[0] + 1j * offsets[1]) * area.heading
    return Spots(points, turns * area.heading, {})


def between_walls(spots: Spots, footprint: Footprint, walls: Geometry, pose: Array, heights: Array) -> Spots:
    """Each spot in a tight hole or slot moves to its middle. `heights` are those of the floor."""
    points, rows = spots.points.copy(), np.arange(len(heights))
    for along, half in ((spots.turns, footprint.half.real), (1j * spots.turns, footprint.half.imag)) * 2:
        origins = np.column_stack([points.real, points.imag, heights + 2 * EDGE_TOLERANCE])
        ways = np.column_stack([along.real, along.imag, 0 * heights]) @ pose[:3, :3]
        distances, cosines = walls.all_crossings(apply(inverse(pose), origins), ways)
        ahead = (distances > 0).argmax(axis=1)
        near, far = distances[rows, ahead - 1], distances[rows, ahead]
        tight = (ahead > 0) & (cosines[rows, ahead] < 0) & (cosines[rows, ahead - 1] > 0)
        tight &= far < near + 2 * (half + tuning.EDGE_MARGIN)
        points[tight] += along[tight] * (near[tight] + far[tight]) / 2
        if not tight.any() and along is not spots.turns:
            break
    return Spots(points, spots.turns, spots.costs)


def spots_in_reach(
    robot: Robot, footprint: Footprint, grasp: GraspPose, turning: bool, rng: np.random.Generator
) -> Spots:
    """For a large surface: all around the arm, and as many near where the object was."""
    source, count = complex(*grasp.taken_at[:2, 3]), tuning.BATCH
    rim = complex(*robot.shoulder[:2]) + robot.reach * np.exp(2j * math.pi * np.arange(count) / count)
    around = rng.uniform(0.35, 0.85, count) * np.exp(0.6j * math.pi * rng.uniform(-1, 1, count))
    near = rng.uniform(0.12, 0.35, count) * np.exp(2j * math.pi * rng.random(count))
    points = np.concatenate([robot.shoulder_near(rim) + robot.own_reach * around, source + near])
    # Swung with the arm; or as it stood, for an object that must be grasped from given directions.
    swings = robot.swings(source, points)
    if {"any", "side"}.isdisjoint(grasp.body.approaches):
        swings[::2] = 0.0
    if turning:
        swings += rng.uniform(-math.pi, math.pi, len(points)) * (np.arange(len(points)) % 4 != 2)
    return Spots(points, np.exp(1j * (footprint.yaw_of(grasp.taken_at) + swings)), {})
