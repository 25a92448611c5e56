"""Joints as rows of a table, which the kernels read too, and the groups that they form."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coast_core.model.pose import Array

# Frame 0 stands still, and row i moves frame i + 1: about its z axis, or along it. Parents come first.
JOINT = np.dtype(
    [
        ("origin", np.float64, (4, 4)),  # the joint's frame, at zero, in its parent frame
        ("parent", np.int64),
        ("slides", np.bool_),
        ("stroke", np.float64, 2),  # the least and the most that it slides; zeros if it turns
    ],
    align=True,
)


def frames_of(table: np.ndarray, joints: Array) -> Array:
    """The poses of all frames, for one joint vector or for rows of them. Rows beyond the joints are fixed.

    The twin of `kernels.forward`, for the checks and for the nodes that do without numba.
    """
    frames = np.tile(np.eye(4), (*joints.shape[:-1], len(table) + 1, 1, 1))
    moved = frames[..., 1 : joints.shape[-1] + 1, :, :]
    moved[..., 2, 3] = np.where(table["slides"][: joints.shape[-1]], joints, 0.0)
    angles = joints - moved[..., 2, 3]
    moved[..., 0, 0] = moved[..., 1, 1] = np.cos(angles)
    moved[..., 1, 0], moved[..., 0, 1] = np.sin(angles), -np.sin(angles)
    frames[..., 1:, :, :] = table["origin"] @ frames[..., 1:, :, :]
    for frame, parent in enumerate(table["parent"].tolist(), start=1):
        if parent:
            frames[..., frame, :, :] = frames[..., parent, :, :] @ frames[..., frame, :, :]
    return frames


@dataclass(frozen=True, eq=False)
class Group:
    """The joints that lead to one TCP, and what each is for. Its joint vectors have only these."""

    joints: tuple[int, ...]  # rows of the tree, from the base outwards
    table: np.ndarray  # those rows as a tree of their own, and a last, fixed one for the TCP
    swing: int | None  # turns the whole arm towards its work; any joints before it are rails
    roll: int | None  # turns the hand about the way that it points
    folding: NDArray[np.bool_]  # the joints that give the arm its shape: all but these two and the rails

    @classmethod
    def leading_to(cls, tree: np.ndarray, flange: int, tcp: Array) -> "Group":
        """`tcp` is a pose in the frame `flange`."""
        joints = [flange - 1]
        while parent := int(tree["parent"][joints[0]]):
            joints.insert(0, parent - 1)
        table = np.zeros(len(joints) + 1, JOINT)
        table[:-1], table["origin"][-1], table["parent"] = tree[joints], tcp, range(len(table))
        turning = np.flatnonzero(~table["slides"][:-1]).tolist()
        roll = turning.pop() if len(joints) - 1 in turning and abs(tcp[2, 2]) > 0.5 else None
        swing = turning[0] if turning else None
        folding = [joint != roll and (swing is None or joint > swing) for joint in range(len(joints))]
        return cls(tuple(joints), table, swing, roll, np.array(folding))

    @property
    def flange(self) -> int:
        """The frame of the tree that carries the hand."""
        return self.joints[-1] + 1

    @property
    def tcp(self) -> Array:
        """Its pose in the flange's frame."""
        return self.table["origin"][-1]

    def tcp_poses(self, joints: Array) -> Array:
        return frames_of(self.table, joints)[..., -1, :, :]

    def jacobians(self, joints: Array) -> Array:
        """The TCP's velocity and then its angular velocity, each with a row for a unit rate of each joint."""
        frames, slides = frames_of(self.table, joints), self.table["slides"][:-1, None]
        axes, arms = frames[..., 1:-1, :3, 2], frames[..., -1:, :3, 3] - frames[..., 1:-1, :3, 3]
        return np.stack([np.where(slides, axes, np.cross(axes, arms)), np.where(slides, 0.0, axes)])
