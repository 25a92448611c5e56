"""Making a `Robot` from its config file, URDF and SRDF."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array
from coast_core.robot.capsules import read_capsules
from coast_core.robot.config import RobotConfig, read_config
from coast_core.robot.description import complete_srdf, complete_urdf
from coast_core.robot.end_effector import EndEffector
from coast_core.robot.hands.parallel_gripper.measuring import measure_gripper
from coast_core.robot.kinematic_tree import KinematicTree, links_from, numbers_of, read_tree, stray_joint
from coast_core.robot.links import link_shapes, linked
from coast_core.robot.mesh_copies import use_stl_copies
from coast_core.robot.reach import levers_of, link_outlines, reach_of
from coast_core.robot.robot import JointLimits, Robot


def load_robot(
    robot: str | Path | RobotConfig,
    *,
    velocity_scale: float | None = None,
    acceleration_scale: float | None = None,
    urdf: str | None = None,
    srdf: str | None = None,
    limit_hand_speed: bool = False,
) -> Robot:
    """Load a shipped robot by name, or any robot by its config or the path of that file.

    `velocity_scale` is the share of the hardware's joint velocities that plans may use, and
    `acceleration_scale` the share of the config's planning accelerations and jerks. `urdf` and `srdf` are
    XML to use instead of the config's files, such as a running robot's description. With `limit_hand_speed`,
    plans keep the TCP within the config's Cartesian limits too.
    """
    config = robot if isinstance(robot, RobotConfig) else read_config(robot)
    model = complete_urdf(config, urdf)
    use_stl_copies(model)
    base_frame, tcp_frame = config.text("base_frame"), config.text("tcp_frame")
    tree = read_tree(model, base_frame, tcp_frame)
    _refuse_rails(tree)
    count = len(tree.joint_names)
    lower, upper, velocity = _narrow_limits(config, model, tree.joint_names)
    hardware = JointLimits(
        velocity, config.magnitudes("hardware.acceleration", count), config.magnitudes("hardware.jerk", count)
    )
    margin, ready = config.numbers("planning.joint_margin", 1, 0.03).item(), config.numbers("ready", count)
    if margin < 0 or np.any((ready < lower + margin) | (ready > upper - margin)):
        raise config.error("'ready' must keep 'planning.joint_margin', at least 0, from the joints' limits")
    outlines = link_outlines(link_shapes(model, "collision"))
    gripper = _end_effector(config, model, tree, outlines)
    tree = linked(tree, gripper)
    joined = [(one, other) for one, other in combinations(outlines, 2) if other in tree.joined_to(one)]
    # The arm cannot move a hand's links against each other, and those of a linkage overlap at its pins.
    pinned = gripper.arc_widths is not None
    within_hand = combinations(gripper.links, 2) if pinned or "srdf" not in config.values else ()
    semantics = complete_srdf(config, srdf, model, (*joined, *within_hand))
    *_, wrist, last = tree.frames(ready)
    tcp = last @ tree.mounts[tcp_frame].offset
    shoulder, reach = reach_of(tree, tcp_frame, 0)
    swing = tree.groups[tcp_frame].swing
    own_shoulder, own_reach = reach_of(tree, tcp_frame, swing) if swing else (shoulder, reach)
    brakes, has_payload = "hardware.braking_gain" in config.values, "hardware.payload" in config.values
    return Robot(
        name=config.text("name"),
        urdf=ElementTree.tostring(model, encoding="unicode"),
        srdf=ElementTree.tostring(semantics, encoding="unicode"),
        base_frame=base_frame,
        tcp_frame=tcp_frame,
        group=config.text("group"),
        joint_names=tree.joint_names,
        lower=lower,
        upper=upper,
        joint_margin=margin,
        ready=ready,
        hardware_limits=hardware,
        limits=_planning_limits(config, hardware, velocity_scale, acceleration_scale),
        braking_gain=config.magnitudes("hardware.braking_gain", count) if brakes else None,
        braking_offset=config.numbers("hardware.braking_offset", count, 0.0) if brakes else None,
        gripper=gripper,
        shoulder=shoulder,
        reach=reach,
        levers=levers_of(tree, outlines, gripper.max_width),
        slides=tree.table["slides"],
        rails=tree.frames(ready)[1 : (swing or 0) + 1, :3, 2],
        own_shoulder=own_shoulder,
        own_reach=own_reach,
        capsule_pairs=read_capsules(config, tree),
        hand_limits=_hand_limits(config) if limit_hand_speed else None,
        payload=config.magnitudes("hardware.payload", 1).item() if has_payload else np.inf,
        wrist_depth=float((tcp[:3, 3] - wrist[:3, 3]) @ tcp[:3, 2]),
    )


def _end_effector(
    config: RobotConfig, urdf: Element, tree: KinematicTree, outlines: Mapping[str, Array]
) -> EndEffector:
    """The one place that picks the kind of hand."""
    hand = config.text("hand")
    links = links_from(urdf, hand)
    for link in (link for link in links if tree.mounts[link].frame != len(tree.table)):
        raise InputError(f"the hand's link '{link}' must come after the arm's last joint")
    for mount in (mount for link, mount in tree.mounts.items() if mount.carrier and link not in links):
        raise InputError(f"joint '{mount.carrier}' is not in the hand '{hand}'; make it a fixed joint")
    return measure_gripper(config, urdf, tree, outlines, links)


def _refuse_rails(tree: KinematicTree) -> None:
    """The planner could use them, but no driver has been tried with one."""
    for row in np.flatnonzero(tree.table["slides"]):
        raise stray_joint(tree.joint_names[row])


def _hand_limits(config: RobotConfig) -> Array | None:
    keys = "hardware.max_hand_speed", "hardware.max_hand_acceleration"
    if config.values.keys().isdisjoint(keys):
        return None
    return np.array([config.magnitudes(key, 2) if key in config.values else (np.inf, np.inf) for key in keys])


def _narrow_limits(config: RobotConfig, urdf: Element, names: Sequence[str]) -> tuple[Array, Array, Array]:
    """The tighter of the URDF's and the config's limits, which the URDF is then given too."""
    limits, joints = [], {joint.get("name"): joint for joint in urdf.findall("joint")}
    for joint in (joints[name] for name in names):
        limit = joint.find("limit")
        limits.append(SubElement(joint, "limit", effort="0") if limit is None else limit)
        if joint.get("type") == "continuous":
            joint.set("type", "revolute")
            limits[-1].attrib.update(lower=str(-2 * np.pi), upper=str(2 * np.pi))
    narrowed = []
    for key, tighter, absent in (
        ("lower", np.maximum, "0"),
        ("upper", np.minimum, "0"),
        ("velocity", np.minimum, "inf"),
    ):
        stated = np.concatenate([numbers_of(limit, key, absent) for limit in limits])
        narrowed.append(tighter(stated, config.numbers(f"hardware.{key}", len(names), stated)))
        for limit, value in zip(limits, narrowed[-1].tolist(), strict=True):
            limit.set(key, str(value))
    lower, upper, velocity = narrowed
    for name, usable in zip(names, (lower < upper) & (velocity > 0), strict=True):
        if not usable:
            raise config.error(f"these limits and the URDF's leave joint '{name}' no range or no speed")
    return lower, upper, velocity


def _planning_limits(
    config: RobotConfig, hardware: JointLimits, velocity_scale: float | None, acceleration_scale: float | None
) -> JointLimits:
    if velocity_scale is None:
        velocity_scale = config.numbers("planning.velocity_scale", 1, 0.5).item()
    if acceleration_scale is None:
        acceleration_scale = 1.0
    for name, scale in (("velocity_scale", velocity_scale), ("acceleration_scale", acceleration_scale)):
        if not 0 < scale <= 1:
            raise InputError(f"{name} must be above 0 and at most 1, not {scale}")
    count = len(hardware.velocity)
    acceleration = config.magnitudes("planning.acceleration", count, hardware.acceleration)
    jerk = config.magnitudes("planning.jerk", count, hardware.jerk)
    return JointLimits(
        hardware.velocity * velocity_scale,
        np.minimum(acceleration, hardware.acceleration) * acceleration_scale,
        np.minimum(jerk, hardware.jerk) * acceleration_scale,
    )
