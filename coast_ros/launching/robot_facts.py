"""What the launch files need to know about a robot. Needs only the standard library."""

import json
import subprocess
from dataclasses import dataclass
from typing import Any


class LaunchError(RuntimeError):
    """`ros2 launch` prints its message and ends."""


@dataclass(frozen=True)
class MockRobot:
    urdf: str
    move_group_parameters: dict[str, Any]
    hand_controllers: list[str]
    variables: dict[str, str]  # for config/mock_*.yaml


@dataclass(frozen=True)
class FirstView:
    focus: tuple[float, float, float]
    yaw: float
    pitch: float
    distance: float
    has_arm: bool


def first_view(robot: str, scene: str) -> FirstView:
    """The camera that frames a scene file's objects."""
    return FirstView(**_ask("first_view", robot, scene))


def base_frame(robot: str) -> str:
    return str(_ask("base_frame", robot))


def mock_robot(robot: str, scene: str) -> MockRobot:
    """The robot on mock hardware, standing as the scene file says, or in its ready pose if that is empty."""
    return MockRobot(**_ask("mock_robot", robot, scene))


def _ask(*question: str) -> Any:
    # Not sys.executable: the nodes' scripts, too, start whichever python3 the PATH gives.
    command = ["python3", "-P", "-m", "coast_ros.launching.describe", *question]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise LaunchError(done.stderr.strip() or f"`{' '.join(command)}` ended with status {done.returncode}")
    return json.loads(done.stdout)
