"""A backend as one request sees it: with the scene's clouds in every world."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coast_core.backends.cubes import thinned
from coast_core.backends.native import NativeBackend
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.backends.unexplained import unexplained_cubes
from coast_core.model.pose import Pose, apply
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud


class SceneBackend:
    """Implements `NativeBackend`. `scene` is the given one without its clouds, which are obstacles only."""

    def __init__(self, backend: NativeBackend, scene: Scene) -> None:
        self.name, self.robot, self.plans_transits = backend.name, backend.robot, backend.plans_transits
        self._backend, self.sensed = backend, backend.sensed
        self.tcp_pose, self.solve_ik = backend.tcp_pose, backend.solve_ik
        self._given = [body for body in scene.objects if isinstance(body.shape, Cloud)]
        solid = tuple(body for body in scene.objects if not isinstance(body.shape, Cloud))
        self.scene = replace(scene, objects=solid) if self._given else scene
        self.unseen_clouds = [body.name for body in self._given]  # until a world has been made

    def with_clouds(self, scene: Scene) -> Scene:
        return replace(scene, objects=(*scene.objects, *self._given)) if self._given else scene

    def world(self, bodies: Sequence[Body]) -> SolidWorld:
        self.unseen_clouds = []
        return self._backend.world([*bodies, *self._clouds])

    @cached_property
    def _clouds(self) -> list[Body]:
        scene, robot = self.scene, self.robot
        # A start of the wrong length is refused later, with its reason.
        joints = np.array(scene.start) if len(scene.start or ()) == len(robot.ready) else robot.ready
        width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
        clouds = self.sensed(scene, joints, width)
        for body in self._given:
            assert isinstance(body.shape, Cloud)
            cubes = thinned(apply(body.pose.matrix, body.shape.points))
            cubes = unexplained_cubes(cubes, np.eye(4), scene, robot_table(robot), joints, width)
            clouds.append(replace(body, shape=cubes, pose=Pose()))
        return clouds
