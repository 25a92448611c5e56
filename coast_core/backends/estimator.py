"""Quick looks ahead, for ranking grasps, placements and postures. The collision world has the last word."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from coast_core import tuning
from coast_core.backends.protocol import Arrangement
from coast_core.backends.robot_table import RobotTable
from coast_core.backends.scene_table import SceneTable
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.kernels import estimates
from coast_core.kernels.estimates import IF_HAND_FITS, ArmModel, HandModel, Obstacles
from coast_core.kernels.sweep import ABSENT, ROLE
from coast_core.model.pose import Array, Indices, Mask, inverse
from coast_core.model.scene import Body
from coast_core.robot.capsules import capsule_table
from coast_core.robot.joint_table import frames_of
from coast_core.robot.links import group_of
from coast_core.robot.robot import Robot


@dataclass(frozen=True, eq=False)
class Estimates:
    """A row for each pose that was asked about."""

    feasible: Mask  # it hits no fixed object, and the arm has a posture for it, if one was sought
    blockers: Indices  # how many movable objects are in its way
    seconds: Array  # of motion that one would give to be rid of its flaws; inf if it is out of reach
    postures: Array  # zeros where none was sought or found
    hits: Indices  # all that is in its way, for `Estimator.names`

    @property
    def free(self) -> Mask:
        return self.feasible & (self.blockers == 0)


class Estimator:
    """Reads the collision world's own table. Its answers depend on nothing but their arguments."""

    def __init__(self, table: SceneTable) -> None:
        self.robot, self._table = table.arm.robot, table
        self._arm, self._hand = _arm_model(self.robot), _hand_model(table.arm)
        self._owners = np.arange(len(table.roles))
        for rows in table.rows.values():
            self._owners[rows] = rows.start

    def among(self, poses: Mapping[str, Array], without: Sequence[str] = ()) -> Obstacles:
        """The fixed objects, and the movable ones at these poses."""
        table = self._table
        table.arrange(Arrangement(poses, self.robot.gripper.max_width))
        roles = table.roles.copy()
        for name in without:
            roles[table.rows[name], ROLE] = ABSENT
        return Obstacles(table.solids, table.vertices, table.poses.copy(), roles, table.allowed, self._owners)

    def postures(
        self,
        world: Obstacles,
        targets: Array,
        widths: Array,
        reference: Array,
        seeds: ArrayLike = tuning.NEAREST_SEEDS,
        margin: float | None = None,
        effort: int = IF_HAND_FITS,
    ) -> Estimates:
        """For TCP poses, with postures near `reference`; see `find_postures`."""
        margin = self.robot.joint_margin if margin is None else margin
        targets, widths, reference = (np.ascontiguousarray(a, float) for a in (targets, widths, reference))
        models = self._arm, self._hand, world
        return Estimates(
            *estimates.find_postures(*models, targets, widths, reference, np.asarray(seeds), margin, effort)
        )

    def spots(self, world: Obstacles, body: Body, poses: Array, floor: float) -> Estimates:
        """For poses of an object alone, among what rises over the floor."""
        rows, radius = self._table.rows[body.name], geometry_of(body.shape).radius
        mounts, poses = self._table.in_body[rows], np.ascontiguousarray(poses)
        return Estimates(*estimates.place_object(world, rows.start, mounts, radius, poses, floor))

    def names(self, hits: Indices) -> tuple[str, ...]:
        """Of the objects in a row of `Estimates.hits`."""
        return tuple(self._table.name(row) for row in hits[1 : 1 + hits[0]])


@lru_cache(maxsize=8)
def _hand_model(arm: RobotTable) -> HandModel:
    hand, rows = arm.robot.gripper, np.flatnonzero(np.equal(arm.frames, arm.group.flange))
    widths = (0.0, hand.max_width) if hand.arc_widths is None else hand.arc_widths
    poses = inverse(arm.group.tcp) @ np.stack([arm.mounted_poses(width)[rows] for width in widths], axis=1)
    solids, openings = arm.solids.arrays()[0][rows], np.array(hand.openings, float)
    centres = np.column_stack([*(solids[f"centre_{axis}"] for axis in "xyz"), np.ones(len(rows))])
    reaches = np.linalg.norm(poses[..., :3, :] @ centres[:, None, :, None], axis=(2, 3)).max(axis=1)
    radius = float((reaches + solids["radius"]).max() + openings[:, 1].max())
    return HandModel(
        rows, poses, np.ptp(poses, axis=1).any(axis=(1, 2)), float(hand.max_width), radius, openings
    )


@lru_cache(maxsize=8)
def _arm_model(robot: Robot) -> ArmModel:
    group, limits, library = group_of(robot), robot.limits, _library(robot)
    swing, roll = (-1 if joint is None else joint for joint in (group.swing, group.roll))
    rows = robot.lower, robot.upper, robot.ready, limits.velocity, limits.acceleration, _twisting_costs(robot)
    features = np.empty((6, len(library)))
    features[5] = tuning.STRANGENESS * ((library - robot.ready) ** 2).sum(axis=1)
    from_tcp = np.array([inverse(group.tcp)])
    model = ArmModel(
        group.table, swing, roll, from_tcp, np.array(rows), capsule_table(robot), library, features
    )
    estimates.describe_library(model)
    return model


def _twisting_costs(robot: Robot) -> Array:
    """Joints that take the arm out of its plane have a mirror posture, a slow swing away."""
    group = group_of(robot)
    frames = frames_of(group.table, robot.ready)[1:-1]
    hub = frames[group.swing or 0]
    across = np.cross(hub[:3, 2], frames[-1, :3, 3] - hub[:3, 3])
    twisting = np.abs(frames[:, :3, 2] @ across) < 0.5 * np.linalg.norm(across)
    return np.where(twisting & group.folding & ~group.table["slides"][:-1], tuning.TWISTED, 0.0)


def _library(robot: Robot) -> Array:
    """Postures of every kind, most of them natural. The joints that do not fold the arm are aimed later."""
    rng, (low, high) = np.random.default_rng(0), robot.planning_range
    postures = rng.uniform(
        low + 0.05 * (high - low), high - 0.05 * (high - low), (tuning.LIBRARY_SIZE, len(low))
    )
    postures += (robot.ready - postures) * rng.uniform(-0.5, 1, postures.shape).clip(min=0)
    return np.where(group_of(robot).folding, postures, robot.ready)
