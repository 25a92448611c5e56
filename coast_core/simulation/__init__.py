"""Planning, running and recovering in MuJoCo, with a simulated camera and disturbances."""

DISTURBANCES = ("moved", "obstacle", "undone", "missed", "dropped")
