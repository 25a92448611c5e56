"""Conversions between the planner's data and ROS messages, in pairs.

A malformed message raises InputError and nothing else. Only its form is checked here: whether a scene makes
sense is for `validate_scene` to say, and whether a plan is safe for the executor.
"""

from coast_ros.conversions.geometry import pose_from_ros, pose_to_ros, shape_from_ros, shape_to_ros
from coast_ros.conversions.plan import plan_from_ros, plan_to_ros
from coast_ros.conversions.scene import scene_from_ros, scene_to_ros
from coast_ros.conversions.trajectory import duration_from_ros, move_from_ros, move_to_ros

__all__ = [
    "duration_from_ros",
    "move_from_ros",
    "move_to_ros",
    "plan_from_ros",
    "plan_to_ros",
    "pose_from_ros",
    "pose_to_ros",
    "scene_from_ros",
    "scene_to_ros",
    "shape_from_ros",
    "shape_to_ros",
]
