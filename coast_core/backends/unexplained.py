"""Which depth points and voxels are obstacles: those that no known object and no link explains."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from coast_core.backends.cubes import Cubes, thinned
from coast_core.backends.protocol import Arrangement
from coast_core.backends.robot_table import RobotTable, robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.kernels.nearness import mark_near
from coast_core.kernels.sweep import FRAME, HELD, ROLE
from coast_core.model.pose import Array, Mask, Pose, apply
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Box, Cloud, box_at
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot

NOISE = 0.006  # metres from an object within which a cube is taken for a part of it
_AROUND_ROBOT = 0.012  # more than any move keeps, so that the arm can leave its posture
_OUTLIER_BAND = 0.008  # this much further out, a cube with hardly a neighbour is noise too
_NEIGHBOURS, _NEIGHBOUR_SIDES = 3, 2.5
_ELBOW_ROOM = 0.12  # metres around a movable object in which the hand works
_UNTURNED = np.eye(4)
_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
_PROBE = Body("<probe>", Box((1.0, 1.0, 1.0)), Pose())


def unexplained_points(points: Array, scene: Scene, robot: Robot, joints: ArrayLike, width: float) -> Array:
    """The points, in the base frame, thinned to one in each 5 mm cell and without those of known things.

    The arm stood at `joints`, with `width` between its fingers. Points that are not finite are dropped, and
    the scene's own clouds explain nothing.
    """
    return unexplained_cubes(thinned(points), _UNTURNED, scene, robot_table(robot), joints, width).points


def unexplained_cubes(
    cubes: Cubes, pose: Array, scene: Scene, arm: RobotTable, joints: ArrayLike, width: float
) -> Cubes:
    """The same for cubes in a frame at `pose`. A large one that is partly explained is split first."""
    known, finest = _Known(scene, arm, joints, width, pose), cubes.sides.min(initial=np.inf)
    centres, sides = cubes.points, cubes.sides
    kept_centres, kept_sides = [np.empty((0, 3))], [np.empty(0)]
    while len(centres):
        near = known.near(centres, sides, 0.0)
        kept_centres.append(centres[~near])
        kept_sides.append(sides[~near])
        large = near & (sides > 1.5 * finest)
        centres = (centres[large, None] + _CORNERS * sides[large, None, None] / 2).reshape(-1, 3)
        sides = sides[large].repeat(8) / 2
    centres, sides = np.concatenate(kept_centres), np.concatenate(kept_sides)
    real = ~_outliers(centres, sides, known.near(centres, sides, _OUTLIER_BAND) & (sides < 1.5 * finest))
    return Cubes(_under_objects(centres[real], sides[real], pose, scene), sides=sides[real])


def warm_up(robot: Robot) -> None:
    """Compile the kernel, or load it from the cache."""
    unexplained_points(np.zeros((1, 3)), Scene(), robot, robot.ready, 0.0)


class _Known:
    def __init__(self, scene: Scene, arm: RobotTable, joints: ArrayLike, width: float, pose: Array) -> None:
        held, grip = (scene.held.name, scene.held.grip.matrix) if scene.held else (None, None)
        bodies = [replace(b, movable=b.name == held) for b in scene.objects if not isinstance(b.shape, Cloud)]
        table = SceneTable(arm, [*bodies, _PROBE])
        table.arrange(Arrangement({}, width, held, grip))
        self._solids, self._vertices, poses, roles = table.solids, table.vertices, table.poses, table.roles
        self._poses = tree_of(arm.robot).frames(np.asarray(joints, float))[roles[:, FRAME]] @ poses
        self._margins, self._pose = np.where(roles[:, ROLE] <= HELD, _AROUND_ROBOT, NOISE), pose

    def near(self, centres: Array, sides: Array, further: float) -> Mask:
        near = np.zeros(len(centres), bool)
        placed = centres if self._pose is _UNTURNED else apply(self._pose, centres)
        cubes = np.ascontiguousarray(placed), sides, np.array([self._pose])
        mark_near(*cubes, self._solids, self._vertices, self._poses, self._margins + further, near)
        return near


def _outliers(centres: Array, sides: Array, doubtful: Mask) -> Mask:
    from scipy.spatial import cKDTree  # slow to import

    if doubtful.any():
        tree = cKDTree(centres, balanced_tree=False, compact_nodes=False)
        within = _NEIGHBOUR_SIDES * sides[doubtful].max()
        distances, _ = tree.query(centres[doubtful], [_NEIGHBOURS + 1], distance_upper_bound=within)
        doubtful[doubtful] = np.isinf(distances[:, 0])
    return doubtful


def _under_objects(centres: Array, sides: Array, pose: Array, scene: Scene) -> Array:
    """Lower the cubes of the surface on which a movable object stands, so that none juts out above it."""
    held = scene.held and scene.held.name
    standing = [body for body in scene.objects if body.movable and body.name != held]
    if not standing:
        return centres
    placed, heights = apply(pose, centres), sides * np.abs(pose[2, :3]).sum()
    tops, drops = placed[:, 2] + heights / 2, np.zeros(len(centres))
    for body in standing:
        low, high = box_at(body.shape, body.current_pose)
        rows = np.flatnonzero((tops > low[2]) & (tops < low[2] + heights + NOISE))
        beside = np.maximum(low[:2] - placed[rows, :2], placed[rows, :2] - high[:2]).max(axis=1)
        rows = rows[beside < _ELBOW_ROOM]
        drops[rows] = tops[rows] - low[2]
    return centres - np.outer(drops, pose[2, :3])
