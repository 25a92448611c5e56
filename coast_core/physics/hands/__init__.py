"""For each `EndEffector.kind`, a module whose `make_hand(robot)` gives its `SimulatedHand`."""
