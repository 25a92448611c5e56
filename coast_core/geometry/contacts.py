"""Where two objects touch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coast_core import tuning
from coast_core.deadline import Deadline
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.geometry.polygons import Polygon, area, clipped, depth_inside, flattened, outline
from coast_core.geometry.resting import UP, tilting
from coast_core.model.pose import Array, apply


@dataclass(frozen=True, eq=False)
class Contact:
    """The polygons are the two objects' faces, in a `frame` whose z axis points from the other to the one."""

    frame: Array
    height: float
    gap: float
    own: Polygon
    other: Polygon

    @property
    def normal(self) -> Array:
        return self.frame[2]

    @cached_property
    def shared(self) -> Polygon:
        return clipped(self.own, self.other)

    @cached_property
    def safe(self) -> Polygon:
        """What would still bear if the upper object were set down a little off."""
        upper, lower = (self.own, self.other) if self.normal[2] > 0 else (self.other, self.own)
        inradius = depth_inside(lower, sum(lower) / len(lower))
        return clipped(upper, lower, min(tuning.BALANCE_MARGIN, 0.4 * inradius))

    def points(self, polygon: Polygon) -> Array:
        local = np.array([(point.real, point.imag, self.height) for point in polygon])
        return local.reshape(-1, 3) @ self.frame


class _Piece:
    """A convex part of an object, in the base frame."""

    def __init__(self, geometry: Geometry, pose: Array) -> None:
        self.geometry, self.pose = geometry, pose
        self.points = apply(pose, geometry.hull.vertices)
        self.normals = geometry.hull_normals @ pose[:3, :3].T
        self.low, self.high = self.points.min(axis=0), self.points.max(axis=0)

    def face(self, direction: Array) -> Array:
        return apply(self.pose, self.geometry.face(direction @ self.pose[:3, :3]))

    def axes_towards(self, other: "_Piece") -> Array:
        """The normals of its largest faces, and of those that face the other."""
        if len(self.normals) <= tuning.MOST_FACES:
            return self.normals
        centre = self.points.mean(axis=0)
        facing = self.normals @ (centre.clip(other.low, other.high) - centre)
        largest, facing_most = self.normals, self.normals[np.argsort(-facing)]
        return np.vstack([largest[: tuning.MOST_FACES // 2], facing_most[: tuning.MOST_FACES // 2]])


def contacts_between(
    one: Geometry, pose: Array, other: Geometry, other_pose: Array, deadline: Deadline | None = None
) -> list[Contact]:
    """Those with a negative `gap` are overlaps. Parts are split up only where their hulls do not tell."""
    found = []
    for a, b in _near_pairs(one.parts, pose, other.parts, other_pose):
        if (contact := _contact(a, b)) is None:
            continue
        stands_wholly = contact.gap > -tuning.TOUCHING and area(contact.shared) > 0.999 * area(contact.own)
        if b.geometry.sides and (stands_wholly or a.geometry.sides):
            found.append(contact)
            continue
        pieces, other_pieces = a.geometry.convex_pieces(deadline), b.geometry.convex_pieces(deadline)
        pairs = _near_pairs(pieces, a.pose, other_pieces, b.pose)
        found += [contact for pair in pairs if (contact := _contact(*pair))]
    return [contact for contact in found if contact.shared or contact.gap < -tuning.TOUCHING]


def _near_pairs(
    parts: Sequence[tuple[Geometry, Array]],
    pose: Array,
    others: Sequence[tuple[Geometry, Array]],
    other_pose: Array,
) -> Iterator[tuple[_Piece, _Piece]]:
    theirs = [_Piece(part, other_pose @ at) for part, at in others]
    lows, highs = np.array([b.low for b in theirs]), np.array([b.high for b in theirs])
    for a in (_Piece(part, pose @ at) for part, at in parts):
        for index in np.flatnonzero(np.maximum(a.low - highs, lows - a.high).max(axis=1) < tuning.TOUCHING):
            yield a, theirs[index]


def _contact(a: _Piece, b: _Piece) -> Contact | None:
    """Across the facet of either that parts them best."""
    axes = np.vstack([UP, b.axes_towards(a), -a.axes_towards(b)])
    tops = (axes @ b.points.T).max(axis=1)
    gaps = (axes @ a.points.T).min(axis=1) - tops
    # Of facets that do about as well, a level one carries the weight.
    best = int((gaps + tuning.FOOT * np.abs(axes[:, 2]) ** 1000).argmax())
    if gaps[best] > tuning.TOUCHING:
        return None
    normal = axes[best]
    frame = tilting(normal, UP)
    faces = a.face(-normal), b.face(normal)
    own, other = (outline(flattened(face @ frame.T).tolist(), tuning.FOOT) for face in faces)
    return Contact(frame, float(tops[best]), float(gaps[best]), own, other)
