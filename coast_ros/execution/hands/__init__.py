"""For each `EndEffector.kind`, a module whose `make_driver(node, robot, settings)` gives its `HandDriver`."""
