"""A parallel gripper on mock hardware."""

from coast_core.robot.robot import Robot
from coast_ros.launching.mock_hardware import MockHand, position_joint


def mock_hand(robot: Robot, width: float) -> MockHand:
    """robot_state_publisher works out the joints that mimic the first."""
    joint = position_joint(robot.gripper.finger_joints[0], robot.gripper.joint_positions(width)[0])
    return MockHand([joint], [f"{robot.name}_hand_controller"])
