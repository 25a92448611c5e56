"""The whole loop in MuJoCo, judged by the simulator's true state."""

from dataclasses import replace

import numpy as np
import pytest

from coast_core import Body, Box, Planner, Pose, Scene
from coast_core.benchmark import disturbed
from coast_core.model.scene import Joint
from coast_core.physics.physics import Physics
from coast_core.simulation import DISTURBANCES
from coast_core.simulation.camera import Camera, noise_of
from coast_core.simulation.loop import Simulation, SimulationOptions
from scenes import CUBE, TABLE, TRAY, box, on_table, wall
from scripted import backend

SCENE = on_table(
    [box("red", CUBE, 0.45, -0.3), box("blue", CUBE, 0.6, -0.25)],
    [TRAY],
    "(and (on red tray) (on blue tray))",
)


@pytest.fixture(scope="module")
def simulate():
    with Planner(backend=backend()) as planner:
        yield lambda scene, *options: Simulation(
            scene, planner, backend().robot, SimulationOptions(*options)
        ).run()


@pytest.mark.parametrize("kind", DISTURBANCES)
def test_each_disturbance_is_recovered_from(simulate, kind):
    outcome = simulate(SCENE, 3.0, 0, (kind,))
    assert [mishap.kind for mishap in outcome.mishaps] == [kind]
    assert (outcome.result.status, outcome.reached, outcome.hit) == ("succeeded", True, False), outcome.result
    assert outcome.notes


def test_without_recover_the_arm_still_brakes_in_time(simulate):
    outcome = simulate(SCENE, 3.0, 0, ("obstacle",), False)
    assert (outcome.result.status, outcome.reached, outcome.hit) == ("failed", False, False)
    assert "would hit intruder" in outcome.result.message


def test_the_camera_is_late_and_does_not_see_what_is_hidden():
    screen = wall("screen", (0.02, 0.2, 0.3), 0.52, -0.33)
    physics = Physics(replace(SCENE, objects=(*SCENE.objects, screen)), backend().robot)
    camera = Camera(physics, noise_of(3), np.random.default_rng(0))
    assert not list(camera.pictures())
    physics.wait(0.05)
    ((picture, stamp),) = camera.pictures()
    assert (stamp, [body.name for body in picture.objects]) == (0, ["table", "blue", "screen"])


def test_a_drawer_stays_where_its_joint_has_it():
    drawer = Body(
        "drawer",
        Box((0.2, 0.2, 0.05)),
        Pose((0.7, 0, 0.2)),
        joint=Joint("prismatic", (-1, 0, 0), travel=0.2, value=0.1),
    )
    physics = Physics(Scene((TABLE, drawer)), backend().robot)
    physics.wait(0.3)
    assert physics.pose("drawer")[:3, 3] == pytest.approx((0.6, 0, 0.2), abs=1e-3)
    assert physics.as_it_is("drawer").joint.value == pytest.approx(0.1, abs=1e-3)


def test_the_suites_table_counts_false_reports_and_hits():
    good = disturbed.DisturbedTrial(0, True, "tower", 4, ("moved",), True, True, False, 1, 9.0, 1.0, "")
    wrong = replace(good, seed=1, reached=False, message="The goal holds.")
    table = disturbed.to_markdown([good, wrong, replace(good, recover=False, reported=False, reached=False)])
    assert (
        "| All | 1/2 (50.0%) | 0/1 (0.0%) |" in table and "| Falsely reported as reached | 1 | 0 |" in table
    )
    assert disturbed.is_sound([good]) and not disturbed.is_sound([good, wrong])
