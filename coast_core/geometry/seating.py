"""Stands each object on its support, where perception has it a little inside, over or askew."""

from dataclasses import replace

import numpy as np

from coast_core import tuning
from coast_core.geometry.contacts import Contact, contacts_between
from coast_core.geometry.kinds.protocol import LEVEL
from coast_core.geometry.layout import EDGE_TOLERANCE, PROBES, RESTING_GAP, boxes_around, is_solid
from coast_core.geometry.resting import UP, tilting
from coast_core.geometry.rigid_body import RigidBody
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.model.pose import Array, Pose, apply, transform
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import box_at, extents

DEEPEST = 0.0151  # metres that an object may be given inside its support


def seated(scene: Scene) -> tuple[Scene, tuple[str, ...]]:
    """The scene with its movable objects seated, and a warning for each that had to move noticeably."""
    held = scene.held and scene.held.name
    bodies = [body for body in scene.objects if body.name != held and is_solid(body)]
    seating, warnings = _Seating(bodies), []
    for index in np.argsort(seating.low[:, 2], kind="stable").tolist():
        if bodies[index].movable and (moved := seating.seat(index)) and abs(moved[1]) > EDGE_TOLERANCE:
            name, (support, lift) = bodies[index].name, moved
            where = f"{abs(lift) * 1000:.0f} mm {'inside' if lift > 0 else 'over'} {support}"
            warnings.append(f"{name} is given {where}, and is taken to stand on it")
    changed = {new.name: new for new, given in zip(seating.bodies, bodies, strict=True) if new is not given}
    if changed:
        scene = replace(scene, objects=tuple(changed.get(body.name, body) for body in scene.objects))
    return scene, tuple(warnings)


def drop_height(own: RigidBody, pose: Array, support: Body, support_pose: Array, ceiling: float) -> float:
    """How far an object must rise, or sink, to just touch an uneven support from above; -inf if it misses."""
    corners = apply(pose, own.geometry.hull.vertices)
    low, high = corners.min(axis=0), corners.max(axis=0)
    grid = (low + high)[:2] / 2 + PROBES * (high - low)[:2]
    lowest = corners[np.argsort(corners[:, 2], kind="stable")[: max(48, len(corners) // 3)]]
    lowest = lowest[:: len(lowest) // 48 + 1]
    points = np.vstack([lowest[:, :2], grid])
    underside = np.concatenate([lowest[:, 2], own.geometry.heights(pose, grid)[0][:, 0]])
    return float((geometry_of(support.shape).top_heights(support_pose, points, ceiling) - underside).max())


class _Seating:
    """Objects are seated from the bottom up, and each may stand on those before it."""

    def __init__(self, bodies: list[Body]) -> None:
        self.bodies = list(bodies)
        self.low, self.high = boxes_around(bodies)
        self._ready = np.array([not body.movable for body in bodies], dtype=bool)
        self._lifts = np.zeros(len(bodies))

    def seat(self, index: int) -> tuple[str, float] | None:
        """Returns the support and how far the object was raised, if its pose has changed."""
        matter = RigidBody(self.bodies[index])
        given, centre = matter.body.pose.matrix, (self.low[index] + self.high[index]) / 2
        reach = DEEPEST + np.abs(self._lifts).max() + (self.high - self.low)[index, :2].max() * 0.07
        foot = np.append(centre[:2], self.low[index, 2])
        under = ((self.low <= foot + reach * UP) & (self.high >= foot - reach * UP)).all(axis=1)
        near = np.flatnonzero(self._ready & under).tolist()
        self._ready[index] = True
        options = [each for other in near if (each := self._on(matter, centre, foot[2] + reach, other))]
        for lift, other, pose in sorted(options, key=lambda option: -option[0]):
            if np.abs(pose - given).max() < tuning.FOOT:
                return None
            inside = any(-contact.gap > tuning.TOUCHING for contact in self._contacts(matter, other))
            if lift > 2 * tuning.TOUCHING and not inside:
                continue  # it passes over the object, or through a hollow in it
            tilted = np.abs(pose - given)[:3, :3].max() > 0.02
            if not inside and self._is_propped(matter, index, other, tilted):
                return None
            self.bodies[index] = replace(matter.body, pose=Pose.from_matrix(pose))
            self._lifts[index] = lift
            self.low[index], self.high[index] = box_at(matter.body.shape, pose)
            return self.bodies[other].name, lift
        return None

    def _on(
        self, matter: RigidBody, centre: Array, ceiling: float, other: int
    ) -> tuple[float, int, Array] | None:
        """The lift and the pose that stand the object on another."""
        support, pose = self.bodies[other], matter.body.pose.matrix
        geometry, support_pose = geometry_of(support.shape), support.current_pose
        top = float(geometry.top_heights(support_pose, centre[None, :2], ceiling)[0])
        if top == -np.inf:
            return None
        axes = (support_pose[:3, axis] for axis in geometry.flat_axes)
        normal = next((axis * np.sign(axis[2]) for axis in axes if abs(axis[2]) > LEVEL), UP)
        up = normal @ pose[:3, :3]
        if (resting := matter.resting.near(up)) is not None and resting @ up < 1 - 1e-12:
            turn = tilting(pose[:3, :3] @ resting, normal)
            pose = transform(turn, centre - turn @ centre) @ pose
        if geometry.is_uneven:
            lift = drop_height(matter, pose, support, support_pose, ceiling)
        else:
            low, _ = extents(matter.body.shape, tilting(normal, UP) @ pose[:3, :3])
            lowest = low[2] + normal @ pose[:3, 3]
            lift = (normal @ np.append(centre[:2], top) - lowest) / normal[2]
        if not any(-RESTING_GAP <= lift - carried <= DEEPEST for carried in (0.0, self._lifts[other])):
            return None
        return float(lift), other, transform(pose[:3, :3], pose[:3, 3] + (0, 0, lift))

    def _contacts(self, matter: RigidBody, other: int) -> list[Contact]:
        """With the object where it was given."""
        body, given = self.bodies[other], matter.body.pose.matrix
        return contacts_between(matter.geometry, given, geometry_of(body.shape), body.current_pose)

    def _is_propped(self, matter: RigidBody, index: int, support: int, tilted: bool) -> bool:
        """Whether another object explains the pose: one that it lies on, or if it is tilted, leans on."""
        apart = np.maximum(self.low - self.high[index], self.low[index] - self.high).max(axis=1)
        for other in set(np.flatnonzero(apart < tuning.TOUCHING).tolist()) - {index, support}:
            for contact in self._contacts(matter, other):
                if abs(contact.gap) < tuning.TOUCHING / 3 and contact.normal[2] > (-0.2 if tilted else 0.7):
                    return True
        return False
