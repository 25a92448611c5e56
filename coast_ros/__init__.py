"""The ROS 2 nodes and the command line. The Python modules are private."""
