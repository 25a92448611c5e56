"""Task and motion planning with COAST. Nothing in this package imports ROS."""
