"""The tutorial in docs/domains.md, and the examples in docs/python.md."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from coast_core import InputError, Move, Planner, Status, load_scene
from coast_core.robot.links import link_poses
from coast_core.robot.loader import load_robot


@pytest.fixture
def folder(checkout, tmp_path):
    """The files as a reader would type them in."""
    page = (checkout / "docs/domains.md").read_text()
    (tmp_path / "button").mkdir()
    for name, text in re.findall(r"\n`button/([\w.]+)`.*?\n\n```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / "button" / name).write_text(text)
    return tmp_path / "button"


def test_the_tutorial_shows_the_files_of_the_example(checkout, folder):
    example = {
        path.name: path.read_text() for path in (checkout / "examples/button").iterdir() if path.is_file()
    }
    assert {path.name: path.read_text() for path in folder.iterdir()} == example


def test_the_cover_is_moved_and_the_button_pressed(solve, folder):
    plan = solve(load_scene(folder / "scene.yaml"))
    assert [step.action for step in plan.steps] == ["pick", "place", "press"]
    assert plan.steps[-1].facts == ("(pressed bell)",)
    press, robot = [s for s in plan.steps[-1].segments if isinstance(s, Move)][-2], load_robot("fr3")
    tcp = link_poses(robot, press.positions[-1], 0.0)[robot.tcp_frame]
    np.testing.assert_allclose(tcp[:3, 3], (0.5, 0.2, 0.063), atol=2e-4)


def test_a_folder_is_offered_by_its_name(folder):
    with Planner(domains=[folder]) as planner:
        assert (
            planner.plan(replace(load_scene(folder / "scene.yaml"), domain="button")).status == Status.SOLVED
        )


def test_the_python_examples_run(checkout):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (checkout / "docs/python.md").read_text(), re.DOTALL))
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=checkout, capture_output=True, text=True, check=True
    )
    assert "place ('red', 'tray')" in result.stdout


def test_a_misspelt_fluent_is_refused_rather_than_hiding_the_obstacles(planners, folder):
    streams = folder / "streams.pddl"
    streams.write_text(streams.read_text().replace("at-pose", "at-pos"))
    plan = planners["fr3"].plan(load_scene(folder / "scene.yaml"))
    assert plan.status == Status.INVALID and "'at-pos'; did you mean 'at-pose'" in plan.message


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "words"),
    [
        (
            "geometric.pddl",
            "(at-conf ?conf)",
            "(at-conf ?previous)",
            "invalid",
            "rad away from where the arm is",
        ),
        (
            "geometric.pddl",
            "(at-conf ?previous)\n",
            "(at-cnf ?previous)\n",
            "invalid",
            "did you mean 'at-conf'",
        ),
        ("geometric.pddl", "?conf ?m))", "?m ?conf))", "invalid", "takes a conf where it is given ?m"),
        ("streams.py", "== button", "== 'gong'", "error", "StopIteration:  (streams.py, line 11)"),
        ("streams.py", "pointing_down.matrix", "(x, y, z)", "error", "shape (3,) (streams.py, line 15)"),
        ("streams.py", "yield next(", "yield ([0] * 7,) or next(", "error", "gave a list as a configuration"),
        ("scene.yaml", "type: button}", "type: buton}", "invalid", "not of type button"),
    ],
)
def test_a_slip_in_a_domain_never_gives_a_plan_and_is_named(planners, folder, name, old, new, status, words):
    edit(folder / name, old, new)
    if "rad away" in words:  # a later motion shows the jump
        edit(folder / "scene.yaml", "goal: (pressed bell)", "goal: (and (pressed bell) (holding cover))")
    plan = planners["fr3"].plan(load_scene(folder / "scene.yaml"))
    assert plan.status == status and words in plan.message


@pytest.mark.parametrize("name", ["geometry.pddl", "notes.txt"])
def test_a_geometric_file_under_another_name_is_missed(planners, folder, name):
    (folder / "geometric.pddl").rename(folder / name)
    with pytest.raises(InputError, match=r"geometric\.pddl"):
        planners["fr3"].prepare(folder)


def test_a_domain_that_hides_an_obstacle_from_its_streams_gets_no_plan(planners, folder):
    edit(folder / "streams.py", "matrix, poses", "matrix, []")
    edit(
        folder / "streams.py",
        "streams={",
        'streams={"plan-motion": lambda c, a, b, _: c.plan_motion(a, b, []), ',
    )
    plan = planners["fr3"].plan(load_scene(folder / "scene.yaml"))
    assert plan.status == Status.INVALID and "(press bell), the robot hits cover" in plan.message
