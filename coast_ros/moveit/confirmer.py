"""MoveIt in one scene: its rules, its word on the filter's convex suspects, and its pipeline's paths."""

import copy
from collections.abc import Iterator, Sequence
from itertools import product

from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import Confirmer
from coast_core.kernels.sweep import HELD, ROLE
from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.pose import Array
from coast_core.model.scene import Body
from coast_core.model.shapes import Cloud, Mesh, Part, Parts, parts_of
from coast_core.robot.links import tree_of
from coast_ros.moveit.hulls import grown
from coast_ros.moveit.judge import Judge, Thing
from coast_ros.moveit.mirror import OCTOMAP, Mirror
from coast_ros.moveit.transits import Transits

_TRANSIT_ROOM = 0.002  # metres; a pipeline checks coarsely, and its path must pass a fine check afterwards


class MoveItConfirmer(Confirmer):
    """For MoveIt, arm clearances pad the links, and held clearances grow or shrink the held object.

    It is not asked about meshes and voxels, which the filter has compared exactly and which are slow to send,
    nor about the robot's own links, which it cannot pad against each other.
    """

    def __init__(
        self, mirror: Mirror, judge: Judge, transits: Transits | None, bodies: Sequence[Body]
    ) -> None:
        self._bodies, self.link_paddings = {body.name: body for body in bodies}, mirror.link_paddings
        self._mirror, self._judge, self._transits = mirror, judge, transits
        # Bodies keep their names, which the allowed-collision matrix may use, unless MoveIt has those in use.
        self._taken = {OCTOMAP, *mirror.arm.names, *tree_of(mirror.arm.robot).mounts}
        self._fixed = {self._id(name): b.current_pose for name, b in self._bodies.items() if not b.movable}
        self._layout: dict[str, Array] = {}
        self._arrangement: Arrangement | None = None

    def touchable_by_link(self, link: str) -> list[str]:
        names = self._bodies if self._mirror.has_rules else ()
        return [name for name in names if self._mirror.allows(link, self._id(name))]

    def touchable_by_held(self, held: str) -> list[str]:
        return self.touchable_by_link(self._id(held))

    def transit(
        self, start: Array, goal: Array, arrangement: Arrangement, clearance: Clearance, seconds: float
    ) -> Array | None:
        if self._transits is None:
            return None
        held = arrangement.held and self._bodies[arrangement.held]
        # The octomap comes whole, with the voxels of the very object that the hand is at.
        for octomap, room in product(
            (True, False) if self._mirror.octomap else (False,), (_TRANSIT_ROOM, 0.0)
        ):
            things = self._standing(arrangement)
            scene = self._judge.whole_scene(things, max(clearance.arm + room, 0.0), octomap=octomap)
            in_hand = (
                self._in_hand(convex_pieces(held.shape), arrangement, clearance.held + room) if held else None
            )
            state = self._judge.state(arrangement.width, in_hand)
            if not any(self._judge.collides(scene, state, joints) for joints in (start, goal)):
                return self._transits.plan(scene, copy.copy(state), start, goal, seconds)
        return None

    def confirms(
        self, table: SceneTable, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        shapes = (table.parts[row][1].shape for row in (a, b) if row in table.parts)
        if table.roles[b, ROLE] <= HELD or any(isinstance(shape, Mesh | Cloud) for shape in shapes):
            return True
        body, _ = table.parts[b]
        primitives = tuple(part for part in parts_of(body.shape) if not isinstance(part.shape, Mesh))
        if arrangement is not self._arrangement:
            self._layout = self._fixed | {self._id(name): pose for name, pose in arrangement.poses.items()}
            self._layout.pop(self._id(arrangement.held or ""), None)
            self._arrangement = arrangement
        pose = self._layout[self._id(body.name)]
        thing = Thing(self._id(body.name), Parts(primitives), pose, not body.movable)
        held = self._in_hand([table.parts[a][1]], arrangement, clearance.held) if a in table.parts else None
        state = self._judge.state(arrangement.width, held)
        return self._judge.hits(state, joints, thing, max(float(clearance.arm), 0.0), self._layout)

    def _id(self, name: str) -> str:
        is_body = name in self._taken and not isinstance(self._bodies[name].shape, Cloud)
        return f"<body> {name}" if is_body else name

    def _standing(self, arrangement: Arrangement) -> Iterator[Thing]:
        for name, body in self._bodies.items():
            pose = arrangement.poses.get(name, None if body.movable else body.current_pose)
            if pose is not None and name != arrangement.held and not isinstance(body.shape, Cloud):
                yield Thing(self._id(name), body.shape, pose, not body.movable)

    def _in_hand(self, parts: Sequence[Part], arrangement: Arrangement, margin: float) -> Thing:
        assert arrangement.held is not None and arrangement.grip is not None
        shape = Parts(tuple(Part(grown(part.shape, margin), part.pose) for part in parts))
        return Thing(self._id(arrangement.held), shape, arrangement.grip)
