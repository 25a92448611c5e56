"""A new effect of a segment is taught to WorldState and Transition alone. Here it is a push."""

import asyncio
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from coast_core import Move, Pose, Scene
from coast_core.deadline import Deadline
from coast_core.errors import InputError
from coast_core.execution.errors import Setback
from coast_core.execution.run import Run
from coast_core.execution.script import Script
from coast_core.execution.watch import PlanWatch
from coast_core.model.plan import Step
from coast_core.model.pose import inverse
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import ContactMotion, retreat
from coast_core.motion.contact_planning import plan_contact
from coast_core.motion.hand_path import HandPath
from coast_core.motion.mover import Mover
from coast_core.motion.rehearsal import Claim, rehearse
from coast_core.replay.timeline import Timeline
from coast_core.world.belief import Belief
from coast_core.world.state import Attachment, WorldState, with_poses
from coast_core.world.transition import Transition
from scenes import TABLE, box, wall
from scripted import backend

BAR, END = (box("bar", (0.2, 0.04, 0.04), 0.5, y) for y in (0.0, 0.15))
PIN = box("pin", (0.01, 0.01, 0.01), 0.59, 0.1)  # in the bar's way, and not in the hand's
SCENE = Scene((TABLE, BAR))
PUSH = 2  # the index of the segment


@dataclass(frozen=True, eq=False)
class Push(Move):
    touches: tuple[str, ...] = ()


@pytest.fixture(autouse=True)
def seam_that_knows_pushes(monkeypatch):
    apply, states = WorldState.apply, Transition.states
    engaged, carried = Transition.engaged.fget, Transition.carried.fget

    def grips(state, segment):
        return {name: inverse(state.tcp) @ state.pose_of(name) for name in getattr(segment, "touches", ())}

    def pushed(before, segment, after):
        poses = {name: after.tcp @ grip for name, grip in grips(before, segment).items()}
        return after.in_scene(with_poses(after.scene, poses)) if poses else after

    def states_of(self, times):
        along = {name: Attachment(None, grip) for name, grip in grips(self.before, self.segment).items()}
        return [replace(state, attachments={**state.attachments, **along}) for state in states(self, times)]

    monkeypatch.setattr(WorldState, "apply", lambda s, segment: pushed(s, segment, apply(s, segment)))
    monkeypatch.setattr(Transition, "states", states_of)
    monkeypatch.setattr(Transition, "carried", property(lambda t: carried(t) | grips(t.before, t.segment)))
    monkeypatch.setattr(Transition, "engaged", property(lambda t: [*engaged(t), *grips(t.before, t.segment)]))


@cache
def steps(touches=("bar",)):
    arm, rng, poses = Arm(backend(), SCENE.objects), np.random.default_rng(0), {"bar": BAR.pose.matrix}
    ends = [Pose.from_rpy((0.5, y, 0.025), (np.pi, 0, 0)).matrix for y in (-0.05, 0.1)]
    path, way, touching = HandPath.through(ends, 0.1, 1.0), retreat(ends[0]), frozenset({"bar", "table"})
    motion = ContactMotion(path, Hand(0.0), poses, way, way, touching, presses=True, moved=(BAR,))
    conf = next(each for each in plan_contact(arm, motion, rng) if isinstance(each, Conf))
    start = Conf(arm.robot.ready, conf.hand_before, conf.hand_before)
    step = next(Mover(arm, Deadline(60)).motions(start, conf, poses, rng))
    segments = [*step.segments, *step.ending()]
    move = segments[PUSH]
    segments[PUSH] = Push(*(getattr(move, name) for name in Move.__dataclass_fields__), touches)
    return (Step("push", ("bar",), tuple(segments)),)


def rehearse_in(*objects, touches=("bar",)):
    claims = [[Claim("at-pose", "bar", END.pose.matrix)]]
    rehearse(backend(), Scene(objects), steps(touches), Deadline(60), claims)


def test_the_rehearsal_follows_a_pushed_object():
    rehearse_in(TABLE, BAR)
    with pytest.raises(InputError, match="hits bar"):
        rehearse_in(TABLE, BAR, touches=())
    with pytest.raises(InputError, match=r"hits pin.*bar"):
        rehearse_in(TABLE, BAR, PIN)
    with pytest.raises(InputError, match=r"bar is .* over nothing"):
        rehearse_in(wall("ledge", (0.3, 0.1, 0.04), 0.5, 0.0, base=-0.04), BAR)


def test_the_timeline_shows_it_slide():
    timeline = Timeline(backend().robot, SCENE, steps())
    clip = timeline.clips[PUSH]
    ys = [timeline.at(clip.start + share * clip.seconds).pose_of("bar")[1, 3] for share in (0, 0.5, 1)]
    assert timeline.moved == {"bar"} and ys == pytest.approx([0, 0.075, 0.15], abs=0.01)


def test_the_watch_minds_its_place_its_way_and_its_support():
    watch = PlanWatch(Script(backend().robot, SCENE, steps()), 0.003)

    def with_bar_at(x):
        return Scene((TABLE, replace(BAR, pose=Pose((x, 0.0, 0.02)))))

    assert watch.fault(with_bar_at(0.504), 0) is None
    assert "would miss it" in watch.fault(with_bar_at(0.53), 0)
    assert watch.misaim(with_bar_at(0.504), PUSH - 1) and not watch.misaim(with_bar_at(0.504), PUSH)
    assert watch.misaim(with_bar_at(0.508), PUSH)
    shifted = replace(TABLE, pose=Pose((0.35, -0.62, -0.02)))
    assert "'bar' would not stand" in watch.fault(Scene((shifted, BAR)), 0)


class Cell:
    """An actuator with a camera. `extra` appears early in the push, and the bar ends `stray` metres off."""

    def __init__(self, extra=(), stray=0.0):
        self.robot, self.world, self._extra, self._stray = backend().robot, Belief(), extra, stray
        self.joints, self.width, self._time, self._seen = self.robot.ready, 0.08, 0.0, (BAR,)
        self.world.replace(SCENE)

    def run(self):
        """Notes where the bar is believed to be as the next step begins."""

        def note(run):
            if run.step:
                self.next_step_saw = self.world.scene.objects[1].pose.position

        plan = (*steps(), Step("wait", ()))
        run = Run(plan, SCENE, self, self.world, lambda: None, note, 0.003, recover=True)
        asyncio.run(run.carry_out())

    def now(self):
        return self._time

    def _tick(self):
        self._time += 0.03
        self.world.observe(Scene(self._seen), self._time)

    async def follow(self, move, watch, on_time, load):
        for share in np.linspace(0, 1, 10):
            if isinstance(move, Push):
                pose = Pose((0.5 + share * self._stray, share * 0.15, 0.02))
                self._seen = (replace(BAR, pose=pose), *(self._extra if share else ()))
            self._tick()
            on_time(share * move.times[-1])
            watch()

    async def wait_for(self, condition, seconds):
        end = self._time + seconds
        while not condition() and self._time < end:
            self._tick()

    async def _done(self, *_, **__):
        pass

    set_fingers = confirm_contact = wait_out_pause = come_to_rest = _done


def test_a_run_takes_the_sliding_for_no_change_and_sees_where_it_ends():
    cell = Cell(stray=0.006)
    cell.run()
    assert cell.next_step_saw == pytest.approx((0.506, 0.15, 0.02), abs=1e-3)


def test_an_obstacle_in_its_way_stops_the_run_which_then_finds_it_again():
    cell = Cell(extra=(PIN,))
    with pytest.raises(Setback, match="'pin' is new, and bar would hit pin"):
        cell.run()
    assert cell.world.scene.objects[1].pose.position == pytest.approx((0.5, 0.15 / 9, 0.02), abs=1e-3)
    assert not cell.world.lost
