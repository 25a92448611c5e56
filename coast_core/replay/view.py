"""The first view of a scene: what it takes in, and from where the least of that is hidden."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from coast_core.files.wording import has_arm
from coast_core.model.pose import Array, Vector3
from coast_core.model.scene import Body, Region, Scene, Target
from coast_core.model.shapes import Box, Cloud, box_at, parts_of
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState

Direction = tuple[float, float]  # the yaw and the pitch at which the camera stands, seen from the scene

FRONT: Direction = (0.35, 0.5)  # as in config/coast.rviz
_DIRECTIONS = [(yaw, pitch) for pitch in (0.5, 0.95) for yaw in (0.35, -0.87, 0.87, -1.4, 1.4, -2.3, 2.3)]
_HALF_HEIGHT = math.tan(math.pi / 8)  # of RViz's picture, a metre from the camera
_HALF_WIDTH = 1.15 * _HALF_HEIGHT
_FILLED = 0.8  # the share of the picture's width or height that the things may take
_LINK_RADIUS = 0.1
_MOST_TRIED = 50  # objects, for being hidden


@dataclass(frozen=True)
class View:
    """An orbiting camera, as RViz has it."""

    focus: Vector3
    direction: Direction
    distance: float

    def project(self, points: Array) -> Array:
        """Right and up in the picture, in metres at a metre's depth, and the depth."""
        right, up, towards = ((points - self.focus) @ axes(self.direction).T).T
        depth = np.maximum(self.distance - towards, 0.01)
        return np.stack([right / depth, up / depth, depth], axis=-1)


def axes(direction: Direction) -> Array:
    """In rows: the picture's right, its up, and the way towards the camera."""
    yaw, pitch = direction
    right = np.array([-math.sin(yaw), math.cos(yaw), 0.0])
    towards = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    return np.array([right, np.cross(towards, right), towards])


def subjects(scene: Scene, robot: Robot | None) -> Array:
    """Points around the arm and all things but scenery that dwarfs the rest, such as a floor or a table."""
    boxes = [box_around(thing) for thing in _named(scene)]
    if robot is not None and has_arm(scene):
        poses = WorldState.of(robot, scene).link_poses
        boxes += [pose[:3, 3] + [[-_LINK_RADIUS], [_LINK_RADIUS]] for pose in poses.values()]
    limit = np.ptp(np.concatenate(boxes), axis=0).max() if boxes else math.inf
    scenery = (box_around(body) for body in scene.objects if not is_active(body))
    boxes += [box for box in scenery if np.ptp(box, axis=0).max() < limit]
    boxes = boxes or [np.array([-np.ones(3), np.ones(3)])]
    return np.array([corner for box in boxes for corner in product(*box.T)])


def best_direction(scene: Scene) -> Direction:
    """The first from which the fewest things are behind a fixed one, such as the back of a shelf."""
    walls = [part_boxes(body) for body in scene.objects if not (body.movable or body.joint)]
    low, high = np.concatenate([np.empty((0, 2, 3)), *walls]).transpose(1, 0, 2)
    spots = np.reshape([_spot(thing) for thing in _named(scene)[:_MOST_TRIED]], (-1, 1, 3))

    def hidden(direction: Direction) -> int:
        ray = axes(direction)[2]
        ends = np.stack([(low - spots) / ray, (high - spots) / ray])
        enter, leave = ends.min(axis=0).max(axis=-1), ends.max(axis=0).min(axis=-1)
        return int(((enter > 0) & (enter < leave)).any(axis=1).sum())

    # Rovers are best seen as on a map.
    return min((each for each in _DIRECTIONS if has_arm(scene) or each[1] > FRONT[1]), key=hidden)


def first_view(scene: Scene, robot: Robot | None, direction: Direction) -> View:
    points, frame = subjects(scene, robot), axes(direction)
    seen = points @ frame.T
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    right, up, towards = (seen - middle).T
    distance = (towards + np.maximum(abs(right) / _HALF_WIDTH, abs(up) / _HALF_HEIGHT) / _FILLED).max()
    x, y, z = (middle @ frame).tolist()
    return View((x, y, z), direction, max(float(distance), 0.3))


def is_active(body: Body) -> bool:
    """Whether it is more than scenery: it moves, or it has a role in its domain."""
    return body.movable or body.joint is not None or (body.type or "floor").lower() != "floor"


def box_around(thing: Body | Region | Target) -> Array:
    """The lowest and the highest corner, along the axes of the base frame."""
    if isinstance(thing, Body):
        return box_at(thing.shape, thing.current_pose)
    return box_at(Box((*(thing.size if isinstance(thing, Region) else (0.0, 0.0)), 0.0)), thing.pose.matrix)


def top_of(thing: Body | Region | Target) -> Array:
    low, high = box_around(thing)
    return np.append((low + high)[:2] / 2, high[2])


def part_boxes(body: Body) -> Array:
    """n x 2 x 3. A cloud has none."""
    parts = () if isinstance(body.shape, Cloud) else parts_of(body.shape)
    boxes = [box_at(part.shape, body.current_pose @ part.pose.matrix) for part in parts]
    return np.reshape(boxes, (-1, 2, 3))


def _spot(thing: Body | Region | Target) -> Array:
    """What should be in sight: just over its top, or the middle of a drawer or a door that is open."""
    if isinstance(thing, Body) and thing.joint:
        return box_around(replace(thing, joint=replace(thing.joint, value=thing.joint.travel))).mean(axis=0)
    return np.add(top_of(thing), (0.0, 0.0, 0.005))


def _named(scene: Scene) -> list[Body | Region | Target]:
    held = scene.held.name if scene.held else None
    bodies = (body for body in scene.objects if is_active(body) and body.name != held)
    return [*bodies, *scene.regions, *scene.targets]
