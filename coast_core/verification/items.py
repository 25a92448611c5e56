"""The scene's objects in PyBullet."""

import tempfile
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pybullet

from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.pose import Array, Pose, apply
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Cylinder, Mesh, Part, Sphere, bounds, parts_of
from coast_core.verification.bullet import Bullet

_NEAR = 0.003  # metres within which a mesh's triangles are asked, and not its hull
_BEARING = 0.95  # the z of a contact's normal
_BULGE = 0.002  # by which convex pieces may stand out of their mesh


class Solid:
    """One part of an object. `hull` is a convex PyBullet body, exact unless the part is `concave`."""

    def __init__(self, bullet: Bullet, part: Part) -> None:
        self._bullet, self._part = bullet, part
        self.concave = isinstance(part.shape, Mesh) and not _is_convex(part.shape)
        self.hull = _create(bullet, part.shape.hull if isinstance(part.shape, Mesh) else part.shape)
        self.exact = _create(bullet, part.shape, concave=True) if self.concave else self.hull
        self.corners = apply(
            part.pose.matrix, np.array(list(product(*zip(*bounds(part.shape), strict=True))))
        )

    def put(self, pose: Any) -> None:
        self._pose = pybullet.multiplyTransforms(*pose, self._part.pose.position, self._part.pose.quaternion)
        for body in {self.hull, self.exact}:
            self._bullet.resetBasePositionAndOrientation(body, *self._pose)

    def distance_to_link(self, robot: int, link: int, needed: float, horizon: float) -> float:
        """Exact up to `needed` metres, and a lower bound beyond. It is negative for an overlap."""
        distance = least_distance(self._bullet, robot, self.hull, horizon, link)
        if self.concave and distance < needed:
            return least_distance(self._bullet, robot, self.exact, needed + _NEAR, link)
        return distance

    def distance_to(self, other: "Solid", needed: float, horizon: float) -> float:
        """The same between two parts. PyBullet cannot compare two concave meshes, so one is in pieces."""
        bullet, near = self._bullet, needed + _NEAR
        distance = least_distance(bullet, self.hull, other.hull, horizon)
        if distance >= needed or not (self.concave or other.concave):
            return distance
        if not self.concave:
            return least_distance(bullet, self.hull, other.exact, near)
        found = [] if other.concave else [least_distance(bullet, other.hull, self.exact, near)]
        if distance < -_BULGE or other.concave:  # small triangles alone never reach deep into a thin wall
            for piece in self._pieces:
                bullet.resetBasePositionAndOrientation(piece, *self._pose)
                found.append(least_distance(bullet, piece, other.exact, near) + _BULGE)
        return max(distance, min(found))

    def sideways_depth(self, other: "Solid") -> float:
        """How deep it is in another part, unless the one bears on the other or either is concave."""
        hits = (
            () if self.concave or other.concave else self._bullet.getClosestPoints(self.hull, other.hull, 0.0)
        )
        return float(max((-hit[8] for hit in hits if abs(hit[7][2]) < _BEARING), default=0.0))

    @cached_property
    def _pieces(self) -> list[int]:
        return [_create(self._bullet, piece.shape) for piece in convex_pieces(self._part.shape)]


class Item:
    """One object. `pose` is PyBullet's pair of a position and a quaternion."""

    def __init__(self, bullet: Bullet, body: Body) -> None:
        self.body, self.name = body, body.name
        self.solids = [Solid(bullet, part) for part in parts_of(body.shape)]
        pose = Pose.from_matrix(body.current_pose)
        self.put((pose.position, pose.quaternion))

    def put(self, pose: Any) -> None:
        self.pose = pose
        for solid in self.solids:
            solid.put(pose)


def least_distance(bullet: Bullet, first: int, second: int, horizon: float, *links: int) -> float:
    hits = bullet.getClosestPoints(first, second, horizon, *links)
    return float(min((hit[8] for hit in hits), default=horizon))


def _is_convex(mesh: Mesh) -> bool:
    """A hollow adds surface to the hull's, and an opening takes some away."""
    return bool(abs(_area(mesh) / _area(mesh.hull) - 1) < 1e-4)


def _area(mesh: Mesh) -> float:
    corners: Array = mesh.vertices[mesh.triangles]
    return float(np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1).sum())


def _create(bullet: Bullet, shape: Box | Cylinder | Sphere | Mesh, concave: bool = False) -> int:
    match shape:
        case Box(size):
            index = bullet.createCollisionShape(pybullet.GEOM_BOX, halfExtents=np.array(size) / 2)
        case Cylinder(radius, height):
            index = bullet.createCollisionShape(pybullet.GEOM_CYLINDER, radius=radius, height=height)
        case Sphere(radius):
            index = bullet.createCollisionShape(pybullet.GEOM_SPHERE, radius=radius)
        case Mesh():
            index = _create_mesh(bullet, shape, concave)
    body = int(bullet.createMultiBody(0, index))
    if not isinstance(shape, Sphere):  # a margin rounds the edges, but rays pass through a box that has none
        bullet.changeDynamics(body, -1, collisionMargin=0 if isinstance(shape, Mesh) else 1e-5)
    return body


def _create_mesh(bullet: Bullet, mesh: Mesh, concave: bool) -> int:
    """Through a file, because PyBullet takes only small meshes from memory."""
    lines = [f"v {x} {y} {z}" for x, y, z in mesh.vertices.tolist()]
    lines += [f"f {a} {b} {c}" for a, b, c in (mesh.triangles + 1).tolist()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mesh.obj")
        path.write_text("\n".join(lines) + "\n")
        flags = pybullet.GEOM_FORCE_CONCAVE_TRIMESH if concave else 0
        return int(bullet.createCollisionShape(pybullet.GEOM_MESH, fileName=str(path), flags=flags))
