"""Turns the search's solutions into sound plans: the first, and then quicker ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.backends.scene_backend import SceneBackend
from coast_core.deadline import Deadline
from coast_core.domains.machinery.posing import Posed
from coast_core.domains.machinery.steps import claimed_poses, drafts_of, plan_steps, seconds_of
from coast_core.model.plan import Step
from coast_core.motion.polishing import Draft, polished
from coast_core.motion.rehearsal import rehearse
from coast_core.search.improvement import Improver
from coast_core.search.loop import Search
from coast_core.search.refinement import BoundStep

_POLISHING_SHARE = 0.65  # of the time for improving

Steps = tuple[Step, ...]


class Finisher:
    """Plans are rehearsed on `stage`, if there is one."""

    def __init__(
        self,
        posed: Posed,
        search: Search,
        stage: NativeBackend | None,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        self._posed, self._search, self._stage, self._deadline = posed, search, stage, deadline
        self._rng = rng
        self._steps: Steps = ()
        self._drafts: list[Draft] = []

    def first_plan(self) -> Steps:
        solution = self._search.coast()
        self._adopt(plan_steps(self._posed, solution), solution)
        return self._steps

    def better_plans(self) -> Iterator[Steps]:
        """By other skeletons and samples, and then by polishing the best plan's moves."""
        seconds = self._deadline.remaining * (1 - _POLISHING_SHARE if self._drafts else 1)
        for solution in Improver(self._search, seconds_of).better_plans(seconds):
            steps = plan_steps(self._posed, solution)
            # The search does not see the motion that ends a plan.
            if sum(map(seconds_of, steps)) <= sum(map(seconds_of, self._steps)):
                self._adopt(steps, solution)
                yield steps
        yield from polished(self._steps, self._drafts, self._rng, self._deadline)

    def _adopt(self, steps: Steps, solution: Sequence[BoundStep]) -> None:
        if self._stage is not None:
            seen = SceneBackend(self._stage, self._posed.scene)
            rehearse(seen, seen.scene, steps, self._deadline, claimed_poses(self._posed, solution))
        self._steps, self._drafts = steps, drafts_of(self._posed, solution)
