"""Measuring a hand with a linkage: where its pads are at each position of its motor."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, Mask, apply, inverse
from coast_core.robot.hands.parallel_gripper.fingers import PAD_LENGTH, Linkage
from coast_core.robot.hands.parallel_gripper.gripper import ParallelGripper
from coast_core.robot.kinematic_tree import KinematicTree, numbers_of
from coast_core.robot.linkage import gearing, hand_motions

_SAMPLES = 257  # between them, the links of a 2F-85 stray by under a micrometre
_FLAT = 0.001  # metres within which points belong to a pad's face
_OFF_CENTRE = 0.001
AJAR = 0.002  # metres that may be left between pads that count as closed
_PARALLEL = 0.05  # radians by which a pad may turn


def measure_linkage(
    urdf: Element, tree: KinematicTree, outlines: Mapping[str, Array], links: Sequence[str], tcp_frame: str
) -> ParallelGripper:
    """The URDF's joints are also given the limits that the linkage needs, which stock files often lack."""
    joints = {name: joint for joint in urdf.findall("joint") if (name := joint.get("name", "")) in tree.hand}
    gears = {name: gearing(joints, name) for name in tree.hand}
    motor, *others = dict.fromkeys(leader for leader, _, _ in gears.values())
    if others:
        raise InputError(
            f"joint '{motor}' is neither a revolute joint of the arm nor a sliding finger that is closed "
            f"at 0, and '{others[0]}' does not follow it; "
            "give all joints of a linkage but one a <mimic>, or make them fixed"
        )
    lower, upper = (numbers_of(joints[motor].find("limit"), end, "0").item() for end in ("lower", "upper"))
    if not lower < upper:
        raise InputError(f"joint '{motor}' drives the hand, and needs a lower and an upper limit")
    names = (motor, *(name for name in tree.hand if name != motor))
    to_tcp, solid = inverse(tree.mounts[tcp_frame].offset), [link for link in links if link in outlines]
    carried: dict[str, Array] = {}
    for link in solid:
        mount = tree.mounts[link]
        points = apply(mount.offset, outlines[link])
        carried[mount.carrier] = np.vstack([carried.get(mount.carrier, points[:0]), points])

    def positions(drives: Array) -> dict[str, Array]:
        return {name: gears[name][1] * drives + gears[name][2] for name in names}

    def moved(carrier: str, motions: Mapping[str, Array], rows: slice = slice(None)) -> Array:
        """A joint's points in the TCP's frame: motor positions by points by 3."""
        poses = to_tcp @ motions[carrier][rows]
        return carried[carrier] @ poses[:, :3, :3].swapaxes(1, 2) + poses[:, None, :3, 3]

    drives = np.linspace(lower, upper, _SAMPLES)
    motions = hand_motions(tree.hand, positions(drives))
    halfway = {
        name: moved(name, motions, slice(_SAMPLES // 2, _SAMPLES // 2 + 1))[0] for name in carried if name
    }
    refusal = InputError(
        f"the hand '{links[0]}' needs collision shapes for a palm, and for two fingers that stay parallel "
        f"and move evenly apart along the y axis of '{tcp_frame}'; 'tcp_rpy' turns that frame"
    )
    sides = [[name for name, points in halfway.items() if sign * points[:, 1].mean() > 0] for sign in (1, -1)]
    if "" not in carried or not all(sides):
        raise refusal
    pads = [max(side, key=lambda name: halfway[name][:, 2].max()) for side in sides]
    across = [moved(pad, motions)[:, outer_half(halfway[pad]), 1] for pad in pads]
    left, right = across[0].min(axis=1), across[1].max(axis=1)
    gaps = left - right
    turned = max(np.abs(motions[pad][:, :3, :3] - motions[pad][0, :3, :3]).max() for pad in pads)
    if np.abs(left + right).max() > 2 * _OFF_CENTRE or turned > _PARALLEL or np.ptp(gaps) < AJAR:
        raise refusal

    # From the widest gap to the narrowest, without the ends at which a linkage may turn back.
    narrowest, widest = gaps.argmin(), gaps.argmax()
    way = np.linspace(narrowest, widest, abs(widest - narrowest) + 1).round().astype(int)
    widths = np.linspace(0, gaps.max().round(5), _SAMPLES)
    table = positions(np.interp(widths, np.maximum.accumulate(gaps[way]), drives[way]))
    motions = hand_motions(tree.hand, table)
    pad = moved(pads[0], motions)
    tips, closed = (
        pad[..., 2].max(axis=1),
        pad[0] - (0, pad[0, outer_half(pad[0]), 1].min(), pad[0, :, 2].max()),
    )
    half_pad = max(-closed[np.abs(closed[:, 1]) < _FLAT, 2].min(), PAD_LENGTH) / 2
    tip, offsets = closed[closed[:, 2] > -PAD_LENGTH], tips - half_pad
    palm = apply(to_tcp, carried[""])
    # Knuckles that reach in between the pads stop an object as the palm does.
    stops = np.full(_SAMPLES, palm[:, 2].max())
    for name in halfway.keys() - pads:
        points = moved(name, motions)
        between = np.abs(points[..., 1]) < widths[:, None] / 2 - _FLAT
        stops = np.maximum(stops, np.where(between, points[..., 2], -np.inf).max(axis=1))
    for name, values in positions(np.array([lower, upper])).items():
        _set_limits(joints[name], values)
    return ParallelGripper(
        finger_joints=names,
        links=tuple(solid),
        min_width=float(gaps.min().round(5)) if gaps.min() > AJAR else 0.0,
        max_width=float(widths[-1]),
        palm_depth=float(max((offsets - stops).min(), half_pad)),
        palm_width=float(np.ptp(palm[:, 1])),
        palm_thickness=float(np.ptp(palm[:, 0])),
        tip_depth=float(half_pad),
        pad_width=float(np.ptp(tip[:, 0])),
        pad_thickness=float(tip[:, 1].max()),
        finger_thickness=float(closed[:, 1].max()),
        contact_links=tuple(
            tuple(link for link in solid if tree.mounts[link].carrier == pad) for pad in pads
        ),
        force_range=None,
        linkage=Linkage(widths, np.column_stack([table[name] for name in names]), offsets),
    )


def outer_half(finger: Array) -> Mask:
    """The points of a finger that may be its pad. At its root it may reach past the other finger."""
    return np.asarray(finger[:, 2] >= (finger[:, 2].min() + finger[:, 2].max()) / 2)


def _set_limits(joint: Element, ends: Array) -> None:
    if joint.get("type") == "continuous":
        joint.set("type", "revolute")
    if (limit := joint.find("limit")) is None:
        limit = SubElement(joint, "limit", effort="0", velocity="1")
    limit.attrib.update(lower=str(ends.min()), upper=str(ends.max()))
