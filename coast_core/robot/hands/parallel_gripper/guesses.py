"""What a URDF alone suggests about a parallel gripper, as `drafting.HandGuesses`."""

from xml.etree.ElementTree import Element

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, apply, inverse, transform
from coast_core.robot.guesses import ancestry
from coast_core.robot.hands.parallel_gripper.gripper import ParallelGripper
from coast_core.robot.kinematic_tree import KinematicTree, end_of, joints_to, links_from
from coast_core.robot.links import link_shapes
from coast_core.robot.reach import link_outlines

HOW = {
    "hand": "the link at which the moving joints part into fingers",
    "tcp_rpy": "z points from the palm to the fingers, and y from one finger to the other",
    "tcp_position": "between the closed pads",
}
_HALF_PAD = 0.009  # metres from a sliding finger's end back to the TCP


def guess_hand(urdf: Element) -> str:
    joints = joints_to(urdf)
    moved = {link for link, joint in joints.items() if joint.get("type") != "fixed"}
    branches = [
        end_of(joint, "parent") for link, joint in joints.items() if moved & {*links_from(urdf, link)}
    ]
    forks = [ancestry(urdf, link) for link in dict.fromkeys(branches) if branches.count(link) > 1]
    solid = {shape.link for shape in link_shapes(urdf, "collision")}
    for link in min(forks, key=len, default=[]):
        if link in solid:
            return link
    raise InputError(
        "found no hand in the URDF: no link with a collision shape carries two moving fingers. "
        "Give a bare arm a hand in its URDF, or with the 'gripper' section of a config file"
    )


def guess_tcp(urdf: Element, tree: KinematicTree, hand: str) -> Array:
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


def tcp_depth(gripper: ParallelGripper) -> float:
    return float(gripper.pad_offsets(np.zeros(1))[0]) if gripper.linkage else gripper.tip_depth - _HALF_PAD


def describe(gripper: ParallelGripper) -> str:
    fingers = f"a linkage that {gripper.finger_joints[0]} drives" if gripper.linkage else "sliding fingers"
    return f"a hand that opens to {gripper.max_width * 1e3:.0f} mm, with {fingers}"
