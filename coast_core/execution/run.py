"""One plan on its way through the arm, watched against the world's state."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from coast_core.errors import counted
from coast_core.execution.changes import describe_held
from coast_core.execution.errors import Cause, Fault, Interruption, Outage, Refusal, Setback, cause_of
from coast_core.execution.load import Load
from coast_core.execution.result import CANCELLED, FAILED, SUCCEEDED, Result
from coast_core.execution.room import moved_clear
from coast_core.execution.script import Script, foreseen
from coast_core.execution.watch import PlanWatch, in_goal
from coast_core.model.plan import Grasp, Move, Open, Release, Step, describe_step
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.belief import Belief
from coast_core.world.transition import Transition, duration

# Called again and again during a motion. By raising it stops the motion.
Watch = Callable[[], None]

_LOOK_SECONDS = 1.5  # for which the camera is waited for
_SIGHTINGS = 16  # of each of the goal's objects, after which a pose that is a few millimetres off is noticed
STIRRED = 0.001  # metres from which a change of the fingers' gap is motion, and not noise


class Actuator(Protocol):
    """An arm with its gripper and its clock. Commands raise `Fault`, once the arm has stopped."""

    robot: Robot

    @property
    def joints(self) -> Array: ...

    @property
    def width(self) -> float: ...

    def now(self) -> float: ...

    def width_gap(self, width: float) -> str | None:
        """Words for it, if the gap between the fingers is not this one."""

    def has_let_go(self, width: float) -> bool:
        """Whether the hand no longer holds what it held at this width, after a release that failed."""

    async def follow(
        self, move: Move, watch: Watch, on_time: Callable[[float], None], load: Load | None
    ) -> None:
        """Run a move, and brake along it if `watch` raises. `on_time` is told how many seconds are done."""

    async def set_fingers(self, width: float, *, gripping: bool, force: float | None = None) -> None:
        """It does not begin if the arm or the hand is silent. Once begun, it ends whatever the arm does."""

    async def confirm_contact(self) -> None:
        """Raise `Outage` unless the arm and the hand both still report."""

    async def wait_out_pause(self, joints: Array | None, watch: Watch) -> None: ...

    async def come_to_rest(self) -> None: ...

    async def wait_for(self, condition: Callable[[], bool], seconds: float) -> None: ...


class Run:
    """Made from the steps and the scene of a checked plan.

    `watch` raises when the run is to stop, and brings `world` up to date. With `recover` the run also stops
    to aim, and waits for the camera before it ends.
    """

    def __init__(
        self,
        steps: tuple[Step, ...],
        scene: Scene,
        arm: Actuator,
        world: Belief,
        watch: Watch,
        on_progress: Callable[["Run"], None],
        tolerance: float,
        recover: bool = False,
    ) -> None:
        self.steps, self.scene = steps, scene
        self.step = 0  # the index of the step under way, which is the number of those done
        self.segment = 0
        self.progress = 0.0
        self._unseen: list[str] = []
        segments = [segment for step in steps for segment in step.segments]
        starts = [segment.positions[0] for segment in segments if isinstance(segment, Move)]
        self.start = starts[0] if starts else None if scene.start is None else np.array(scene.start)
        self._arm, self._world, self._recover = arm, world, recover
        self._watch_for_stop, self._on_progress = watch, on_progress
        self._seconds_done, self._seconds = 0.0, sum(map(duration, segments))
        # Grips and poses follow from the planned postures, so that tracking errors do not pile up.
        self._script = Script(arm.robot, scene, steps, arm.joints if self.start is None else self.start)
        self._plan_watch = PlanWatch(self._script, tolerance)
        self._index, self._into_segment = 0, 0.0  # of the transition under way
        self._judged: Scene | None = None

    @property
    def remaining(self) -> list[Transition]:
        """As planned, from the one under way on."""
        return self._script.transitions[self._index :]

    def check_world(self) -> None:
        """Raise unless the plan fits the world as it is now."""
        believed = self._believed
        held, expected = (scene.held.name if scene.held else None for scene in (believed, self.scene))
        if held != expected:
            change = f"the hand holds {describe_held(held)}, not {describe_held(expected)}"
        elif facts := _facts(believed) ^ _facts(self.scene):
            change = f"the fact {min(facts)} has changed"
        else:
            change = self._plan_watch.fault(believed, 0) or ""
        if change:
            message = f"the scene has changed since the plan was made: {change}"
            raise Setback(Cause.CHANGED, message) if self._recover else Refusal(f"{message}. Plan again")
        self._judged = believed

    async def carry_out(self) -> None:
        self._world.begin_run(self._arm.now())
        try:
            for step in self.steps:
                await self._do_step(step)
                self.step += 1
                if names := [n for t in self._script.transitions if t.step is step for n in t.uncertain]:
                    await self._look(names)
        except Exception as error:
            await self._arm.come_to_rest()
            self._world.halt(self._arm.now())
            if isinstance(error, Setback):
                self._watch_for_stop()  # a cancel that came while the arm braked goes first
                await self._look([])
                arm = self._arm
                self._world.correct(moved_clear(self._believed, arm.robot, arm.joints, arm.width))
            raise
        movable = [body.name for body in self._believed.objects if body.movable]
        await self._look(in_goal(self.scene.goal, movable) or movable)

    def result(self, error: Exception | None = None, reason: str = "") -> Result:
        """After `carry_out`, which may have raised that error for that reason."""
        done, unseen, held = self.step, tuple(self._unseen), self._believed.held
        if error is None:
            return Result(SUCCEEDED, f"Carried out {counted(done, 'step')}.", done, None, unseen)
        place = "after the last step"
        if done < len(self.steps):
            step = self.steps[done]
            place = f"in step {done + 1} of {len(self.steps)} ({describe_step(step.action, step.args)})"
        message = f"Stopped {place}: {reason}. The hand holds {describe_held(held.name if held else None)}."
        return Result(
            CANCELLED if isinstance(error, Interruption) else FAILED, message, done, cause_of(error), unseen
        )

    @property
    def _believed(self) -> Scene:
        assert self._world.scene is not None
        return self._world.scene

    async def _do_step(self, step: Step) -> None:
        self.segment = 0
        self._watch()
        self._advance(0.0)
        for self.segment, segment in enumerate(step.segments):
            self._watch()
            self._advance(0.0)
            planned = self._script.transitions[self._index]
            joints = None if self.start is None else planned.before.joints
            await self._arm.wait_out_pause(joints, self._watching_grip(lambda: self._advance(0.0)))
            self._aim()
            actual = foreseen(planned, self._believed)
            self._world.begin(actual)
            await self._command(actual)
            self._world.follow(actual, self._arm.now())
            if not actual.is_move:
                await self._arm.confirm_contact()
            self._seconds_done += duration(segment)
            self._index, self._into_segment = self._index + 1, 0.0
        self._world.set_facts(step.facts)

    async def _command(self, actual: Transition) -> None:
        match segment := actual.segment:
            case Move():
                load = Load.of(actual.before, set_down=any(each.let_go for each in self.remaining[1:2]))
                await self._arm.follow(segment, self._watching_grip(), self._advance, load)
            case Open():
                await self._arm.set_fingers(segment.width, gripping=False)
            case Grasp():
                await self._grasp(segment, actual)
            case Release():
                await self._release(segment, actual)

    def _aim(self) -> None:
        """A plan that has yet to move is as new as can be."""
        moved = any(done.is_move for done in self._script.transitions[: self._index])
        if self._recover and moved and (reason := self._plan_watch.misaim(self._believed, self._index)):
            raise Setback(Cause.AIM, reason)

    def _watching_grip(self, then: Watch = lambda: None) -> Watch:
        """A watch for a time in which the fingers should stay as they are."""
        width = self._arm.width

        def watch() -> None:
            # First, so that a loss is noticed while the arm brakes for another reason.
            held = self._believed.held
            if held and (gap := self._arm.width_gap(width)):
                self._world.lose(self._arm.now())
                cure = "" if self._recover else ". Publish a scene that says where it is"
                raise Setback(Cause.DROPPED, f"'{held.name}' has left the hand: {gap}{cure}")
            self._watch()
            then()

        return watch

    async def _grasp(self, grasp: Grasp, actual: Transition) -> None:
        arm, width_before = self._arm, self._arm.width
        try:
            await arm.set_fingers(grasp.width, gripping=True, force=grasp.force)
        except Outage:
            # A hand that is cut off finishes its command by itself.
            missed = arm.width < grasp.width and arm.width_gap(grasp.width)
            if arm.width < width_before - STIRRED and not missed:
                self._world.follow(actual, arm.now())
            raise
        except Fault as fault:
            message = f"the grasp of '{grasp.object}' failed: {fault}"
            # Closed fingers would stand inside the object as the scene has it, and no plan could start.
            try:
                await arm.set_fingers(width_before, gripping=False)
            except Outage as outage:
                raise Outage(f"{message}, and {outage}") from fault
            except Fault:
                raise Fault(message) from fault
            raise Setback(Cause.MISSED, message) from fault

    async def _release(self, release: Release, actual: Transition) -> None:
        arm, width_before = self._arm, self._arm.width
        try:
            await arm.set_fingers(release.width, gripping=False)
        except Outage:
            if arm.width > width_before + STIRRED:
                self._world.follow(actual, arm.now())
            raise
        except Fault as fault:
            if arm.has_let_go(width_before):
                self._world.follow(actual, arm.now())
            raise Fault(f"the release of '{release.object}' failed: {fault}") from fault

    async def _look(self, names: list[str]) -> None:
        """Let the camera see these objects, the lost ones, and all that has just moved."""
        if not self._recover:
            return
        arm, world, since = self._arm, self._world, self._arm.now()

        def seen() -> bool:
            self._watch_for_stop()
            return world.is_steady(arm.now()) and not (world.lost or world.unseen(names, since, _SIGHTINGS))

        await arm.wait_for(seen, _LOOK_SECONDS)
        self._unseen = sorted({*world.lost, *world.unseen(names, since)})

    def _watch(self) -> None:
        self._watch_for_stop()
        if (believed := self._believed) is not self._judged:
            self._judged = believed
            if fault := self._plan_watch.fault(believed, self._index, self._into_segment):
                raise Setback(Cause.CHANGED, f"the scene has changed, as {fault}")

    def _advance(self, seconds_into_segment: float) -> None:
        self._into_segment = seconds_into_segment
        self.progress = (self._seconds_done + seconds_into_segment) / (self._seconds or 1.0)
        self._on_progress(self)


def _facts(scene: Scene) -> set[str]:
    return {" ".join(fact.casefold().split()) for fact in scene.facts}
