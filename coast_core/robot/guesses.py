"""What a URDF alone suggests for a config file: the base, the limits and the neighbours."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.model.pose import Array
from coast_core.robot.kinematic_tree import KinematicTree, end_of, joints_to, numbers_of
from coast_core.robot.links import link_shapes


def guess_base(urdf: Element, hand: str) -> str:
    """The link before the first moving joint, or the one that ROS's convention names."""
    joints, line = joints_to(urdf), ancestry(urdf, hand)[::-1]
    first = next((n for n, (_, link) in enumerate(pairwise(line)) if joints[link].get("type") != "fixed"), 0)
    return next((link for link in line[: first + 1] if link.endswith("base_link")), line[first])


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
    pairs = [(next((up for up in ancestry(urdf, link)[1:] if up in solid), link), link) for link in solid]
    return [(one, other) for one, other in pairs if tree.mounts[one].frame != tree.mounts[other].frame]


def ancestry(urdf: Element, link: str) -> list[str]:
    """The link, its parent, and so on to the root."""
    joints, line = joints_to(urdf), [link]
    while line[-1] in joints and len(line) <= len(joints):
        line.append(end_of(joints[line[-1]], "parent"))
    return line
