"""The kinds of `EndEffector`, and how each is measured in the robot's model."""
