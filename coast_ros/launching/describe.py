"""The program that answers one question of `robot_facts`, in JSON."""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any

from coast_ros.launching.environment import require_environment
from coast_ros.launching.robot_facts import FirstView, MockRobot


def _answer(question: str, robot_name: str, scene_file: str = "") -> Any:
    from coast_core import Scene, load_scene
    from coast_core.robot.loader import load_robot

    robot = load_robot(robot_name)
    if question == "base_frame":
        return robot.base_frame

    scene = load_scene(Path(scene_file).expanduser()) if scene_file else Scene()
    if question == "first_view":
        from coast_core.files.wording import has_arm
        from coast_core.replay.view import best_direction, first_view

        view = first_view(scene, robot, best_direction(scene))
        return asdict(FirstView(view.focus, *view.direction, view.distance, has_arm(scene)))

    from coast_ros.launching.mock_hardware import controller_variables, hand_of, mock_urdf
    from coast_ros.moveit.parameters import move_group_parameters

    controllers, variables = hand_of(robot, scene).controllers, controller_variables(robot)
    return asdict(MockRobot(mock_urdf(robot, scene), move_group_parameters(robot), controllers, variables))


def main() -> None:
    require_environment()  # before the imports that would fail less helpfully
    from coast_core import CoastError

    try:
        with redirect_stdout(sys.stderr):  # a xacro file may print
            answer = _answer(*sys.argv[1:])
    except CoastError as error:
        sys.exit(f"coast: {error}")
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
