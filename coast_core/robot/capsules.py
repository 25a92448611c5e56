"""The capsules that a robot keeps around its own links. It stops with a reflex when two of them meet."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from coast_core.errors import unknown_name
from coast_core.model.pose import Array, apply
from coast_core.robot.config import RobotConfig
from coast_core.robot.kinematic_tree import KinematicTree
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Capsule, Robot

_TINY = 1e-12
_ROUNDING = 5e-4  # metres that a capsule may seem to be inside another between checked states


def read_capsules(config: RobotConfig, tree: KinematicTree) -> tuple[tuple[Capsule, Capsule], ...]:
    """The pairs of capsules that the config file wants apart."""
    listed = config.values.get("self_collision.capsules", {})
    if not isinstance(listed, Mapping) or not all(isinstance(rows, list) for rows in listed.values()):
        raise config.error("'self_collision.capsules' must hold links, each with a list of capsules")
    replaced = {str(config.values.get("gripper.replaces"))} - tree.mounts.keys()
    listed = {link: rows for link, rows in listed.items() if link not in replaced}
    for link in listed.keys() - tree.mounts.keys():
        raise config.error(f"'self_collision.capsules': {unknown_name('link', str(link), tree.mounts)}")
    capsules = {link: [_capsule(config, link, row) for row in rows] for link, rows in listed.items()}
    pairs: list[tuple[Capsule, Capsule]] = []
    for one, other in filter(replaced.isdisjoint, config.link_lists("self_collision.apart")):
        for link in {one, other} - capsules.keys():
            raise config.error(
                f"'self_collision.apart': {unknown_name('link with capsules', link, capsules)}"
            )
        pairs += product(capsules[one], capsules[other])
    return tuple(pairs)


def _capsule(config: RobotConfig, link: str, row: Any) -> Capsule:
    try:
        ends, radius = np.array([row["from"], row["to"]], dtype=float).reshape(2, 3), float(row["radius"])
        if len(row) == 3 and np.isfinite(ends).all() and 0 < radius < np.inf:
            return Capsule(link, ends, radius)
    except (KeyError, TypeError, ValueError):
        pass
    raise config.error(
        f"a capsule of '{link}' must be {{from: [x, y, z], to: [x, y, z], radius: r}}, not {row!r}"
    )


@lru_cache(maxsize=8)
def capsule_table(robot: Robot) -> Array:
    """A row for each pair: either capsule's frame of the tree and its two ends there, then both radii."""
    mounts = tree_of(robot).mounts

    def mounted(capsule: Capsule) -> list[float]:
        mount = mounts[capsule.link]
        return [mount.frame, *apply(mount.offset, capsule.ends).ravel()]

    rows = [[*mounted(one), *mounted(other), one.radius + other.radius] for one, other in robot.capsule_pairs]
    return np.array(rows, dtype=float).reshape(-1, 15)


@lru_cache(maxsize=8)
def capsule_levers(robot: Robot) -> Array:
    """For each joint, a bound on how far a radian or a metre of it moves one capsule against another."""
    tree, pairs = tree_of(robot).table, capsule_table(robot)
    ends = np.hstack([pairs[:, 1:7], pairs[:, 8:14]]).reshape(-1, 3)
    extents = np.full(len(tree) + 1, np.linalg.norm(ends, axis=1).max(initial=0.0))  # of what a frame carries
    for frame, joint in reversed(list(enumerate(tree, start=1))):
        link = np.linalg.norm(joint["origin"][:3, 3]) + np.abs(joint["stroke"]).max()
        extents[joint["parent"]] = max(extents[joint["parent"]], link + extents[frame])
    return np.where(tree["slides"], 1.0, extents[1:])


def capsule_gaps(robot: Robot, configurations: Array) -> Array:
    """Metres between the capsules, negative where they overlap: configurations by `Robot.capsule_pairs`."""
    table, frames = capsule_table(robot), tree_of(robot).frames(configurations)

    def segments(columns: Array) -> tuple[Array, Array]:
        carriers = frames[:, columns[:, 0].astype(int), :3]
        start = np.einsum("npij,pj->npi", carriers[..., :3], columns[:, 1:4]) + carriers[..., 3]
        return start, np.einsum("npij,pj->npi", carriers[..., :3], columns[:, 4:7] - columns[:, 1:4])

    (a, u), (c, v) = segments(table[:, :7]), segments(table[:, 7:14])
    w = a - c
    uu, vv, uv, uw, vw = (
        np.einsum("npi,npi->np", *pair) for pair in ((u, u), (v, v), (u, v), (u, w), (v, w))
    )
    uu, vv = uu + _TINY, vv + _TINY
    s = ((uv * vw - vv * uw) / (uu * vv - uv * uv)).clip(0, 1)
    t = ((uv * s + vw) / vv).clip(0, 1)
    s = ((uv * t - uw) / uu).clip(0, 1)
    return np.linalg.norm(w + s[..., None] * u - t[..., None] * v, axis=2) - table[:, 14]


def first_capsule_contact(robot: Robot, configurations: Array) -> str | None:
    """Words for the first capsules that meet along a path. It may start inside some, if it only leads out."""
    depths = -capsule_gaps(robot, configurations)
    deeper = np.argwhere(depths > np.minimum.accumulate(depths.clip(min=0)) + _ROUNDING)
    if not len(deeper):
        return None
    row, pair = deeper[0]
    one, other = robot.capsule_pairs[pair]
    depth = depths[row:, pair].max() * 1000
    return f"the self-collision capsules of {one.link} and {other.link} overlap by {depth:.0f} mm"
