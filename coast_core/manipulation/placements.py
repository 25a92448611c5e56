"""Stable places for a held object, the most promising first."""

from collections.abc import Iterator, Mapping
from itertools import count, islice

import numpy as np

from coast_core.backends.estimator import NEAREST_SEEDS, Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import EDGE_TOLERANCE, RESTING_GAP, Layout
from coast_core.geometry.seating import drop_height
from coast_core.geometry.statics import Statics
from coast_core.kernels.estimates import Obstacles
from coast_core.manipulation.grasp_sampler import Destination, GraspSampler
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.holding import holds_still
from coast_core.manipulation.ranking import BLOCKER, HOPELESS, Ranking, ranked
from coast_core.manipulation.sites import Site, ways_up
from coast_core.manipulation.spot_finder import TIDY_BATCHES, Candidates, Packings, SpotFinder
from coast_core.model.pose import Array, Indices, transform

_SAMPLES_PER_BATCH = 4
_LOOKS_PER_BATCH = 60
_UNSTEADY_PER_BATCH = 10
_PATIENT_GRASPS = 4
_BATCHES_ON_ITS_FACE = 4  # in which the object fits nowhere, before other faces are tried
_EXAMPLES = 4
_INSISTING = 3  # times that a packing's spot is offered before any that would spoil the packing
_LONG_SWING = 2.4  # radians of a joint between the first and the last, as from one posture to its mirror
_TARGET_SLACK = 0.0019  # metres by which a target may be over or inside its support
_LONG_WAY_ROUND = Failure("long_swing", detail="the arm would have to swing far")


class Placer:
    """Samples placements in one scene, and tells the grasp sampler where the hand had no room."""

    def __init__(
        self,
        layout: Layout,
        estimator: Estimator,
        grasps: GraspSampler,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        self.layout, self.estimator, self.grasps, self.rng, self.deadline = (
            layout,
            estimator,
            grasps,
            rng,
            deadline,
        )
        self.statics, self.packings = (
            Statics(layout, deadline),
            Packings(estimator.robot.gripper, rng, deadline),
        )
        self._grasps_tried: dict[tuple[str, str], set[GraspPose]] = {}

    def sample(self, grasp: GraspPose, site: Site, poses: Mapping[str, Array]) -> Iterator[Array | Failure]:
        tried = self._grasps_tried.setdefault((grasp.body.name, site.name), set())
        tried.add(grasp)
        others = {name: pose for name, pose in poses.items() if name != grasp.body.name}
        return _Placing(self, grasp, site, others, choosy=len(tried) == 1).samples(
            restless=len(tried) > _PATIENT_GRASPS
        )

    def at_target(self, grasp: GraspPose, target: str, poses: Mapping[str, Array]) -> Array | Failure:
        """The target's pose, if the object can stand there."""
        name, pose = grasp.body.name, self.layout.targets[target]
        others = {other: at for other, at in poses.items() if other != name}
        rests = self.layout.resting(name, pose, others)
        if rests and abs(rests[0].sunk) < _TARGET_SLACK:
            pose = transform(pose[:3, :3], pose[:3, 3] + (0, 0, rests[0].sunk))
        if fault := self.fault_in_hand(grasp, target, pose, others):
            return fault
        # What is in the way is for the backend to name, and is no matter of balance.
        costs, _ = ranked(
            self.estimator.spots(
                self.estimator.among(others),
                grasp.body,
                pose[None],
                self.layout.box(name, pose)[0, 2] + 0.002,
            )
        )
        if costs[0] < BLOCKER and (falling := self.statics.falling_with(name, pose, others)):
            return toppling(f"at {target}", name, falling)
        return pose

    def fault_in_hand(
        self, grasp: GraspPose, target: str, pose: Array, poses: Mapping[str, Array]
    ) -> Failure | None:
        """Why this grasp cannot bring the object to a target. Later grasps will mind a lack of room."""
        world, body = self.estimator.among(poses), grasp.body
        if body.max_tilt is not None and pose[2, :3] @ grasp.taken_at[2, :3] < np.cos(body.max_tilt):
            return Failure(
                "no_placement", (target,), f"{target} would tilt {body.name} by more than its max_tilt"
            )
        if self.postures(grasp, world, pose[None])[0][0] >= BLOCKER:
            self.grasps.note(grasp, target, Destination(pose[None], world))
        return None if holds_still(grasp, pose) else _slipping(body.name)

    def postures(self, grasp: GraspPose, world: Obstacles, poses: Array) -> tuple[Array, Array]:
        reference = self.estimator.recent if grasp.posture is None else grasp.posture
        widths = np.full(len(poses), grasp.width)
        return ranked(
            self.estimator.postures(world, poses @ grasp.on_object, widths, reference, NEAREST_SEEDS[:4])
        )


def toppling(where: str, name: str, falling: list[str]) -> Failure:
    others = [other for other in falling if other != name]
    detail = (
        f"{name} {where} would topple {', '.join(others)}"
        if others
        else f"{name} would topple or roll {where}"
    )
    return Failure("would_topple", tuple(others or [name]), detail)


def _slipping(name: str) -> Failure:
    return Failure("no_hold", (name,), f"no grasp holds {name} when it is turned so")


class _Placing:
    """One object in one grasp, to be put on one site among given objects."""

    def __init__(
        self, placer: Placer, grasp: GraspPose, site: Site, poses: Mapping[str, Array], choosy: bool
    ) -> None:
        self._choosy = choosy
        self._placer, self._grasp, self._site, self._poses = placer, grasp, site, poses
        self._layout, self._matter = placer.layout, placer.layout.matter(grasp.body.name)
        self._world = placer.estimator.among(poses)
        self._finder = SpotFinder(
            placer.layout, placer.estimator, placer.packings, grasp, site, poses, self._world, placer.rng
        )
        self._awkward: tuple[float, Array] | None = None  # the best pose so far that leaves the hand no room
        self._examples: list[Array] = []
        self._faults: list[Failure] = []

    def samples(self, restless: bool) -> Iterator[Array | Failure]:
        """After several grasps the best-looking spots may be at fault, so chance gets a say."""
        misfits = 0
        for batch in count(int(self._placer.rng.integers(TIDY_BATCHES + 1)) if restless else 0):
            self._placer.deadline.check()
            turning = self._site.towards is not None and batch > 2 * _BATCHES_ON_ITS_FACE
            ups = ways_up(self._matter, self._grasp, self._site, turning or misfits >= _BATCHES_ON_ITS_FACE)
            if not ups:
                name = self._matter.name
                yield Failure(
                    "no_placement",
                    (name,),
                    f"{name} has no stable pose of the kind wanted, within its max_tilt",
                )
                return
            found, fits, packed = False, False, False
            for candidates in (each for up in ups for each in self._finder.candidates(up, batch)):
                fits, packed = fits or bool((candidates.costs < HOPELESS).any()), candidates.packed
                for pose in islice(self._best_first(candidates, restless), _SAMPLES_PER_BATCH):
                    found = True
                    yield pose
                if found:
                    break
            misfits = 0 if fits and misfits < _BATCHES_ON_ITS_FACE else misfits + 1
            # A later batch may have room for the hand. But a spot in a packing is worth another grasp.
            if not found and (batch >= TIDY_BATCHES or packed):
                yield from [self._last_resort(packed)] * (_INSISTING if packed else 1)

    def _best_first(self, candidates: Candidates, restless: bool) -> Iterator[Array | Failure]:
        placer, grasp, poses = self._placer, self._grasp, candidates.poses
        free = candidates.blockers[:, 0] == 0
        if not free.any():
            self._faults += candidates.obstruction(placer.estimator)
            return
        if not holds_still(grasp, poses[0]):
            self._faults.append(_slipping(grasp.body.name))
            return
        costs = np.where(free, candidates.costs + restless * placer.rng.exponential(0.5, len(poses)), np.inf)
        postures = np.zeros((len(poses), len(placer.estimator.recent)))

        def estimated(rows: Indices) -> Array:
            found, postures[rows] = placer.postures(grasp, self._world, poses[rows])
            return found

        ranking, unsteady = Ranking(costs.copy(), estimated), 0
        while unsteady < _UNSTEADY_PER_BATCH and (row := ranking.best(_LOOKS_PER_BATCH)) is not None:
            ranking.drop(row)
            if (pose := self._settled(poses[row], candidates.uneven, candidates.steady[row])) is None:
                unsteady += 1
            elif ranking.estimated[row] < BLOCKER:
                if (
                    self._choosy
                    and grasp.posture is not None
                    and np.abs(postures[row] - grasp.posture)[1:-1].max() > _LONG_SWING
                ):
                    # It will do if it must, but a grasp that is chosen with this site in mind may do better.
                    self._note(poses[_one_for_each_heading(poses, costs)])
                    yield _LONG_WAY_ROUND
                self._choosy = False
                yield pose
            else:
                if self._awkward is None or ranking.estimated[row] < self._awkward[0]:
                    self._awkward = float(ranking.estimated[row]), pose
                self._examples.append(poses[_one_for_each_heading(poses, costs)])
                return

    def _settled(self, pose: Array, uneven: bool, steady: bool) -> Array | None:
        """The pose on its support, if the pile then stands and the object is in the right containers."""
        layout, site, name = self._layout, self._site, self._matter.name
        if uneven:
            ceiling = layout.box(name, pose)[1, 2]
            lift = drop_height(
                self._matter,
                pose,
                layout.bodies[site.support],
                layout.pose_of(site.support, self._poses),
                ceiling,
            )
            if not np.isfinite(lift) or (site.regions and abs(lift) > RESTING_GAP - EDGE_TOLERANCE):
                return None
            pose = transform(pose[:3, :3], pose[:3, 3] + (0, 0, lift))
        for container in (*site.containers, *(site.avoided & layout.bodies.keys())):
            wanted, at = container in site.containers, layout.pose_of(container, self._poses)
            if layout.is_in(layout.box(name, pose), container, at, 0.004 if wanted else -0.004) != wanted:
                return None
        if not steady and (falling := self._placer.statics.falling_with(name, pose, self._poses)):
            self._faults.append(toppling(f"on {site.name}", name, falling))
            return None
        # A region that is drawn over its support is what the goal speaks of.
        hover = (
            site.regions[0].pose.position[2] - EDGE_TOLERANCE - layout.box(name, pose)[0, 2]
            if site.regions
            else 0
        )
        return transform(pose[:3, :3], pose[:3, 3] + (0, 0, hover)) if hover > 1e-4 and not uneven else pose

    def _note(self, examples: Array, packed: bool = False) -> None:
        key = f"{self._site.name} {self._site.upright} {self._site.towards is None}"
        self._placer.grasps.note(self._grasp, key, Destination(examples, self._world), replacing=packed)

    def _last_resort(self, packed: bool) -> Array | Failure:
        """A pose with no room for the hand, for the backend to name what it hits; or why there is none."""
        site, name = self._site, self._matter.name
        if self._examples:
            self._note(
                np.concatenate(self._examples[:3] if site.towards is not None else self._examples[:1]), packed
            )
            if packed and site.has_lanes:
                self._placer.grasps.note_too_deep(self._grasp, site.companions)
        awkward, faults = self._awkward, self._faults[-4:]
        self._awkward, self._examples = None, []
        if awkward:
            return awkward[1]
        if faults:
            bodies = self._layout.bodies
            return min(
                faults,
                key=lambda fault: (
                    any(each not in self._poses for each in fault.objects if each in bodies),
                    len(fault.objects),
                ),
            )
        where = f"in {' and '.join(site.containers)}" if site.containers else f"on {site.name}"
        return Failure(
            "no_placement",
            (site.name, name),
            f"no spot {where} is level, in reach and large enough for {name}",
        )


def _one_for_each_heading(poses: Array, costs: Array) -> Indices:
    axis = int(np.abs(poses[0, 2, :2]).argmin())
    headings = (
        np.round(np.arctan2(poses[:, 1, axis], poses[:, 0, axis]) * _EXAMPLES / (2 * np.pi)) % _EXAMPLES
    )
    order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
    return order[np.unique(headings[order], return_index=True)[1]]
