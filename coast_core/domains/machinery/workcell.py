"""The built-in streams for an arm with a gripper."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from coast_core.domains.machinery.chance import chance
from coast_core.domains.machinery.definition import Request
from coast_core.domains.machinery.kit import MotionKit, PoseRows, as_matrix, as_outputs, toppling
from coast_core.failure import Failure, Impossible
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.geometry.seating import seated
from coast_core.manipulation import proofs
from coast_core.manipulation.grasp_sampler import GraspSampler
from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.hints import HintedStream, NoRoom
from coast_core.manipulation.placements import Cramped, Placer, fault_in_hand
from coast_core.manipulation.placing import Placing
from coast_core.manipulation.sites import Site
from coast_core.model.pose import Array, Pose
from coast_core.model.step_motion import Motion
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import ContactMotion
from coast_core.motion.contact_planning import plan_contact
from coast_core.motion.handling import pick, place, visit
from coast_core.motion.mover import Mover
from coast_core.motion.space import NEAR
from coast_core.motion.start import start_conf

_AT_READY = 0.009  # radians
_POSTURES_PER_GRASP = 3  # then another grasp or placement is the better bet, and those never run out


class Workcell:
    """The arm in one request's scene.

    Poses are 4 x 4 matrices in the robot's base frame. Grasps and configurations are values to pass on.
    `poses` is what a stream's `:fluents` give: rows that start with a movable object and end with its pose.
    """

    def __init__(self, request: Request) -> None:
        self.request = request
        self.scene, self._warnings = seated(request.scene)
        backend, deadline = request._backend, request._deadline
        self._layout, self._seed = Layout(self.scene), int(request.rng.integers(2**32))
        self._arm = Arm(backend, self.scene.objects)
        self._grasps = GraspSampler(self._layout, self._arm.estimator, deadline, request._avoided_grasps)
        self._placer = Placer(self._layout, self._arm.estimator, self._seed, deadline)
        self._mover = Mover(self._arm, deadline, lingers=request._lingers)
        self._padded = frozenset(body.name for body in self.scene.objects if body.padding)
        self.kit = MotionKit(self._arm, self._layout, self._grasps, self._seed)
        self.jointed: Mapping[str, Array] = self.kit.placed([])  # where each drawer and door is at the start
        self.start: Any = start_conf(self._arm, self.scene, {**self.jointed, **self.poses})

    @property
    def poses(self) -> Mapping[str, Array]:
        """Where each movable object stands at the start, but for one in the hand."""
        return self._layout.poses

    @property
    def held_grasp(self) -> object | None:
        """The grasp of the object that is in the hand at the start."""
        assert isinstance(self.start, Conf)
        return self.start.hand_after.grasp

    def supports(self, name: str) -> list[str]:
        """The objects that a movable object or a region rests on at the start, the nearest first.

        For a fixed object as thin as a mat, those that things on it rest on as well.
        """
        if name in self._layout.regions:
            return self._layout.region_supports[name]
        if name in self._layout.rests:
            return [rest.support for rest in self._layout.rests[name]]
        return self._layout.level_with(name)

    def regions_around(self, name: str) -> list[str]:
        """The regions that a movable object is wholly inside at the start; for a region, itself too."""
        if name in self._layout.regions:
            return self._layout.regions_around(self._layout.regions[name])
        return self._layout.regions_holding[name]

    def surfaces_at(self, name: str, pose: Array, poses: PoseRows) -> list[str]:
        """The objects and regions that an object would be on at a pose."""
        rests = self._layout.resting(name, as_matrix(pose), self.kit.placed(poses))
        return [rest.support for rest in rests] + self._layout.regions_at(name, as_matrix(pose))

    def is_in(self, name: str, container: str, pose: Array | None = None, poses: PoseRows = ()) -> bool:
        """Whether an object or a region is in a container at the start; or the object would be, at a pose."""
        layout, placed = self._layout, self.kit.placed(poses)
        if name in layout.regions:
            pose = layout.regions[name].pose.matrix
        elif pose is None:
            pose = layout.pose_of(name, placed if name in self.jointed else {})
        at = layout.pose_of(container, placed)
        return name != container and layout.is_in(name, as_matrix(pose), container, at)

    def radius_of(self, name: str) -> float:
        """Of a ball about its frame that holds an object, a region or a target."""
        layout = self._layout
        if name in layout.bodies:
            return layout.matter(name).geometry.radius
        return abs(layout.areas[name].half) if name in layout.regions else 0.0

    def target_under(self, target: str, name: str, load: str, load_pose: Array) -> Array:
        """For `initial`: adds a target at which an object, turned as it is, bears a load at its pose."""
        layout, pose = self._layout, self._layout.pose_of(name, self.poses).copy()
        box, over = layout.box(name, pose), layout.box(load, as_matrix(load_pose))
        middle = box.mean(axis=0)[None, :2]
        top = layout.matter(name).geometry.top_heights(pose, middle)[0]  # a cup's is its floor
        pose[:2, 3] += over.mean(axis=0)[:2] - middle[0]
        pose[2, 3] += over[0, 2] - (top if np.isfinite(top) else box[1, 2])
        layout.targets[target] = pose
        return pose

    @property
    def starts_ready(self) -> bool:
        """Whether the arm is in its ready pose at the start."""
        ready = self._arm.robot.ready
        return self.scene.start is None or bool(np.abs(self.scene.start - ready).max() < _AT_READY)

    def work_surfaces(self) -> dict[str, float]:
        """The fixed objects whose top is within the arm's reach, with about the area of that part in m^2."""
        return proofs.work_surfaces(self._layout, self._arm.robot)

    def impossible_picks(self, action: str) -> list[Impossible]:
        """Proofs for an action that picks its first argument: too wide, thin or heavy, or out of reach."""
        return list(proofs.impossible_picks(action, self._layout, self._arm.robot))

    def impossible_places(self, action: str, sites: Sequence[str]) -> list[Impossible]:
        """Proofs for an action that puts its first argument on its second: too small, or out of reach."""
        return list(proofs.impossible_places(action, sites, self._layout, self._arm.robot))

    def sample_grasp(
        self, name: str, pose: Array, poses: PoseRows = ()
    ) -> Iterator[tuple[GraspPose] | Failure]:
        """The grasps that an object at a pose allows, the best first. `poses` only helps to rank them."""
        pose, around = as_matrix(pose), self.kit.placed(poses) if poses else None
        return HintedStream(name, lambda hints: as_outputs(self._grasps.sample(name, pose, around, hints)))

    def sample_placement(
        self,
        site: str | Sequence[str],
        grasp: GraspPose,
        poses: PoseRows,
        *,
        avoid: Collection[str] | None = None,
        crowd: int = 1,
        keep_approach: bool = False,
        companions: Sequence[str] = (),
        inside: Sequence[str] = (),
        upright: bool | None = None,
        towards: Array | Pose | None = None,
        clear_of: Collection[str] = (),
    ) -> Iterator[tuple[Array] | Failure]:
        """Stable poses for the grasped object on a site: an object, a region, several at once, or a target.

        They lie inside none of the regions and containers in `avoid`, which are all regions unless given, but
        those around the site; and in the containers `inside`. `crowd` is how many objects to leave room for,
        this one and its `companions` included. With `keep_approach`, an object that is grasped from given
        directions only is put down from those too. It keeps its face down unless `upright` says otherwise,
        or it is to be turned `towards` the way up of another pose. Poses away from the regions `clear_of`
        come first.
        """
        names, layout = [site] if isinstance(site, str) else list(site), self._layout
        others = {name: pose for name, pose in self.kit.placed(poses).items() if name != grasp.body.name}
        if names[0] in layout.targets:
            return self._confirmed([self._placer.at_target(grasp, names[0], others)], grasp, poses)
        regions = tuple(layout.regions[name] for name in names if name in layout.regions)
        around = {name for region in regions for name in self.regions_around(region.name)}
        wanted = Site(
            name=" and ".join(names),
            support=next((name for name in names if name in layout.bodies), None)
            or self.supports(names[0])[0],
            regions=regions,
            containers=tuple(inside),
            avoided=frozenset(layout.regions if avoid is None else avoid) - around - set(inside),
            crowd=max(1 + len(companions), crowd),
            companions=tuple(companions),
            keep_approach=keep_approach,
            upright=upright,
            clear_of=tuple(name for name in clear_of if name not in around),
            towards=None if towards is None else as_matrix(towards)[2, :3],
        )
        placing = Placing(grasp, wanted, others, chance(self._seed, grasp.in_hand, grasp.taken_at))
        return self._confirmed(self._placer.sample(placing), grasp, poses)

    def sample_pick(self, pose: Array, grasp: GraspPose, poses: PoseRows) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that take the object from a pose, with a free straight approach and lift."""
        name, pose, others = grasp.body.name, as_matrix(pose), self.kit.placed(poses)
        if falling := self._placer.statics.falling_without(name, pose, others):
            return iter([toppling(name, falling)])
        rests = self._layout.rests[name] if self._layout.starts_at(name, pose) else []
        sunk = max((rest.sunk for rest in rests if rest.sunk > 1e-5), default=0.0)
        motion = pick(grasp, pose, others, self._unpadded(name, pose, others), sunk)
        return as_outputs(self._hinting(self._handled(motion, pose, grasp), "", name, pose, others))

    def sample_place(self, pose: Array, grasp: GraspPose, poses: PoseRows) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that put the object down at a pose, with a free straight descent and retreat."""
        pose, others = as_matrix(pose), self.kit.placed(poses)
        motion = place(grasp, pose, others, self._unpadded(grasp.body.name, pose, others))
        return as_outputs(self._handled(motion, pose, grasp))

    def sample_hold(
        self, target: str, grasp: GraspPose, poses: PoseRows, *, resting: bool = False
    ) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that hold the object at a target, and stay there.

        If it is `resting` there, no padding is kept from what it touches, as when it is put down.
        """
        pose, others = self._layout.targets[target], self.kit.placed(poses)
        if fault := fault_in_hand(grasp, target, pose):
            return iter([fault])
        tcp = pose @ grasp.on_object
        clearance = replace(NEAR, unpadded=self._unpadded(grasp.body.name, pose, others)) if resting else NEAR
        stops = self._arm.stops(tcp, Hand(grasp.width, grasp), others, chance(self._seed, tcp), clearance)
        confs = islice(stops, _POSTURES_PER_GRASP)
        return as_outputs(self._hinting(confs, target, grasp.body.name, pose, others))

    def sample_ready(self, before: Conf, poses: PoseRows) -> Iterator[tuple[Conf] | Failure]:
        """The ready pose, with the hand as an earlier configuration leaves it."""
        conf = self._arm.stop(self._arm.robot.ready, before.hand_after, self.kit.placed(poses))
        return as_outputs([conf])

    def sample_visit(
        self, tcp_pose: Array, poses: PoseRows, *, width: float = 0.0, grasp: GraspPose | None = None
    ) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that bring the TCP straight to a pose along its z axis, and straight back.

        The hand holds the object of `grasp`, or else it is empty with the fingers `width` apart.
        """
        hand = Hand(grasp.width, grasp) if grasp else Hand(width)
        motion = visit(as_matrix(tcp_pose), hand, self.kit.placed(poses))
        return as_outputs(plan_contact(self._arm, motion, chance(self._seed, as_matrix(tcp_pose))))

    def plan_motion(self, before: Conf, conf: Conf, poses: PoseRows) -> Iterator[tuple[Motion] | Failure]:
        """The timed and checked motion of a step that works at `conf`, after one that worked at `before`."""
        for value in (before, conf):
            if not isinstance(value, Conf):
                raise TypeError(
                    f"an earlier stream gave a {type(value).__name__} as a configuration; "
                    "yield the samples of sample_pick, sample_place, sample_visit or the kit as they are"
                )
        rng = chance(self._seed, before.joints, conf.joints)
        return as_outputs(self._mover.motions(before, conf, self.kit.placed(poses), rng))

    def _handled(self, motion: ContactMotion, pose: Array, grasp: GraspPose) -> Iterator[Conf | Failure]:
        rng = chance(self._seed, pose, grasp.in_hand)
        return islice(plan_contact(self._arm, motion, rng), _POSTURES_PER_GRASP)

    def _hinting(
        self, confs: Iterator[Conf | Failure], site: str, name: str, pose: Array, poses: Mapping[str, Array]
    ) -> Iterator[Conf | Failure]:
        """Failures tell the object's grasps of what stands around, and of a site where it is not yet."""
        hint = None
        for conf in confs:
            if isinstance(conf, Failure) and (site or (conf.objects and poses.keys() >= set(conf.objects))):
                hint = hint or NoRoom(name, site, pose[None], self._arm.estimator.among(poses, [name]))
                conf = replace(conf, hint=hint)
            yield conf

    def _confirmed(
        self, placements: Iterable[Array | Cramped | Failure], grasp: GraspPose, poses: PoseRows
    ) -> Iterator[tuple[Array] | Failure]:
        """Where the hand seems to have no room, the backend first says whether that is so, and why."""
        for each in placements:
            if isinstance(each, Cramped):
                if isinstance(failure := next(self.sample_place(each.pose, grasp, poses)), Failure):
                    yield replace(failure, hint=each.hint)
                each = each.pose
            yield each if isinstance(each, Failure) else (each,)

    def _unpadded(self, name: str, pose: Array, poses: Mapping[str, Array]) -> frozenset[str]:
        """No padding can be kept from the object that is handled, nor from what it touches."""
        return self._padded and self._padded & {name, *self._layout.touching(name, pose, poses, RESTING_GAP)}
