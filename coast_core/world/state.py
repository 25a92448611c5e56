"""The world at one instant, and what a segment of a plan makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from coast_core.errors import CoastError
from coast_core.geometry.jointed import riders_among
from coast_core.model.plan import Grasp, Move, Open, Release, Segment
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body, Held, Region, Scene, Target
from coast_core.robot.links import link_poses, tcp_pose
from coast_core.robot.robot import Robot

_DRIVING_JOINTS = ("x", "y", "yaw")


class Misfit(CoastError):
    """A segment cannot happen in a state. The words go on from a subject, such as "step 2"."""


@dataclass(frozen=True, eq=False)
class Attachment:
    """A frame that moves with another. `parent` is an object, or None for the TCP; `offset` is in that."""

    parent: str | None
    offset: Array


@dataclass(frozen=True, eq=False)
class WorldState:
    """A tree of frames. Things stand where `scene` has them, unless they are among the `attachments`.

    Those list parents first, and the scene has them where they were taken up. `hand` is the end effector's
    state, as segments and `link_poses` take it. Without a robot there are no joints, and nothing is held.
    """

    robot: Robot | None
    scene: Scene
    joints: Array
    hand: float
    attachments: Mapping[str, Attachment]

    @classmethod
    def of(cls, robot: Robot | None, scene: Scene, joints: Array | None = None) -> "WorldState":
        """The arm is at `joints`, else at the scene's start if that fits it, else ready."""
        if robot is None:
            return cls(None, scene, np.empty(0), 0.0, {})
        if joints is None:
            fits = scene.start is not None and len(scene.start) == len(robot.ready)
            joints = np.array(scene.start) if fits else robot.ready
        hand = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
        return cls(robot, scene, joints, hand, attachments_in(scene))

    @cached_property
    def tcp(self) -> Array:
        assert self.robot is not None
        return _tcp(self.robot, *self.joints.tolist())

    @cached_property
    def link_poses(self) -> dict[str, Array]:
        return link_poses(self.robot, self.joints, self.hand) if self.robot else {}

    @cached_property
    def bodies(self) -> dict[str, Body]:
        return {body.name: body for body in self.scene.objects}

    @property
    def held(self) -> list[str]:
        return [name for name, attachment in self.attachments.items() if attachment.parent is None]

    @property
    def grips(self) -> dict[str, Array]:
        return {name: self.grip_of(name) for name in self.attachments if name in self.bodies}

    def grip_of(self, name: str) -> Array:
        """The pose in the TCP frame of something that is attached."""
        parent, offset = self.attachments[name].parent, self.attachments[name].offset
        return offset if parent is None else self.grip_of(parent) @ offset

    def pose_of(self, name: str) -> Array:
        """Of an object, a region or a target, in the base frame."""
        if name in self.attachments:
            return self.tcp @ self.grip_of(name)
        if name in self.bodies:
            return self.bodies[name].current_pose
        marks: tuple[Region | Target, ...] = (*self.scene.regions, *self.scene.targets)
        return next(mark.pose.matrix for mark in marks if mark.name == name)

    def apply(self, segment: Segment) -> "WorldState":
        """The state after a segment. Raises Misfit; whether the motion is sound is not its concern."""
        match segment:
            case Move():
                return self.with_joints(segment.joint_names, segment.positions[-1])
            case _ if self.robot is None:
                raise Misfit("needs a hand")
            case Release(name, hand):
                if name not in self.held:
                    raise Misfit(f"releases '{name}', which is not in the hand by then")
                scene = with_poses(self.scene, {each: self.pose_of(each) for each in self.attachments})
                return replace(self, hand=hand).in_scene(replace(scene, held=None, finger_width=None))
            case _ if self.held:
                raise Misfit(f"needs an empty hand, but it holds '{self.held[0]}' by then")
            case Open(hand):
                return replace(self, hand=hand)
            case Grasp(name, hand):
                if (body := self.bodies.get(name)) is None or not (body.movable or body.joint):
                    raise Misfit(f"grasps '{name}', which is not a movable object of the plan's scene")
                return replace(self, hand=hand).holding(name, inverse(self.tcp) @ body.current_pose)

    def with_joints(self, names: tuple[str, ...], values: Array) -> "WorldState":
        """They are the arm's joints, or "<object>/x", "<object>/y" and "<object>/yaw", which drive that."""
        if self.robot and tuple(names) == self.robot.joint_names:
            return replace(self, joints=values)
        name = names[0].rpartition("/")[0]
        if name not in self.bodies or tuple(names) != tuple(f"{name}/{joint}" for joint in _DRIVING_JOINTS):
            raise Misfit(f"moves the joints {', '.join(names)}, which are not the arm's or an object's")
        x, y, yaw = values.tolist()
        pose = Pose.from_rpy((x, y, self.bodies[name].pose.position[2]), (0.0, 0.0, yaw))
        return self.in_scene(with_poses(self.scene, {name: pose.matrix}))

    def holding(self, name: str, grip: Array) -> "WorldState":
        held = Held(name, Pose.from_matrix(grip))
        return self.in_scene(replace(self.scene, held=held, finger_width=self.hand))

    def in_scene(self, scene: Scene) -> "WorldState":
        """The robot as it is here, among the things of another scene."""
        return WorldState(
            self.robot, scene, self.joints, self.hand, attachments_in(scene) if self.robot else {}
        )


@lru_cache(maxsize=256)
def _tcp(robot: Robot, *joints: float) -> Array:
    """A watch goes through the same postures again after each change of the world."""
    return tcp_pose(robot, np.array(joints))


def attachments_in(scene: Scene) -> dict[str, Attachment]:
    """What moves with the hand: the held object, and what rides on it if it is a jointed part."""
    if (held := scene.held) is None:
        return {}
    found = {held.name: Attachment(None, held.grip.matrix)}
    for part in (body for body in scene.objects if body.name == held.name and body.joint):
        for rider in riders_among(scene.objects, part.name):
            found[rider.name] = Attachment(part.name, inverse(part.current_pose) @ rider.pose.matrix)
    return found


def with_poses(scene: Scene, poses: Mapping[str, Array]) -> Scene:
    """With these objects and regions elsewhere. A jointed part goes as near as its joint lets it."""

    def moved(body: Body) -> Body:
        if body.joint is None:
            return replace(body, pose=Pose.from_matrix(poses[body.name]))
        value = body.joint.value_at(inverse(body.pose.matrix) @ poses[body.name])
        return replace(body, joint=replace(body.joint, value=value))

    objects = (moved(body) if body.name in poses else body for body in scene.objects)
    regions = (
        replace(r, pose=Pose.from_matrix(poses[r.name])) if r.name in poses else r for r in scene.regions
    )
    return replace(scene, objects=tuple(objects), regions=tuple(regions))
