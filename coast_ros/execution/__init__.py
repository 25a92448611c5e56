"""Running plans on an arm: the action server, its safety checks and the drivers."""
