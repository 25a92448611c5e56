"""The planner node as a program."""

from collections.abc import Sequence

from coast_ros.planning.node import PlannerNode
from coast_ros.running import run_node


def main(args: Sequence[str] | None = None) -> int:
    return run_node(PlannerNode, args)
