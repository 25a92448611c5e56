"""What is impossible for certain, and can be said without sampling."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from coast_core import tuning
from coast_core.failure import Failure, Impossible
from coast_core.geometry.contacts import contacts_between
from coast_core.geometry.layout import EDGE_TOLERANCE, Layout
from coast_core.geometry.seating import DEEPEST
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.manipulation.grasping import grasping_of
from coast_core.model.pose import apply, inverse
from coast_core.model.scene import Body, Region
from coast_core.model.shapes import Box, Shape, bounds
from coast_core.robot.robot import Robot


def impossible_picks(action: str, layout: Layout, robot: Robot) -> Iterator[Impossible]:
    for name in layout.poses:
        if failure := _ungraspable(layout, name, robot):
            yield Impossible(action, (name,), "sample-grasp", failure)
        elif failure := _unreachable(layout, name, robot):
            yield Impossible(action, (name,), "sample-pick", failure)


def _ungraspable(layout: Layout, name: str, robot: Robot) -> Failure | None:
    mass, pose = layout.bodies[name].mass, layout.poses[name]
    if mass is not None and mass > robot.payload:
        detail = f"{name} is too heavy: it weighs {mass:g} kg, and the arm's payload is {robot.payload:g} kg"
        return Failure("too_heavy", (name,), detail)
    return grasping_of(robot.gripper).disproof(layout.matter(name), pose, layout.floor_all_around(name, pose))


def _unreachable(layout: Layout, name: str, robot: Robot) -> Failure | None:
    body, pose = layout.bodies[name], layout.poses[name]
    if (distance := _distance(body, robot)) > robot.reach + robot.gripper.reach:
        return _out_of_reach(name, distance, robot)
    if geometry_of(body.shape).sides and not layout.rests[name] and (rest := layout.depth_in_fixed(body)):
        detail = (
            f"{name} is {rest.sunk * 1000:.0f} mm inside {rest.support} "
            "(a position is that of the object's centre, not of its base)"
        )
        return Failure("collision", (rest.support,), detail)
    for other in layout.touching(name, pose, layout.poses, -tuning.TOUCHING) if _is_prism(body) else ():
        if type(layout.bodies[other].shape) is type(body.shape) and _is_prism(layout.bodies[other]):
            forms = layout.matter(name).geometry, layout.matter(other).geometry
            for contact in contacts_between(forms[0], pose, forms[1], layout.pose_of(other, layout.poses)):
                if contact.gap < (-2 * EDGE_TOLERANCE if abs(contact.normal[2]) < 0.5 else -DEEPEST):
                    detail = f"{name} overlaps {other} by {-contact.gap * 1000:.0f} mm"
                    return Failure("collision", (other,), detail)
    return None


def _is_prism(body: Body) -> bool:
    """A level box or an upright cylinder, for which overlaps are exact."""
    return any(abs(body.current_pose[2, axis]) > 1 - 1e-6 for axis in geometry_of(body.shape).flat_axes)


def impossible_places(
    action: str, sites: Sequence[str], layout: Layout, robot: Robot
) -> Iterator[Impossible]:
    movable = [body for body in layout.bodies.values() if body.movable]
    longest = max((math.dist(*bounds(body.shape)) for body in movable), default=0.0)
    for name in sites:
        site = layout.regions.get(name) or layout.bodies.get(name)
        if site is None or (isinstance(site, Body) and site.movable):
            continue
        distance = _distance(site, robot)
        if distance > robot.reach + robot.gripper.reach + longest:
            yield Impossible(action, (None, name), "sample-place", _out_of_reach(name, distance, robot))
        elif isinstance(site, Region):
            for body in (each for each in movable if _too_small(site, each.shape)):
                size = " x ".join(f"{length:.3g}" for length in _least_footprint(body.shape))
                detail = f"{name} is {site.size[0]:.3g} x {site.size[1]:.3g} m, and {body.name} needs {size}"
                failure = Failure("no_placement", (name,), f"{detail} m")
                yield Impossible(action, (body.name, name), "sample-placement", failure)


def work_surfaces(layout: Layout, robot: Robot) -> dict[str, float]:
    low, high = np.clip(np.array([layout.low, layout.high]) - robot.shoulder, -robot.reach, robot.reach)
    nearest = np.clip(0, low, high)
    nearest[:, 2] = high[:, 2]
    areas = (high - low)[:, :2].prod(axis=1) * (np.linalg.norm(nearest, axis=1) < robot.reach)
    areas *= (high - low)[:, :2].min(axis=1) >= tuning.NARROWEST_SURFACE
    return {
        body.name: area
        for body, area in zip(layout.standing, areas.tolist(), strict=True)
        if area and not (body.movable or body.joint)
    }


def _distance(site: Body | Region, robot: Robot) -> float:
    """From the shoulder to the box around an object, or to a region."""
    low, high = bounds(site.shape if isinstance(site, Body) else Box((*site.size, 0.0)))
    pose = site.current_pose if isinstance(site, Body) else site.pose.matrix
    shoulder = apply(inverse(pose), robot.shoulder)
    return math.dist(shoulder, shoulder.clip(low, high))


def _out_of_reach(name: str, distance: float, robot: Robot) -> Failure:
    detail = f"{name} is out of reach: it is {distance:.2f} m from the shoulder"
    detail += f", and the arm reaches {robot.reach:.2f} m"
    return Failure("out_of_reach", (name,), detail)


def _least_footprint(shape: Shape) -> list[float]:
    """The sides of the smallest rectangle that the shape can stand in, shorter first; nothing for a mesh."""
    return sorted(geometry_of(shape).sides)[:2] or [0.0, 0.0]


def _too_small(region: Region, shape: Shape) -> bool:
    short, long = _least_footprint(shape)
    width, length = sorted(side + 2 * EDGE_TOLERANCE for side in region.size)
    return short > width or short * long > width * length or long > math.hypot(width, length)
