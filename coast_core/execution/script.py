"""A plan as a list of transitions, with the state that each expects."""

from collections.abc import Sequence
from dataclasses import replace

from coast_core.model.plan import Step
from coast_core.model.pose import Array, inverse
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState
from coast_core.world.transition import Transition, transitions

_SPACING = 0.008  # metres that a point of the robot may move between two checked postures
_LOAD_REACH = 0.1  # metres by which a held object is taken to lengthen the arm


class Script:
    """`expected` has the state before each of the `transitions`, and then the one at the end."""

    def __init__(
        self, robot: Robot, scene: Scene, steps: Sequence[Step], joints: Array | None = None
    ) -> None:
        self.robot, self.steps = robot, steps
        start = WorldState.of(robot, scene, joints)
        self.transitions = list(transitions(start, steps))
        self.expected = [start, *(transition.after for transition in self.transitions)]
        self._samples: dict[Transition, tuple[Array, Array]] = {}

    def postures(self, planned: Transition, seconds: float) -> Array:
        """From that time of it on."""
        if not planned.is_move:
            return planned.before.joints[None]
        if planned not in self._samples:
            times = planned.curve.times_by_travel(self.robot.levers + _LOAD_REACH, _SPACING)
            self._samples[planned] = times, planned.curve.at(times)
        times, postures = self._samples[planned]
        return postures[min(int(times.searchsorted(seconds)), len(times) - 1) :]


def foreseen(planned: Transition, believed: Scene) -> Transition:
    """What the same segment does among things as they are believed to be. Raises Misfit."""
    actual = Transition.of(planned.before.in_scene(believed), planned.step, planned.segment)
    for name in actual.taken:
        assert planned.before.robot is not None
        gripper, to_tcp = planned.before.robot.gripper, inverse(planned.before.tcp)
        grip = gripper.grip_taken(to_tcp @ planned.before.pose_of(name), to_tcp @ actual.before.pose_of(name))
        actual = replace(actual, after=actual.after.holding(name, grip))
    return actual
