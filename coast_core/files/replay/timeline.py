"""Plays a plan through, noting where every link and object is at each moment."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from coast_core.geometry.pose import Array, inverse, transform, yaw_rotation
from coast_core.geometry.robot import Robot
from coast_core.geometry.robot_links import link_poses
from coast_core.geometry.scene import Scene
from coast_core.geometry.trajectory import Curve
from coast_core.plan import Grasp, Move, Release, Segment, Step

Track = list[tuple[float, Array]]  # times with poses

_FRAME_SECONDS = 0.05
_MOST_FRAMES = 400  # in one move
_FINGER_SECONDS = 0.3
_PAUSE_SECONDS = 0.6  # for a step without motion


class Timeline:
    """`links` and `things` hold tracks by name, `starts` the time of each step, and `now` the end.

    A move whose joints are "<object>/x", "<object>/y" and "<object>/yaw" drives that object. A plan made of
    such moves has no use for the arm, nor has a Rover scene with no plan, so `robot` is then None.
    """

    def __init__(self, scene: Scene, steps: Sequence[Step], robot: Robot | None) -> None:
        self._poses = {body.name: body.pose.matrix for body in scene.objects}
        self._poses |= {region.name: region.pose.matrix for region in scene.regions}
        moves = [segment for step in steps for segment in step.segments if isinstance(segment, Move)]
        armless = all(map(self._driven, moves)) if moves else scene.domain == "rover"
        self.robot = robot = None if armless else robot
        self.things: dict[str, Track] = {name: [(0.0, pose)] for name, pose in self._poses.items()}
        self.links: dict[str, Track] = defaultdict(list)
        self.starts: list[float] = []
        self.now = 0.0
        self._held = (scene.held.name, scene.held.grip.matrix) if scene.held else None
        if robot:
            usable = scene.start is not None and len(scene.start) == len(robot.ready)
            self._joints = np.array(scene.start) if usable else robot.ready
            self._width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
            if scene.held:
                self.things[scene.held.name].clear()
            self._note_arm(robot, 0.0)
        for step in steps:
            self.starts.append(self.now)
            for segment in step.segments:
                self._play(segment)
            if self.now == self.starts[-1]:
                self.now += _PAUSE_SECONDS

    def _driven(self, move: Move) -> str | None:
        name = move.joint_names[0].removesuffix("/x")
        return (
            name
            if name in self._poses and move.joint_names == (f"{name}/x", f"{name}/y", f"{name}/yaw")
            else None
        )

    def _play(self, segment: Segment) -> None:
        if isinstance(segment, Move):
            self._move(segment)
        elif robot := self.robot:
            self._note_arm(robot, self.now)
            self.now += _FINGER_SECONDS
            self._width = segment.width
            tcp = self._note_arm(robot, self.now)
            if isinstance(segment, Release):
                self._held = None
            elif isinstance(segment, Grasp) and segment.object in self._poses:
                self._held = segment.object, inverse(tcp) @ self._poses[segment.object]

    def _move(self, move: Move) -> None:
        seconds, driven = float(move.times[-1]), self._driven(move)
        times = np.linspace(0, seconds, min(int(seconds / _FRAME_SECONDS) + 2, _MOST_FRAMES))
        for time, values in zip((self.now + times).tolist(), Curve(move).at(times), strict=True):
            if driven:
                x, y, yaw = values
                self._note(driven, time, transform(yaw_rotation(yaw), (x, y, self._poses[driven][2, 3])))
            elif self.robot and move.joint_names == self.robot.joint_names:
                self._joints = values
                self._note_arm(self.robot, time)
        self.now += seconds

    def _note_arm(self, robot: Robot, time: float) -> Array:
        """Returns the TCP's pose."""
        poses = link_poses(robot, self._joints, self._width)
        for link, pose in poses.items():
            self.links[link].append((time, pose))
        if self._held:
            self._note(self._held[0], time, poses[robot.tcp_frame] @ self._held[1])
        return poses[robot.tcp_frame]

    def _note(self, name: str, time: float, pose: Array) -> None:
        self._poses[name] = pose
        self.things[name].append((time, pose))
