"""What a spot costs before the hand and the arm are looked at, in seconds of motion that one would give."""

import numpy as np

from coast_core.geometry.polygons import Points, flattened
from coast_core.manipulation.grasps import GraspPose, are_allowed
from coast_core.manipulation.spots import EDGE_MARGIN
from coast_core.model.pose import Array
from coast_core.robot.robot import Robot

_AT_THE_EDGE = 1.0
_OVERHANG = 1.0
_POINTING_ASIDE = 0.5  # for each radian between a level hand and the line from the base
_OUT_OF_COMFORT = 6.0  # for each metre by which the wrist is too near the base or too far
_NOT_TO_BE_GRASPED_AGAIN = 2.0  # as the hand's approach there is not one that the object allows
_IN_FRONT = 12.0  # for each metre nearer to a level hand, where more objects are to come
_IN_A_WAY = 6.0
_CARRIED = 1.5  # for each metre
_COMFORT = 0.36, 0.66  # shares of the reach
_WRIST = 0.25  # metres behind the TCP
_WIDE_BERTH = 0.16  # metres that a parked object should keep from the way to anything else
_WAY_LENGTH = 0.25  # of that way, from the thing towards the arm


def edge_costs(room: Array) -> Array:
    """`room` is how far the object stays inside its area."""
    return _AT_THE_EDGE * (1 - room / EDGE_MARGIN).clip(0, 1) + _OVERHANG * (room < -1e-6)


def reach_costs(robot: Robot, grasp: GraspPose, poses: Array, crowded: bool) -> Array:
    """A guess at how the arm will like each of the object's poses, to look at the likeliest first."""
    tcps = poses @ grasp.on_object
    places, pointing = flattened(tcps[:, :3, 3]) - complex(*robot.shoulder[:2]), flattened(tcps[:, :3, 2])
    wrist, level = np.abs(places - _WRIST * pointing), np.abs(pointing)
    costs = _POINTING_ASIDE * level * np.abs(np.angle(pointing * places.conj()))
    costs += _OUT_OF_COMFORT * np.maximum(
        _COMFORT[0] * robot.reach - wrist, wrist - _COMFORT[1] * robot.reach
    ).clip(min=0)
    if crowded:
        costs += _IN_FRONT * level**2 * (np.abs(places).max() - np.abs(places))
    if grasp.body.approaches and "any" not in grasp.body.approaches:
        costs += _NOT_TO_BE_GRASPED_AGAIN * ~are_allowed(tcps[:, :3, 2], grasp.body.approaches)
    return costs


def crowding_costs(room: Array) -> Array:
    """For a parked object that is so far inside a region where the hand is to work; negative outside."""
    return _IN_A_WAY * (1 + room / _WIDE_BERTH).clip(min=0)


def parking_costs(points: Points, source: complex, others: Points) -> Array:
    """Near where the object was, and clear of other things in plan and of the ways to them from the base."""
    lengths = np.maximum(np.abs(others), 1e-6)
    along = (points[:, None] * others.conj() / lengths).real.clip(lengths - _WAY_LENGTH, lengths)
    apart = np.abs(points[:, None] - along * others / lengths).min(axis=1, initial=np.inf)
    return _IN_A_WAY * (1 - apart / _WIDE_BERTH).clip(min=0) + _CARRIED * np.abs(points - source)
