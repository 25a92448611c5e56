"""Pursues a scene's goal in MuJoCo, through a noisy camera, with the code that the nodes run."""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coast_core.deadline import DEFAULT_TIMEOUT
from coast_core.errors import CoastError
from coast_core.execution.errors import Interruption, cause_of
from coast_core.execution.recovery import Avoided, Recovery
from coast_core.execution.result import CANCELLED, REFUSED, Result
from coast_core.execution.run import Run
from coast_core.geometry.seating import seated
from coast_core.model.plan import Grasp, Plan, Status, describe_step
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_core.physics.physics import Physics
from coast_core.planner import Planner
from coast_core.replay.recording import Recording
from coast_core.robot.robot import Robot
from coast_core.simulation.arm import PhysicalArm
from coast_core.simulation.camera import Camera, noise_of
from coast_core.simulation.disturbances import OBSTACLE, Disturber, Mishap
from coast_core.verification.facts import Standing
from coast_core.verification.physical import true_standing
from coast_core.verification.rules import PHYSICAL, Unsound
from coast_core.world.belief import Belief

_FIRST_LOOK, _PLANNING, _FINAL_REST = 0.5, 0.1, 1.0  # simulated seconds, the same on every machine
_SCENE_TOLERANCE = 0.003


@dataclass(frozen=True)
class SimulationOptions:
    """`noise` is the camera's standard deviation in millimetres; `disturbances` are kinds of mishap."""

    noise: float = 0.0
    seed: int = 0
    disturbances: tuple[str, ...] = ()
    recover: bool = True
    timeout: float = DEFAULT_TIMEOUT  # for each plan


@dataclass(frozen=True)
class SimulatedRun:
    """`result` is the robot's word. Whether it `reached` the goal or `hit` a new obstacle is the truth."""

    first_plan: Plan
    result: Result
    reached: bool
    hit: bool
    seconds: float
    mishaps: tuple[Mishap, ...]
    notes: tuple[str, ...]


class Simulation:
    """`tell` hears the story with its simulated times, and `recording` is given the true states."""

    def __init__(
        self,
        scene: Scene,
        planner: Planner,
        robot: Robot,
        options: SimulationOptions,
        tell: Callable[[float, str], None] = lambda time, text: None,
        cancelled: Callable[[], bool] = lambda: False,
        recording: Recording | None = None,
    ) -> None:
        self.robot, self._planner, self._options = robot, planner, options
        self._tell, self._cancelled, self._recording = tell, cancelled, recording
        self._scene = scene = seated(validate_scene(scene))[0]
        self._camera_rng, self._mishap_rng = np.random.default_rng(options.seed).spawn(2)
        self.physics = Physics(scene, robot)
        self._arm = PhysicalArm(self.physics, self._poll)
        self._camera = Camera(self.physics, noise_of(options.noise), self._camera_rng)
        self._world = Belief(noise_of(max(options.noise, 1.0)))
        self._run: Run | None = None
        self._disturber: Disturber | None = None
        self._hit, self._told = False, 0
        # Where a movable object stands is known only from the camera, unless the camera cannot see it.
        held = scene.held.name if scene.held else None
        seen = {body.name for body in self._camera.visible() if body.movable and body.name != held}
        self._world.replace(replace(scene, objects=tuple(b for b in scene.objects if b.name not in seen)))

    def run(self) -> SimulatedRun:
        return _finish(self._pursue())

    async def _pursue(self) -> SimulatedRun:
        await self.wait(_FIRST_LOOK)
        plan, recovery = await self.plan(None, (), 0), Recovery(self)
        picks = sum(isinstance(segment, Grasp) for step in plan.steps for segment in step.segments)
        kinds = self._options.disturbances
        self._disturber = Disturber(kinds, picks, self.physics, self._arm, self._world, self._mishap_rng)
        if plan.status is not Status.SOLVED:
            result = Result(CANCELLED if plan.status is Status.CANCELLED else REFUSED, plan.message)
        else:
            result = await (recovery.pursue(plan) if self._options.recover else self.execute(plan, ""))
        seconds = self.physics.time
        await self.wait(_FINAL_REST)
        mishaps = tuple(self._disturber.mishaps)
        return SimulatedRun(
            plan, result, self._goal_holds(), self._hit, seconds, mishaps, tuple(recovery.notes)
        )

    async def plan(self, goal: str | None, avoid_grasps: Sequence[Avoided], attempt: int) -> Plan:
        assert self._world.scene is not None
        scene = replace(
            self._world.scene, start=tuple(self._arm.joints.tolist()), finger_width=self._arm.width
        )
        plan = self._planner.plan(
            scene,
            goal=goal or self._scene.goal,
            seed=self._options.seed + attempt,
            timeout=self._options.timeout,
            cancelled=self._cancelled,
            avoid_grasps=tuple(avoid_grasps),
        )
        await self.wait(_PLANNING)
        return plan

    async def execute(self, plan: Plan, note: str) -> Result:
        assert plan.scene is not None
        recover, shown = self._options.recover, set()

        def on_progress(run: Run) -> None:
            if run.step not in shown:
                shown.add(run.step)
                step = run.steps[run.step]
                self.tell(f"{run.step + 1}/{len(run.steps)} {describe_step(step.action, step.args)}")

        arm, world = self._arm, self._world
        run = Run(plan.steps, plan.scene, arm, world, self._watch, on_progress, _SCENE_TOLERANCE, recover)
        try:
            run.check_world()
            self._run = run
            await run.carry_out()
        except CoastError as error:
            if self._run is None:
                return Result(REFUSED, f"Nothing has moved: {error}.", cause=cause_of(error))
            return run.result(error, str(error))
        finally:
            self._run = None
            world.end_run()
        return run.result()

    async def wait(self, seconds: float) -> None:
        await self._arm.wait_for(lambda: False, seconds)

    def tell(self, note: str) -> None:
        self._tell(self.physics.time, note)
        if self._recording:
            self._recording.events.append((self.physics.time, note))

    def _watch(self) -> None:
        if self._cancelled():
            raise Interruption("it was interrupted")

    def _poll(self) -> None:
        physics = self.physics
        if self._disturber:
            self._disturber.poll(self._run)
            for mishap in self._disturber.mishaps[self._told :]:
                self.tell(mishap.text)
            self._told = len(self._disturber.mishaps)
        for picture, stamp in self._camera.pictures():
            self._world.observe(picture, stamp)
        if OBSTACLE in physics.bodies and OBSTACLE not in (body.name for body in self._scene.objects):
            held = self._held()
            for pair in physics.loads():
                others = [name for name in pair if not name.startswith(OBSTACLE)]
                self._hit |= len(others) == 1 and (others[0] == held or others[0] not in physics.bodies)
        if self._recording:
            self._recording.add(physics.time, physics.joints, physics.hand.width, physics.objects())

    def _held(self) -> str | None:
        """What is truly in the hand."""
        touching: dict[str, list[str]] = {}
        for link, name in self.physics.loads():
            if link in self.robot.gripper.links and self.physics.bodies[name].movable:
                touching.setdefault(name, []).append(link)
        return next((name for name, links in touching.items() if self.physics.hand.holds(links)), None)

    def _goal_holds(self) -> bool:
        assert self._world.scene is not None
        scene = replace(self._scene, facts=self._world.scene.facts)
        try:
            return true_standing(
                Standing(scene, (), self.robot, PHYSICAL), self.physics, self._held()
            ).goal_holds()
        except Unsound:
            return False


def _finish(coroutine: Coroutine[Any, Any, SimulatedRun]) -> SimulatedRun:
    """It never suspends, so it needs no event loop."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        return end.value
    raise AssertionError("a simulation has waited for real time")
