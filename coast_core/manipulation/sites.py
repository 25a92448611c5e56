"""What a placement must make true, and the faces that an object may stand on for it."""

import math
from dataclasses import dataclass

import numpy as np

from coast_core import tuning
from coast_core.geometry.layout import UPRIGHT
from coast_core.geometry.resting import UP
from coast_core.geometry.rigid_body import RigidBody
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import Array
from coast_core.model.scene import Region


@dataclass(frozen=True, eq=False)
class Site:
    """Over `support`, inside all of `regions` and `containers`, and inside none of `avoided`.

    `upright` says whether the object must, or must not, have its z axis up. With `towards`, the object is put
    down to be grasped again, and turned so that this direction in it comes nearer to being up.
    """

    name: str
    support: str
    regions: tuple[Region, ...] = ()
    containers: tuple[str, ...] = ()
    avoided: frozenset[str] = frozenset()
    crowd: int = 1  # how many objects may have to share it
    companions: tuple[str, ...] = ()  # those of them that are known
    keep_approach: bool = False
    upright: bool | None = None
    towards: Array | None = None
    clear_of: tuple[str, ...] = ()  # regions that the hand is to work in, and that it had better not be near


def ways_up(matter: RigidBody, grasp: GraspPose, site: Site, any_face: bool) -> list[Array]:
    """The best first. The object keeps its face down, unless the site or `any_face` says otherwise."""
    stood, resting = grasp.taken_at[2, :3], matter.resting
    least = -2.0 if matter.body.max_tilt is None else math.cos(matter.body.max_tilt)

    def allowed(up: Array) -> bool:
        return bool(up @ stood >= least) and site.upright in (None, bool(up[2] > UPRIGHT))

    kept = resting.nearest(stood)
    if site.upright:
        return [up for up in (kept, resting.nearest(UP)) if allowed(up)][:1]
    if site.towards is None and not any_face and allowed(kept):
        return [kept]
    ups, wanted = resting.distinct, kept if site.towards is None else site.towards
    remaining = np.arccos((ups @ wanted).clip(-1, 1))
    # The hand must not end up under the object, and a face that rolls or tips easily comes last.
    hand_under = (ups @ grasp.on_object[:3, 2] + 0.5).clip(min=0)
    costs = remaining + 3 * hand_under + (resting.steadiness < tuning.STEADY)
    others = [up for up in ups[np.argsort(costs, kind="stable")] if allowed(up) and up @ kept < UPRIGHT]
    as_it_stood = [kept] if allowed(kept) else []
    if site.towards is not None and not any_face:
        nearer = [up for up in others if up @ wanted > kept @ wanted + 1 - UPRIGHT]
        return nearer or as_it_stood or others
    return as_it_stood + others
