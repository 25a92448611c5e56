"""Offers the grasps of an object, those first that hold best, forgive most and suit the arm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import count

import numpy as np

from coast_core import tuning
from coast_core.backends.estimator import Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.kernels.estimates import HAND_ONLY, Obstacles
from coast_core.manipulation.grasp_costs import approach_costs, are_near, likeness, wrist_costs
from coast_core.manipulation.grasping import Proposals, grasping_of
from coast_core.manipulation.grasps import GraspPose, are_allowed, grasp_of
from coast_core.manipulation.hints import NoRoom
from coast_core.manipulation.ranking import Ranking, total
from coast_core.model.pose import Array, Indices, Mask, Pose

_GIVEN = -1  # the number of the batch that has the user's grasps


class GraspSampler:
    """`avoided` has objects' names, each with a pose of the TCP near which it is not to be grasped."""

    def __init__(
        self,
        layout: Layout,
        estimator: Estimator,
        deadline: Deadline,
        avoided: Sequence[tuple[str, Pose]] = (),
    ) -> None:
        self._layout, self._estimator, self._deadline, self._avoided = layout, estimator, deadline, avoided
        self._robot, self._grasping = estimator.robot, grasping_of(estimator.robot.gripper)

    def sample(
        self, name: str, pose: Array, around: Mapping[str, Array] | None, hints: Mapping[str, NoRoom]
    ) -> Iterator[GraspPose | Failure]:
        """Ends, with the reason, once several batches in a row have no grasp that is allowed and holds."""
        matter, floored = self._layout.matter(name), self._layout.floor_all_around(name, pose)
        world = self._estimator.among(around or self._likely_neighbours(name, pose), without=[name])
        body, least_need, empty = matter.body, math.inf, 0
        avoided = [each.matrix for other, each in self._avoided if other == name]
        for number in count(_GIVEN if body.grasp_poses else 0):
            self._deadline.check()
            if empty > tuning.FRUITLESS_BATCHES or (number == 0 and not body.approaches):
                break
            if number == _GIVEN:
                frames = np.array([each.matrix for each in body.grasp_poses])
                proposals = self._grasping.fit(matter, pose, floored, frames)
                places = np.unique(proposals.alike, return_inverse=True)[1]
                costs, allowed = {"order": tuning.LATER_IN_THE_LIST * places}, ~are_near(proposals, avoided)
            else:
                proposals = self._grasping.propose(matter, pose, floored, number)
                approaches = proposals.frames[:, :3, 2] @ pose[:3, :3].T
                costs = {**proposals.costs, "approach": approach_costs(approaches)}
                allowed = are_allowed(approaches, body.approaches) & ~are_near(proposals, avoided)
            if floored:
                floor = self._layout.box(name, pose)[0, 2]
                costs["low wrist"] = wrist_costs(self._robot, proposals.frames, pose, floor)
            least_need = min(least_need, proposals.needs[allowed].min(initial=math.inf))
            allowed &= proposals.feasible
            empty = 0 if allowed.any() else empty + 1
            batch = _Batch(self._estimator, self._deadline, proposals, pose, world, number)
            for row, posture in batch.best_first(allowed, total(costs, len(allowed)), hints):
                yield grasp_of(proposals, row, self._robot.gripper, body, pose, posture)
        yield self._too_weak(name, least_need) or self._grasping.why_none(matter, pose)

    def given(self, name: str, pose: Array, on_object: Array) -> GraspPose | Failure:
        """With the TCP at that pose in the object's frame."""
        matter = self._layout.matter(name)
        proposals = self._grasping.fit(matter, pose, False, Pose.from_matrix(on_object).matrix[None])
        if not len(proposals.frames):
            return self._grasping.missed(name)
        return grasp_of(proposals, 0, self._robot.gripper, matter.body, pose)

    def _likely_neighbours(self, name: str, pose: Array) -> dict[str, Array]:
        """The fluents are not known here. An object that has not moved may still have its neighbours."""
        layout = self._layout
        if not layout.starts_at(name, pose):
            return {}
        top = layout.box(name, pose)[1, 2] - RESTING_GAP
        near = layout.touching(name, pose, layout.poses, self._robot.wrist_depth)
        loose = {other: layout.poses[other] for other in near if other in layout.poses}
        return {other: at for other, at in loose.items() if layout.box(other, at)[0, 2] < top}

    def _too_weak(self, name: str, least_need: float) -> Failure | None:
        forces, weighed = self._robot.gripper.force_range, self._layout.bodies[name].mass is not None
        if forces and weighed and math.inf > tuning.AT_REST * least_need > forces[1]:
            needs = f"the best needs {tuning.AT_REST * least_need:.0f} N, and the hand has {forces[1]:g}"
            return Failure("no_hold", (name,), f"no grasp of {name} holds: {needs}")
        return None


class _Batch:
    """One batch of proposals for an object at a pose. Later batches go nearer to the joints' limits."""

    def __init__(
        self,
        estimator: Estimator,
        deadline: Deadline,
        proposals: Proposals,
        pose: Array,
        world: Obstacles,
        number: int,
    ) -> None:
        self._estimator, self._deadline, self._proposals = estimator, deadline, proposals
        self._pose, self._world, self._number = pose, world, number
        self._postures: dict[int, Array] = {}
        self._hopeless = np.zeros(len(proposals.frames), dtype=bool)

    def best_first(
        self, allowed: Mask, costs: Array, hints: Mapping[str, NoRoom]
    ) -> Iterator[tuple[int, Array | None]]:
        """Rows, each with a likely posture. They are ranked anew whenever there is a new hint."""
        left, frames, minded = allowed.copy(), self._proposals.frames, [*hints.values()]
        rows = self._ranked(left, costs, minded)
        for offered in range(len(costs) if self._number == _GIVEN else tuning.BATCH):
            if {*minded} != {*hints.values()}:
                rows = self._ranked(left, costs, minded := [*hints.values()])
            if (row := next(rows, None)) is None:
                # The backend is to say what is wrong with the user's grasps, and with one of the others.
                if not (left.any() and (self._number == _GIVEN or (self._number > 0 and not offered))):
                    return
                row = int(np.where(left, costs, np.inf).argmin())
            left[row] = False
            yield row, self._postures.get(row)
            # It has evidently not done, and nor will those that are like it.
            costs += tuning.LIKE_THE_LAST * likeness(frames, frames[row])

    def _ranked(self, left: Mask, costs: Array, hints: Sequence[NoRoom]) -> Iterator[int]:
        """Those that suit all the hints; then all but the oldest, and so on."""
        for first in range(len(hints) + 1):
            ranking = Ranking(left & ~self._hopeless, costs, partial(self._look, hints[first:]))
            yield from iter(ranking.take, None)

    def _look(self, hints: Sequence[NoRoom], rows: Indices) -> tuple[Mask, Array]:
        self._deadline.check()
        useful, seconds, rooms = np.ones(len(rows), dtype=bool), np.zeros(len(rows)), []
        for hint in hints:  # the hand alone first, which is quick
            rooms.append(self._room_at(hint, rows))
            useful &= rooms[-1].any(axis=1)
        robot, frames, widths = self._estimator.robot, self._proposals.frames, self._proposals.widths
        margin = robot.least_margin if self._number > 0 else None
        chosen = rows[useful]
        tcps = self._pose @ frames[chosen]
        here = self._estimator.postures(self._world, tcps, widths[chosen], robot.ready, margin=margin)
        self._hopeless[chosen] = ~here.feasible
        self._postures.update(zip(chosen[here.feasible].tolist(), here.postures[here.feasible], strict=True))
        seconds[useful] = here.seconds + tuning.PERHAPS_BLOCKED * (here.blockers > 0)
        useful[useful] = here.feasible
        for hint, room in zip(hints, rooms, strict=True):
            for at in useful.nonzero()[0].tolist():
                targets, posture = hint.poses[room[at]] @ frames[rows[at]], self._postures[rows[at]]
                same, seeds = widths[rows[at]].repeat(len(targets)), tuning.NEAREST_SEEDS[:3]
                there = self._estimator.postures(hint.world, targets, same, posture, seeds)
                useful[at] = there.free.any()
                seconds[at] += there.seconds[there.free].min(initial=np.inf)
        return useful, seconds

    def _room_at(self, hint: NoRoom, rows: Indices) -> Mask:
        """Whether the hand alone is free: grasps by the hint's poses."""
        alike, order = np.unique(self._proposals.alike[rows], return_inverse=True)
        targets = (hint.poses @ self._proposals.frames[alike, None]).reshape(-1, 4, 4)
        widths, ready = self._proposals.widths[alike].repeat(len(hint.poses)), self._estimator.robot.ready
        free = self._estimator.postures(hint.world, targets, widths, ready, effort=HAND_ONLY).free
        return free.reshape(len(alike), -1)[order]
