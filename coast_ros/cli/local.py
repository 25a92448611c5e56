"""A planner in the command's own process."""

import argparse
from dataclasses import replace
from pathlib import Path

from coast_core.files.scene_file import load_scene
from coast_core.geometry.backend import Backend
from coast_core.geometry.scene import Scene

_DEFAULT_ROBOT = "fr3"


def requested_scene(path: Path, goal: str | None) -> Scene:
    scene = load_scene(path)
    return scene if goal is None else replace(scene, goal=goal)


def open_backend(args: argparse.Namespace, scene: Scene) -> tuple[Backend, Scene]:
    """The backend that the options ask for, and the scene with that backend's robot: --robot overrides."""
    robot = args.robot or scene.robot or _DEFAULT_ROBOT
    backend: Backend
    if args.backend == "moveit":
        from coast_ros.moveit import make_backend

        backend = make_backend(robot)
    else:
        from coast_core.geometry.embedded import EmbeddedBackend
        from coast_core.geometry.robot_loader import load_robot

        backend = EmbeddedBackend(load_robot(robot))
    return backend, replace(scene, robot=backend.robot.name)
