"""The ways in which a run ends early."""

from enum import StrEnum

from coast_core.errors import CoastError


class Refusal(CoastError):
    """The plan must not be started. Nothing has moved."""


class Fault(CoastError):
    """The arm, the gripper or the world did not do as planned."""


class Outage(Fault):
    """The arm or the hand has fallen silent, so neither may be given another command."""


class Interruption(CoastError):
    """The run was told to stop."""


class Cause(StrEnum):
    CHANGED = "changed"  # the rest of the plan would collide, or miss its objects or the goal
    AIM = "aim"  # the next grasp or stacking would be a little off
    MISSED = "missed"
    DROPPED = "dropped"


class Setback(Fault):
    """A fault that leaves the robot sound, so that a new plan may mend it."""

    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message)
        self.cause = cause


def cause_of(error: Exception) -> Cause | None:
    return error.cause if isinstance(error, Setback) else None
