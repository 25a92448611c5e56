"""A robot, read from its config file, URDF and SRDF: its kinematic tree, limits, gripper and capsules."""
