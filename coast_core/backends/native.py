"""A backend as the planner uses it, and the adapter that makes one of a user's."""

import inspect
from collections.abc import Callable, Sequence
from typing import Protocol, cast

from coast_core.backends.protocol import SELF, Arrangement, Backend, Clearance, CollisionWorld
from coast_core.backends.robot_table import robot_table
from coast_core.backends.scene_table import SceneTable
from coast_core.backends.solid_world import Confirmer, SolidWorld
from coast_core.kernels.sweep import HELD, ROLE
from coast_core.model.pose import Array
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud


class NativeBackend(Backend, Protocol):
    """Its worlds are ours, so they know padding and clouds. A class that is one says `is_native = True`."""

    def world(self, bodies: Sequence[Body]) -> SolidWorld: ...

    def sensed(self, scene: Scene, joints: Array, width: float) -> list[Body]:
        """Its own depth data, less what the scene and the robot explain."""
        return []


def as_native(backend: Backend) -> NativeBackend:
    """The mark is not inherited, since a user's subclass may override any method."""
    return cast(NativeBackend, backend) if "is_native" in vars(type(backend)) else _UsersBackend(backend)


class _UsersBackend(NativeBackend):
    """All that a released backend may leave out is made up for here: a margin, contacts, padding, clouds."""

    def __init__(self, backend: Backend) -> None:
        self.name, self.robot, self.plans_transits = backend.name, backend.robot, backend.plans_transits
        self._backend, self._takes_margin = backend, len(inspect.signature(backend.solve_ik).parameters) > 2

    def tcp_pose(self, joints: Array) -> Array:
        return self._backend.tcp_pose(joints)

    def solve_ik(self, targets: Array, seed: Array, margin: float | None = None) -> Array | None:
        if margin is None or not self._takes_margin:
            return self._backend.solve_ik(targets, seed)
        return self._backend.solve_ik(targets, seed, margin)

    def world(self, bodies: Sequence[Body]) -> SolidWorld:
        theirs = self._backend.world([body for body in bodies if not isinstance(body.shape, Cloud)])
        return SolidWorld(robot_table(self.robot), bodies, _UsersWorld(theirs))


class _UsersWorld(Confirmer):
    def __init__(self, world: CollisionWorld) -> None:
        self.first_collision, self.colliding = world.first_collision, world.colliding
        self.contacts: Callable[..., list[tuple[str, str]]] = getattr(world, "contacts", lambda *_: [])
        self.own_world, self._world = self, world

    def confirms(
        self, table: SceneTable, joints: Array, a: int, b: int, arrangement: Arrangement, clearance: Clearance
    ) -> bool:
        if table.roles[b, ROLE] <= HELD:
            return SELF in self.colliding(joints[None], arrangement, clearance)
        body, _ = table.parts[b]
        if isinstance(body.shape, Cloud):
            return True
        return body.name in self.colliding(joints[None], arrangement, clearance)

    def transit(
        self, start: Array, goal: Array, arrangement: Arrangement, clearance: Clearance, seconds: float
    ) -> Array | None:
        return self._world.transit(start, goal, arrangement, clearance, seconds)
