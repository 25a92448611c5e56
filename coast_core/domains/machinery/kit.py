"""Kinematics, collision queries and checked moves, for streams that make motions of their own."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coast_core.backends.protocol import Clearance
from coast_core.domains.machinery.chance import chance
from coast_core.errors import unknown_name
from coast_core.failure import Failure
from coast_core.geometry.jointed import carrier_of, jointed_poses, riders_of
from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.geometry.resting import UP
from coast_core.manipulation.grasp_sampler import GraspSampler
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import ContactMotion, Passage, retreat
from coast_core.motion.contact_planning import plan_contact
from coast_core.motion.hand_path import HandPath
from coast_core.motion.postures import solve_ik
from coast_core.motion.space import TOUCH

PoseRows = Sequence[tuple[Any, ...]]
_SPEED, _TURN_SPEED = 0.15, 1.0  # m/s and rad/s


class MotionKit:
    """A Workcell's `kit`; see docs/motion-kit.md. Poses and `poses` are as for the Workcell."""

    def __init__(self, arm: Arm, layout: Layout, grasps: GraspSampler, seed: int) -> None:
        self._arm, self._layout, self._grasps, self._seed = arm, layout, grasps, seed
        self._jointed = jointed_poses(layout.bodies.values())

    def body(self, name: str) -> Body:
        """The scene's object of that name."""
        if name not in self._layout.bodies:
            raise ValueError(unknown_name("object", str(name), self._layout.bodies))
        return self._layout.bodies[name]

    def placed(self, poses: PoseRows) -> dict[str, Array]:
        """The rows by name. A jointed part that they leave out is where it starts."""
        return {**self._jointed, **{row[0]: as_matrix(row[-1]) for row in poses}}

    def pose_of(self, name: str, poses: PoseRows) -> Array:
        """Where an object, a region or a target is. An object that the rows leave out is where it starts."""
        layout = self._layout
        if name in layout.regions:
            return layout.regions[name].pose.matrix.copy()
        if name in layout.targets:
            return layout.targets[name].copy()
        return layout.pose_of(self.body(name).name, self.placed(poses)).copy()

    def tcp_pose(self, joints: ArrayLike) -> Array:
        """Forward kinematics."""
        return self._arm.backend.tcp_pose(self._joints(joints))

    def solve_ik(self, tcp_pose: Array | Pose, near: ArrayLike | None = None) -> Array | None:
        """Joints that put the TCP at a pose, which may collide. With `near`, only the solution next to it."""
        target = as_matrix(tcp_pose)
        if near is None:
            return next(self._arm.solutions(target, Hand(0.0), {}, chance(self._seed, target)))
        solution = solve_ik(self._arm.backend, target[None], self._joints(near))
        return None if solution is None else solution[0]

    def collisions(
        self, joints: ArrayLike, poses: PoseRows, *, width: float = 0.0, grasp: GraspPose | None = None
    ) -> tuple[str, ...]:
        """All that the robot, or what it holds, hits at these joints, or at any of several rows of them."""
        states = np.array([self._joints(row) for row in np.atleast_2d(joints)])
        space = self._arm.space(self.placed(poses), self._hand(width, grasp), Clearance(0.0, TOUCH))
        return tuple(sorted(space.colliding(states)))

    def grasp_at(self, name: str, pose: Array | Pose, tcp_pose: Array | Pose) -> GraspPose | Failure:
        """The grasp that closing the fingers at `tcp_pose` gives, of an object that stands at `pose`."""
        body, pose = self.body(name), as_matrix(pose)
        grasp = self._grasps.given(name, pose, inverse(pose) @ as_matrix(tcp_pose))
        if body.joint and isinstance(grasp, GraspPose):  # the joint bears its weight, and its drag is unknown
            forces = self._arm.robot.gripper.force_range
            return replace(grasp, hold=None, force=forces[1] if forces else None)
        return grasp

    def level(self, grasp: GraspPose, max_tilt: float) -> GraspPose:
        """The same grasp, with which `plan_motion` tilts the object by at most this. A path still may."""
        own = math.inf if grasp.body.max_tilt is None else grasp.body.max_tilt
        return replace(grasp, body=replace(grasp.body, max_tilt=min(own, max_tilt)))

    def carrier(self, name: str, pose: Array | Pose, poses: PoseRows) -> str | None:
        """The jointed part that an object at a pose would ride on."""
        if not self._jointed:
            return None
        return carrier_of(self._layout, self.body(name).name, as_matrix(pose), self.placed(poses))

    def sample_path(
        self,
        tcp_poses: Iterable[Array | Pose],
        poses: PoseRows,
        *,
        width: float = 0.0,
        grasp: GraspPose | None = None,
        touching: Iterable[str] = (),
        approach: ArrayLike | None = None,
        speed: float = _SPEED,
        turn_speed: float = _TURN_SPEED,
    ) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that come straight to the first pose, go through the others, and leave straight.

        The hand holds the object of `grasp`, or is empty with the fingers `width` apart. That object, or else
        the hand, may touch what `touching` names. `approach` is the direction of arrival: unless given,
        downwards with an object, and along the TCP's z axis without.
        """
        path, hand = _path(list(map(as_matrix, tcp_poses)), speed, turn_speed), self._hand(width, grasp)
        if approach is not None:
            entry = back = Passage(-_direction(approach))
        else:
            entry, back = (Passage(UP) if grasp else retreat(path.targets[end]) for end in (0, -1))
        max_tilt = self.body(grasp.body.name).max_tilt if grasp else None
        names, placed = self._names(touching), self.placed(poses)
        motion = ContactMotion(path, hand, placed, entry, back, names, presses=True, max_tilt=max_tilt)
        return self._sample(motion)

    def sample_slide(
        self,
        grasp: GraspPose,
        object_poses: Iterable[Array | Pose],
        poses: PoseRows,
        *,
        touching: Iterable[str] = (),
        speed: float = _SPEED,
        turn_speed: float = _TURN_SPEED,
    ) -> Iterator[tuple[Conf] | Failure]:
        """Configurations that grasp an object where it is, move it through these poses, and let go.

        It may touch what it is next to at either end. What lies on a jointed part rides along.
        """
        name, placed = grasp.body.name, self.placed(poses)
        if name not in placed:
            raise ValueError(f"`poses` has no row for '{name}', which is to be moved from where it is")
        stations = [placed[name], *map(as_matrix, object_poses)]
        path = _path([pose @ grasp.on_object for pose in stations], speed, turn_speed)
        if not grasp.body.joint and (load := self._load(name, placed)):
            return iter([toppling(name, load)])
        riders = tuple(self.body(rider) for rider in riders_of(self._layout, name, placed))
        names = self._names(touching) | self._beside(name, (stations[0], stations[-1]), placed)
        entry, back = (retreat(path.targets[end], empty=True) for end in (0, -1))
        hand = Hand(grasp.width, grasp)
        return self._sample(ContactMotion(path, hand, placed, entry, back, names, presses=True, moved=riders))

    def _sample(self, motion: ContactMotion) -> Iterator[tuple[Conf] | Failure]:
        return as_outputs(plan_contact(self._arm, motion, chance(self._seed)))

    def _load(self, name: str, placed: Mapping[str, Array]) -> tuple[str, ...]:
        near = self._layout.touching(name, placed[name], placed, RESTING_GAP)
        rests = {
            each: self._layout.resting(each, placed[each], placed) for each in near if self.body(each).movable
        }
        return tuple(each for each, found in rests.items() if any(rest.support == name for rest in found))

    def _beside(self, name: str, ends: Sequence[Array], placed: Mapping[str, Array]) -> set[str]:
        near = (self._layout.touching(name, pose, placed, RESTING_GAP) for pose in ends)
        return {name}.union(*near)

    def _names(self, names: Iterable[str]) -> frozenset[str]:
        """A region stands for the objects that it lies on."""
        under, names = self._layout.region_supports, [names] if isinstance(names, str) else names
        return frozenset(self.body(each).name for name in names for each in under.get(name, [name]))

    def _hand(self, width: float, grasp: GraspPose | None) -> Hand:
        if grasp is not None and not isinstance(grasp, GraspPose):
            raise TypeError(f"`grasp` is a {type(grasp).__name__}; pass one from sample_grasp or grasp_at")
        if not 0 <= width <= (widest := self._arm.robot.gripper.max_width):
            raise ValueError(f"the width is {width:g} m, and the fingers open from 0 to {widest:g}")
        return Hand(grasp.width, grasp) if grasp else Hand(width)

    def _joints(self, joints: ArrayLike) -> Array:
        values, names = np.array(joints, dtype=float), self._arm.robot.joint_names
        if values.shape != (len(names),) or not np.isfinite(values).all():
            raise ValueError(f"joints are {len(names)} finite numbers, not {values.tolist()}")
        return values


def as_matrix(pose: Array | Pose) -> Array:
    matrix = pose.matrix if isinstance(pose, Pose) else np.asarray(pose, dtype=float)
    if matrix.shape != (4, 4):
        raise TypeError(f"a pose is a Pose or a 4 x 4 matrix, not an array of shape {matrix.shape}")
    return matrix


def as_outputs(samples: Iterable[Any]) -> Iterator[Any]:
    return (sample if isinstance(sample, Failure) else (sample,) for sample in samples)


def toppling(taken: str, load: Sequence[str]) -> Failure:
    return Failure("would_topple", tuple(load), f"{', '.join(load)} would topple without {taken}")


def _path(poses: Sequence[Array], speed: float, turn_speed: float) -> HandPath:
    if not poses:
        raise ValueError("a path needs at least one pose")
    if not (0 < speed < math.inf and 0 < turn_speed < math.inf):
        raise ValueError(f"speeds must be over 0, not {speed:g} m/s and {turn_speed:g} rad/s")
    for number, pose in enumerate(poses, start=1):
        rigid = np.allclose(pose[:3, :3].T @ pose[:3, :3], np.eye(3), atol=1e-3)
        if not (rigid and np.isfinite(pose).all() and np.linalg.det(pose[:3, :3]) > 0):
            raise ValueError(f"pose {number} of the path is not a rotation and a translation")
    return HandPath.through(poses, speed, turn_speed)


def _direction(vector: ArrayLike) -> Array:
    values = np.array(vector, dtype=float)
    if values.shape != (3,) or not 0 < (length := float(np.linalg.norm(values))) < math.inf:
        raise ValueError(f"`approach` is a direction such as (0, 0, -1), not {values.tolist()}")
    return values / length
