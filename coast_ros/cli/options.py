"""Options that several subcommands share."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from coast_core.deadline import DEFAULT_TIMEOUT
from coast_core.limits import MAX_TIMEOUT
from coast_ros.moveit import moveit_available

_LARGEST_SEED = 2**32 - 1
_MOST_NOISE = 50


def number(
    expected: str, allows: Callable[[float], bool], read: Callable[[str], float] = float
) -> Callable[[str], float]:
    """An option's type, whose error says what is `expected`."""

    def parse(text: str) -> float:
        with suppress(ValueError):
            if (read is float or text.isdecimal()) and allows(value := read(text)):
                return value
        raise argparse.ArgumentTypeError(f"expected {expected}, found '{text}'")

    return parse


count = number("a whole number above 0", lambda n: n > 0, int)
seconds = number(f"seconds above 0 and up to {MAX_TIMEOUT:g}", lambda s: 0 < s <= MAX_TIMEOUT)
_seed = number(f"a whole number from 0 to {_LARGEST_SEED}", lambda n: n <= _LARGEST_SEED, int)
_millimetres = number(f"millimetres from 0 to {_MOST_NOISE}", lambda mm: 0 <= mm <= _MOST_NOISE)


def add_request_options(parser: argparse.ArgumentParser, default_scene: str = "") -> None:
    """`default_scene` says what is used if SCENE is left out; with none it is required."""
    about = "a scene file, in YAML or JSON" + (f" (default: {default_scene})" if default_scene else "")
    parser.add_argument("scene", metavar="SCENE", type=Path, nargs="?" if default_scene else None, help=about)
    add_goal_option(parser)
    add_seed_option(parser)
    add_time_options(parser)
    parser.add_argument("--out", metavar="PLAN.json", type=Path, help="write the plan, whatever its status")


def add_timeout_option(parser: argparse.ArgumentParser, about: str = "seconds") -> None:
    about += " (default: %(default)g)"
    parser.add_argument("--timeout", metavar="S", type=seconds, default=DEFAULT_TIMEOUT, help=about)


def add_time_options(parser: argparse.ArgumentParser) -> None:
    add_timeout_option(parser)
    parser.add_argument(
        "--improve",
        metavar="S",
        type=_seconds_or_zero,
        default=0.0,
        help="once there is a plan, spend up to S more seconds of the timeout on a quicker one",
    )


def add_goal_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--goal", metavar="G", help="a PDDL goal, in place of the scene's")


def add_seed_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", type=_seed, default=0, help="the random seed (default: 0)")


def add_noise_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--noise",
        metavar="MM",
        type=_millimetres,
        default=0.0,
        help="the camera's standard deviation along each axis; 3 mm come with 2 degrees (default: 0)",
    )


def add_robot_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--robot", metavar="R", help="a shipped robot or a config file (default: the scene's, or fr3)"
    )


def add_robot_options(parser: argparse.ArgumentParser) -> None:
    add_robot_option(parser)
    parser.add_argument(
        "--backend",
        choices=("embedded", "moveit"),
        default="moveit" if moveit_available() else "embedded",
        help="kinematics and collision checks (default: moveit where it is installed; here, %(default)s)",
    )


def _seconds_or_zero(text: str) -> float:
    return 0.0 if re.fullmatch(r"0+(\.0*)?", text) else seconds(text)
