"""What MoveIt's live planning scene adds to collision checks, besides bodies."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from moveit_msgs import msg


@dataclass(frozen=True)
class LinkRules:
    """How the live planning scene wants links checked. An empty matrix stands for the SRDF's."""

    allowed: msg.AllowedCollisionMatrix = field(default_factory=msg.AllowedCollisionMatrix)
    padding: Sequence[msg.LinkPadding] = ()
    scale: Sequence[msg.LinkScale] = ()


@dataclass(frozen=True)
class LiveSurroundings:
    """`world` has the octomap and objects that cannot be bodies; `attached` what is fixed to the robot."""

    rules: LinkRules = field(default_factory=LinkRules)
    world: msg.PlanningSceneWorld = field(default_factory=msg.PlanningSceneWorld)
    attached: Sequence[msg.AttachedCollisionObject] = ()
