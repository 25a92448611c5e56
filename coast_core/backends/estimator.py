"""Quick looks ahead, for ranking grasps, placements and postures. The backend has the last word."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from coast_core.backends.placed import Placed
from coast_core.backends.robot_table import RobotTable
from coast_core.geometry.layout import is_solid
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.kernels import estimates
from coast_core.kernels.estimates import ABSENT, FIXED, IF_HAND_FITS, MOVABLE, ArmModel, Obstacles
from coast_core.model.pose import Array, Indices, Pose, inverse
from coast_core.model.scene import Body
from coast_core.model.shapes import Part
from coast_core.robot.capsules import capsule_table
from coast_core.robot.joint_table import frames_of
from coast_core.robot.links import MeshFile, collision_shapes, group_of
from coast_core.robot.robot import Robot

NEAREST_SEEDS = np.array([0, 1, 3, 8, 24])
_LIBRARY_SIZE = 1500
_STRANGENESS = 0.03  # what a squared radian from the ready pose adds to a seed's squared distance
_KNOWN_TO_WORK = -0.1  # in place of that
_TWISTED = 0.3  # seconds for each radian
_MOST_REMEMBERED = 60
_UNPLACED = np.eye(4)
_BAND = 0.005  # metres of objects' widths for which a linkage is taken to move along the same lines


class Estimator:
    """One scene as convex solids. `recent` is the posture that the arm last worked in, to stay near."""

    def __init__(self, robot: Robot, bodies: Sequence[Body]) -> None:
        self.robot, self.recent = robot, robot.ready
        arm, links = arm_model(robot)
        self._arm = arm._replace(library=arm.library.copy(), features=arm.features.copy())
        self._remembered = 0
        bodies = [body for body in bodies if is_solid(body)]
        table, mounts, owners = links.solids.copy(), [*links.mounted_poses(0.0)], [0] * len(links.frames)
        self._rows: dict[str, slice] = {}
        for number, body in enumerate(bodies, start=1):
            for part, pose in geometry_of(body.shape).parts:
                for corners in part.patches:
                    table.add_hull(corners, concave=True)
                if not part.patches:
                    table.add(part.shape)
                mounts += [pose for _ in range(len(part.patches) or 1)]
            self._rows[body.name] = slice(len(owners), len(mounts))
            owners += [number] * (len(mounts) - len(owners))
        self._solids, self._vertices = table.arrays()
        self._mounts, self._owners = np.array(mounts), np.array(owners)
        centres = np.column_stack([self._solids[f"centre_{axis}"] for axis in "xyz"])
        self._mounts[:, :3, 3] += np.einsum("nij,nj->ni", self._mounts[:, :3, :3], centres)
        self._names = ["", *(body.name for body in bodies)]
        self._poses = (
            np.array([_UNPLACED, *(body.current_pose for body in bodies)])[self._owners] @ self._mounts
        )
        self._kinds = np.array([ABSENT, *(ABSENT if body.movable else FIXED for body in bodies)])[
            self._owners
        ]
        self._frames, self._present, self._placed = self._poses.copy(), self._kinds.copy(), Placed()

    def among(self, poses: Mapping[str, Array], without: Sequence[str] = ()) -> Obstacles:
        """The fixed objects, and the movable ones at these poses."""
        for name, pose in self._placed.changes(poses):
            rows = self._rows[name]
            self._frames[rows] = self._poses[rows] if pose is None else pose @ self._mounts[rows]
            self._present[rows] = self._kinds[rows] if pose is None else MOVABLE
        kinds = self._present.copy()
        for name in without:
            kinds[self._rows[name]] = ABSENT
        return Obstacles(self._solids, self._vertices, self._frames.copy(), kinds, self._owners)

    def postures(
        self,
        world: Obstacles,
        targets: Array,
        widths: Array,
        reference: Array,
        seeds: Indices = NEAREST_SEEDS,
        margin: float | None = None,
        effort: int = IF_HAND_FITS,
    ) -> tuple[Array, Array]:
        """A cost and a posture for each TCP pose; see `find_postures`."""
        margin = self.robot.joint_margin if margin is None else margin
        targets, widths = np.ascontiguousarray(targets, float), np.ascontiguousarray(widths, float)
        reference = np.ascontiguousarray(reference, float)
        if self.robot.gripper.arc_widths is None:
            return estimates.find_postures(
                self._arm, world, targets, widths, reference, seeds, margin, effort
            )
        costs, found = np.empty(len(targets)), np.empty((len(targets), len(reference)))
        bands, world = (widths / _BAND).astype(int), world._replace(poses=world.poses.copy())
        for band in np.unique(bands).tolist():
            rows, (arm, poses) = bands == band, _as_if_sliding(self.robot, band)
            world.poses[: len(poses)] = poses
            costs[rows], found[rows] = estimates.find_postures(
                arm, world, targets[rows], widths[rows], reference, seeds, margin, effort
            )
        return costs, found

    def remember(self, joints: Array) -> None:
        """A posture that has worked. Later ones are seeded by it, so the arm keeps to one side."""
        self.recent, row = joints, self._remembered % _MOST_REMEMBERED
        self._remembered += 1
        estimates.remember(self._arm, row, np.ascontiguousarray(joints, dtype=float), _KNOWN_TO_WORK)

    def spots(self, world: Obstacles, body: Body, poses: Array, floor: float) -> tuple[Array, Indices]:
        """A cost for each pose of an object among what rises over the floor, and rows for `blockers`."""
        rows, radius = self._rows[body.name], geometry_of(body.shape).radius
        return estimates.place_object(
            world, rows.start, self._mounts[rows], radius, np.ascontiguousarray(poses), floor
        )

    def blockers(self, row: Indices) -> tuple[str, ...]:
        return tuple(self._names[number] for number in row[1 : 1 + row[0]])


@lru_cache(maxsize=8)
def arm_model(robot: Robot) -> tuple[ArmModel, RobotTable]:
    parts = [
        (
            each.link,
            Part(
                each.shape.load() if isinstance(each.shape, MeshFile) else each.shape,
                Pose.from_matrix(each.origin),
            ),
        )
        for each in collision_shapes(robot)
    ]
    links = RobotTable(robot, parts)
    slides = (links.mounted_poses(1.0) - links.mounted_poses(0.0))[:, :3, 3]
    model = ArmModel(
        links.group.table,
        -1 if links.group.swing is None else links.group.swing,
        -1 if links.group.roll is None else links.group.roll,
        inverse(links.group.tcp)[None].copy(),
        np.array(
            [
                robot.lower,
                robot.upper,
                robot.ready,
                robot.limits.velocity,
                robot.limits.acceleration,
                _twisting_costs(robot),
            ]
        ),
        np.array(links.frames),
        np.ascontiguousarray(slides),
        capsule_table(robot),
        np.empty((_LIBRARY_SIZE, len(robot.ready))),
        np.empty((6, _LIBRARY_SIZE)),
        float(robot.gripper.max_width),
    )
    _fill_library(model, robot)
    return model, links


def _twisting_costs(robot: Robot) -> Array:
    """Joints that take the arm out of its plane have a mirror posture, a slow swing away."""
    group = group_of(robot)
    frames = frames_of(group.table, robot.ready)[1:-1]
    hub = frames[group.swing or 0]
    across = np.cross(hub[:3, 2], frames[-1, :3, 3] - hub[:3, 3])
    twisting = np.abs(frames[:, :3, 2] @ across) < 0.5 * np.linalg.norm(across)
    return np.where(twisting & group.folding & ~group.table["slides"][:-1], _TWISTED, 0.0)


@lru_cache(maxsize=256)
def _as_if_sliding(robot: Robot, band: int) -> tuple[ArmModel, Array]:
    """A model and its solids' poses, in which a linkage follows the chords of its arcs over the openings."""
    (arm, links), opening = arm_model(robot), robot.gripper.openings[0].extra
    widest = min((band + 1) * _BAND + opening, arm.max_width)
    narrowest = min(band * _BAND, widest - _BAND)
    solids = links.solids.arrays()[0]
    centres = np.column_stack([*(solids[f"centre_{axis}"] for axis in "xyz"), np.ones(len(solids))])
    start, end = (
        np.einsum("nij,nj->ni", links.mounted_poses(w), centres)[:, :3] for w in (narrowest, widest)
    )
    slides, poses = (end - start) / (widest - narrowest), links.mounted_poses((narrowest + widest) / 2)
    poses[:, :3, 3] = start - narrowest * slides
    return arm._replace(slides=np.ascontiguousarray(slides)), poses


def _fill_library(arm: ArmModel, robot: Robot) -> None:
    """Postures of every kind, most of them natural. The joints that do not fold the arm are aimed later."""
    rng, (low, high) = np.random.default_rng(0), robot.planning_range
    postures = rng.uniform(low + 0.05 * (high - low), high - 0.05 * (high - low), arm.library.shape)
    postures += (robot.ready - postures) * rng.uniform(-0.5, 1, postures.shape).clip(min=0)
    postures = np.where(group_of(robot).folding, postures, robot.ready)
    strangeness = _STRANGENESS * ((postures - robot.ready) ** 2).sum(axis=1)
    for row, (joints, cost) in enumerate(zip(postures, strangeness.tolist(), strict=True)):
        estimates.remember(arm, row, joints, cost)
