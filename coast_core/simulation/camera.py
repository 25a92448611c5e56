"""A camera that reports noisy poses, a little late, and only of what it can see."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import mujoco
import numpy as np

from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array, Pose, apply, transform
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud, Shape
from coast_core.physics.physics import Physics
from coast_core.world.filtering import Noise

EYE = np.array([1.3, 0.0, 1.0])  # across the table from the robot
PERIOD, LATENCY = 0.05, 0.05  # seconds

_DEGREES_PER_MILLIMETRE = 2 / 3
_RANGE = 3.0  # metres
_TRACING_PERIOD = 0.14
_RAYS, _FEWEST_CLEAR = 12, 3  # to each object


def noise_of(millimetres: float) -> Noise:
    return Noise(millimetres / 1e3, math.radians(millimetres * _DEGREES_PER_MILLIMETRE))


class Camera:
    def __init__(self, physics: Physics, noise: Noise, rng: np.random.Generator) -> None:
        self._physics, self._noise, self._rng = physics, noise, rng
        self._due = self._traced_at = physics.time
        self._known, self._visible = physics.bodies, self.visible()
        self._on_the_way: deque[tuple[Scene, float]] = deque()

    def pictures(self) -> Iterator[tuple[Scene, float]]:
        """Call it often. It gives those that have arrived, each with the time at which it was taken."""
        now = self._physics.time + 1e-9
        if now >= self._due:
            self._due = max(self._due + PERIOD, now)
            self._on_the_way.append((Scene(tuple(map(self._blurred, self._in_view()))), self._physics.time))
        while self._on_the_way and now >= self._on_the_way[0][1] + LATENCY:
            yield self._on_the_way.popleft()

    def _in_view(self) -> list[Body]:
        """Rays are dear, so what is hidden is found out less often, but at once for new objects."""
        physics = self._physics
        if physics.bodies is not self._known or physics.time >= self._traced_at + _TRACING_PERIOD:
            self._known, self._traced_at, self._visible = physics.bodies, physics.time, self.visible()
        return self._visible

    def visible(self) -> list[Body]:
        physics = self._physics
        bodies = [body for body in physics.bodies.values() if not isinstance(body.shape, Cloud)]
        if not bodies:
            return []
        rays = np.vstack([apply(physics.pose(body.name), _marks(body.shape)) for body in bodies]) - EYE
        geoms, reach = np.empty(len(rays), np.int32), np.empty(len(rays))
        mujoco.mj_multiRay(
            physics.model, physics.data, EYE, rays.ravel(), None, True, -1, geoms, reach, None, len(rays), 1e3
        )
        own = np.repeat([physics.body_ids[body.name] for body in bodies], _RAYS)
        in_range = (geoms >= 0) & (reach * np.linalg.norm(rays, axis=1) < _RANGE)
        clear = (in_range & (physics.model.geom_bodyid[geoms] == own)).reshape(-1, _RAYS).sum(axis=1)
        return [body for body, count in zip(bodies, clear, strict=True) if count >= _FEWEST_CLEAR]

    def _blurred(self, body: Body) -> Body:
        body, error = self._physics.as_it_is(body.name), self._rng.normal(size=6)
        x, y, z = (error[3:] * self._noise.angle).tolist()
        turn, pose = Pose.from_rpy((0, 0, 0), (x, y, z)).matrix[:3, :3], body.pose.matrix
        seen = transform(turn @ pose[:3, :3], pose[:3, 3] + error[:3] * self._noise.position)
        return replace(body, pose=Pose.from_matrix(seen))


@lru_cache(maxsize=256)
def _marks(shape: Shape) -> Array:
    """The middles of triangles that are spread evenly over the surface."""
    mesh = surface_of(shape)
    corners = mesh.vertices[mesh.triangles]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    shares = (np.arange(_RAYS) + 0.5) / _RAYS
    return np.asarray(corners[np.searchsorted(np.cumsum(areas), shares * areas.sum())].mean(axis=1))
