"""Measuring a parallel gripper in the robot's model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, apply, inverse
from coast_core.robot.config import RobotConfig
from coast_core.robot.hands.parallel_gripper.fingers import PAD_LENGTH
from coast_core.robot.hands.parallel_gripper.gripper import ParallelGripper
from coast_core.robot.hands.parallel_gripper.linkage_hand import AJAR, measure_linkage, outer_half
from coast_core.robot.kinematic_tree import KinematicTree, numbers_of
from coast_core.robot.linkage import gearing


def measure_gripper(
    config: RobotConfig,
    urdf: Element,
    tree: KinematicTree,
    outlines: Mapping[str, Array],
    links: Sequence[str],
) -> ParallelGripper:
    tcp_frame = config.text("tcp_frame")
    measure = measure_linkage if _has_linkage(urdf, tree, outlines, tcp_frame) else _measure_sliding
    gripper = measure(urdf, tree, outlines, links, tcp_frame)
    if "hardware.grip_force" not in config.values:
        return gripper
    weakest, strongest = sorted(config.magnitudes("hardware.grip_force", 2).tolist())
    return replace(gripper, force_range=(weakest, strongest))


def _has_linkage(urdf: Element, tree: KinematicTree, outlines: Mapping[str, Array], tcp_frame: str) -> bool:
    """False for fingers that each slide outwards from closed at zero, and as far as each other."""
    joints = {name: joint for joint in urdf.findall("joint") if (name := joint.get("name", "")) in tree.hand}
    if not all(joint.slides for joint in tree.hand.values()):
        return True
    to_tcp = inverse(tree.mounts[tcp_frame].offset)
    sides: dict[float, Array] = {}  # the fingers' points with the joints at zero, by the way that they slide
    for link, points in outlines.items():
        mount = tree.mounts[link]
        if way := float(np.sign((to_tcp[1, :3] @ mount.slide).round(3))):
            sides[way] = np.vstack([sides.get(way, points[:0]), apply(to_tcp @ mount.offset, points)])
    gap = sum((way * points[outer_half(points), 1]).min() for way, points in sides.items())
    lowest = max(
        (numbers_of(joint.find("limit"), "lower", "0").item() for joint in joints.values()), default=0
    )
    if len(sides) == 2 and max(abs(gap), 2 * lowest) > AJAR:
        return True
    gears = {gearing(joints, name) for name in joints}
    if len({leader for leader, _, _ in gears}) != 1:
        return False
    return len(gears) > 1 or any(way * points[:, 1].mean() < 0 for way, points in sides.items())


def _measure_sliding(
    urdf: Element, tree: KinematicTree, outlines: Mapping[str, Array], links: Sequence[str], tcp_frame: str
) -> ParallelGripper:
    limits = (joint.find("limit") for joint in urdf.findall("joint") if joint.get("name") in tree.hand)
    max_width = 2 * min((numbers_of(limit, "upper", "0").item() for limit in limits), default=0.0)
    to_tcp = inverse(tree.mounts[tcp_frame].offset)
    fingers: list[Array] = []
    palm: list[Array] = []
    sides = set()
    for link in links:
        mount = tree.mounts[link]
        if link in outlines:
            (fingers if mount.slide.any() else palm).append(apply(to_tcp @ mount.offset, outlines[link]))
            sides.add(round(float(to_tcp[1, :3] @ mount.slide), 3))
    if not palm or sides != {-0.5, 0.0, 0.5}:
        raise InputError(
            f"the hand '{links[0]}' needs collision shapes for a palm, and for two fingers "
            f"that slide apart along the y axis of '{tcp_frame}'"
        )
    points = np.vstack(fingers)
    tip_depth = points[:, 2].max()
    return ParallelGripper(
        finger_joints=tuple(tree.hand),
        contact_links=tuple(
            tuple(link for link in links if link in outlines and tree.mounts[link].carrier == joint)
            for joint in tree.hand
        ),
        links=tuple(link for link in links if link in outlines),
        min_width=0.0,
        max_width=max_width,
        palm_depth=float(-np.vstack(palm)[:, 2].max()),
        palm_width=float(np.ptp(np.vstack(palm)[:, 1])),
        palm_thickness=float(np.ptp(np.vstack(palm)[:, 0])),
        tip_depth=float(tip_depth),
        pad_width=float(np.ptp(points[points[:, 2] > tip_depth - PAD_LENGTH, 0])),
        pad_thickness=float(np.abs(points[points[:, 2] > tip_depth - PAD_LENGTH, 1]).max()),
        finger_thickness=float(np.abs(points[:, 1]).max()),
        force_range=None,
        linkage=None,
    )
