"""`coast plan`: plan in this process. With the embedded backend it needs no ROS."""

import argparse
import traceback
from dataclasses import replace
from pathlib import Path

from coast_core.errors import CoastError
from coast_core.files.plan_file import save_plan
from coast_core.files.problem_file import named_domain
from coast_core.model.plan import Plan, Status, status_of
from coast_core.robot.robot import Robot
from coast_ros.cli.local import open_planner, requested_scene
from coast_ros.cli.options import add_request_options, add_robot_options
from coast_ros.cli.report import exit_status, format_plan
from coast_ros.cli.watch import showing_progress
from coast_ros.signals import cancelling_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_options(parser)
    add_robot_options(parser)
    parser.add_argument(
        "--domain",
        metavar="D",
        type=named_domain,
        help="a PDDL file, a folder or a built-in domain (default: the scene's, or domain.pddl beside it)",
    )
    parser.add_argument("--html", metavar="FILE", type=Path, help="write a page that replays the plan in 3D")
    parser.add_argument("--trace", action="store_true", help="print what each iteration of the loop did")
    parser.add_argument(
        "--pddl-out", metavar="DIR", type=Path, help="write each iteration's constrained PDDL"
    )


def run(args: argparse.Namespace) -> int:
    try:
        plan, robot = _plan(args)
    except (Exception, KeyboardInterrupt) as error:
        plan, robot = Plan(*_verdict(error), backend=args.backend, seed=args.seed), None
    try:
        print(format_plan(plan), flush=True)
    finally:  # the files are written even if nobody reads the output
        if args.out:
            save_plan(plan, args.out)
        if args.html:
            from coast_core.replay import save_replay

            save_replay(plan, robot, args.html)
    return exit_status(plan)


def _plan(args: argparse.Namespace) -> tuple[Plan, Robot]:
    with cancelling_on_signals() as cancelled:
        scene = requested_scene(args.scene, args.goal, args.domain)
        planner, robot = open_planner(args, scene)
        with planner, showing_progress(args.trace) as on_progress:
            plan = planner.plan(
                replace(scene, robot=robot.name),  # --robot overrides the scene's
                seed=args.seed,
                timeout=args.timeout,
                on_progress=on_progress,
                cancelled=cancelled,
                pddl_folder=args.pddl_out,
                improve=args.improve,
            )
    return plan, robot


def _verdict(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, KeyboardInterrupt):
        return Status.CANCELLED, "interrupted"
    if isinstance(error, CoastError):
        return status_of(error), str(error)
    traceback.print_exception(error)
    return Status.ERROR, f"{type(error).__name__}: {error}"
