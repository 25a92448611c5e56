"""A user's backend behind the adapter: its word counts both ways, however it was built."""

import numpy as np
import pytest

from backend_rig import fixed, robot_named
from coast_core.backends.embedded import EmbeddedBackend
from coast_core.backends.native import as_native
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.model.shapes import Box, Cloud

OPEN, PLATE = Arrangement({}, 0.08), Box((0.3, 0.3, 0.02))


class Curtained(EmbeddedBackend):
    """It lets the arm through a curtain, and knows of a ghost that no scene has."""

    def world(self, bodies):
        ghost = fixed("ghost", PLATE, self.tcp_pose(swing(self.robot)[-1]))
        return super().world([ghost, *(body for body in bodies if body.name != "curtain")])

    def solve_ik(self, targets, seed):
        return super().solve_ik(targets, seed)


def swing(robot):
    return robot.ready + np.linspace(0, 2, 50)[:, None] * np.eye(7)[0]


@pytest.fixture(scope="module")
def backend():
    return as_native(Curtained(robot_named("fr3")))


def test_our_own_backend_needs_no_adapter():
    ours = EmbeddedBackend(robot_named("fr3"))
    assert as_native(ours) is ours


def test_a_subclass_may_take_no_margin(backend):
    ready = backend.robot.ready
    assert backend.solve_ik(backend.tcp_pose(ready)[None], ready, 0.001)[0] == pytest.approx(ready)


def test_it_overrules_the_filter_both_ways_in_checks_and_in_searches(backend):
    states = swing(backend.robot)
    world = backend.world([fixed("curtain", PLATE, backend.tcp_pose(states[0]))])
    hit = world.first_collision(states, OPEN, Clearance(0.004))
    assert 20 < hit == world.prover(OPEN, Clearance(0.004))(states)
    assert world.colliding(states, OPEN, Clearance(0.004)) == {"ghost"}
    assert {other for _, other in world.contacts(states[hit], OPEN, Clearance(0.004))} == {"ghost"}


def test_it_has_no_word_on_a_cloud(backend):
    ready = backend.robot.ready
    world = backend.world([fixed("curtain", Cloud(np.array([[0, 0, -0.07]])), backend.tcp_pose(ready))])
    assert world.colliding(ready[None], OPEN, Clearance()) == {"curtain"}
