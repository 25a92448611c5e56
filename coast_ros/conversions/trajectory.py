"""Moves, as the trajectories that ros2_control takes."""

import numpy as np
from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from coast_core.errors import InputError
from coast_core.model.plan import Move
from coast_core.model.pose import Array

_NANOSECONDS = 10**9


def duration_from_ros(message: Duration) -> float:
    return (message.sec * _NANOSECONDS + message.nanosec) / _NANOSECONDS


def move_to_ros(move: Move) -> JointTrajectory:
    """Times are rounded to nanoseconds. The stamp is zero, which to a controller means now."""
    columns = (move.times, move.positions, move.velocities, move.accelerations)
    points = []
    for seconds, positions, velocities, accelerations in zip(*(c.tolist() for c in columns), strict=True):
        # Filling a blank point in place takes half as long as its constructor, which copies twice.
        point = JointTrajectoryPoint()
        point.positions.fromlist(positions)
        point.velocities.fromlist(velocities)
        point.accelerations.fromlist(accelerations)
        time = point.time_from_start
        time.sec, time.nanosec = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
        points.append(point)
    return JointTrajectory(joint_names=list(move.joint_names), points=points)


def move_from_ros(message: JointTrajectory) -> Move:
    names = tuple(message.joint_names)
    if not names or len(set(names)) < len(names):
        raise InputError("a move must name its joints, each once")
    if len(message.points) < 2:
        raise InputError("a move needs at least two points")
    times = np.array([duration_from_ros(point.time_from_start) for point in message.points])
    if times[0] != 0 or (np.diff(times) <= 0).any():
        raise InputError("the times of a move must start at 0 and rise")
    rows = (_rows(message, field) for field in ("positions", "velocities", "accelerations"))
    return Move(names, times, *rows)


def _rows(message: JointTrajectory, field: str) -> Array:
    rows = [getattr(point, field) for point in message.points]
    joints = len(message.joint_names)
    for index, row in enumerate(rows):
        if len(row) != joints:
            raise InputError(f"point {index} has {len(row)} {field} for {joints} joints")
    values = np.array(rows, dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"the {field} of a move must be finite")
    return values
