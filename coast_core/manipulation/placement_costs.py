"""What a placement costs before the hand and the arm are looked at."""

from collections.abc import Sequence

import numpy as np

from coast_core import tuning
from coast_core.geometry.polygons import Points, flattened
from coast_core.manipulation.grasps import are_allowed
from coast_core.manipulation.placing import Placing
from coast_core.manipulation.ranking import Costs
from coast_core.model.pose import Array
from coast_core.robot.robot import Robot


def arm_costs(robot: Robot, placing: Placing, poses: Array) -> Costs:
    """A guess at how the arm will like each of the object's poses, to look at the likeliest first."""
    tcps = poses @ placing.grasp.on_object
    points, pointing = flattened(tcps[:, :3, 3]), flattened(tcps[:, :3, 2])
    places, level = points - robot.shoulder_near(points), np.abs(pointing)
    swings = robot.swings(complex(*placing.grasp.taken_at[:2, 3]), points)
    turns = poses[:, :3, :3] @ placing.grasp.taken_at[:3, :3].T
    yaws = np.arctan2(turns[:, 1, 0] - turns[:, 0, 1], turns[:, 0, 0] + turns[:, 1, 1])
    costs = {
        "turned": tuning.TURNED * np.abs(np.angle(np.exp(1j * (yaws - swings)))),
        "pointing aside": tuning.POINTING_ASIDE * level * np.abs(np.angle(pointing * places.conj())),
    }
    if placing.site.crowd > 1:
        costs["in front"] = tuning.IN_FRONT * level**2 * (np.abs(places).max() - np.abs(places))
    approaches = placing.grasp.body.approaches
    if approaches and "any" not in approaches:
        costs["not to be grasped so again"] = tuning.NOT_AGAIN * ~are_allowed(tcps[:, :3, 2], approaches)
    return costs


def repeating_costs(robot: Robot, poses: Array, offered: Sequence[Array]) -> Array:
    """For being within the hand's reach of poses that have been offered, and have evidently not done."""
    apart = np.linalg.norm(poses[:, None, :3, 3] - np.array(offered)[:, :3, 3], axis=2).min(axis=1)
    return tuning.LIKE_THE_LAST * (1 - apart / robot.wrist_depth).clip(min=0)


def edge_costs(room: Array) -> Costs:
    """`room` is how far the object stays inside its area."""
    return {"at the edge": tuning.AT_THE_EDGE * (1 - room / tuning.EDGE_MARGIN).clip(0, 2)}


def parking_costs(robot: Robot, points: Points, source: complex, others: Points) -> Costs:
    """Near where the object was, and clear of other things in plan and of the hand's ways to them."""
    base = robot.shoulder_near(others)
    spots, ends = points[:, None] - base, others - base
    lengths = np.maximum(np.abs(ends), 1e-6)
    along = (spots * ends.conj() / lengths).real.clip(lengths - robot.wrist_depth, lengths)
    apart = np.abs(spots - along * ends / lengths).min(axis=1, initial=np.inf)
    return {"in a way": crowding_costs(robot, apart), "carried": tuning.CARRIED * np.abs(points - source)}


def crowding_costs(robot: Robot, apart: Array) -> Array:
    """For standing so far from where the hand is to work."""
    return tuning.IN_A_WAY * (1 - apart / (tuning.WRIST_ROOM * robot.wrist_depth)).clip(min=0)
