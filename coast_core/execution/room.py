"""Nothing is inside the arm. An object that noise puts there would keep any new plan from starting."""

from dataclasses import replace
from itertools import product

import numpy as np

from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.model.pose import Array, Pose, transform
from coast_core.model.scene import Body, Scene
from coast_core.robot.robot import Robot

_SHIFTS = [
    length * np.array([np.cos(angle), np.sin(angle), 0.0])
    for length, angle in product((0.001, 0.002, 0.004, 0.006), np.arange(8) * np.pi / 4)
]


def moved_clear(scene: Scene, robot: Robot, joints: Array, width: float) -> list[Body]:
    """The movable objects that seem to reach a few millimetres into the arm, at the nearest free pose."""
    held = scene.held.name if scene.held else None
    loose = [replace(body, padding=0.0) for body in scene.objects if body.movable and body.name != held]
    world, found = SolidWorld(robot_table(robot), loose), []

    def is_hit(name: str, pose: Array, room: float) -> bool:
        return name in world.colliding(joints[None], Arrangement({name: pose}, width), Clearance(room))

    for body in scene.objects:
        if body.movable and body.name != held and is_hit(body.name, body.pose.matrix, 0.0):
            poses = (transform(np.eye(3), shift) @ body.pose.matrix for shift in _SHIFTS)
            free = next((pose for pose in poses if not is_hit(body.name, pose, 0.0005)), None)
            found += [] if free is None else [replace(body, pose=Pose.from_matrix(free))]
    return found
