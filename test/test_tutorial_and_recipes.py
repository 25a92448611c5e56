"""The scenes in docs/tutorial.md and docs/recipes.md do what those pages say."""

import re
from pathlib import Path

import pytest

from coast_core import Planner, load_scene
from coast_core.robot.loader import load_robot
from coast_core.simulation.loop import Simulation, SimulationOptions
from coast_core.verification import check_plan

TUTORIAL, RECIPES = (
    (Path(__file__).parents[1] / "docs" / name).read_text("utf-8") for name in ("tutorial.md", "recipes.md")
)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def planner():
    with Planner() as planner:
        yield planner


def test_the_tutorial_shows_the_real_answers(planner, tmp_path):
    runs = [text for text in blocks(TUTORIAL, "console") if text.startswith("$ coast plan")]
    assert runs
    for text, shown in zip(blocks(TUTORIAL, "yaml"), runs, strict=True):
        path = tmp_path / shown.split()[3]
        path.write_text(text)
        plan = planner.plan(load_scene(path))
        assert f"{plan.status.value}: {plan.message}" in shown.splitlines()
        steps = re.findall(r"^ +\d+\. (.*?)  ", shown, re.MULTILINE)
        assert [" ".join((step.action, *step.args)) for step in plan.steps] == steps


@pytest.mark.parametrize("seed", range(3))
def test_the_tutorials_tower_has_room_for_an_obstacle(planner, tmp_path, seed):
    for name, text in zip(("first.yaml", "tower.yaml"), blocks(TUTORIAL, "yaml"), strict=False):
        (tmp_path / name).write_text(text)
    scene, options = load_scene(tmp_path / "tower.yaml"), SimulationOptions(3.0, seed, ("obstacle",))
    outcome = Simulation(scene, planner, load_robot("fr3"), options).run()
    assert [mishap.kind for mishap in outcome.mishaps] == ["obstacle"]
    assert any("would hit intruder" in note for note in outcome.notes)
    assert outcome.reached and not outcome.hit


@pytest.mark.parametrize("text", blocks(RECIPES, "yaml"), ids=lambda text: text.splitlines()[-1])
def test_each_recipe_has_a_sound_plan(planner, tmp_path, text):
    (tmp_path / "scene.yaml").write_text(text)
    scene = load_scene(tmp_path / "scene.yaml")
    assert check_plan(scene, planner.plan(scene)) > 0


def test_the_recipe_for_a_grasp_network_uses_its_grasp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scene.yaml").write_text(blocks(RECIPES, "yaml")[-1])
    names = {}
    exec(blocks(RECIPES, "python")[0], names)
    plan = names["plan"]
    (grasp,) = next(body.grasp_poses for body in plan.scene.objects if body.name == "bar")
    assert grasp.position == pytest.approx((0.03, 0, 0))
    assert check_plan(plan.scene, plan) > 0
