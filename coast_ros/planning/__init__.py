"""The planner node, and the worker process that it supervises."""
