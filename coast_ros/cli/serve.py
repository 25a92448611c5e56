"""`coast serve`: the planner, the executor with its simulated arm, and the display, until interrupted."""

import argparse
import math
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from subprocess import Popen
from typing import IO

from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from coast_core.errors import CoastError, InputError
from coast_core.files.scene_file import load_scene
from coast_core.model.scene import Scene
from coast_core.physics import require_mujoco
from coast_ros.cli.options import add_noise_option, add_robot_options, number
from coast_ros.nodes.children import child, node_command

PLANNER, EXECUTOR, DISPLAY = "coast_ros.planning", "coast_ros.execution", "coast_ros.display"

Nodes = dict[str, Popen[bytes]]  # by module
_factor = number("a number above 0", lambda factor: 0 < factor < math.inf)


@dataclass(frozen=True)
class Setup:
    """The options, each by its name."""

    scene: Path | None = None
    robot: str | None = None
    backend: str = "embedded"
    domains: Sequence[Path] = ()
    speed: float = 1.0
    namespace: str = "/"
    physics: bool = False
    noise: float = 0.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scene", type=Path, help="a scene file to begin with as the current scene")
    add_robot_options(parser)
    parser.add_argument(
        "--domain",
        dest="domains",
        metavar="FOLDER",
        type=Path,
        action="append",
        default=[],
        help="offer your own domain by its folder's name; may be repeated",
    )
    parser.add_argument(
        "--speed",
        metavar="F",
        type=_factor,
        default=1.0,
        help="the simulated arm's speed factor (default: 1)",
    )
    parser.add_argument(
        "--physics", action="store_true", help="let MuJoCo be the arm, its world and a camera"
    )
    add_noise_option(parser)
    add_namespace_option(parser)


def add_namespace_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--namespace", metavar="NS", type=_namespace, default="/", help="the nodes' ROS namespace"
    )


def run(args: argparse.Namespace) -> int:
    if args.physics:
        require_mujoco()
    elif args.noise:
        raise InputError("--noise needs --physics")
    signals: list[int] = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda stop, _: signals.append(stop))
    setup = Setup(**{field.name: getattr(args, field.name) for field in fields(Setup)})
    with serving(setup) as nodes:
        while not signals:
            check_running(nodes)
            time.sleep(0.1)
    return 0


@contextmanager
def serving(
    setup: Setup, modules: Sequence[str] = (PLANNER, EXECUTOR, DISPLAY), output: IO[bytes] | None = None
) -> Iterator[Nodes]:
    """Each node has a process of its own, so that a large message to one never holds up the arm."""
    scene = Scene() if setup.scene is None else load_scene(setup.scene)
    robot = setup.robot or scene.robot or "fr3"
    parameters: dict[str, dict[str, object]] = {
        PLANNER: {
            "backend": setup.backend,
            "scene": setup.scene and str(setup.scene),
            "domains": [str(folder) for folder in setup.domains],
        },
        EXECUTOR: {
            "driver": "physics" if setup.physics else "simulated",
            "simulation.noise": setup.noise,
            "moveit_scene": setup.backend == "moveit",
            "simulation.speed": setup.speed,
            "simulation.start": scene.start,
            "simulation.finger_width": scene.finger_width,
        },
        DISPLAY: {},
    }
    with ExitStack() as stack:
        nodes = {}
        for module in modules:
            command = node_command(
                module, {"robot": robot, **parameters[module]}, "-r", f"__ns:={setup.namespace}"
            )
            nodes[module] = stack.enter_context(child(command, output))
        try:
            yield nodes
        finally:
            for process in nodes.values():  # all at once; the stack then waits for each
                process.terminate()


def check_running(nodes: Nodes) -> None:
    for module, process in nodes.items():
        if (status := process.poll()) is not None:
            raise (InputError if status == 2 else CoastError)(f"{module} has stopped, with status {status}")


def _namespace(text: str) -> str:
    namespace = "/" + text.strip("/")
    try:
        validate_namespace(namespace)
    except (InvalidNamespaceException, TypeError):
        raise argparse.ArgumentTypeError(f"'{text}' is not a ROS namespace, such as /left_arm") from None
    return namespace
