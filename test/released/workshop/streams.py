"""A user's streams, written for release 0.2.0 and its motion kit."""

import math

import numpy as np

from coast_core import Pose
from coast_core.domains import Domain, Failure, Motion, MotionKit

DOWN = Pose.from_rpy((0, 0, 0), (math.pi, 0, 0)).matrix


def shifted(x=0.0, y=0.0, z=0.0):
    return Pose((x, y, z)).matrix


def sample_grasp(cell, name, pose):
    """Replaces the tabletop's stream of this name."""
    for sample in cell.sample_grasp(name, pose):
        is_sponge = cell.kit.body(name).type == "sponge" and not isinstance(sample, Failure)
        yield (cell.kit.level(sample[0], 0.1),) if is_sponge else sample


def sample_wipe(cell, stain, grasp, poses):
    centre, standing = cell.kit.pose_of(stain, poses), grasp.taken_at.copy()
    standing[:3, 3] = 0, 0, grasp.body.shape.size[2] / 2
    length = next(region.size[0] for region in cell.scene.regions if region.name == stain)
    path = [centre @ shifted(x) @ standing @ grasp.on_object for x in (-length / 2, length / 2)]
    return cell.kit.sample_path(path, poses, grasp=grasp, touching=[stain], speed=0.05)


def sample_trace(cell, stain, poses):
    x, y, z = cell.kit.pose_of(stain, poses)[:3, 3]
    while True:
        yaw = cell.request.rng.uniform(-1, 1)
        path = [Pose.from_rpy((x, y + along, z + 0.05), (math.pi, 0, yaw)) for along in (-0.05, 0.05)]
        yield next(cell.kit.sample_path(path, poses, width=0.02, approach=(0, 0, -1), turn_speed=0.5))


def sample_slide(cell, name, pose, poses):
    grasp, end = cell.kit.grasp_at(name, pose, pose @ DOWN), shifted(y=0.08) @ pose
    for sample in cell.kit.sample_slide(grasp, [end], poses, speed=0.1):
        yield sample if isinstance(sample, Failure) else (end, *sample)


def first(samples):
    return next(sample[0] for sample in samples if not isinstance(sample, Failure))


def ask_kit(cell, name, poses):
    """Calls the members directly, and reads each attribute that the manual shows."""
    kit, pose = cell.kit, cell.poses[name]
    others = [row for row in poses if row[0] != name]
    grasp = kit.grasp_at(name, pose, pose @ shifted(z=0.005) @ DOWN)
    best = first(cell.sample_grasp(name, Pose.from_matrix(pose), poses))
    picked = first(cell.sample_pick(pose, grasp, poses))
    held = first(cell.sample_hold("show", grasp, others))
    ready = first(cell.sample_ready(held, others))
    motion = first(cell.plan_motion(cell.start, picked, poses))
    in_table = kit.solve_ik(shifted(0.4, 0, -0.02) @ DOWN)
    missed = kit.grasp_at(name, pose, shifted(z=0.3) @ pose @ DOWN)
    in_the_way = next(kit.sample_path([pose @ DOWN], poses))
    on_its_side = pose @ Pose.from_rpy((0, 0, 0), (0, math.pi / 2, 0)).matrix
    slanted = kit.grasp_at(name, pose, pose @ Pose.from_rpy((0, 0, 0.005), (math.pi, -0.8, 0)).matrix)
    turned = first(cell.sample_placement("table", slanted, others, towards=on_its_side))
    keywords = {"companions": ["sponge"], "upright": True, "clear_of": ["spill"], "keep_approach": True}
    yield (
        {
            "is_kit": isinstance(kit, MotionKit),
            "negated_atoms": cell.request.negated_atoms,
            "starts_ready": cell.starts_ready,
            "jointed": {part: each[:3, 3] for part, each in cell.jointed.items()},
            "placed": sorted(kit.placed(poses)),
            "positions": [kit.pose_of(each, poses)[:3, 3] for each in (name, "spill", "show")],
            "carriers": [kit.carrier(each, cell.poses[each], poses) for each in (name, "rider")],
            "surfaces_at": sorted(cell.surfaces_at(name, shifted(0.5, 0.1, 0.02), others)),
            "is_in": [cell.is_in(name, "bin"), cell.is_in(name, "bin", shifted(0.3, 0.4, 0.03), others)],
            "body": [grasp.body.name, grasp.body.shape.size, grasp.body.mass, grasp.body.pose.position],
            "on_object": grasp.on_object.tolist(),
            "in_hand": grasp.in_hand.tolist(),
            "taken_at": grasp.taken_at.tolist(),
            "widths": [grasp.width, best.width],
            "force": grasp.force,
            "missed": missed.reason,
            "in_the_way": [in_the_way.reason, in_the_way.objects],
            "tcp_at_pick": kit.tcp_pose(picked.joints)[:3, 3],
            "tcp_at_hold": kit.tcp_pose(held.joints)[:3, 3],
            "joints": [cell.start.joints, ready.joints],
            "segments": isinstance(motion, Motion) and [type(each).__name__ for each in motion.segments],
            "ik_near": kit.solve_ik(kit.tcp_pose(cell.start.joints), near=cell.start.joints),
            "ik_far": kit.solve_ik(Pose((3, 0, 0))),
            "collisions": [
                kit.collisions(cell.start.joints, others, grasp=grasp),
                kit.collisions(np.array([cell.start.joints, in_table]), poses, width=0.04),
            ],
            "in_bin": first(cell.sample_placement("bin", grasp, others, inside=["bin"]))[:3, 3],
            "on_table": first(cell.sample_placement(["table"], grasp, others, **keywords))[2, 2:],
            "turned": turned[2, :3],
        },
    )


DOMAIN = Domain(
    extends="tabletop",
    streams={
        "sample-grasp": sample_grasp,
        "sample-wipe": sample_wipe,
        "sample-trace": sample_trace,
        "sample-slide": sample_slide,
        "ask-kit": ask_kit,
    },
)
