"""The end effector with two parallel pads, on fingers that slide or on a linkage."""
