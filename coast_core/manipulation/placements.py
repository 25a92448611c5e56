"""Stable places for a held object, the most promising first."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np

from coast_core import tuning
from coast_core.backends.estimator import Estimates, Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import EDGE_TOLERANCE, RESTING_GAP, Layout
from coast_core.geometry.statics import Statics
from coast_core.kernels.estimates import Obstacles
from coast_core.manipulation.crowds import Crowds
from coast_core.manipulation.grasps import GraspPose, are_allowed
from coast_core.manipulation.hints import NoRoom
from coast_core.manipulation.holding import holds_still
from coast_core.manipulation.level_tops import LevelTops
from coast_core.manipulation.openings import Openings, is_lid_inside
from coast_core.manipulation.placement_costs import arm_costs, repeating_costs
from coast_core.manipulation.placing import Placements, Placing, Proposer
from coast_core.manipulation.ranking import Ranking, total
from coast_core.manipulation.sites import ways_up
from coast_core.model.pose import Array, Indices, Mask, transform

_TARGET_SLACK = 0.0019  # metres by which a target may be over or inside its support, as `posed` allows


class Cramped(NamedTuple):
    """A pose at which the hand seems to have no room. The backend knows better, and what is in the way."""

    pose: Array
    hint: NoRoom


class Placer:
    def __init__(self, layout: Layout, estimator: Estimator, seed: int, deadline: Deadline) -> None:
        self._layout, self._estimator, self._deadline = layout, estimator, deadline
        self.statics, robot = Statics(layout, deadline), estimator.robot
        crowds = Crowds(layout, robot, seed, deadline)
        self._proposers: Sequence[Proposer] = [Openings(layout), LevelTops(layout, robot, crowds)]

    def sample(self, placing: Placing) -> Iterator[Array | Cramped | Failure]:
        grasp, site, world = placing.grasp, placing.site, self._estimator.among(placing.poses)
        name = grasp.body.name
        if not ways_up(self._layout.matter(name), grasp, site, any_face=False):
            detail = f"{name} has no stable pose of the kind wanted, within its max_tilt"
            yield Failure("no_placement", (name,), detail)
            return
        misfits, faults, offered = 0, list[Cramped | Failure](), list[Array]()
        for batch in count():
            self._deadline.check()
            # An object that is to be turned may have to go the other way first.
            stuck = site.towards is not None and batch > 2 * tuning.FRUITLESS_BATCHES
            turn, found, reserved = stuck or misfits >= tuning.FRUITLESS_BATCHES, False, False
            for proposals in (each for one in self._proposers for each in one.propose(placing, batch, turn)):
                reserved = proposals.reserved
                for outcome in self._best_first(placing, proposals, world, offered):
                    if isinstance(outcome, Cramped | Failure):
                        faults.append(outcome)
                    else:
                        found = True
                        offered.append(outcome)
                        yield outcome
                if found:
                    break
            if not turn:  # as it stands, it may not fit whatever is moved
                misfit = not found and all(self._hits_fixed(each, placing) for each in faults)
                misfits = misfits + 1 if misfit else 0
            if found:
                faults.clear()
            elif batch > 0 or reserved:  # else a random batch may have the room that the tidy one lacked
                yield self._most_telling(placing, faults)
                faults.clear()

    def at_target(
        self, grasp: GraspPose, target: str, poses: Mapping[str, Array]
    ) -> Array | Cramped | Failure:
        """The target's pose, if the object can stand there among the others."""
        name, pose, world = grasp.body.name, self._layout.targets[target], self._estimator.among(poses)
        rests = self._layout.resting(name, pose, poses)
        if rests and abs(rests[0].sunk) < _TARGET_SLACK:
            pose = transform(pose[:3, :3], pose[:3, 3] + (0, 0, rests[0].sunk))
        if fault := fault_in_hand(grasp, target, pose):
            return fault
        # What is in the way is for the backend to name, and is no matter of balance.
        floor = self._layout.box(name, pose)[0, 2] + 2 * EDGE_TOLERANCE
        fits = self._estimator.spots(world, grasp.body, pose[None], floor).free[0]
        if fits and (falling := self.statics.falling_with(name, pose, poses)):
            return _toppling(f"at {target}", name, falling)
        if self._postures(grasp, world, pose[None]).free[0]:
            return pose
        return Cramped(pose, NoRoom(name, target, pose[None], world))

    def _best_first(
        self, placing: Placing, proposals: Placements, world: Obstacles, offered: Sequence[Array]
    ) -> Iterator[Array | Cramped | Failure]:
        estimator, grasp, poses = self._estimator, placing.grasp, proposals.poses
        allowed = np.ones(len(poses), dtype=bool)
        if placing.site.keep_approach and grasp.body.approaches:
            allowed = are_allowed(poses[:, :3, :3] @ grasp.on_object[:3, 2], grasp.body.approaches)
        if not allowed.any():
            return
        around = estimator.among(placing.poses, without=proposals.touching) if proposals.touching else world
        alone = estimator.spots(around, grasp.body, poses, proposals.floor)
        if not (free := allowed & alone.free).any():
            row = np.lexsort((alone.blockers, ~alone.feasible, ~allowed))[0]
            yield Failure("no_placement", estimator.names(alone.hits[row]))
            return
        if not holds_still(grasp, poses[0]):
            yield _slipping(grasp.body.name)
            return
        terms = {**proposals.costs, **arm_costs(estimator.robot, placing, poses), "berth": alone.seconds}
        if offered:
            terms["like the last"] = repeating_costs(estimator.robot, poses, offered)
        costs, seen = total(terms, len(poses)), list[tuple[bool, int, float, int]]()

        def look(rows: Indices) -> tuple[Mask, Array]:
            found = self._postures(grasp, world, poses[rows])
            seen.extend(zip(~found.feasible, found.blockers, costs[rows] + found.seconds, rows, strict=True))
            return found.free, found.seconds

        rows = islice(iter(Ranking(free, costs, look).take, None), tuning.TRIES_PER_BATCH)
        if (best := next(rows, None)) is not None:
            for row in chain([best], rows):
                yield from self._accepted(placing, proposals, row)
                costs += repeating_costs(estimator.robot, poses, [poses[row]])
            return
        examples = poses[_one_for_each_heading(poses, np.flatnonzero(free), costs)]
        hint = NoRoom(grasp.body.name, placing.site.name, examples, world)
        for outcome in self._accepted(placing, proposals, min(seen)[-1]):
            yield outcome if isinstance(outcome, Failure) else Cramped(outcome, hint)

    def _postures(self, grasp: GraspPose, world: Obstacles, poses: Array) -> Estimates:
        near = self._estimator.robot.ready if grasp.posture is None else grasp.posture
        widths, seeds = np.full(len(poses), grasp.width), tuning.NEAREST_SEEDS[:4]
        return self._estimator.postures(world, poses @ grasp.on_object, widths, near, seeds)

    def _accepted(self, placing: Placing, proposals: Placements, row: int) -> Iterator[Array | Failure]:
        """The exact pose, if the object is then in the right containers; or that the pile would fall."""
        layout, site, name = self._layout, placing.site, placing.grasp.body.name
        if (pose := proposals.settle(proposals.poses[row])) is None or is_lid_inside(layout, placing, pose):
            return
        for container in (*site.containers, *(site.avoided & layout.bodies.keys())):
            wanted, at = container in site.containers, layout.pose_of(container, placing.poses)
            if layout.is_in(name, pose, container, at, RESTING_GAP if wanted else -RESTING_GAP) != wanted:
                return
        if not proposals.steady[row] and (falling := self.statics.falling_with(name, pose, placing.poses)):
            yield _toppling(f"on {site.name}", name, falling)
            return
        hover = proposals.let_go_at - layout.box(name, pose)[0, 2]
        yield transform(pose[:3, :3], pose[:3, 3] + (0, 0, hover)) if hover > 1e-4 else pose

    def _hits_fixed(self, fault: Cramped | Failure, placing: Placing) -> bool:
        names = fault.objects if isinstance(fault, Failure) and fault.reason == "no_placement" else ()
        return any(each in self._layout.bodies and each not in placing.poses for each in names)

    def _most_telling(self, placing: Placing, faults: Sequence[Cramped | Failure]) -> Cramped | Failure:
        """A lack of room for the hand, which another grasp may mend; else what is easiest to mend."""
        site, name = placing.site, placing.grasp.body.name
        if cramped := [fault for fault in faults if isinstance(fault, Cramped)]:
            minded = cramped if site.towards is not None else cramped[:1]
            poses = np.concatenate([each.hint.poses for each in minded[:3]])
            return Cramped(cramped[0].pose, NoRoom(name, site.name, poses, cramped[0].hint.world))
        if failures := [fault for fault in faults if isinstance(fault, Failure)]:
            return min(failures, key=lambda fault: (self._hits_fixed(fault, placing), len(fault.objects)))
        where = f"in {' and '.join(site.containers)}" if site.containers else f"on {site.name}"
        detail = f"no spot {where} is level, in reach and large enough for {name}"
        return Failure("no_placement", (site.name, name), detail)


def fault_in_hand(grasp: GraspPose, target: str, pose: Array) -> Failure | None:
    """Why this grasp cannot bring the object to a target, whatever stands there."""
    body = grasp.body
    if body.max_tilt is not None and pose[2, :3] @ grasp.taken_at[2, :3] < np.cos(body.max_tilt):
        detail = f"{target} would tilt {body.name} by more than its max_tilt"
        return Failure("no_placement", (target,), detail)
    return None if holds_still(grasp, pose) else _slipping(body.name)


def _toppling(where: str, name: str, falling: list[str]) -> Failure:
    if others := [other for other in falling if other != name]:
        return Failure("would_topple", tuple(others), f"{name} {where} would topple {', '.join(others)}")
    return Failure("would_topple", (name,), f"{name} would topple or roll {where}")


def _slipping(name: str) -> Failure:
    return Failure("no_hold", (name,), f"no grasp holds {name} when it is turned so")


def _one_for_each_heading(poses: Array, rows: Indices, costs: Array) -> Indices:
    """Of these rows, the cheapest in each quarter turn."""
    rows, axis = rows[np.argsort(costs[rows], kind="stable")], int(np.abs(poses[0, 2, :2]).argmin())
    quarters = np.round(np.arctan2(poses[rows, 1, axis], poses[rows, 0, axis]) / (np.pi / 2)) % 4
    return rows[np.unique(quarters, return_index=True)[1]]
