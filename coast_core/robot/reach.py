"""Measuring a robot: how far it reaches, and how far each joint can move it."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from coast_core.model.pose import Array, apply
from coast_core.model.shapes import bounds
from coast_core.robot.kinematic_tree import KinematicTree
from coast_core.robot.links import LinkShape, MeshFile

_SIDES = 96  # of the polygons that enclose circles; each joint then adds about 0.1% to a bound
_STEP = 2 * np.pi / _SIDES
_SLOPES = np.linspace(-np.pi / 2, np.pi / 2, _SIDES // 2 + 1)
_NORMALS = np.column_stack([np.cos(_SLOPES), np.sin(_SLOPES)])
_AROUND = np.exp(1j * _STEP * np.arange(_SIDES)) / np.cos(_STEP / 2)
_ROUNDING = 1e-9
_ALONG_ARCS = 33  # a linkage bulges between so many widths by far less than the polygons add


def link_outlines(shapes: Iterable[LinkShape]) -> dict[str, Array]:
    """For each solid link, points in its frame whose convex hull encloses it."""
    outlines: dict[str, Array] = {}
    for part in shapes:
        if isinstance(part.shape, MeshFile):
            points = part.shape.load().vertices
        else:
            points = np.array(list(product(*zip(*bounds(part.shape), strict=True))))
        outlines[part.link] = np.vstack([outlines.get(part.link, points[:0]), apply(part.origin, points)])
    return outlines


def reach_of(tree: KinematicTree, tcp_frame: str, first: int) -> tuple[Array, float]:
    """The centre and radius of a ball that the TCP cannot leave, while the joints before `first` are at 0."""
    profile = _swept_profiles(tree, {tcp_frame: np.zeros((1, 3))}, 0.0)[first]
    height = (profile[:, 1].min() + profile[:, 1].max()) / 2
    radius = np.hypot(profile[:, 0], profile[:, 1] - height).max()
    frame = tree.frames(np.zeros(len(tree.table)))[first + 1]
    return apply(frame, np.array([0.0, 0.0, height])), float(radius)


def levers_of(tree: KinematicTree, outlines: Mapping[str, Array], max_width: float) -> Array:
    """For each joint, a bound on how far any point moves for a radian or a metre of it."""
    radii = [profile[:, 0].max() for profile in _swept_profiles(tree, outlines, max_width)]
    return np.where(tree.table["slides"], 1.0, radii)


def _swept_profiles(tree: KinematicTree, outlines: Mapping[str, Array], max_width: float) -> list[Array]:
    """For each joint, a polygon of (radius, height) about its axis that encloses all that it can move.

    From the hand back to the base, each joint sweeps a solid of revolution that its parent carries.
    """
    profiles = []
    carried: list[list[Array]] = [[] for _ in range(len(tree.table) + 1)]
    for frame, joint in reversed(list(enumerate(tree.table, start=1))):
        own = [
            apply(tree.mounts[link].pose(width), points)
            for link, points in outlines.items()
            for width in np.linspace(0, max_width, 2 if tree.mounts[link].arc is None else _ALONG_ARCS)
            if tree.mounts[link].frame == frame
        ]
        points = np.vstack([*carried[frame], *own] or [np.zeros(3)])
        profile = _enclosing_profile(np.vstack([points + np.array([0, 0, z]) for z in set(joint["stroke"])]))
        profiles.append(profile)
        rings = np.outer(profile[:, 0], _AROUND).ravel()
        solid = np.column_stack([rings.real, rings.imag, profile[:, 1].repeat(_SIDES)])
        carried[joint["parent"]].append(apply(joint["origin"], solid))
    return profiles[::-1]


def _enclosing_profile(points: Array) -> Array:
    """The corners where neighbouring tangents to the points' (radius, height) meet."""
    radii, heights = np.hypot(points[:, 0], points[:, 1]), points[:, 2]
    support = np.array([(cos * radii + sin * heights).max() for cos, sin in _NORMALS]) + _ROUNDING
    lines = np.stack([_NORMALS[:-1], _NORMALS[1:]], axis=1)
    return np.linalg.solve(lines, np.column_stack([support[:-1], support[1:]])[..., None])[..., 0]
