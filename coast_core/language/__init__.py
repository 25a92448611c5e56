"""PDDL, streams.pddl, geometric.pddl and goals. Private."""
