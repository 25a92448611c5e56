"""The checker's verdict and its tolerances, in metres and radians."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from coast_core.errors import CoastError
from coast_core.model.plan import Step, describe_step
from coast_core.model.pose import Array

OVERLAP = 0.002  # PyBullet itself inflates each of the arm's meshes by 0.001
SCRAPE = 0.0003  # how deep a load may go sideways into an object, where both are convex and so known exactly
GAP = 0.005  # how far an object may hang over its support
STEP = 0.004  # joint travel between collision checks
PERCEIVED_OVERLAP = 0.0035  # how deep an object may be in its support as the scene gives it
PERCEIVED_TILT = math.radians(5)


@dataclass(frozen=True)
class Tolerance:
    """How near a goal counts as reached."""

    shift: float  # from a target
    turn: float
    upright: float
    edge: float  # over a region's edge
    joints: float  # from the ready pose


EXACT = Tolerance(shift=0.002, turn=0.02, upright=0.05, edge=0.001, joints=0.01)
PHYSICAL = Tolerance(shift=0.005, turn=math.radians(5), upright=math.radians(10), edge=0.002, joints=0.02)


def pose_error(first: Array, second: Array) -> tuple[float, float]:
    """The distance and the angle between two poses."""
    cosine = (float((first[:3, :3] * second[:3, :3]).sum()) - 1) / 2
    return math.dist(first[:3, 3], second[:3, 3]), math.acos(max(-1.0, min(1.0, cosine)))


class Unsound(CoastError):
    """The plan could not run as it is, or does not reach the goal."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Unsound(message)


def run_steps(steps: Sequence[Step], run: Callable[[Step], None]) -> None:
    """Run each step, and name the one that breaks a rule."""
    for number, step in enumerate(steps, start=1):
        try:
            run(step)
        except Unsound as fault:
            raise Unsound(f"step {number} ({describe_step(step.action, step.args)}): {fault}") from None
