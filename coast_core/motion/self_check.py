"""Finds a robot model that hits itself in every posture, which no plan could cure."""

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.errors import InputError

_POSTURES = 40


def check_robot(backend: NativeBackend) -> None:
    """Raises InputError, naming the links, if the ready pose and many others all collide."""
    robot = backend.robot
    world, empty = backend.world([]).with_capsules(True), Arrangement({}, robot.gripper.max_width)
    random = np.random.default_rng(0).uniform(robot.lower, robot.upper, (_POSTURES, len(robot.ready)))
    postures = [robot.ready, *random]
    if any(world.first_collision(joints[None], empty, Clearance()) is None for joints in postures):
        return
    contacts = [world.contacts(joints, empty, Clearance()) for joints in postures[:5]]
    lasting = [pair for pair in contacts[0] if all(pair in others for others in contacts)] or contacts[0]
    raise InputError(
        f"robot '{robot.name}' always hits itself: {', '.join(f'{a} hits {b}' for a, b in lasting)}; "
        "if they may touch, add them to the SRDF's disable_collisions, or else mend their shapes"
    )
