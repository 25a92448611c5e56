"""What segments make of the world's state, and that all who follow a plan agree on it."""

import asyncio
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from coast_core import Grasp, Held, Open, Planner, Pose, Release, load_scene
from coast_core.execution.errors import Fault
from coast_core.execution.run import Run
from coast_core.model.pose import transform
from coast_core.replay.timeline import Timeline
from coast_core.world.belief import Belief
from coast_core.world.state import Misfit, WorldState, attachments_in
from coast_core.world.transition import transitions
from scripted import SCENE, backend, move, pick_and_place

THIN_TOP = load_scene(Path(__file__).with_name("thin_top.yaml"))
ON_CHEST = THIN_TOP.objects[-1]
INSIDE = replace(ON_CHEST, name="inside", pose=Pose((0.7, 0.2, 0.195)))


class InstantArm:
    """Does at once what it is told."""

    def __init__(self, robot):
        self.robot, self.joints, self.width = robot, robot.ready, robot.gripper.max_width

    def now(self):
        return 0.0

    def width_gap(self, width):
        return None

    async def follow(self, move, watch, on_time, load):
        self.joints = move.positions[-1]

    async def set_fingers(self, width, *, gripping, force=None):
        self.width = width

    async def confirm_contact(self):
        pass

    async def wait_out_pause(self, joints, watch):
        watch()


def test_only_what_lies_in_a_drawer_rides_in_the_executors_scene_and_in_the_timeline():
    robot = backend().robot
    with Planner(backend=backend()) as planner:
        plan = planner.plan(replace(THIN_TOP, objects=(*THIN_TOP.objects, INSIDE)), timeout=100)
    belief, timeline = Belief(), Timeline(robot, plan.scene, plan.steps)
    belief.replace(plan.scene)
    run = Run(plan.steps, plan.scene, InstantArm(robot), belief, lambda: None, lambda run: None, 0.003)
    asyncio.run(run.carry_out())
    assert timeline.moved == belief.placed == {"drawer", "inside"}
    for scene in (belief.scene, timeline.end.scene):
        *_, drawer, on_chest, inside = scene.objects
        assert drawer.joint.value > 0.15 and drawer.pose == THIN_TOP.objects[2].pose
        assert on_chest.pose.position == pytest.approx(ON_CHEST.pose.position)
        assert inside.pose.position == pytest.approx((0.7 - drawer.joint.value, 0.2, 0.195), abs=5e-4)


@pytest.mark.parametrize("let_go", [False, True])
def test_after_a_failed_release_the_hand_says_whether_it_holds(let_go):
    class FailingArm(InstantArm):
        async def set_fingers(self, width, *, gripping, force=None):
            if not gripping and belief.gripping:
                raise Fault("the valve does not answer")

        def has_let_go(self, width):
            return let_go

        async def come_to_rest(self):
            pass

    belief, arm = Belief(), FailingArm(backend().robot)
    belief.replace(SCENE)
    run = Run(pick_and_place().steps, SCENE, arm, belief, lambda: None, lambda run: None, 0.003)
    with pytest.raises(Fault, match="the release of 'red' failed"):
        asyncio.run(run.carry_out())
    assert (belief.scene.held is None) == let_go


def test_a_pile_hangs_on_the_drawer_and_the_drawer_on_the_hand():
    chip = replace(INSIDE, name="chip", pose=Pose((0.7, 0.2, 0.235)))
    table, _, drawer, _ = THIN_TOP.objects
    scene = replace(THIN_TOP, objects=(table, drawer, chip, INSIDE), held=Held("drawer", Pose()))
    parents = {name: each.parent for name, each in attachments_in(scene).items()}
    assert parents == {"drawer": None, "chip": "drawer", "inside": "drawer"}
    state = WorldState.of(backend().robot, scene)
    assert state.pose_of("chip") == pytest.approx(state.tcp @ transform(np.eye(3), (-0.02, 0, 0.07)))


def test_transitions_say_what_changes_hands_and_leave_earlier_states_alone():
    start = WorldState.of(backend().robot, SCENE)
    every = list(transitions(start, pick_and_place().steps))
    changes = {n: (each.taken, each.let_go, each.placed) for n, each in enumerate(every)}
    assert {n: names for n, names in changes.items() if any(names)} == {
        3: (["red"], [], []),
        7: ([], ["red"], ["red"]),
    }
    assert every[-1].after.pose_of("red")[:3, 3] == pytest.approx((0.5, 0.25, 0.02), abs=1e-3)
    assert start.scene is SCENE and not start.attachments
    assert [state.held for state in every[3].states(np.array([0.0, 0.1]))] == [[], []]
    assert [state.held for state in every[7].states(np.array([0.0, 0.1]))] == [["red"], []]


@pytest.mark.parametrize(
    ("held", "segment", "words"),
    [
        (None, Release("red", 0.06), "not in the hand"),
        (None, Grasp("table", 0.04), "not a movable object"),
        (None, move(("red/x",), (0,), (1,)), "not the arm's or an object's"),
        (Held("red", Pose()), Open(0.06), "needs an empty hand"),
        (Held("red", Pose()), Grasp("red", 0.04), "needs an empty hand"),
    ],
)
def test_a_segment_that_cannot_happen_is_a_misfit(held, segment, words):
    with pytest.raises(Misfit, match=words):
        WorldState.of(backend().robot, replace(SCENE, held=held)).apply(segment)


def test_drawing_a_plan_does_not_import_numba():
    code = "import sys, coast_core.replay.tracks; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
