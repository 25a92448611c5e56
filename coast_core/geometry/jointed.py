"""Drawers and doors, and what rides on them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from coast_core.geometry.layout import RESTING_GAP, Layout
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body, Scene


def jointed_poses(bodies: Iterable[Body]) -> dict[str, Array]:
    return {body.name: body.current_pose for body in bodies if body.joint}


def loosened(bodies: Iterable[Body]) -> list[Body]:
    """For collision checks a jointed part is one more object that arrangements place."""
    return [
        replace(body, pose=Pose.from_matrix(body.current_pose), movable=True, joint=None)
        if body.joint
        else body
        for body in bodies
    ]


def carrier_of(
    layout: Layout, name: str, pose: Array, poses: Mapping[str, Array], moved: str | None = None
) -> str | None:
    """The jointed part, or the object `moved`, that one at a pose rests on, directly or through a pile."""
    waiting, seen = [(name, pose)], {name}
    for item, at in waiting:
        for support in (rest.support for rest in layout.resting(item, at, poses)):
            if layout.bodies[support].joint or support == moved:
                return support
            if support in poses and support not in seen:
                seen.add(support)
                waiting.append((support, poses[support]))
    return None


def riders_of(layout: Layout, part: str, poses: Mapping[str, Array]) -> list[str]:
    """The loose objects that go along when a part, or any other object, is moved."""
    loose, near = [name for name in poses if layout.bodies[name].movable], [part]
    for name in near:
        touching = layout.touching(name, layout.pose_of(name, poses), poses, RESTING_GAP)
        near += [other for other in touching if other in loose and other not in near]
    beside = (name for name in loose if name in near[1:])
    return [name for name in beside if carrier_of(layout, name, poses[name], poses, part) == part]


@lru_cache(maxsize=16)
def riders_among(bodies: tuple[Body, ...], part: str) -> tuple[Body, ...]:
    """The same, with each object at its own pose."""
    layout = Layout(Scene(bodies))
    return tuple(layout.bodies[name] for name in riders_of(layout, part, layout.poses))


def off_joint(body: Body, pose: Array) -> float:
    """About how many metres a pose is from any that the joint allows, with a radian as a tenth of one."""
    assert body.joint is not None
    motion = inverse(body.pose.matrix) @ pose
    error = motion - body.joint.motion(body.joint.value_at(motion))
    return max(float(np.linalg.norm(error[:3, 3])), 0.1 * float(np.abs(error[:3, :3]).max()))
