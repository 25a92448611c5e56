"""`coast call`: ask a running planner for a plan, and have it executed."""

import argparse
import os
import sys
from dataclasses import replace

from coast_core.errors import CoastError, InputError
from coast_core.files.plan_file import save_plan
from coast_core.files.scene_file import load_scene
from coast_core.model.plan import Plan, Status, status_of
from coast_core.model.scene import Scene
from coast_core.model.validation.w_first import is_told
from coast_msgs import msg, srv
from coast_msgs.action import Execute, Solve
from coast_ros.cli.client import Client, connect, request_for
from coast_ros.cli.options import add_request_options
from coast_ros.cli.report import exit_status, format_plan
from coast_ros.cli.serve import add_namespace_option
from coast_ros.conversions import plan_from_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_options(parser, default_scene="the planner's current scene")
    parser.add_argument("--execute", action="store_true", help="run a solved plan, and wait for its end")
    parser.add_argument(
        "--recover",
        action="store_true",
        help="with --execute: plan again after setbacks, until the goal holds",
    )
    add_namespace_option(parser)


def run(args: argparse.Namespace) -> int:
    if args.recover and not args.execute:
        raise InputError("--recover needs --execute")
    with connect(args.namespace) as client:
        reply = None
        try:
            scene = _scene(args)
            reply = _ask(client, scene, args)
            plan = plan_from_ros(reply.plan)
            news = (warning for warning in plan.warnings if not is_told(warning, scene))
            plan = replace(plan, warnings=(*scene.warnings, *news))  # a message carries no file's
        except CoastError as error:
            plan = Plan(status_of(error), str(error), seed=args.seed)
        except KeyboardInterrupt:
            plan = Plan(Status.CANCELLED, "Interrupted.", seed=args.seed)
        if args.out is not None:
            save_plan(plan, args.out)
        print(format_plan(plan), flush=True)
        if reply and reply.execution:
            print(reply.message, flush=True)
            return 0 if reply.status == reply.SOLVED else 3
        if reply and args.execute and plan.status is Status.SOLVED:
            return execute(client, reply.plan, adopt_scene=args.scene is not None)
    return exit_status(plan)


def execute(client: Client, plan: msg.Plan, adopt_scene: bool = True) -> int:
    """Print each step as it begins, and return the exit status."""
    shown = set()

    def show(feedback: Execute.Feedback) -> None:
        if feedback.step not in shown and feedback.step < feedback.step_count:
            shown.add(feedback.step)
            print(f"executing {feedback.step + 1}/{feedback.step_count}: {feedback.description}", flush=True)

    result = client.execute(plan, show, adopt_scene)
    print(f"execution {result.status}: {result.message}", flush=True)
    return 0 if result.status == result.SUCCEEDED else 3


def _scene(args: argparse.Namespace) -> Scene:
    if args.scene is None and args.goal is None:
        raise InputError("give a scene file, or --goal to plan in the planner's current scene")
    scene = Scene(domain="") if args.scene is None else load_scene(args.scene)
    return scene if args.goal is None else replace(scene, goal=args.goal)


def _pursue(client: Client, request: srv.Plan.Request) -> Solve.Result:
    """Print each step as it begins, and each change of plan."""
    step = None

    def show(feedback: Solve.Feedback) -> None:
        nonlocal step
        if feedback.phase != feedback.EXECUTING:
            step = None
            if feedback.note:
                print(feedback.note, flush=True)
        elif feedback.step != step:
            step = feedback.step
            print(f"executing step {step + 1}", flush=True)

    return client.pursue(request, show)


def _ask(client: Client, scene: Scene, args: argparse.Namespace) -> srv.Plan.Response | Solve.Result:
    if not client.wait_for_planner(2.0):
        print(f"waiting for {client.service_name}", file=sys.stderr)
        if not client.wait_for_planner(args.timeout):  # it may be starting
            domain = os.environ.get("ROS_DOMAIN_ID", "0")
            raise CoastError(
                f"no planner offers {client.service_name} in ROS domain {domain}; run `coast serve`"
            )
    request = request_for(scene, args.seed, args.timeout)
    request.improve = args.improve
    return _pursue(client, request) if args.recover else client.plan(request)
