"""For each `EndEffector.kind`, a module whose `make_grasping(gripper)` gives its `Grasping`."""
