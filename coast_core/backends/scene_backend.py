"""A backend as one request sees it: with the scene's clouds in every world."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coast_core.backends.cubes import thinned
from coast_core.backends.protocol import Arrangement, Backend, Clearance, CollisionWorld
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.backends.unexplained import unexplained_cubes
from coast_core.model.pose import Array, Pose, apply
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud


class SceneBackend:
    """Implements `Backend`. `scene` is the given one without its clouds, which are obstacles only."""

    def __init__(self, backend: Backend, scene: Scene) -> None:
        self.name, self.robot, self.plans_transits = backend.name, backend.robot, backend.plans_transits
        self._backend, self.tcp_pose = backend, backend.tcp_pose
        self._given = [body for body in scene.objects if isinstance(body.shape, Cloud)]
        self.scene = scene
        if self._given:
            self.scene = replace(
                scene, objects=tuple(b for b in scene.objects if not isinstance(b.shape, Cloud))
            )
        self.unseen_clouds = [body.name for body in self._given]  # until a world has been made
        self._takes_margin = len(inspect.signature(backend.solve_ik).parameters) > 2  # a user's need not

    def with_clouds(self, scene: Scene) -> Scene:
        return replace(scene, objects=(*scene.objects, *self._given)) if self._given else scene

    def solve_ik(self, targets: Array, seed: Array, margin: float | None = None) -> Array | None:
        if margin is None or not self._takes_margin:
            return self._backend.solve_ik(targets, seed)
        return self._backend.solve_ik(targets, seed, margin)

    def world(self, bodies: Sequence[Body]) -> CollisionWorld:
        self.unseen_clouds = []
        if getattr(self._backend, "filtered", False):
            return self._backend.world([*bodies, *self._clouds])
        world = self._backend.world(bodies)
        if self._clouds or any(body.padding for body in bodies):
            return _BothWorlds(world, SolidWorld(robot_table(self.robot), [*bodies, *self._clouds]))
        return world

    @cached_property
    def _clouds(self) -> list[Body]:
        scene, robot = self.scene, self.robot
        # A start of the wrong length is refused later, with its reason.
        joints = np.array(scene.start) if len(scene.start or ()) == len(robot.ready) else robot.ready
        width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
        sensed = getattr(self._backend, "sensed", None)  # a backend's own depth data
        clouds = list(sensed(scene, joints, width)) if sensed else []
        for body in self._given:
            assert isinstance(body.shape, Cloud)
            cubes = thinned(apply(body.pose.matrix, body.shape.points))
            cubes = unexplained_cubes(cubes, np.eye(4), scene, robot_table(robot), joints, width)
            clouds.append(replace(body, shape=cubes, pose=Pose()))
        return clouds


class _BothWorlds:
    """The world of a user's backend, which knows neither padding nor clouds, and the filter, which does."""

    def __init__(self, world: CollisionWorld, filter_: SolidWorld) -> None:
        self._worlds = world, filter_
        self.transit, self.contacts = world.transit, filter_.contacts

    def first_collision(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> int | None:
        hits = (world.first_collision(states, arrangement, clearance) for world in self._worlds)
        return min((hit for hit in hits if hit is not None), default=None)

    def colliding(self, states: Array, arrangement: Arrangement, clearance: Clearance) -> frozenset[str]:
        return frozenset().union(*(world.colliding(states, arrangement, clearance) for world in self._worlds))
