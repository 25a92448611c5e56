"""A URDF's kinematics, reduced to a tree of joints that each turn about z or slide along it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, Pose, inverse, transform
from coast_core.robot.joint_table import JOINT, Group, frames_of
from coast_core.robot.linkage import HandJoint, hand_motions, interpolated


@dataclass(frozen=True, eq=False)
class Mount:
    """Where a link sits on the tree. Frame 0 stands still, and frame i moves with the i-th joint."""

    frame: int
    offset: Array  # with the fingers closed
    slide: Array  # how far the link moves in `frame` for each metre between the fingers
    carrier: str = ""  # the last of the hand's joints that moves the link
    # In place of `slide`, for a link of a linkage: its poses at even steps from closed to `max_width`.
    arc: Array | None = None
    max_width: float = 0.0

    def pose(self, width: float) -> Array:
        if self.arc is not None:
            return interpolated(self.arc, width / self.max_width)
        return transform(self.offset[:3, :3], self.offset[:3, 3] + width * self.slide)

    def poses(self, widths: Array) -> Array:
        if self.arc is not None:
            return interpolated(self.arc, widths / self.max_width)
        poses = np.tile(self.offset, (len(widths), 1, 1))
        poses[:, :3, 3] += widths[:, None] * self.slide
        return poses


@dataclass(frozen=True, eq=False)
class KinematicTree:
    """The joints that move a TCP. Those of a hand are not among them: its links' mounts follow its state."""

    joint_names: tuple[str, ...]
    hand: Mapping[str, HandJoint]
    table: np.ndarray  # of JOINT
    mounts: Mapping[str, Mount]
    groups: Mapping[str, Group]  # by the TCP that each leads to
    base: Array  # the pose of the URDF's root in frame 0; the table and the mounts include it

    def frames(self, joints: Array) -> Array:
        """The poses of all frames, for one joint vector or for rows of them."""
        return frames_of(self.table, joints)

    def joined_to(self, link: str) -> list[str]:
        """The links that no joint moves against this one, itself among them."""
        own = self.mounts[link]
        return [name for name, m in self.mounts.items() if (m.frame, m.carrier) == (own.frame, own.carrier)]

    def with_linkage(self, positions: Mapping[str, Array], max_width: float) -> "KinematicTree":
        """The tree whose hand's joints pass through these positions as it opens at an even pace."""
        motions, mounts = hand_motions(self.hand, positions), dict(self.mounts)
        for link, mount in self.mounts.items():
            if mount.carrier:
                arc = motions[mount.carrier] @ mount.offset
                mounts[link] = Mount(mount.frame, arc[0], np.zeros(3), mount.carrier, arc, max_width)
        return replace(self, mounts=mounts)


def numbers_of(element: Element | None, attribute: str, default: str) -> Array:
    """An attribute's numbers, which must be as many as the default's."""
    text = default if element is None else element.get(attribute, default)
    try:
        return np.array(text.split(), dtype=float).reshape(len(default.split()))
    except ValueError:
        raise InputError(
            f"the URDF has {attribute}=\"{text}\" where numbers like '{default}' belong"
        ) from None


def origin_of(element: Element) -> Array:
    x, y, z = numbers_of(element.find("origin"), "xyz", "0 0 0")
    roll, pitch, yaw = numbers_of(element.find("origin"), "rpy", "0 0 0")
    return Pose.from_rpy((x, y, z), (roll, pitch, yaw)).matrix


def links_from(urdf: Element, link: str) -> list[str]:
    """The link and all that hang on it, each after its parent."""
    links = [link]
    for parent in links:
        links += [child for child, joint in joints_to(urdf).items() if end_of(joint, "parent") == parent]
        if len(set(links)) < len(links):
            raise InputError(f"the URDF's joints form a loop through '{parent}'")
    return links


def read_tree(urdf: Element, base_frame: str, *tcp_frames: str) -> KinematicTree:
    """An arm is the joints from the base to a TCP, and its hand all that move beyond."""
    joints = joints_to(urdf)
    roots = [name for link in urdf.findall("link") if (name := link.get("name", "")) not in joints]
    links = links_from(urdf, roots[0]) if len(roots) == 1 else []
    if sorted(links) != sorted(link.get("name", "") for link in urdf.findall("link")):
        raise InputError("the URDF's links and joints do not form one tree")
    mounts = {links[0]: Mount(0, np.eye(4), np.zeros(3))}
    rows: dict[str, tuple[Array, int, bool, list[float]]] = {}
    hand, fingers = {}, {}
    for link in links[1:]:
        joint = joints[link]
        name, kind, parent = joint.get("name", ""), joint.get("type"), mounts[end_of(joint, "parent")]
        offset = parent.offset @ origin_of(joint)
        if kind == "fixed":
            mounts[link] = Mount(parent.frame, offset, parent.slide, parent.carrier)
        elif kind not in ("prismatic", "revolute", "continuous"):
            raise stray_joint(name)
        elif not set(tcp_frames).isdisjoint(links_from(urdf, link)):
            turn, slides = _z_along(_axis(joint)), kind == "prismatic"
            ends = [numbers_of(joint.find("limit"), end, "0").item() for end in ("lower", "upper")]
            rows[name] = offset @ turn, parent.frame, slides, ends if slides else [0.0, 0.0]
            mounts[link] = Mount(len(rows), inverse(turn), np.zeros(3))
        else:
            fingers[name] = parent.frame
            hand[name] = HandJoint(parent.carrier, offset, _axis(joint), kind == "prismatic")
            slide = offset[:3, :3] @ _axis(joint) / 2 if kind == "prismatic" else np.zeros(3)
            mounts[link] = Mount(parent.frame, offset, parent.slide + slide, name)
    tcps = {name: mounts[name] for name in tcp_frames}
    for name, frame in fingers.items():
        if all(frame != tcp.frame for tcp in tcps.values()):
            raise stray_joint(name)
    for name, tcp in tcps.items():
        if not tcp.frame or mounts[base_frame].frame:
            raise InputError(f"revolute joints, and no others, must lead from '{base_frame}' to '{name}'")
    table, base = np.array(list(rows.values()), JOINT), inverse(mounts[base_frame].offset)
    table["origin"][table["parent"] == 0] = base @ table["origin"][table["parent"] == 0]
    mounts |= {link: Mount(0, base @ m.offset, m.slide) for link, m in mounts.items() if m.frame == 0}
    groups = {name: Group.leading_to(table, tcp.frame, tcp.offset) for name, tcp in tcps.items()}
    return KinematicTree(tuple(rows), hand, table, mounts, groups, base)


def stray_joint(joint: str) -> InputError:
    return InputError(
        f"joint '{joint}' is neither a revolute joint of the arm nor a joint of the hand; "
        "make it a fixed joint in the URDF"
    )


def joints_to(urdf: Element) -> dict[str, Element]:
    return {end_of(joint, "child"): joint for joint in urdf.findall("joint")}


def end_of(joint: Element, end: str) -> str:
    element = joint.find(end)
    if element is None:
        raise InputError(f"joint '{joint.get('name')}' in the URDF has no <{end}>")
    return element.get("link", "")


def _axis(joint: Element) -> Array:
    axis = numbers_of(joint.find("axis"), "xyz", "1 0 0")
    if not axis.any():
        raise InputError(f"joint '{joint.get('name')}' in the URDF has an axis of length zero")
    return axis / np.linalg.norm(axis)


def _z_along(axis: Array) -> Array:
    pitch, yaw = math.atan2(math.hypot(axis[0], axis[1]), axis[2]), math.atan2(axis[1], axis[0])
    return Pose.from_rpy((0.0, 0.0, 0.0), (0.0, pitch, yaw)).matrix
