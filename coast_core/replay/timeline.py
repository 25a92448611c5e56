"""A plan laid out in time, so that RViz and the replay can draw any moment of it."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coast_core.files.wording import has_arm
from coast_core.model.plan import Step
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.state import Misfit, WorldState
from coast_core.world.transition import Transition, duration

_PAUSE_SECONDS = 0.6  # for a step without motion


class Clip(NamedTuple):
    """One segment of the step with that index, from `start` seconds into the plan."""

    step: int
    start: float
    seconds: float
    transition: Transition


class Timeline:
    """Runs from the state `beginning` to the state `end` in `seconds`; steps begin at `step_starts`.

    A segment that does not fit the robot or the scene moves nothing, and `faults` says why.
    """

    def __init__(self, robot: Robot | None, scene: Scene, steps: Sequence[Step]) -> None:
        self.robot, self.steps = robot, steps
        self.beginning = self.end = WorldState.of(robot, scene)
        self.clips: list[Clip] = []
        self.step_starts: list[float] = []
        self.faults: list[str] = []
        self.seconds = 0.0
        for index, step in enumerate(steps):
            self.step_starts.append(self.seconds)
            for segment in step.segments:
                try:
                    transition = Transition.of(self.end, step, segment)
                except Misfit as misfit:
                    self.faults.append(f"step {index + 1} {misfit}")
                else:
                    self.clips.append(Clip(index, self.seconds, duration(segment), transition))
                    self.end = transition.after
                self.seconds += duration(segment)
            if not step.segments:
                self.seconds += _PAUSE_SECONDS
        self._clip_ends = [clip.start + clip.seconds for clip in self.clips]
        self.moved = set(self.end.attachments).union(*(clip.transition.moving for clip in self.clips))

    @property
    def uses_arm(self) -> bool:
        """A plan that only drives has no use for the arm, nor has a Rover scene in which nothing moves."""
        if self.robot is None:
            return False
        if self.clips:
            return any(clip.transition.driven is None for clip in self.clips)
        return has_arm(self.beginning.scene)

    def at(self, time: float) -> WorldState:
        index = bisect_right(self._clip_ends, time)
        if index == len(self.clips):
            return self.end
        _, start, _, transition = self.clips[index]
        return transition.before if time < start else transition.states(np.array([time - start]))[0]
