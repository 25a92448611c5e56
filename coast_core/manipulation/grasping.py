"""What any kind of hand tells of an object: its grasps, what they hold, and why there are none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Protocol

from coast_core.failure import Failure
from coast_core.geometry.rigid_body import RigidBody
from coast_core.model.pose import Array, Indices, Mask
from coast_core.robot.end_effector import EndEffector


class Hold(Protocol):
    """What one grasp withstands. Vectors are in the TCP's frame, and forces are those of `force_range`."""

    @property
    def centre(self) -> Array:
        """The object's centre of mass."""

    @property
    def worst(self) -> float:
        """At rest, no way up needs more force than this."""

    def needs(self, accelerations: Array, spins: Array | float = 0.0) -> Array:
        """The force for rows of the centre's acceleration, gravity included, and of angular acceleration."""


@dataclass(frozen=True, eq=False)
class Proposals:
    """Grasps of one object, a row each. They are shared between requests, so nobody changes them."""

    frames: Array  # the TCP's poses in the object's frame
    widths: Array
    alike: Indices  # the first row in which the hand takes the same space, however it is turned in it
    feasible: Mask
    costs: Mapping[str, Array]  # finite, in seconds of motion that one would give to be rid of each fault
    needs: Array  # the force that holds the object still; inf where no force would make the grasp feasible
    hold: Callable[[int], Hold]


class Grasping(Protocol):
    """The object stands at `pose`. It is `floored` if a level top lies under all of it.

    Where it may be approached from, and what else stands around, are for the caller to mind.
    """

    def propose(self, matter: RigidBody, pose: Array, floored: bool, batch: int) -> Proposals:
        """Batch 0 has the natural grasps, and later ones others at random. A number fixes its batch."""

    def fit(self, matter: RigidBody, pose: Array, floored: bool, frames: Array) -> Proposals:
        """The user's grasps in their order and at no cost, without those that take hold of nothing."""

    def missed(self, name: str) -> Failure:
        """For a grasp that `fit` has left out."""

    def why_none(self, matter: RigidBody, pose: Array) -> Failure:
        """For when no proposal that the object allows has been feasible, whatever the force."""

    def disproof(self, matter: RigidBody, pose: Array, floored: bool) -> Failure | None:
        """Why no grasp can exist, where that is certain without a search."""


@lru_cache(maxsize=8)
def grasping_of(gripper: EndEffector) -> Grasping:
    return import_module(f"coast_core.manipulation.hands.{gripper.kind}").make_grasping(gripper)
