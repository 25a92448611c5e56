"""`coast simulate`: pursue a scene's goal in MuJoCo, in this process and without ROS."""

import argparse
from dataclasses import replace
from pathlib import Path

from coast_core.model.plan import Status
from coast_core.physics import require_mujoco
from coast_core.simulation import DISTURBANCES
from coast_ros.cli.local import open_planner, requested_scene
from coast_ros.cli.options import (
    add_goal_option,
    add_noise_option,
    add_robot_options,
    add_seed_option,
    add_timeout_option,
)
from coast_ros.cli.report import exit_status, format_plan
from coast_ros.signals import cancelling_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", type=Path, help="a scene file, in YAML or JSON")
    add_goal_option(parser)
    add_seed_option(parser)
    add_noise_option(parser)
    parser.add_argument(
        "--disturb",
        metavar="KIND",
        nargs="+",
        choices=DISTURBANCES,
        default=(),
        help=f"cause these once each, at seeded moments: {', '.join(DISTURBANCES)}",
    )
    parser.add_argument("--no-recover", action="store_true", help="stop at the first setback")
    add_timeout_option(parser, "seconds for each plan")
    add_robot_options(parser)
    parser.add_argument(
        "--html", metavar="FILE", type=Path, help="write a page that replays what happened in 3D"
    )


def run(args: argparse.Namespace) -> int:
    require_mujoco()
    scene = requested_scene(args.scene, args.goal)
    planner, robot = open_planner(args, scene)
    from coast_core.execution.result import SUCCEEDED
    from coast_core.replay.page import save_recording
    from coast_core.replay.recording import Recording
    from coast_core.simulation.loop import Simulation, SimulationOptions

    def tell(time: float, text: str) -> None:
        print(f"{time:6.1f} s  {text}", flush=True)

    scene, recording = replace(scene, robot=robot.name), Recording(robot) if args.html else None
    options = SimulationOptions(args.noise, args.seed, tuple(args.disturb), not args.no_recover, args.timeout)
    with planner, cancelling_on_signals() as cancelled:
        planner.check(scene)
        outcome = Simulation(scene, planner, robot, options, tell, cancelled, recording).run()
    solved, result = outcome.first_plan.status is Status.SOLVED, outcome.result
    truth = f"In the simulator the goal {'holds' if outcome.reached else 'does not hold'}."
    print(f"{result.status}: {result.message} {truth}" if solved else format_plan(outcome.first_plan))
    if solved and (spared := set(args.disturb) - {mishap.kind for mishap in outcome.mishaps}):
        print(f"There was no chance to cause: {', '.join(sorted(spared))}.")
    succeeded = result.status == SUCCEEDED and outcome.reached
    if recording:
        save_recording(recording, scene, succeeded, f"{result.message} {truth}", args.html)
    return (0 if succeeded else 3) if solved else exit_status(outcome.first_plan)
