"""What a grasp costs with any kind of hand, and which grasps an object allows."""

import math
from collections.abc import Sequence

import numpy as np

from coast_core import tuning
from coast_core.manipulation.grasping import Proposals
from coast_core.manipulation.grasps import are_allowed
from coast_core.model.pose import Array, Mask
from coast_core.robot.robot import Robot


def approach_costs(approaches: Array) -> Array:
    """From above is best, and level next."""
    costs = np.where(are_allowed(approaches, ("side",)), tuning.FROM_THE_SIDE, tuning.SLANTED)
    return np.where(are_allowed(approaches, ("top",)), 0.0, costs)


def wrist_costs(robot: Robot, frames: Array, pose: Array, floor: float) -> Array:
    """A wrist that is low over the floor twists the arm."""
    _, _, pointing, height = (pose[2] @ frames).T
    wrist = height - robot.wrist_depth * pointing - floor
    return tuning.LOW_WRIST * (tuning.WRIST_ROOM * robot.wrist_depth - wrist).clip(min=0)


def likeness(frames: Array, frame: Array) -> Array:
    """From 1 for the same grasp down to 0."""
    return np.exp(-(((frames - frame)[:, :3, 1:] * tuning.ALIKE) ** 2).sum(axis=(1, 2)) / 2)


def are_near(proposals: Proposals, frames: Sequence[Array]) -> Mask:
    """Whether the hand would be about where it is with any of these frames."""
    near = np.zeros(len(proposals.frames), dtype=bool)
    for frame in frames:
        near |= np.isin(proposals.alike, proposals.alike[likeness(proposals.frames, frame) > 1 / math.e])
    return near
