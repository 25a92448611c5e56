"""Offers the grasps of an object, those first that hold best, forgive most and suit the arm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import numpy as np

from coast_core.backends.estimator import NEAREST_SEEDS, Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.geometry.rigid_body import RigidBody
from coast_core.kernels.estimates import HAND_ONLY, Obstacles
from coast_core.manipulation.grasping import AT_REST, Proposals, grasping_of
from coast_core.manipulation.grasps import GraspPose, are_allowed, grasp_of
from coast_core.manipulation.ranking import BLOCKER, HOPELESS, Ranking, ranked
from coast_core.model.pose import Array, Indices, Pose

# What a grasp's faults cost, in seconds of motion that one would give to be rid of them.
_FROM_THE_SIDE, _SLANTED = 0.6, 1.3
_LIKE_THE_LAST = 1.2  # being the same as a grasp that has been offered, and has evidently not done
_LOW_WRIST = 12.0  # for each metre
_PERHAPS_BLOCKED = 1.6  # by a neighbour, which the plan may have moved by then
_NO_ROOM_THERE = 2 * BLOCKER  # where the object is to go
_TOO_DEEP = 400.0  # for each metre under the height that a crowd's lanes have been found to need
_LATER_IN_THE_LIST = 3.0  # for each place among the user's grasps

_WRIST = 0.21, 0.17  # metres behind the TCP, and over the floor where it has room
_NEIGHBOURHOOD = 0.2  # metres
_PER_BATCH = 24
_POSES_TRIED = 2
_HIGHER = 0.004  # metres over a grasp that was too deep
_EMPTY_BATCHES = 6
_TIGHT_MARGIN = 0.002  # radians from a joint's limit, for when nothing else works
_NEAR_AVOIDED = 0.015, math.cos(0.5)  # metres, and the cosine between the axes
_Pick = TypeVar("_Pick")


@dataclass(frozen=True, eq=False)
class Destination:
    """Some poses of an object at a site where a grasp has left the hand no room, and what stood around."""

    poses: Array
    world: Obstacles


class GraspSampler:
    def __init__(
        self,
        layout: Layout,
        estimator: Estimator,
        deadline: Deadline,
        avoided: Sequence[tuple[str, Pose]] = (),
    ) -> None:
        self._layout, self._estimator, self._deadline, self._avoided = layout, estimator, deadline, avoided
        self._gripper = estimator.robot.gripper
        self._destinations: dict[tuple[str, bytes], dict[str, Destination]] = {}
        self._least_heights: dict[str, float] = {}
        self._by_approach: dict[tuple[Proposals, bytes, tuple[str, ...]], Array] = {}

    def note(self, grasp: GraspPose, site: str, destination: Destination, replacing: bool = False) -> None:
        """Later grasps of the object from the same pose are to suit this site too."""
        known = self._destinations.setdefault((grasp.body.name, grasp.taken_at.tobytes()), {})
        if replacing or site not in known:
            known[site] = destination

    def note_too_deep(self, grasp: GraspPose, companions: Sequence[str]) -> None:
        """The object and its companions are to be taken higher up, as a hand is thinnest at its tip."""
        height = self._heights(grasp.body.name, grasp.taken_at, grasp.on_object[None])[0] + _HIGHER
        for name in (grasp.body.name, *companions):
            self._least_heights[name] = max(height, self._least_heights.get(name, 0.0))

    def minding(
        self, picks: Iterator[_Pick], grasp: GraspPose, poses: Mapping[str, Array]
    ) -> Iterator[_Pick]:
        """Pass these on, and have later grasps mind the movable objects if those are in the way of one."""
        for pick in picks:
            if isinstance(pick, Failure) and pick.reason == "collision" and poses.keys() >= set(pick.objects):
                world = self._estimator.among(poses, without=[grasp.body.name])
                self.note(grasp, "", Destination(grasp.taken_at[None], world))
            yield pick

    def sample(
        self, name: str, pose: Array, around: Mapping[str, Array] | None = None
    ) -> Iterator[GraspPose | Failure]:
        """Ends, with the reason, once several batches in a row have no grasp that is allowed and holds."""
        matter = self._layout.matter(name)
        world = self._estimator.among(around or self._likely_neighbours(name, pose), without=[name])
        least_need, empty = math.inf, 0
        floored, grasping = self._layout.floor_all_around(name, pose), grasping_of(self._gripper)
        for batch in count(-1 if matter.body.grasp_poses else 0):
            self._deadline.check()
            if empty == _EMPTY_BATCHES or (batch == 0 and not matter.body.approaches):
                break
            if batch < 0:
                frames = np.array([each.matrix for each in matter.body.grasp_poses])
                proposals = grasping.fit(matter, pose, floored, frames)
                costs: Array = _LATER_IN_THE_LIST * np.unique(proposals.alike, return_inverse=True)[1].astype(
                    float
                )
            else:
                proposals = grasping.propose(matter, pose, floored, batch)
                costs = sum(proposals.costs.values()) + self._approach_costs(matter, pose, proposals)
            if floored:
                costs += self._wrist_costs(name, pose, proposals)
            self._rule_out_avoided(name, proposals, costs)
            least_need = min(least_need, proposals.needs[costs < np.inf].min(initial=np.inf))
            costs[~proposals.feasible] = np.inf
            empty = 0 if (costs < np.inf).any() else empty + 1
            yield from self._best_first(matter, pose, proposals, costs, world, batch)
        yield self._why_none(matter, pose, least_need)

    def _likely_neighbours(self, name: str, pose: Array) -> dict[str, Array]:
        """The fluents are not known here. An object that has not moved may still have its neighbours."""
        layout = self._layout
        if pose is not layout.poses.get(name):
            return {}
        top = layout.box(name, pose)[1, 2] - RESTING_GAP
        near = layout.touching(name, pose, layout.poses, _NEIGHBOURHOOD)
        return {
            other: at
            for other in near
            if (at := layout.poses.get(other)) is not None and layout.box(other, at)[0, 2] < top
        }

    def given(self, name: str, pose: Array, on_object: Array) -> GraspPose | Failure:
        """With the TCP at that pose in the object's frame."""
        matter, grasping = self._layout.matter(name), grasping_of(self._gripper)
        proposals = grasping.fit(matter, pose, False, Pose.from_matrix(on_object).matrix[None])
        if not len(proposals.frames):
            return grasping.missed(name)
        return grasp_of(proposals, 0, self._gripper, matter.body, pose)

    def _best_first(
        self, matter: RigidBody, pose: Array, proposals: Proposals, costs: Array, world: Obstacles, batch: int
    ) -> Iterator[GraspPose]:
        destinations = self._destinations.setdefault((matter.name, pose.tobytes()), {})
        postures, widths = np.zeros((len(costs), len(self._estimator.recent))), proposals.widths
        at_pick = np.full(len(costs), np.nan)
        seeds, margin = (
            (NEAREST_SEEDS * (1 + batch % 4), _TIGHT_MARGIN) if batch > 0 else (NEAREST_SEEDS, None)
        )

        def estimated(rows: Indices) -> Array:
            self._deadline.check()
            new = rows[np.isnan(at_pick[rows])]
            at_pick[new], postures[new] = ranked(
                self._estimator.postures(
                    world, pose @ proposals.frames[new], widths[new], self._estimator.recent, seeds, margin
                )
            )
            found = at_pick[rows]
            hopeful = found < HOPELESS
            found[hopeful] = found[hopeful] % BLOCKER + _PERHAPS_BLOCKED * (found[hopeful] >= BLOCKER)
            for each in destinations.values():
                found[hopeful] += self._costs_at(
                    each, proposals.frames[rows[hopeful]], widths[rows[hopeful]], postures[rows[hopeful]]
                )
            return found

        ranking = Ranking(costs, estimated)
        setbacks: dict[str, tuple[Destination, Array]] = {}
        too_deep = np.zeros(len(costs))
        for offered in range(len(costs) if batch < 0 else _PER_BATCH):
            if matter.name in self._least_heights:
                lack = self._least_heights[matter.name] - self._heights(matter.name, pose, proposals.frames)
                costs -= too_deep
                costs += (too_deep := _TOO_DEEP * lack.clip(min=0))
            for site, each in destinations.items():
                minded, old = setbacks.get(site, (None, 0.0))
                if each is not minded:
                    setbacks[site] = (
                        each,
                        self._setbacks(Destination(pose[None], world), each, proposals, costs),
                    )
                    costs += setbacks[site][1] - old
                    ranking.forget()
            if (row := ranking.best()) is None:
                return
            # One hopeless grasp is offered all the same, so that the backend can say what is wrong.
            if at_pick[row] >= HOPELESS and (offered or batch == 0) and batch >= 0:
                return
            posture = postures[row] if postures[row].any() else None
            yield grasp_of(proposals, row, self._gripper, matter.body, pose, posture)
            ranking.drop(row)
            apart = (((proposals.frames - proposals.frames[row])[:, :3, 1:] * (1.5, 2.5, 60)) ** 2).sum(
                axis=(1, 2)
            )
            costs += _LIKE_THE_LAST * np.exp(-apart / 2)

    def _heights(self, name: str, pose: Array, frames: Array) -> Array:
        """Of the TCP over the object's base."""
        return frames[:, :, 3] @ pose[2] - self._layout.box(name, pose)[0, 2]

    def _setbacks(self, here: Destination, there: Destination, proposals: Proposals, costs: Array) -> Array:
        """For grasps that leave the hand no room, with no look at the arm."""
        frames, widths, found = proposals.frames, proposals.widths, np.zeros(len(costs))
        rows = np.unique(proposals.alike[costs < np.inf])
        found[rows] = HOPELESS * (self._room_at(here, frames[rows], widths[rows])[:, 0] >= HOPELESS)
        rows = rows[found[rows] == 0]
        found[rows] = _NO_ROOM_THERE * (
            self._room_at(there, frames[rows], widths[rows]).min(axis=1) >= BLOCKER
        )
        return found[proposals.alike]

    def _room_at(self, destination: Destination, frames: Array, widths: Array) -> Array:
        """What the hand alone costs: grasps by the destination's poses."""
        poses = len(destination.poses)
        targets = (destination.poses @ frames[:, None]).reshape(-1, 4, 4)
        costs, _ = ranked(
            self._estimator.postures(
                destination.world, targets, widths.repeat(poses), self._estimator.recent, effort=HAND_ONLY
            )
        )
        return costs.reshape(-1, poses)

    def _costs_at(self, destination: Destination, frames: Array, widths: Array, postures: Array) -> Array:
        """For each grasp that leaves the hand room, the cost of the best posture at the likeliest poses."""
        room, costs = self._room_at(destination, frames, widths), np.zeros(len(frames))
        for row in np.flatnonzero(room.min(axis=1) < BLOCKER):
            targets = destination.poses[room[row] < BLOCKER] @ frames[row]
            outwards = np.einsum("ni,ni->n", targets[:, :2, 2], targets[:, :2, 3])
            targets = targets[np.argsort(-outwards, kind="stable")[:_POSES_TRIED]]
            there, _ = ranked(
                self._estimator.postures(
                    destination.world,
                    targets,
                    np.full(len(targets), widths[row]),
                    postures[row],
                    NEAREST_SEEDS[:3],
                )
            )
            costs[row] = min(there.min(), _NO_ROOM_THERE)
        return costs

    def _approach_costs(self, matter: RigidBody, pose: Array, proposals: Proposals) -> Array:
        """Infinite for a grasp that the object does not allow."""
        key = proposals, pose[:3, :3].tobytes(), matter.body.approaches
        if key not in self._by_approach:
            approaches = proposals.frames[:, :3, 2] @ pose[:3, :3].T
            found = np.where(are_allowed(approaches, ("side",)), _FROM_THE_SIDE, _SLANTED)
            found[are_allowed(approaches, ("top",))] = 0.0
            found[~are_allowed(approaches, matter.body.approaches)] = np.inf
            self._by_approach[key] = found
        return self._by_approach[key]

    def _rule_out_avoided(self, name: str, proposals: Proposals, costs: Array) -> None:
        frames, alike = proposals.frames, proposals.alike
        for tcp in (each.matrix for other, each in self._avoided if other == name):
            near = np.linalg.norm(frames[:, :3, 3] - tcp[:3, 3], axis=1) < _NEAR_AVOIDED[0]
            aligned = (frames[:, :3, 1:3] * tcp[:3, 1:3]).sum(axis=1).min(axis=1) > _NEAR_AVOIDED[1]
            costs[np.isin(alike, alike[near & aligned])] = np.inf

    def _wrist_costs(self, name: str, pose: Array, proposals: Proposals) -> Array:
        """A wrist that is low over the floor twists the arm."""
        _, _, pointing, height = (pose[2] @ proposals.frames).T
        wrist = height - _WRIST[0] * pointing - self._layout.box(name, pose)[0, 2]
        return _LOW_WRIST * (_WRIST[1] - wrist).clip(min=0)

    def _why_none(self, matter: RigidBody, pose: Array, least_need: float) -> Failure:
        name, forces = matter.name, self._gripper.force_range
        if forces and matter.body.mass is not None and math.inf > AT_REST * least_need > forces[1]:
            needs = f"the best needs {AT_REST * least_need:.0f} N, and the hand has {forces[1]:g}"
            return Failure("no_hold", (name,), f"no grasp of {name} holds: {needs}")
        return grasping_of(self._gripper).why_none(matter, pose)
