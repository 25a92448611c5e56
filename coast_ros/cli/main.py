"""Picks the subcommand and imports only its module, so that `coast plan` starts quickly and without ROS."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from coast_core.errors import CoastError, InputError
from coast_ros import __version__

INVALID_INPUT, OTHER_FAILURE = 2, 3

_COMMANDS = {
    "plan": "plan for a scene file in this process",
    "batch": "plan for many scenes and seeds, on this machine or on a Dask cluster",
    "check": "validate a scene file or a domain folder without planning",
    "generate": "print a scene file for one of the benchmark domains",
    "robot": "draft a robot's config file from its URDF",
    "simulate": "pursue a scene's goal in MuJoCo, with a noisy camera and recovery",
    "serve": "run the planner, the executor and a simulated arm",
    "call": "ask a running planner for a plan",
    "demo": "serve, call, execute, write the replay and stop",
    "bench": "run the benchmark",
}
_NEED_ROS = ("serve", "call", "demo")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # an object's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except CoastError as error:
        print(f"coast: {error}", file=sys.stderr)
        return INVALID_INPUT if isinstance(error, InputError) else OTHER_FAILURE
    except KeyboardInterrupt:
        print("coast: interrupted", file=sys.stderr)
    except BrokenPipeError:  # the reader has left, as `head` does; Python would try to flush once more
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception:  # Python's own status for this is 1, which here means "no plan"
        traceback.print_exc()
    return OTHER_FAILURE


def _run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="coast",
        description="Task and motion planning with COAST.",
        epilog="Exit status: 0 solved, 1 no plan, 2 invalid input, 3 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"coast {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            if name in _NEED_ROS:
                from coast_ros.interfaces import require_interfaces

                require_interfaces(meanwhile=[sys.executable, "-m", "coast_ros.cli.kernels"])
            module = import_module(f"coast_ros.cli.{name}")
            module.add_arguments(command)
    arguments = parser.parse_args(argv)
    return int(module.run(arguments))
