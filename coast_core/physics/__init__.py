"""The robot and a scene in MuJoCo, with gravity and friction grasps. It needs the `physics` extra."""

import sys
from importlib.util import find_spec

from coast_core.errors import CoastError


def require_mujoco() -> None:
    if find_spec("mujoco") is None:
        raise CoastError(f"simulating needs the `physics` extra; run: {sys.executable} -m pip install mujoco")
