"""A timeline sampled into key frames, between which the page's player interpolates."""

from collections import defaultdict

import numpy as np

from coast_core.model.pose import Array
from coast_core.replay.timeline import Clip, Timeline
from coast_core.world.state import WorldState

Track = list[tuple[float, Array]]  # times with poses

_FRAME_SECONDS = 0.05
_MOST_FRAMES = 400  # in one move


class Tracks:
    """`things` has a track for each named thing, and `links` one for each link if the arm is used."""

    def __init__(self, timeline: Timeline) -> None:
        scene, robot = timeline.beginning.scene, timeline.robot if timeline.uses_arm else None
        self.things: dict[str, Track] = defaultdict(list)
        self.links: dict[str, Track] = defaultdict(list)
        names = [thing.name for things in (scene.objects, scene.regions, scene.targets) for thing in things]
        self._note(0.0, timeline.beginning, names, with_arm=robot is not None)
        linkage = robot is not None and robot.gripper.arc_widths is not None
        for clip in timeline.clips:
            transition, times = clip.transition, _frame_times(clip, linkage)
            for time, state in zip((clip.start + times).tolist(), transition.states(times), strict=True):
                self._note(time, state, transition.moving, with_arm=transition.driven is None)

    def _note(self, time: float, state: WorldState, names: list[str], with_arm: bool) -> None:
        for name in names:
            self.things[name].append((time, state.pose_of(name)))
        for link, pose in state.link_poses.items() if with_arm else ():
            self.links[link].append((time, pose))


def _frame_times(clip: Clip, linkage: bool) -> Array:
    """Fingers that slide move evenly, so their two ends are enough."""
    even = not (clip.transition.is_move or linkage)
    count = 2 if even else min(int(clip.seconds / _FRAME_SECONDS) + 2, _MOST_FRAMES)
    return np.linspace(0, clip.seconds, count)
