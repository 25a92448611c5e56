"""`coast robot`: draft a robot's config file from its URDF."""

import argparse
import os
import sys
from pathlib import Path

from coast_core.errors import InputError
from coast_core.files.output import write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("urdf", metavar="URDF", type=Path, help="an arm with its hand, as URDF or xacro")
    parser.add_argument("arguments", metavar="NAME:=VALUE", nargs="*", type=_argument, help="for xacro")
    parser.add_argument("--hand", metavar="LINK", help="the hand's first link (default: a guess)")
    parser.add_argument("--out", metavar="FILE.yaml", type=Path, help="a new file (default: print it)")


def run(args: argparse.Namespace) -> int:
    if args.out and args.out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"a config file's name ends in .yaml, and {args.out} does not")
    if args.out and args.out.exists():
        raise InputError(f"{args.out} exists, and may hold your corrections; remove it or give another name")
    from coast_core.drafting import draft_config

    draft = draft_config(args.urdf, dict(args.arguments), args.hand)
    robot = draft.robot
    if args.out:
        draft.values["urdf"] = os.path.relpath(args.urdf.resolve(), args.out.resolve().parent)
        write_atomically(args.out, draft.text())
    else:
        print(draft.text(), end="")
    print(
        f"{robot.name}: {len(robot.joint_names)} joints that reach {robot.reach:.2f} m, "
        f"and {draft.hand_description}",
        *(f"guessed {key}: {how}" for key, how in draft.guessed.items() if args.out),
        "not set: hardware.payload and hardware.grip_force, so no object is refused for its weight",
        sep="\n",
        file=sys.stderr,
    )
    return 0


def _argument(text: str) -> tuple[str, str]:
    name, separator, value = text.partition(":=")
    if not (name and separator):
        raise argparse.ArgumentTypeError(f"expected NAME:=VALUE, found '{text}'")
    return name, value
