"""Proposes to lay an object across the opening of a hollow support, as a lid."""

from collections.abc import Iterator

import numpy as np

from coast_core import tuning
from coast_core.geometry.layout import EDGE_TOLERANCE, RESTING_GAP, Layout
from coast_core.geometry.polygons import depth_inside, flattened, outline
from coast_core.geometry.resting import UP
from coast_core.geometry.seating import drop_height
from coast_core.geometry.surfaces import Footprint, footprint_of
from coast_core.geometry.walls import rim_points
from coast_core.manipulation.placing import Placements, Placing
from coast_core.manipulation.sites import ways_up
from coast_core.manipulation.spots import QUARTERS
from coast_core.model.pose import Array


class Openings:
    """Implements `Proposer`, for an object that does not pass the rim whichever way it is turned about z."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def propose(self, placing: Placing, batch: int, any_face: bool) -> Iterator[Placements]:
        layout, site, name = self._layout, placing.site, placing.grasp.body.name
        support, geometry = layout.bodies[site.support], layout.matter(site.support).geometry
        if batch or geometry.sides or support.joint or site.regions or site.support in site.containers:
            return
        at = layout.pose_of(site.support, placing.poses)
        top, below = layout.box(site.support, at)[1, 2], _footprint(layout, site.support, at)
        middle = (at @ np.linalg.inv(below.pose))[:2, 3]
        floor = max(geometry.top_heights(at, middle[None])[0], top - below.height)
        if floor > top - RESTING_GAP:
            return
        rim = rim_points(geometry, at, (floor + top) / 2, tuning.BALANCE_MARGIN)
        for up in ways_up(layout.matter(name), placing.grasp, site, any_face=False):
            footprint = footprint_of(placing.grasp.body.shape, tuple(up.tolist()))
            turns = QUARTERS * np.exp(1j * below.yaw_of(at))
            poses = footprint.poses_at(np.full(4, complex(*middle)), turns, np.full(4, top), UP)
            lifts = np.array([_lift_onto(rim, footprint, pose, complex(*middle)) for pose in poses])
            if not np.isfinite(lifts).all():
                continue
            for pose, lift in zip(poses, lifts, strict=True):
                pose[2, 3] += max(lift, drop_height(layout.matter(name), pose, support, at, np.inf))
            poses = poses[
                poses[:, 2, 3] < poses[:, 2, 3].min() + EDGE_TOLERANCE
            ]  # a skirt goes over the walls
            bottom = layout.box(name, poses[0])[0, 2] + EDGE_TOLERANCE / 2
            yield Placements(
                poses, {}, bottom, (site.support,), np.zeros(len(poses), bool), lambda pose: pose
            )


def is_lid_inside(layout: Layout, placing: Placing, pose: Array) -> bool:
    """Whether a flat object that could lie across its support has been turned to go into it, unasked."""
    site, name, stood = placing.site, placing.grasp.body.name, placing.grasp.taken_at
    asked = site.support in site.containers or site.upright is not None or site.towards is not None
    if asked or site.regions or pose[2, :3] @ stood[2, :3] > 0.5**0.5:
        return False
    at = layout.pose_of(site.support, placing.poses)
    own, below = _footprint(layout, name, stood), _footprint(layout, site.support, at)
    short, long = sorted((own.half.real, own.half.imag))
    spans = own.height < short and long + EDGE_TOLERANCE > min(below.half.real, below.half.imag)
    return spans and layout.is_in(name, pose, site.support, at)


def _footprint(layout: Layout, name: str, pose: Array) -> Footprint:
    return footprint_of(layout.bodies[name].shape, tuple((pose[2, :3].round(9) + 0.0).tolist()))


def _lift_onto(rim: Array, footprint: Footprint, pose: Array, middle: complex) -> float:
    """How far the object must rise to lie on the rim; -inf unless that is under it around its middle."""
    lifts = rim[:, 2] - footprint.geometry.heights(pose, rim[:, :2])[0][:, 0]
    under = flattened(rim[np.isfinite(lifts)]).tolist()
    return float(lifts.max()) if under and depth_inside(outline(under), middle) > 0 else -np.inf
