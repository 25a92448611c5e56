"""The rover domain's streams: where to stand, what is in sight, and how to get there."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from coast_core.domains import Failure, Motion
from coast_core.domains.builtin.rover.convex import Array, ConvexSets, Mask
from coast_core.domains.builtin.rover.driving import RoverPose, timed_moves
from coast_core.domains.builtin.rover.terrain import Terrain

_MAST_HEIGHT = 0.3  # of the camera and the antenna, on the rover's axis
_HALF_WIDTH, _HALF_HEIGHT = (math.tan(math.radians(angle) / 2) for angle in (45, 35))  # of the level camera
_IMAGE_RANGE, _RADIO_RANGE = 2.0, 4.0
_LOOKOUT_BATCH, _ROCK_BATCH = 64, 4  # spots tried for each sample or failure
_MOST_BLAMED = 3

Outcome = tuple[RoverPose] | Failure
Parked = Sequence[tuple[str, RoverPose]]


class Mission:
    """Each sampler gives only spots that the rover can drive to from its start, the other rovers aside."""

    def __init__(self, terrain: Terrain, rng: np.random.Generator) -> None:
        self.terrain, self._rng = terrain, rng
        self._barriers: dict[tuple[str, str], tuple[str, ...]] = {}

    def sample_view(self, rover: str, objective: str) -> Iterator[Outcome]:
        """Spots within range that have the whole objective in the picture, and a clear line to its centre."""
        corners = self.terrain.box_around(objective)
        centre = corners.mean(axis=0)

        def in_picture(eyes: Array) -> Mask:
            ahead = (centre - eyes)[:, :2]
            ahead /= np.linalg.norm(ahead, axis=1, keepdims=True).clip(min=1e-12)
            rays = corners - eyes[:, None]
            depth = rays[..., 0] * ahead[:, :1] + rays[..., 1] * ahead[:, 1:]
            across = rays[..., 1] * ahead[:, :1] - rays[..., 0] * ahead[:, 1:]
            framed = (np.abs(across) < _HALF_WIDTH * depth) & (np.abs(rays[..., 2]) < _HALF_HEIGHT * depth)
            return np.asarray(framed.all(axis=1))

        return self._lookouts(rover, objective, _IMAGE_RANGE, in_picture)

    def sample_link(self, rover: str, lander: str) -> Iterator[Outcome]:
        """Spots within radio range that have a clear line to the lander's centre."""
        return self._lookouts(rover, lander, _RADIO_RANGE, lambda eyes: np.ones(len(eyes), dtype=bool))

    def sample_above(self, rover: str, rock: str) -> Iterator[Outcome]:
        """Spots that have the rock's centre under the inner half of the rover."""
        centre = self._centre(rock)[:2]
        yaw, slack = _heading(self.terrain.starts[rover].point, centre), self.terrain.radius(rover) / 2
        while True:
            points = self._standing_room(rover, rock, self._around(centre, slack, _ROCK_BATCH))
            point = points if isinstance(points, Failure) else self._first_reachable(rover, rock, points)
            yield point if isinstance(point, Failure) else (RoverPose(point[0], point[1], yaw),)

    def test_sight(self, rover: str, conf: RoverPose, target: str, parked: Parked) -> bool | Failure:
        """Whether no other rover hides the target."""
        others = self.terrain.parked_solids(rover, parked)
        hiding = others.named(others.crossed(self._eyes(conf.point[None]), self._centre(target)[None])[0])
        return _hidden(target, hiding) if hiding else True

    def plan_drive(
        self, rover: str, start: RoverPose, goal: RoverPose, parked: Parked
    ) -> tuple[Motion] | Failure:
        others = self.terrain.parked_outlines(rover, parked)
        if taken := others.named(others.holding(goal.point[None])[0]):
            return Failure("collision", taken)
        roadmap = self.terrain.roadmap(rover)
        path = roadmap.path(start.point, goal.point)
        if path is None:
            return Failure("no_path", roadmap.barrier(start.point, goal.point))
        if met := others.named(others.crossed(path[:-1], path[1:]).max(axis=0)):
            path = self.terrain.roadmap(rover, others).path(start.point, goal.point)
            if path is None:
                return Failure("no_path", met)
        return (Motion(timed_moves(rover, path, start.yaw, goal.yaw)),)

    def _lookouts(
        self, rover: str, target: str, reach: float, framed: Callable[[Array], Mask]
    ) -> Iterator[Outcome]:
        centre = self._centre(target)
        while True:
            points = self._around(centre[:2], reach, _LOOKOUT_BATCH)
            eyes = self._eyes(points)
            points = points[(np.linalg.norm(eyes - centre, axis=1) < reach) & framed(eyes)]
            if not len(points):
                yield Failure("no_view", (target,), f"no spot within {reach:g} m has all of {target} in view")
                continue
            point = self._first_lookout(rover, target, centre, points)
            if isinstance(point, Failure):
                yield point
            else:
                yield (RoverPose(point[0], point[1], _heading(point, centre)),)

    def _first_lookout(self, rover: str, target: str, centre: Array, points: Array) -> Array | Failure:
        free = self._standing_room(rover, target, points)
        if isinstance(free, Failure):
            return free
        solids = self.terrain.solids
        lines = self._eyes(free), np.broadcast_to(centre, (len(free), 3))
        hiding = solids.crossed(*lines)
        hiding[:, [name == target for name in solids.names]] = False
        if (hidden := hiding.any(axis=1)).all():
            return _hidden(target, _most_frequent(solids, hiding))
        # Another rover may never leave its start, so spots that it would not hide from there come first.
        doubtful = self.terrain.parked_solids(rover, self.terrain.starts.items()).crossed(*lines).any(axis=1)
        surest_first = np.vstack([free[~hidden & ~doubtful], free[~hidden & doubtful]])
        return self._first_reachable(rover, target, surest_first)

    def _standing_room(self, rover: str, target: str, points: Array) -> Array | Failure:
        points = points[self.terrain.on_floor(rover, points)]
        if not len(points):
            return Failure("out_of_reach", (target,), f"{rover} would have to leave the floor for {target}")
        obstacles = self.terrain.obstacles(rover)
        inside = obstacles.holding(points)
        if (taken := inside.any(axis=1)).all():
            return Failure("collision", _most_frequent(obstacles, inside))
        return np.asarray(points[~taken])

    def _first_reachable(self, rover: str, target: str, points: Array) -> Array | Failure:
        roadmap, start = self.terrain.roadmap(rover), self.terrain.starts[rover].point
        if (reachable := roadmap.connected(start, points)).any():
            return np.asarray(points[reachable.argmax()])
        if (rover, target) not in self._barriers:
            nearest = points[np.linalg.norm(points - start, axis=1).argmin()]
            self._barriers[rover, target] = roadmap.barrier(start, nearest)
        barrier = self._barriers[rover, target]
        detail = f"{' and '.join(barrier) or 'the terrain'} cuts {rover} off from {target}"
        return Failure("no_path", barrier, detail)

    def _around(self, centre: Array, radius: float, count: int) -> Array:
        """Points uniform in a disc."""
        shares, turns = self._rng.random((2, count))
        offsets = radius * np.sqrt(shares) * np.exp(1j * math.tau * turns)
        return np.asarray(centre + np.column_stack([offsets.real, offsets.imag]))

    def _centre(self, name: str) -> Array:
        return np.asarray(self.terrain.box_around(name).mean(axis=0))

    def _eyes(self, points: Array) -> Array:
        return np.column_stack([points, np.full(len(points), self.terrain.ground + _MAST_HEIGHT)])


def _heading(origin: Array, target: Array) -> float:
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


def _hidden(target: str, names: Sequence[str]) -> Failure:
    return Failure("no_view", tuple(names), f"{target} is hidden by {', '.join(sorted(names))}")


def _most_frequent(sets: ConvexSets, hits: Mask) -> tuple[str, ...]:
    """A few sets that together account for most of the rows of `hits`."""
    names: list[str] = []
    while hits.any() and len(names) < _MOST_BLAMED:
        worst = hits.sum(axis=0).argmax()
        names.append(sets.names[worst])
        hits = hits[~hits[:, worst]]
    return tuple(dict.fromkeys(names))
