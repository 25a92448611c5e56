"""MoveIt's live surroundings in the terms of the compiled filter."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from moveit_msgs import msg

from coast_core.backends.robot_table import RobotTable, robot_table
from coast_core.errors import InputError
from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.pose import Array, Pose, transform
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Part, Parts, parts_of
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot
from coast_ros.moveit.collision_objects import matrix_from_ros, shape_of
from coast_ros.moveit.octomap import occupied_cubes
from coast_ros.moveit.surroundings import LiveSurroundings

OCTOMAP = "<octomap>"  # MoveIt's id for it
_PLANE = Box((100.0, 100.0, 1e-5))


class Mirror:
    """`arm` has the attached objects among its parts, and `obstacles` are the objects that are no bodies."""

    def __init__(self, robot: Robot, surroundings: LiveSurroundings) -> None:
        self.surroundings, matrix = surroundings, surroundings.rules.allowed
        self._defaults = dict(zip(matrix.default_entry_names, matrix.default_entry_values, strict=True))
        self._indices = {name: index for index, name in enumerate(matrix.entry_names)}
        self.has_rules = bool(self._defaults or self._indices)
        self.obstacles = [_obstacle(entry) for entry in surroundings.world.collision_objects]
        self.arm = robot_table(robot)
        if self.has_rules or surroundings.attached:
            self.arm = self._equipped(robot)

    @cached_property
    def octomap(self) -> Body | None:
        whole = self.surroundings.world.octomap
        if not len(whole.octomap.data):
            return None
        if whole.octomap.id != "OcTree":
            raise InputError(
                f"the octomap in MoveIt's planning scene is no OcTree, but a '{whole.octomap.id[:80]}'"
            )
        cubes = occupied_cubes(
            bytes(whole.octomap.data), whole.octomap.resolution, binary=whole.octomap.binary
        )
        return Body(OCTOMAP, cubes, Pose.from_matrix(matrix_from_ros(whole.origin)))

    @cached_property
    def link_paddings(self) -> Array:
        """For each part of the arm. A link's scale counts as the most that it moves any point."""
        rules, radii = self.surroundings.rules, self.arm.solids.arrays()[0]["radius"]
        paddings = {entry.link_name: entry.padding for entry in rules.padding}
        scales = {entry.link_name: entry.scale for entry in rules.scale}
        padding = np.array([paddings.get(name, 0.0) for name in self.arm.names])
        scale = np.array([scales.get(name, 0.0) for name in self.arm.names])
        return padding.clip(min=0) + (scale - 1).clip(min=0) * radii

    def allows(self, one: str, other: str) -> bool:
        """As MoveIt reads its matrix: a pair's own entry, or else the defaults of both."""
        if one in self._indices and other in self._indices:
            row = self.surroundings.rules.allowed.entry_values[self._indices[one]]
            return bool(row.enabled[self._indices[other]])
        defaults = [self._defaults[name] for name in (one, other) if name in self._defaults]
        return bool(defaults) and all(defaults)

    def _equipped(self, robot: Robot) -> RobotTable:
        tree, bare = tree_of(robot), self.arm
        parts, names = list(bare.parts), list(bare.names)
        # The live scene's matrix replaces the SRDF's, and need not allow what is rigidly joined.
        touching = {link: set(tree.joined_to(link)) for link in names}
        for entry in self.surroundings.attached:
            if entry.link_name not in tree.mounts:
                raise InputError(
                    f"'{entry.object.id}' in MoveIt's planning scene is attached to '{entry.link_name}', "
                    f"which robot '{robot.name}' does not have"
                )
            body = _obstacle(entry.object)
            for piece in convex_pieces(body.shape):
                pose = Pose.from_matrix(body.pose.matrix @ piece.pose.matrix)
                parts.append((entry.link_name, Part(piece.shape, pose)))
                names.append(body.name)
            neighbours = tree.joined_to(entry.link_name)
            beside = (
                other.object.id for other in self.surroundings.attached if other.link_name in neighbours
            )
            touching[body.name] = {*neighbours, *entry.touch_links, *beside}
        checked = {frozenset((bare.names[a], bare.names[b])) for a, b in bare.pairs}

        def may_touch(one: str, other: str) -> bool:
            by_srdf = not self._indices and {one, other} <= {*bare.names} and {one, other} not in checked
            return by_srdf or other in touching[one] or one in touching[other] or self.allows(one, other)

        return RobotTable(robot, parts, names, may_touch)


def _obstacle(entry: msg.CollisionObject) -> Body:
    pose = matrix_from_ros(entry.pose)
    parts = list(_planes(entry, pose))
    if entry.primitives or entry.meshes:
        shape, centre = shape_of(entry)
        parts += [Part(part.shape, Pose.from_matrix(centre @ part.pose.matrix)) for part in parts_of(shape)]
    return Body(entry.id, Parts(tuple(parts)), Pose.from_matrix(pose))


def _planes(entry: msg.CollisionObject, pose: Array) -> Iterator[Part]:
    """Each as a thin slab around its point that is nearest to the robot."""
    for plane, in_object in zip(entry.planes, map(matrix_from_ros, entry.plane_poses), strict=True):
        normal, offset = np.array(plane.coef[:3]), plane.coef[3]
        if not normal.any():
            continue
        robot = np.linalg.inv(pose @ in_object)[:3, 3]
        axes = np.linalg.svd(normal[None])[2][::-1].T
        axes[:, 0] *= np.linalg.det(axes)
        nearest = robot - normal * (normal @ robot + offset) / (normal @ normal)
        yield Part(_PLANE, Pose.from_matrix(in_object @ transform(axes, nearest)))
