"""The grasps of two parallel pads."""

from coast_core.manipulation.hands.parallel_gripper.pinching import Pinching

make_grasping = Pinching
