"""What a depth picture adds to the world: the points that nothing explained when it was taken."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coast_core.backends.unexplained import unexplained_points
from coast_core.errors import InputError
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.model.shapes import Cloud
from coast_core.robot.robot import Robot
from coast_core.world.belief import CLOUD

_BEYOND_REACH = 0.3  # metres, for the hand and what it holds
_STILL = 0.005  # radians
_SAME_CLOUD = 0.01  # metres within which each point of either must find one of the other


@dataclass(frozen=True, eq=False)
class Posture:
    """The robot, and what was believed, at one time."""

    time: float
    joints: Array
    width: float
    scene: Scene


def obstacle_points(
    points: Array, stamp: float, history: Sequence[Posture], scene: Scene, robot: Robot
) -> Array | None:
    """Of points in the base frame. None if the scene's cloud stands for them already."""
    times, postures = np.array([each.time for each in history]), np.array([each.joints for each in history])
    if stamp < times[0] and np.ptp(postures, axis=0).max() > _STILL:
        raise InputError("its stamp is older than what is remembered of the arm's motion")
    joints = np.array([np.interp(stamp, times, column) for column in postures.T])
    then = history[min(int(times.searchsorted(stamp)), len(history) - 1)]
    offsets = points - robot.shoulder
    near = points[np.einsum("ij,ij->i", offsets, offsets) < (robot.reach + _BEYOND_REACH) ** 2]
    found = unexplained_points(
        near, scene if scene.held == then.scene.held else then.scene, robot, joints, then.width
    )
    old = next((b.shape for b in scene.objects if b.name == CLOUD and isinstance(b.shape, Cloud)), None)
    return None if _are_alike(found, old.points if old else found[:0]) else found


def _are_alike(first: Array, second: Array) -> bool:
    from scipy.spatial import KDTree  # slow to import

    if not len(first) or not len(second):
        return len(first) == len(second)
    return all(
        np.isfinite(KDTree(one, balanced_tree=False).query(other, distance_upper_bound=_SAME_CLOUD)[0]).all()
        for one, other in ((first, second), (second, first))
    )
