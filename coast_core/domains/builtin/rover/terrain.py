"""Reads the floor, the rovers and their obstacles from a scene, and refuses one that makes no sense."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from coast_core import Body, Box, Cylinder, InputError, Pose, Scene
from coast_core.domains.builtin.rover.convex import Array, ConvexSets, Mask, bounds, pieces, yaw_of
from coast_core.domains.builtin.rover.driving import RoverPose
from coast_core.domains.builtin.rover.roadmap import Roadmap

_TYPES = ("floor", "rover", "lander", "objective", "rock")
_CLEARANCE = 0.005  # between a rover and anything else
_SIGHT_MARGIN = 0.002
_FLAT = 0.02  # rovers drive over whatever is no higher
_RESTING = 0.005  # how far a rover's underside may be from the floor
_LEVEL = 0.9999  # the cosine of 0.8 degrees


class Terrain:
    """`solids` are all that stands still and can hide something."""

    def __init__(self, scene: Scene, check_deadline: Callable[[], None] = lambda: None) -> None:
        _check_kinds(scene)
        self._check_deadline = check_deadline
        self.bodies = {body.name: body for body in scene.objects}
        self._floor, self._floor_size = _the_floor(self.of_type("floor"))
        self._bounds = {name: bounds(body) for name, body in self.bodies.items()}
        self.ground = float(self._bounds[self._floor.name][1][2])
        rovers = self.of_type("rover")
        if not rovers:
            raise InputError("the rover domain needs a rover: give an upright cylinder `type: rover`")
        self._shapes = {rover.name: self._rover_shape(rover) for rover in rovers}
        self.starts = {rover.name: RoverPose(*rover.pose.position[:2], yaw_of(rover)) for rover in rovers}
        self._still = [
            piece for body in scene.objects if body.name not in self.starts for piece in pieces(body)
        ]
        self.solids = ConvexSets.solids(self._still, _SIGHT_MARGIN)
        self._obstacles = {shape: self._obstacles_for(shape) for shape in set(self._shapes.values())}
        self._roadmaps: dict[Cylinder, Roadmap] = {}
        self._boxes: dict[str, Array] = {}
        self._at_origin: dict[tuple[object, ...], ConvexSets] = {}
        for rock in self.of_type("rock"):
            self._check_rock(rock)
        for rover in rovers:
            self._check_start(rover.name)

    def of_type(self, kind: str) -> list[Body]:
        return [body for body in self.bodies.values() if (body.type or "").lower() == kind]

    def radius(self, rover: str) -> float:
        return self._shapes[rover].radius

    def box_around(self, name: str) -> Array:
        """The corners of the smallest box around an object that has the object's own axes."""
        if name not in self._boxes:
            axes = self.bodies[name].pose.matrix[:3, :3].T
            corners = product(*zip(*bounds(self.bodies[name], axes), strict=True))
            self._boxes[name] = np.array(list(corners)) @ axes
        return self._boxes[name]

    def on_floor(self, rover: str, points: Array) -> Mask:
        """Whether the whole rover is over the floor at each point."""
        frame = self._floor.pose.matrix
        local = (points - frame[:2, 3]) @ frame[:2, :2]
        return np.asarray((np.abs(local) <= self._floor_size / 2 - self.radius(rover)).all(axis=1))

    def obstacles(self, rover: str) -> ConvexSets:
        """Where the rover's centre may not be, the other rovers aside."""
        return self._obstacles[self._shapes[rover]]

    def roadmap(self, rover: str, parked: ConvexSets | None = None) -> Roadmap:
        """Among the obstacles and any `parked` outlines. Rovers of one shape share the plain roadmap."""
        shape = self._shapes[rover]
        if parked is None and shape in self._roadmaps:
            return self._roadmaps[shape]
        obstacles = self.obstacles(rover) if parked is None else self.obstacles(rover) + parked
        roadmap = Roadmap(obstacles, lambda points: self.on_floor(rover, points), self._check_deadline)
        if parked is None:
            self._roadmaps[shape] = roadmap
        return roadmap

    def parked_outlines(self, rover: str, confs: Iterable[tuple[str, RoverPose]]) -> ConvexSets:
        """Where the other rovers keep this one's centre out of."""
        # Outlines are not round. These turn neither with the rover nor with the pair's order, so a rover
        # that has stopped outside another's outline never traps that one inside its own.
        return self._others(rover, confs, ConvexSets.outlines, self.radius(rover) + _CLEARANCE)

    def parked_solids(self, rover: str, confs: Iterable[tuple[str, RoverPose]]) -> ConvexSets:
        return self._others(rover, confs, ConvexSets.solids, _SIGHT_MARGIN)

    def _others(
        self,
        rover: str,
        confs: Iterable[tuple[str, RoverPose]],
        around: Callable[[list[Body], float], ConvexSets],
        margin: float,
    ) -> ConvexSets:
        spots = {name: (conf.x, conf.y, 0.0) for name, conf in confs if name != rover}
        if (key := (around, margin, *spots)) not in self._at_origin:
            bodies = (self.bodies[name] for name in spots)
            centred = [replace(body, pose=Pose((0.0, 0.0, body.pose.position[2]))) for body in bodies]
            self._at_origin[key] = around(centred, margin)
        sets = self._at_origin[key]
        return sets.moved(np.array(list(spots.values())).reshape(-1, 3)[:, : sets.low.shape[1]])

    def _heights(self, body: Body) -> tuple[float, float]:
        """Of the object's or the piece's underside and of its top, above the floor."""
        low, high = self._bounds[body.name] if body is self.bodies[body.name] else bounds(body)
        return low[2] - self.ground, high[2] - self.ground

    def _obstacles_for(self, shape: Cylinder) -> ConvexSets:
        headroom = shape.height + _RESTING + _CLEARANCE
        spans = ((body, *self._heights(body)) for body in self._still)
        in_the_way = [body for body, bottom, top in spans if top > _FLAT + 1e-9 and bottom < headroom]
        return ConvexSets.outlines(in_the_way, shape.radius + _CLEARANCE)

    def _rover_shape(self, rover: Body) -> Cylinder:
        if not isinstance(rover.shape, Cylinder) or rover.pose.matrix[2, 2] < _LEVEL:
            raise InputError(f"the rover '{rover.name}' must be an upright cylinder")
        if abs(self._heights(rover)[0]) > _RESTING:
            height = self.ground + rover.shape.height / 2
            raise InputError(
                f"the rover '{rover.name}' must stand on the floor; put its centre at z = {height:g}"
            )
        return rover.shape

    def _check_rock(self, rock: Body) -> None:
        if (top := self._heights(rock)[1]) > _FLAT + 1e-9:
            raise InputError(
                f"the rock '{rock.name}' rises {top:.3g} m above the floor; "
                f"a rover samples a rock by driving over it, so it may rise {_FLAT:g} m at most"
            )

    def _check_start(self, rover: str) -> None:
        point = self.starts[rover].point[None]
        if not self.on_floor(rover, point)[0]:
            raise InputError(f"the rover '{rover}' is not wholly over the floor '{self._floor.name}'")
        obstacles = self.obstacles(rover) + self.parked_outlines(rover, self.starts.items())
        if touched := obstacles.named(obstacles.holding(point)[0]):
            raise InputError(
                f"the rover '{rover}' starts in collision with {', '.join(touched)}, or too near; "
                "leave 2 cm around it"
            )


def _check_kinds(scene: Scene) -> None:
    if scene.held:
        raise InputError("the rover domain has no arm; remove `held`")
    for region in scene.regions:
        if (region.type or "").lower() in _TYPES:
            raise InputError(
                f"'{region.name}' has the type {region.type}, so it must be an object, not a region"
            )


def _the_floor(floors: list[Body]) -> tuple[Body, Array]:
    """The floor, and its size in x and y."""
    if len(floors) != 1:
        found = ", ".join(floor.name for floor in floors) or "none"
        raise InputError(f"the rover domain needs one object with `type: floor`; the scene has {found}")
    floor = floors[0]
    if not isinstance(floor.shape, Box) or floor.pose.matrix[2, 2] < 1 - 1e-9:
        raise InputError(f"the floor '{floor.name}' must be a level box")
    return floor, np.array(floor.shape.size[:2])
