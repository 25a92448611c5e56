"""What the hand can do with objects: grasps and placements, proposed and then ranked."""
