"""A user's domain is the equal of a built-in one."""

from dataclasses import replace
from pathlib import Path

import pytest

from coast_core import Move, Release, Status, load_scene
from coast_core.domains.machinery.loader import load_domain
from scenes import TRAY, can, on_table

EXAMPLES = Path(__file__).parents[3] / "examples"


def extension(folder, base="tabletop", more="", actions=""):
    text = f"from coast_core.domains import Domain, Workcell\nDOMAIN = Domain(extends='{base}', {more})\n"
    (folder / "streams.py").write_text(text)
    if actions:
        (folder / "domain.pddl").write_text(f"(define (domain mine) (:predicates (done)) {actions})")
    return folder


@pytest.mark.parametrize(
    "name", ["solvable/tower", "solvable/blocked", "everyday/flip_box", "furniture/drawer", "paper/kitchen_8"]
)
def test_an_empty_extension_gets_the_plan_of_what_it_extends(planners, tmp_path, name):
    scene = load_scene(EXAMPLES / f"scenes/{name}.yaml")
    own, extended = (
        planners["fr3"].plan(replace(scene, domain=domain), seed=3, timeout=120)
        for domain in (scene.domain, extension(tmp_path, scene.domain))
    )
    assert own.status == Status.SOLVED
    assert extended.steps == own.steps


def test_it_gets_the_same_refusal(planners, tmp_path):
    scene = on_table([can("cup", 0.5, -0.3)], [], "(opened table)")
    own, extended = (
        planners["fr3"].plan(each) for each in (scene, replace(scene, domain=extension(tmp_path)))
    )
    assert (extended.status, extended.message) == (Status.INVALID, own.message)


@pytest.mark.parametrize(("more", "draws_back"), [("", True), ("lingers=True", False)])
def test_the_hand_draws_back_before_a_step_without_motion_unless_it_may_linger(
    solve, tmp_path, more, draws_back
):
    photograph = "(:action photograph :parameters () :precondition (handempty) :effect (done))"
    cans, domain = (
        [can("a", 0.5, -0.3), can("b", 0.5, -0.1)],
        extension(tmp_path, more=more, actions=photograph),
    )
    plan = solve(on_table(cans, [TRAY], "(on a tray) (on b tray)", domain=domain))
    assert isinstance(plan.steps[1].segments[-1], Move if draws_back else Release)


def test_a_domain_of_ones_own_streams_has_its_moves_polished_unless_a_stream_sees_them(tmp_path):
    assert {"pick", "place", "press"} <= load_domain(EXAMPLES / "button").plain_actions
    choosing = "streams={'plan-motion': lambda *arguments: Workcell.plan_motion(*arguments)}"
    assert not load_domain(extension(tmp_path, more=choosing)).plain_actions
