"""Offers the grasps of an object, those first that hold best, forgive most and suit the arm."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import count

import numpy as np

from coast_core import tuning
from coast_core.backends.estimator import NEAREST_SEEDS, Estimates, Estimator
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
        return {
            other: at
            for other in near
            if (at := layout.poses.get(other)) is not None and layout.box(other, at)[0, 2] < top
        }

    def _too_weak(self, name: str, least_need: float) -> Failure | None:
        forces, weighed = self._robot.gripper.force_range, self._layout.bodies[name].mass is not None
        if forces and weighed and math.inf > tuning.AT_REST * least_need > forces[1]:
            needs = f"the best needs {tuning.AT_REST * least_need:.0f} N, and the hand has {forces[1]:g}"
            return Failure("no_hold", (name,), f"no grasp of {name} holds: {needs}")
        return None


class _Batch:
    """One batch of proposals for an object at a pose. Later batches try harder for a posture."""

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

    def best_first(
        self, allowed: Mask, costs: Array, hints: Mapping[str, NoRoom]
    ) -> Iterator[tuple[int, Array | None]]:
        """Rows, each with a likely posture. They are ranked anew whenever there is a new hint."""
        left, frames, minded, ranking = allowed.copy(), self._proposals.frames, [], None
        for offered in range(len(costs) if self._number == _GIVEN else tuning.GRASPS_PER_BATCH):
            if ranking is None or minded != [*hints.values()]:
                minded = [*hints.values()]
                rows, cramped = self._room_for(left, minded)
                ranking = Ranking(rows, costs + tuning.NO_ROOM_THERE * cramped, partial(self._look, minded))
            if (row := ranking.take()) is None:
                # The backend is to say what is wrong with the user's grasps, and with one of the others.
                if not (left.any() and (self._number == _GIVEN or (self._number > 0 and not offered))):
                    return
                row = int(np.where(left, costs, np.inf).argmin())
            left[row] = False
            yield row, self._postures.get(row)
            # It has evidently not done, and nor will those that are like it.
            failed = tuning.LIKE_THE_LAST * likeness(frames, frames[row])
            costs, ranking.costs = costs + failed, ranking.costs + failed

    def _room_for(self, left: Mask, hints: Collection[NoRoom]) -> tuple[Mask, Indices]:
        """Which grasps the hand alone can take, and at how many of the hints' sites it then has no room."""
        alike, cramped = self._proposals.alike, np.zeros(len(left), dtype=int)
        if not hints:
            return left, cramped
        rows, fits = np.unique(alike[left]), np.zeros(len(left), dtype=bool)
        fits[rows] = self._hand(self._world, self._pose[None], rows).feasible
        rows = rows[fits[rows]]
        for hint in hints:
            free = self._hand(hint.world, hint.poses, rows).free
            cramped[rows] += ~free.reshape(len(rows), len(hint.poses)).any(axis=1)
        return left & fits[alike], cramped[alike]

    def _hand(self, world: Obstacles, poses: Array, rows: Indices) -> Estimates:
        targets = (poses @ self._proposals.frames[rows, None]).reshape(-1, 4, 4)
        widths = self._proposals.widths[rows].repeat(len(poses))
        return self._estimator.postures(world, targets, widths, self._estimator.robot.ready, effort=HAND_ONLY)

    def _look(self, hints: Collection[NoRoom], rows: Indices) -> tuple[Mask, Array]:
        self._deadline.check()
        robot, frames, widths = self._estimator.robot, self._proposals.frames, self._proposals.widths
        seeds, margin = NEAREST_SEEDS, None
        if self._number > 0:
            seeds, margin = seeds * (1 + self._number % 4), 0.002
        here = self._estimator.postures(
            self._world, self._pose @ frames[rows], widths[rows], robot.ready, seeds, margin
        )
        seconds = here.seconds + tuning.PERHAPS_BLOCKED * (here.blockers > 0)
        for at in here.feasible.nonzero()[0].tolist():
            self._postures[rows[at]] = here.postures[at]
            seconds[at] += sum(self._seconds_at(hint, rows[at]) for hint in hints)
        return here.feasible, seconds

    def _seconds_at(self, hint: NoRoom, row: int) -> float:
        """For the best posture there. A grasp that leaves the hand no room has paid for that already."""
        targets = (
            hint.poses[self._hand(hint.world, hint.poses, np.array([row])).free] @ self._proposals.frames[row]
        )
        if not len(targets):
            return 0.0
        widths = np.full(len(targets), self._proposals.widths[row])
        there = self._estimator.postures(hint.world, targets, widths, self._postures[row], NEAREST_SEEDS[:3])
        return there.seconds[there.free].min(initial=tuning.NO_ROOM_THERE)
