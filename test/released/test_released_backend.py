"""A user's backend, with no more than docs/backends.md of 0.2.0 asks for.

That page starts from the test rig, so the two names that the rig builds a backend with are kept too.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from coast_core import Body, Box, Cloud, Move, Planner, Pose, Region, Scene
from coast_core.backends.embedded import EmbeddedBackend
from coast_core.backends.protocol import SELF, Arrangement, Clearance
from coast_core.robot.loader import load_robot
from coast_core.verification import check_plan

TABLE = Body("table", Box((1.2, 1.4, 0.04)), Pose((0.35, 0, -0.02)))
RED = Body("red", Box((0.04, 0.04, 0.04)), Pose((0.5, -0.3, 0.02)), movable=True)
BLUE = replace(RED, name="blue", pose=Pose((0.6, -0.2, 0.02)))
WALL = Body("wall", Box((0.3, 0.02, 0.3)), Pose((0.6, 0, 0.15)))
TRAY = Region("tray", Pose((0.5, 0.3, 0)), (0.15, 0.15))
GRID = np.mgrid[0.45:0.75:0.004, 0:0.001, 0.02:0.3:0.004].reshape(3, -1).T


class MyWorld:
    """It has no `contacts`, and reads only the fields that were released."""

    def __init__(self, library, calls, veto):
        self._library, self._calls, self._veto = library, calls, veto

    def _question(self, states, arrangement, clearance):
        assert states.ndim == 2 and all(isinstance(name, str) for name in clearance.unpadded)
        self._calls["held" if arrangement.held else "empty"] += 1
        given = Arrangement(dict(arrangement.poses), arrangement.width, arrangement.held, arrangement.grip)
        return states, given, Clearance(clearance.arm, clearance.held)

    def first_collision(self, states, arrangement, clearance):
        hits = [self._library.first_collision(*self._question(states, arrangement, clearance))]
        hits += [row for row, state in enumerate(states) if self._veto(state)]
        return min((hit for hit in hits if hit is not None), default=None)

    def colliding(self, states, arrangement, clearance):
        names = self._library.colliding(*self._question(states, arrangement, clearance))
        return names | {SELF} if any(map(self._veto, states)) else names

    def transit(self, start, goal, arrangement, clearance, seconds):
        self._calls["transit"] += 1
        over = (start + goal) / 2 - (0, 0.8, 0, 0, 0, 0, 0)
        return np.array([start, over, goal])


class MyBackend:
    """It takes no margin, and knows neither padding nor clouds. `veto` forbids states of its own accord."""

    name = "mine"

    def __init__(self, plans_transits=False, veto=lambda state: False):
        self.robot, self.plans_transits = load_robot("fr3"), plans_transits
        self._library, self._veto, self.calls = EmbeddedBackend(self.robot), veto, Counter()

    def tcp_pose(self, joints):
        return self._library.tcp_pose(joints)

    def solve_ik(self, targets, seed):
        self.calls["solve_ik"] += 1
        return self._library.solve_ik(targets, seed)

    def world(self, bodies):
        assert not any(isinstance(body.shape, Cloud) for body in bodies)
        unpadded = [replace(body, padding=0.0) for body in bodies]
        return MyWorld(self._library.world(unpadded), self.calls, self._veto)


def sound_plan(backend, obstacle=WALL):
    pytest.importorskip("pybullet")
    scene = Scene((TABLE, RED, BLUE, obstacle), (TRAY,), "(and (on red tray) (on blue tray))")
    with Planner(backend=backend) as planner:
        backend.calls.clear()
        plan = planner.plan(scene, timeout=120)
    assert (plan.status, plan.backend) == ("solved", "mine"), plan.message
    check_plan(scene, plan)
    return plan


@pytest.mark.parametrize(
    "obstacle",
    [WALL, replace(WALL, padding=0.04), Body("wall", Cloud(GRID), Pose())],
    ids=["plain", "padded", "cloud"],
)
def test_it_is_asked_and_the_planner_checks_padding_and_clouds_beside_it(obstacle):
    sound_plan(backend := MyBackend(), obstacle)
    assert set(backend.calls) == {"solve_ik", "empty", "held"}


def test_it_plans_the_transits_if_it_offers_to():
    sound_plan(backend := MyBackend(plans_transits=True))
    assert backend.calls["transit"]


def test_what_it_alone_forbids_is_not_planned():
    def farthest(plan):
        moves = (each for step in plan.steps for each in step.segments if isinstance(each, Move))
        return max(move.positions[:, 0].max() for move in moves)

    limit = farthest(sound_plan(MyBackend())) - 0.1
    assert farthest(sound_plan(MyBackend(veto=lambda state: state[0] > limit))) <= limit + 0.01


def test_a_start_that_collides_is_named_without_contacts():
    post = Body("post", Box((0.05, 0.05, 0.6)), Pose((0.307, 0, 0.3)))
    with Planner(backend=MyBackend()) as planner:
        plan = planner.plan(Scene((TABLE, RED, post), goal="(holding red)"))
    assert plan.status == "invalid" and "post" in plan.message
