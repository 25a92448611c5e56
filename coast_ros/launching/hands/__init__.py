"""For each `EndEffector.kind`, a module whose `mock_hand(robot, width)` gives its `MockHand`."""
