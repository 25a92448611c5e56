"""A plan for MoveIt's own RViz displays. Importing this needs moveit_msgs."""

import numpy as np
from moveit_msgs.msg import DisplayTrajectory, RobotTrajectory
from rclpy.node import Node

from coast_core.model.plan import Move
from coast_core.replay.timeline import Clip, Timeline
from coast_core.robot.robot import Robot
from coast_ros.conversions import move_to_ros
from coast_ros.nodes.names import LATCHED

TOPIC = "display_planned_path"  # where MoveIt's displays listen
_SECONDS_APART = 0.05  # those displays step from point to point


class TrajectoryDisplay:
    """Shows the arm and the fingers. It leaves out objects, as the message cannot attach one midway."""

    def __init__(self, node: Node, robot: Robot) -> None:
        self._robot = robot
        self._publisher = node.create_publisher(DisplayTrajectory, TOPIC, LATCHED)

    def show(self, timeline: Timeline) -> None:
        parts = [
            RobotTrajectory(joint_trajectory=move_to_ros(self._sampled(clip))) for clip in timeline.clips
        ]
        message = DisplayTrajectory(trajectory=parts)  # an empty model_id suits any model
        start, first = message.trajectory_start.joint_state, parts[0].joint_trajectory
        start.name, start.position = first.joint_names, first.points[0].positions
        self._publisher.publish(message)

    def _sampled(self, clip: Clip) -> Move:
        gripper = self._robot.gripper
        times = np.linspace(0, clip.seconds, int(clip.seconds / _SECONDS_APART) + 2)
        states = clip.transition.states(times)
        positions = np.array([[*state.joints, *gripper.joint_positions(state.hand)] for state in states])
        velocities = np.gradient(positions, times, axis=0)
        accelerations = np.gradient(velocities, times, axis=0)
        names = self._robot.joint_names + gripper.finger_joints
        return Move(names, times, positions, velocities, accelerations)
