"""The ROS 2 nodes and the command line. Private, but for the conversions that docs/ros.md names."""

# setup.py reads this, and the two package.xml files repeat it. Installed metadata goes stale in a checkout.
__version__ = "0.3.0"
