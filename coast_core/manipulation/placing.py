"""What a proposer of placements is asked, and what it answers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from coast_core.manipulation.grasps import GraspPose
from coast_core.manipulation.ranking import Costs
from coast_core.manipulation.sites import Site
from coast_core.model.pose import Array, Mask


@dataclass(frozen=True, eq=False)
class Placing:
    """One object in one grasp, to be put on one site among the other objects, which `poses` places."""

    grasp: GraspPose
    site: Site
    poses: Mapping[str, Array]
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Placements:
    """Poses of the object, yet to be checked for what is in the way, for the hand's room and for balance."""

    poses: Array
    costs: Costs
    floor: float  # what rises no higher than this is not in its way
    touching: tuple[str, ...]  # nor are these objects, which it is to rest against
    steady: Mask  # the poses that need no statics
    settle: Callable[[Array], Array | None]  # the exact pose for one of them, if there is one
    let_go_at: float = -np.inf  # the least height of its lowest point as the hand opens
    reserved: bool = False  # other objects count on its going here, so that is worth another grasp


class Proposer(Protocol):
    def propose(self, placing: Placing, batch: int, any_face: bool) -> Iterator[Placements]:
        """The most natural first. Batch 0 has the tidy poses, and later ones others at random.

        With `any_face` the object has fitted nowhere as it stood, and may be turned over.
        """
