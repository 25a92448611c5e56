"""The joints of a hand that one motor drives, as in a Robotiq 2F-85."""

from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, inverse


@dataclass(frozen=True, eq=False)
class HandJoint:
    """`origin` is its frame in the arm's last one, with all of the hand's joints at zero."""

    parent: str  # the hand's joint that carries this one, or ""
    origin: Array
    axis: Array
    slides: bool

    def motions(self, positions: Array) -> Array:
        """What each position does to all that the joint carries, in the arm's last frame."""
        local = np.tile(np.eye(4), (len(positions), 1, 1))
        if self.slides:
            local[:, :3, 3] = positions[:, None] * self.axis
        else:
            cross, angles = np.cross(np.eye(3), self.axis), positions[:, None, None]
            local[:, :3, :3] += np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross)
        return self.origin @ local @ inverse(self.origin)


def hand_motions(joints: Mapping[str, HandJoint], positions: Mapping[str, Array]) -> dict[str, Array]:
    """For each joint, what it and those before it do to its links. Parents come first in `joints`."""
    motions: dict[str, Array] = {}
    for name, joint in joints.items():
        own = joint.motions(positions[name])
        motions[name] = motions[joint.parent] @ own if joint.parent else own
    return motions


def gearing(joints: Mapping[str, Element], name: str) -> tuple[str, float, float]:
    """The joint that this one follows in the end, and the multiplier and the offset with which it does."""
    multiplier, offset = 1.0, 0.0
    for _ in joints:
        if (mimic := joints[name].find("mimic")) is None:
            return name, multiplier, offset
        if (leader := mimic.get("joint", "")) not in joints:
            raise InputError(f"joint '{name}' mimics '{leader}', which is no moving joint of the hand")
        try:
            offset += multiplier * float(mimic.get("offset", 0))
            multiplier *= float(mimic.get("multiplier", 1))
        except ValueError:
            raise InputError(f"the multiplier and the offset of joint '{name}' must be numbers") from None
        name = leader
    raise InputError(f"joint '{name}' mimics itself, directly or through others")


def interpolated(table: Array, share: Array | float) -> Array:
    """Between evenly spaced rows, at a share of the way from the first to the last."""
    place = np.clip(share, 0.0, 1.0) * (len(table) - 1)
    row = np.minimum(place.astype(int), len(table) - 2)
    weight = np.reshape(place - row, (*np.shape(row), *[1] * (table.ndim - 1)))
    return table[row] + weight * (table[row + 1] - table[row])
