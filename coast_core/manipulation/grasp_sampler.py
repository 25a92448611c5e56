"""Offers the grasps of an object, those first that hold best, forgive most and suit the arm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import TypeVar

import numpy as np

from coast_core.backends.estimator import NEAREST_SEEDS, Estimator
from coast_core.deadline import Deadline
from coast_core.failure import Failure
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.geometry.rigid_body import GRAVITY, RigidBody
from coast_core.geometry.shape_geometry import Geometry
from coast_core.kernels.estimates import BLOCKER, HAND_ONLY, HOPELESS, OPENINGS, Obstacles
from coast_core.kernels.pads import FLARE, MIDDLE_X, MIDDLE_Z, SLOPE, SPAN_Z, WIDTH
from coast_core.manipulation.antipodal import Fitted, antipodal_grasps, given_grasps
from coast_core.manipulation.grasps import GraspPose, are_allowed
from coast_core.manipulation.holding import AT_REST, IN_MOTION, Hold, capacities, forces_needed
from coast_core.manipulation.proofs import THINNEST, too_thin
from coast_core.manipulation.ranking import Ranking
from coast_core.model.pose import Array, Indices, Pose, Vector3, inverse
from coast_core.robot.gripper import Gripper

# What a grasp's faults cost, in seconds of motion that one would give to be rid of them.
_FROM_THE_SIDE, _SLANTED = 0.6, 1.3
_FULL_FORCE = 2.0  # needing all of the hand's force just to hold the object still
_OFF_CENTRE = 12.0  # for each metre between the centre of mass and the vertical through the contacts
_UNDER_OR_OVER = 3.0  # and for each metre along it
_FULL_WIDTH = 0.5
_NO_ROOM_TO_OPEN = 3.5
_ONLY_THE_TIPS = 0.8
_SLOPED = 3.0  # for each radian
_FLARING = 200.0  # for each metre by which the object widens just past the pads, which may land there
_LIKE_THE_LAST = 1.2  # being the same as a grasp that has been offered, and has evidently not done
_LOW_WRIST = 12.0  # for each metre
_PERHAPS_BLOCKED = 1.6  # by a neighbour, which the plan may have moved by then
_NO_ROOM_THERE = 2 * BLOCKER  # where the object is to go
_TOO_DEEP = 400.0  # for each metre under the height that a crowd's lanes have been found to need
_LATER_IN_THE_LIST = 3.0  # for each place among the user's grasps

_CONE_SHARE = 0.6  # of the friction cone's angle that a contact may use
_USUAL_FORCE = 70.0  # newtons, for ranking where the hand's range is unknown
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


@dataclass(frozen=True, eq=False)
class _Rated:
    """Grasps with what depends only on the object and its way up. `needs` is the force to hold it still."""

    frames: Array
    fits: Array
    levers: Array
    capacity: Array
    needs: Array
    costs: Array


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
        self._by_approach: dict[tuple[_Rated, bytes, tuple[str, ...]], Array] = {}

    def note(self, grasp: GraspPose, site: str, destination: Destination, replacing: bool = False) -> None:
        """Later grasps of the object from the same pose are to suit this site too."""
        known = self._destinations.setdefault((grasp.body.name, grasp.taken_at.tobytes()), {})
        if replacing or site not in known:
            known[site] = destination

    def note_too_deep(self, grasp: GraspPose, companions: Sequence[str]) -> None:
        """The object and its companions are to be taken higher up, as fingers are thinnest at their tips."""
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
        floor = self._layout.box(name, pose)[0, 2] if self._layout.floor_all_around(name, pose) else None
        for batch in count(-1 if matter.body.grasp_poses else 0):
            self._deadline.check()
            if empty == _EMPTY_BATCHES or (batch == 0 and not matter.body.approaches):
                break
            rated = self._rated(matter, pose, batch)
            costs = rated.costs + self._approach_costs(matter, pose, rated, given=batch < 0)
            if floor is not None:
                costs += self._floor_costs(pose, rated, floor)
            least_need = min(least_need, rated.needs[costs < np.inf].min(initial=np.inf))
            if self._gripper.force_range and matter.body.mass is not None:
                costs[AT_REST * rated.needs > self._gripper.force_range[1]] = np.inf
            empty = 0 if (costs < np.inf).any() else empty + 1
            yield from self._best_first(matter, pose, rated, costs, world, batch)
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

    def given(self, name: str, pose: Array, on_object: Array) -> GraspPose | None:
        """With the TCP at that pose in the object's frame; None if it closes on nothing that fits."""
        matter = RigidBody(replace(self._layout.bodies[name], grasp_poses=(Pose.from_matrix(on_object),)))
        rated = self._rated(matter, pose, -1)
        return self._grasp(self._layout.matter(name), pose, rated, 0, None) if len(rated.frames) else None

    def _best_first(
        self, matter: RigidBody, pose: Array, rated: _Rated, costs: Array, world: Obstacles, batch: int
    ) -> Iterator[GraspPose]:
        destinations = self._destinations.setdefault((matter.name, pose.tobytes()), {})
        postures, widths = np.zeros((len(costs), len(self._estimator.recent))), rated.fits[:, WIDTH]
        at_pick = np.full(len(costs), np.nan)
        seeds, margin = (
            (NEAREST_SEEDS * (1 + batch % 4), _TIGHT_MARGIN) if batch > 0 else (NEAREST_SEEDS, None)
        )

        def estimated(rows: Indices) -> Array:
            self._deadline.check()
            new = rows[np.isnan(at_pick[rows])]
            at_pick[new], postures[new] = self._estimator.postures(
                world, pose @ rated.frames[new], widths[new], self._estimator.recent, seeds, margin
            )
            found = at_pick[rows]
            hopeful = found < HOPELESS
            found[hopeful] = found[hopeful] % BLOCKER + _PERHAPS_BLOCKED * (found[hopeful] >= BLOCKER)
            for each in destinations.values():
                found[hopeful] += self._costs_at(
                    each, rated.frames[rows[hopeful]], widths[rows[hopeful]], postures[rows[hopeful]]
                )
            return found

        ranking = Ranking(costs, estimated)
        setbacks: dict[str, tuple[Destination, Array]] = {}
        too_deep = np.zeros(len(costs))
        for offered in range(len(costs) if batch < 0 else _PER_BATCH):
            if matter.name in self._least_heights:
                lack = self._least_heights[matter.name] - self._heights(matter.name, pose, rated.frames)
                costs -= too_deep
                costs += (too_deep := _TOO_DEEP * lack.clip(min=0))
            for site, each in destinations.items():
                minded, old = setbacks.get(site, (None, 0.0))
                if each is not minded:
                    setbacks[site] = each, self._setbacks(Destination(pose[None], world), each, rated, costs)
                    costs += setbacks[site][1] - old
                    ranking.forget()
            if (row := ranking.best()) is None:
                return
            # One hopeless grasp is offered all the same, so that the backend can say what is wrong.
            if at_pick[row] >= HOPELESS and (offered or batch == 0) and batch >= 0:
                return
            yield self._grasp(matter, pose, rated, row, postures[row] if postures[row].any() else None)
            ranking.drop(row)
            apart = (((rated.frames - rated.frames[row])[:, :3, 1:] * (1.5, 2.5, 60)) ** 2).sum(axis=(1, 2))
            costs += _LIKE_THE_LAST * np.exp(-apart / 2)

    def _heights(self, name: str, pose: Array, frames: Array) -> Array:
        """Of the TCP over the object's base."""
        return frames[:, :, 3] @ pose[2] - self._layout.box(name, pose)[0, 2]

    def _setbacks(self, here: Destination, there: Destination, rated: _Rated, costs: Array) -> Array:
        """For grasps that leave the hand no room, with no look at the arm. Half turns need the same."""
        rows, widths = np.flatnonzero(costs.reshape(-1, 2).min(axis=1) < np.inf), rated.fits[::2, WIDTH]
        found, frames = np.zeros(len(widths)), rated.frames[::2]
        found[rows] = HOPELESS * (self._room_at(here, frames[rows], widths[rows])[:, 0] >= HOPELESS)
        rows = rows[found[rows] == 0]
        found[rows] = _NO_ROOM_THERE * (
            self._room_at(there, frames[rows], widths[rows]).min(axis=1) >= BLOCKER
        )
        return found.repeat(2)

    def _room_at(self, destination: Destination, frames: Array, widths: Array) -> Array:
        """What the hand alone costs: grasps by the destination's poses."""
        poses = len(destination.poses)
        targets = (destination.poses @ frames[:, None]).reshape(-1, 4, 4)
        costs, _ = self._estimator.postures(
            destination.world, targets, widths.repeat(poses), self._estimator.recent, effort=HAND_ONLY
        )
        return costs.reshape(-1, poses)

    def _costs_at(self, destination: Destination, frames: Array, widths: Array, postures: Array) -> Array:
        """For each grasp that leaves the hand room, the cost of the best posture at the likeliest poses."""
        room, costs = self._room_at(destination, frames, widths), np.zeros(len(frames))
        for row in np.flatnonzero(room.min(axis=1) < BLOCKER):
            targets = destination.poses[room[row] < BLOCKER] @ frames[row]
            outwards = np.einsum("ni,ni->n", targets[:, :2, 2], targets[:, :2, 3])
            targets = targets[np.argsort(-outwards, kind="stable")[:_POSES_TRIED]]
            there, _ = self._estimator.postures(
                destination.world,
                targets,
                np.full(len(targets), widths[row]),
                postures[row],
                NEAREST_SEEDS[:3],
            )
            costs[row] = min(there.min(), _NO_ROOM_THERE)
        return costs

    def _grasp(
        self, matter: RigidBody, pose: Array, rated: _Rated, row: int, posture: Array | None
    ) -> GraspPose:
        in_hand = inverse(rated.frames[row])
        centre = in_hand[:3, :3] @ matter.centre + in_hand[:3, 3]
        hold = Hold(matter.mass, centre, rated.levers[row], matter.geometry.radius / 2, rated.capacity[row])
        force = None
        if self._gripper.force_range:
            weakest, strongest = self._gripper.force_range
            force = min(max(weakest, float(math.ceil(IN_MOTION * hold.worst))), strongest)
        return GraspPose(matter.body, in_hand, float(rated.fits[row, WIDTH]), pose, force, hold, posture)

    def _rated(self, matter: RigidBody, pose: Array, batch: int) -> _Rated:
        centre, up = _triple(matter.centre), _triple(pose[2, :3].round(6) + 0.0)
        traits = matter.geometry, self._gripper, centre, up, matter.mass, matter.pad_friction
        if batch >= 0:
            return _found_and_rated(*traits, batch)
        given = np.array([each.matrix for each in matter.body.grasp_poses])
        return _rate(given_grasps(matter.geometry, self._gripper, given), *traits[1:], given=True)

    def _approach_costs(self, matter: RigidBody, pose: Array, rated: _Rated, given: bool) -> Array:
        """Infinite for a grasp that the object does not allow, or that is to be avoided."""
        costs, frames = np.zeros(len(rated.frames)), rated.frames
        if not given:
            key = rated, pose[:3, :3].tobytes(), matter.body.approaches
            if key not in self._by_approach:
                approaches = frames[:, :3, 2] @ pose[:3, :3].T
                found = np.where(are_allowed(approaches, ("side",)), _FROM_THE_SIDE, _SLANTED)
                found[are_allowed(approaches, ("top",))] = 0.0
                found[~are_allowed(approaches, matter.body.approaches)] = np.inf
                self._by_approach[key] = found
            costs += self._by_approach[key]
        for tcp in (each.matrix for name, each in self._avoided if name == matter.name):
            near = np.linalg.norm(frames[:, :3, 3] - tcp[:3, 3], axis=1) < _NEAR_AVOIDED[0]
            alike = (
                np.minimum(frames[:, :3, 2] @ tcp[:3, 2], np.abs(frames[:, :3, 1] @ tcp[:3, 1]))
                > _NEAR_AVOIDED[1]
            )
            costs[near & alike] = np.inf
        return costs

    def _floor_costs(self, pose: Array, rated: _Rated, floor: float) -> Array:
        """No finger gets under the floor, and a wrist that is low over it twists the arm."""
        _, closing, pointing, height = (pose[2] @ rated.frames).T
        pads = height + pointing * self._gripper.pad_offsets(rated.fits[:, WIDTH])
        lowest = pads - np.abs(closing) * (rated.fits[:, WIDTH] / 2 + self._gripper.pad_thickness)
        wrist = height - _WRIST[0] * pointing - floor
        return np.where(lowest < floor, np.inf, _LOW_WRIST * (_WRIST[1] - wrist).clip(min=0))

    def _why_none(self, matter: RigidBody, pose: Array, least_need: float) -> Failure:
        name, kinds, forces = matter.name, matter.body.approaches, self._gripper.force_range
        if forces and matter.body.mass is not None and math.inf > AT_REST * least_need > forces[1]:
            needs = f"the best needs {AT_REST * least_need:.0f} N, and the hand has {forces[1]:g}"
            detail = f"no grasp of {name} holds: {needs}"
            return Failure("no_hold", (name,), detail)
        if (height := float(np.ptp(self._layout.box(name, pose)[:, 2]))) < THINNEST:
            return too_thin(name, height)
        if not kinds:
            return Failure(
                "no_grasp",
                (name,),
                f"the grasp_poses of {name} have all been tried, or close on nothing that fits",
            )
        approach = "" if "any" in kinds else f" and lie square to a {' or '.join(kinds)} approach"
        return Failure(
            "no_grasp",
            (name,),
            f"{name} has no two opposed sides that the fingers can reach and fit around{approach}",
        )


@lru_cache(maxsize=256)
def _found_and_rated(
    geometry: Geometry,
    gripper: Gripper,
    centre: Vector3,
    up: Vector3,
    mass: float,
    friction: float,
    batch: int,
) -> _Rated:
    return _rate(antipodal_grasps(geometry, gripper, centre, up, batch), gripper, centre, up, mass, friction)


def _rate(
    fitted: Fitted,
    gripper: Gripper,
    centre: Vector3,
    up: Vector3,
    mass: float,
    friction: float,
    given: bool = False,
) -> _Rated:
    """The user's grasps keep their order, and their contacts are trusted to be within the friction cone."""
    closes = np.isfinite(fitted.fits[:, WIDTH])
    frames, fits = fitted.frames[closes], fitted.fits[closes]
    if given:
        fits[:, SLOPE] = fits[:, SLOPE].clip(max=math.tan(_CONE_SHARE * math.atan(friction)))
    ups = np.einsum("nij,i->nj", frames[:, :3, :3], up)
    levers = np.einsum("nij,ni->nj", frames[:, :3, :3], centre - frames[:, :3, 3])
    levers[:, [0, 2]] -= fits[:, [MIDDLE_X, MIDDLE_Z]]
    capacity = capacities(fits, friction)
    needs = forces_needed(mass, levers, capacity, GRAVITY * ups)
    if given:
        return _Rated(
            frames,
            fits,
            levers,
            capacity,
            needs,
            (np.flatnonzero(closes) // 2).astype(float) * _LATER_IN_THE_LIST,
        )
    along, slopes = np.einsum("ni,ni->n", levers, ups), np.arctan(fits[:, SLOPE])
    opening = (gripper.max_width - fits[:, WIDTH]) / 2 / OPENINGS[0][0]
    costs = (
        _FULL_FORCE * (needs / (gripper.force_range or (0, _USUAL_FORCE))[1]).clip(max=4)
        + _OFF_CENTRE * np.linalg.norm(levers - along[:, None] * ups, axis=1)
        + _UNDER_OR_OVER * np.abs(along)
        + _FULL_WIDTH * fits[:, WIDTH] / gripper.max_width
        + _NO_ROOM_TO_OPEN * (1 - opening).clip(min=0) ** 2
        + _ONLY_THE_TIPS * (1 - fits[:, SPAN_Z] / (2 * gripper.tip_depth)).clip(min=0)
        + _SLOPED * slopes
        + _FLARING * (fits[:, FLARE] - 0.002).clip(min=0)
    )
    costs[slopes > _CONE_SHARE * math.atan(friction) + 1e-6] = np.inf
    return _Rated(frames, fits, levers, capacity, needs, costs)


def _triple(vector: Array) -> Vector3:
    x, y, z = vector.tolist()
    return x, y, z
