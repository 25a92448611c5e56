"""A plan laid out in time, so that any moment of it can be drawn."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from coast_core.errors import InputError
from coast_core.geometry.pose import Array, Pose
from coast_core.geometry.robot import Robot
from coast_core.geometry.scene import Scene
from coast_core.geometry.trajectory import Curve
from coast_core.plan import Grasp, Move, Release, Segment, Step
from coast_ros.execution.effects import grasped, released, tcp_pose

_GRIPPER_SECONDS = 0.4
_DRIVING_JOINTS = ("x", "y", "yaw")


@dataclass(frozen=True, eq=False)
class Moment:
    scene: Scene
    joints: Array
    width: float


@dataclass(frozen=True, eq=False)
class Clip:
    """One segment, from `start` seconds into the plan. `driven` is the object that moves, if not the arm."""

    step: int
    start: float
    seconds: float
    segment: Segment
    before: Moment
    curve: Curve | None
    driven: str | None

    def at(self, time: float) -> Moment:
        """`time` counts from the clip's start. Objects change hands only between clips."""
        if not isinstance(self.segment, Move):
            width = np.interp(time, (0.0, self.seconds), (self.before.width, self.segment.width))
            return replace(self.before, width=float(width))
        assert self.curve is not None
        values = self.curve.at(np.array([time]))[0]
        if self.driven is None:
            return replace(self.before, joints=values)
        x, y, yaw = values.tolist()
        objects = tuple(
            replace(body, pose=Pose.from_rpy((x, y, body.pose.position[2]), (0.0, 0.0, yaw)))
            if body.name == self.driven
            else body
            for body in self.before.scene.objects
        )
        return replace(self.before, scene=replace(self.before.scene, objects=objects))


class Timeline:
    def __init__(self, robot: Robot, scene: Scene, steps: tuple[Step, ...]) -> None:
        self.steps = steps
        self.clips: list[Clip] = []
        self.seconds = 0.0
        joints = robot.ready if scene.start is None else np.array(scene.start)
        width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
        self.end = Moment(scene, joints, width)
        for index, step in enumerate(steps):
            for segment in step.segments:
                self._append(robot, index, segment)
        self._starts = [clip.start for clip in self.clips]
        self.moved = {clip.driven for clip in self.clips if clip.driven} | {
            moment.scene.held.name
            for moment in (*(clip.before for clip in self.clips), self.end)
            if moment.scene.held
        }

    @property
    def uses_arm(self) -> bool:
        return any(clip.driven is None for clip in self.clips)

    def at(self, time: float) -> Moment:
        if time >= self.seconds:
            return self.end
        clip = self.clips[bisect_right(self._starts, time) - 1]
        return clip.at(time - clip.start)

    def outcomes(self) -> Iterator[tuple[Clip, Moment]]:
        """Each clip with the state that it leaves."""
        afters = [*(clip.before for clip in self.clips[1:]), self.end]
        return zip(self.clips, afters, strict=False)

    def _append(self, robot: Robot, step: int, segment: Segment) -> None:
        if isinstance(segment, Move):
            seconds, curve, driven = float(segment.times[-1]), Curve(segment), _driven(robot, segment)
        else:
            seconds, curve, driven = _GRIPPER_SECONDS, None, None
        clip = Clip(step, self.seconds, seconds, segment, self.end, curve, driven)
        self.clips.append(clip)
        self.seconds += seconds
        self.end = end = clip.at(seconds)
        if isinstance(segment, Grasp):
            if all(body.name != segment.object for body in end.scene.objects):
                raise InputError(f"'{segment.object}' is grasped, but is not in the scene")
            scene = grasped(end.scene, segment.object, tcp_pose(robot, end.joints), segment.width)
            self.end = replace(end, scene=scene)
        elif isinstance(segment, Release) and end.scene.held is not None:
            self.end = replace(end, scene=released(end.scene, tcp_pose(robot, end.joints)))


def _driven(robot: Robot, move: Move) -> str | None:
    if move.joint_names == robot.joint_names:
        return None
    name = move.joint_names[0].rpartition("/")[0]
    if move.joint_names != tuple(f"{name}/{joint}" for joint in _DRIVING_JOINTS):
        raise InputError(f"the joints {', '.join(move.joint_names)} are not those of the {robot.name}")
    return name
