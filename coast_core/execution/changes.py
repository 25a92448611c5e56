"""How the believed world differs from the one that a plan expects."""

import math
from functools import lru_cache
from itertools import product

import numpy as np

from coast_core.model.pose import Array, Pose, apply, inverse
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import Box, Cloud, Shape, bounds

_SAME_POINT = 0.02  # metres within which a depth point is one that the plan has allowed for


def changes(planned: Scene, believed: Scene, tolerance: float) -> dict[str, str]:
    """Words for each object and region that is new, gone, or off by more than so many metres, by its name."""
    before, after = _things(planned), _things(believed)
    found = {name: f"'{name}' is gone" for name in before if name not in after}
    for name, (thing, pose) in after.items():
        if name not in before:
            found[name] = f"'{name}' is new"
            continue
        old, old_pose = before[name]
        if old is thing and old_pose is pose:
            continue
        if _kind(old) != _kind(thing):
            found[name] = f"'{name}' is of another kind"
        elif isinstance(thing, Body) and isinstance(thing.shape, Cloud):
            found |= {} if thing == old else {name: f"'{name}' has new points"}
        else:
            corners = apply(pose, _corners(_shape(thing))) - apply(old_pose, _corners(_shape(old)))
            if (shift := np.linalg.norm(corners, axis=1).max()) > tolerance:
                found[name] = f"'{name}' has moved or changed size by {shift * 1000:.0f} mm"
    return found


def new_points(planned: Body, believed: Body) -> Body | None:
    """What a cloud has gained, as a cloud."""
    from scipy.spatial import KDTree  # slow to import

    assert isinstance(planned.shape, Cloud) and isinstance(believed.shape, Cloud)
    points = apply(believed.pose.matrix, believed.shape.points)
    old = KDTree(apply(planned.pose.matrix, planned.shape.points), balanced_tree=False)
    fresh = points[np.isinf(old.query(points, distance_upper_bound=_SAME_POINT)[0])]
    return Body(believed.name, Cloud(fresh), Pose()) if len(fresh) else None


def miss(tcp: Array, planned: Array, believed: Array) -> tuple[Array, float]:
    """How far an object's point at the TCP is from where it was planned, in the TCP's frame, and its turn."""
    error = inverse(tcp) @ believed @ inverse(planned) @ tcp
    return error[:3, 3], math.acos(min(1.0, max(-1.0, (float(np.trace(error[:3, :3])) - 1) / 2)))


def describe_held(name: str | None) -> str:
    return "nothing" if name is None else f"'{name}'"


def _things(scene: Scene) -> dict[str, tuple[Body | Region, Array]]:
    """A held object's pose is that in the hand."""
    things: dict[str, tuple[Body | Region, Array]] = {b.name: (b, b.current_pose) for b in scene.objects}
    if scene.held:
        things[scene.held.name] = things[scene.held.name][0], scene.held.grip.matrix
    return things | {region.name: (region, region.pose.matrix) for region in scene.regions}


def _kind(thing: Body | Region) -> object:
    return (type(thing.shape), thing.movable) if isinstance(thing, Body) else Region


def _shape(thing: Body | Region) -> Shape:
    return thing.shape if isinstance(thing, Body) else Box((*thing.size, 0.0))


@lru_cache(maxsize=256)
def _corners(shape: Shape) -> Array:
    return np.array(list(product(*zip(*bounds(shape), strict=True))))
