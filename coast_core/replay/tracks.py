"""A timeline sampled into key frames, between which the page's player interpolates."""

from collections import defaultdict

import numpy as np

from coast_core.model.pose import Array
from coast_core.replay.effects import carried
from coast_core.replay.timeline import Clip, Moment, Timeline
from coast_core.robot.links import link_poses
from coast_core.robot.robot import Robot

Track = list[tuple[float, Array]]  # times with poses

_FRAME_SECONDS = 0.05
_MOST_FRAMES = 400  # in one move


class Tracks:
    """`things` has a track for each named thing, and `links` one for each link if the arm is used."""

    def __init__(self, timeline: Timeline) -> None:
        scene, robot = timeline.beginning.scene, timeline.robot if timeline.uses_arm else None
        self.things: dict[str, Track] = {body.name: [(0.0, body.current_pose)] for body in scene.objects}
        self.things |= {region.name: [(0.0, region.pose.matrix)] for region in scene.regions}
        self.things |= {target.name: [(0.0, target.pose.matrix)] for target in scene.targets}
        self.links: dict[str, Track] = defaultdict(list)
        if robot:
            if scene.held:
                self.things[scene.held.name].clear()  # the grip overrides its pose
            self._note_arm(robot, 0.0, timeline.beginning)
        for clip in timeline.clips:
            times = _frame_times(clip, bool(robot and robot.gripper.arc_widths is not None))
            for time, moment in zip((clip.start + times).tolist(), clip.moments(times), strict=True):
                if clip.driven:
                    body = next(body for body in moment.scene.objects if body.name == clip.driven)
                    self.things[body.name].append((time, body.pose.matrix))
                elif robot:
                    self._note_arm(robot, time, moment)

    def _note_arm(self, robot: Robot, time: float, moment: Moment) -> None:
        poses = link_poses(robot, moment.joints, moment.width)
        for link, pose in poses.items():
            self.links[link].append((time, pose))
        for name, pose in carried(moment.scene, poses[robot.tcp_frame]).items():
            self.things[name].append((time, pose))


def _frame_times(clip: Clip, linkage: bool) -> Array:
    """Fingers that slide move evenly, so their two ends are enough."""
    even = clip.curve is None and not linkage
    count = 2 if even else min(int(clip.seconds / _FRAME_SECONDS) + 2, _MOST_FRAMES)
    return np.linspace(0, clip.seconds, count)
