"""The ROS 2 nodes and the command line. Private, but for the conversions that docs/ros.md names."""
