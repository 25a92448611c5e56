"""What a URDF alone suggests for a config file: the base, the hand and the way that it faces."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, apply, inverse, transform
from coast_core.robot.kinematic_tree import KinematicTree, end_of, joints_to, links_from, numbers_of
from coast_core.robot.links import link_shapes
from coast_core.robot.reach import link_outlines


def guess_hand(urdf: Element) -> str:
    """The solid link at which the moving joints part into fingers."""
    joints = joints_to(urdf)
    moved = {link for link, joint in joints.items() if joint.get("type") != "fixed"}
    branches = [
        end_of(joint, "parent") for link, joint in joints.items() if moved & {*links_from(urdf, link)}
    ]
    forks = [_ancestry(urdf, link) for link in dict.fromkeys(branches) if branches.count(link) > 1]
    solid = {shape.link for shape in link_shapes(urdf, "collision")}
    for link in min(forks, key=len, default=[]):
        if link in solid:
            return link
    raise InputError(
        "found no hand in the URDF: no link with a collision shape carries two moving fingers. "
        "Give a bare arm a hand in its URDF, or with the 'gripper' section of a config file"
    )


def guess_base(urdf: Element, hand: str) -> str:
    """The link before the first moving joint, or the one that ROS's convention names."""
    joints, line = joints_to(urdf), _ancestry(urdf, hand)[::-1]
    first = next((n for n, (_, link) in enumerate(pairwise(line)) if joints[link].get("type") != "fixed"), 0)
    return next((link for link in line[: first + 1] if link.endswith("base_link")), line[first])


def guess_tcp(urdf: Element, tree: KinematicTree, hand: str) -> Array:
    """A frame in the hand's, level with its origin: z towards the fingers, and y from one to the other."""
    to_hand, links = inverse(tree.mounts[hand].offset), links_from(urdf, hand)
    outlines = link_outlines(shape for shape in link_shapes(urdf, "collision") if shape.link in links)
    points = {link: apply(to_hand @ tree.mounts[link].offset, own) for link, own in outlines.items()}
    boxes = {link: np.array([own.min(axis=0), own.max(axis=0)]) for link, own in points.items()}
    fingers = np.array([box for link, box in boxes.items() if tree.mounts[link].carrier])
    if not len(fingers) or hand not in boxes:
        raise InputError(f"the hand '{hand}' and its fingers need collision shapes")
    middle = (fingers[:, 0].min(axis=0) + fingers[:, 1].max(axis=0)) / 2
    ahead = middle - boxes[hand].mean(axis=0)
    z = np.eye(3)[np.abs(ahead).argmax()] * np.sign(ahead[np.abs(ahead).argmax()])
    y = np.eye(3)[(np.ptp(fingers.mean(axis=1), axis=0) - np.abs(z)).argmax()]
    return transform(np.column_stack([np.cross(y, z), y, z]), middle - z * (middle @ z))


def stated_limits(urdf: Element, tree: KinematicTree) -> Array:
    """Rows of the arm's lower and upper limits and velocities, which are 0 where the URDF has none."""
    limits = {joint.get("name"): joint.find("limit") for joint in urdf.findall("joint")}
    keys = "lower", "upper", "velocity"
    return np.array(
        [[numbers_of(limits[name], key, "0").item() for name in tree.joint_names] for key in keys]
    )


def neighbours(urdf: Element, tree: KinematicTree) -> list[tuple[str, str]]:
    """The solid links that one of the arm's joints, or several with nothing solid between them, connect."""
    solid = list(dict.fromkeys(shape.link for shape in link_shapes(urdf, "collision")))
    pairs = [(next((up for up in _ancestry(urdf, link)[1:] if up in solid), link), link) for link in solid]
    return [(one, other) for one, other in pairs if tree.mounts[one].frame != tree.mounts[other].frame]


def _ancestry(urdf: Element, link: str) -> list[str]:
    """The link, its parent, and so on to the root."""
    joints, line = joints_to(urdf), [link]
    while line[-1] in joints and len(line) <= len(joints):
        line.append(end_of(joints[line[-1]], "parent"))
    return line
