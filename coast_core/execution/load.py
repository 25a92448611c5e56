"""The weight in the hand, and the joint efforts that bear it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from coast_core.execution.braking import with_standstill
from coast_core.geometry.rigid_body import GRAVITY, RigidBody
from coast_core.model.plan import Move
from coast_core.model.pose import Array, apply
from coast_core.model.trajectory import Curve
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot
from coast_core.world.state import WorldState

_SPACING = 0.1  # radians between two points; a controller joins their efforts by straight lines
_HAND_OVER_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class Load:
    """`centre` is in the TCP's frame. With `set_down` the hand opens after this move."""

    mass: float
    centre: Array
    set_down: bool = False

    @classmethod
    def of(cls, state: WorldState, set_down: bool) -> "Load | None":
        """A mass that is only guessed does not count, as too much effort would lift the hand off its path."""
        for body in (state.bodies[name] for name in state.held):
            if body.mass is not None and body.joint is None:
                return cls(body.mass, apply(state.grip_of(body.name), RigidBody(body).centre), set_down)
        return None

    def borne_along(self, move: Move, robot: Robot) -> tuple[Move, Array]:
        """The same motion with more points, and the efforts at each.

        Before the hand opens, the support takes the weight over. Else the arm would spring up.
        """
        move = _subdivided(move, _SPACING * robot.scales)
        if self.set_down:
            move = with_standstill(move, _HAND_OVER_SECONDS)
        group = group_of(robot)
        linear, angular = group.jacobians(move.positions)
        levers = group.tcp_poses(move.positions)[:, None, :3, :3] @ self.centre
        efforts = self.mass * GRAVITY * (linear + np.cross(angular, levers))[..., 2]
        if self.set_down:
            efforts[-1] = 0.0
        return move, efforts


def _subdivided(move: Move, spacings: Array) -> Move:
    counts = (np.abs(np.diff(move.positions, axis=0)) // spacings).max(axis=1).astype(int) + 1
    spans = zip(pairwise(move.times), counts, strict=True)
    times = np.concatenate([*(np.linspace(*span, count, endpoint=False) for span, count in spans)])
    curve, tables = Curve(move), (move.positions, move.velocities, move.accelerations)
    rows = (np.vstack([curve.at(times, order), table[-1]]) for order, table in enumerate(tables))
    return Move(move.joint_names, np.append(times, move.times[-1]), *rows)
