"""The ways in which a run ends early."""

from coast_core.errors import CoastError


class Refusal(CoastError):
    """The plan must not be started. Nothing has moved."""


class Fault(CoastError):
    """The arm, the gripper or the world did not do as planned."""


class Interruption(CoastError):
    """The run was told to stop."""
