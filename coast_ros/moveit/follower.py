"""Follows MoveIt's planning scene during a run. Needs moveit_msgs, but not moveit_py.

It asks, since move_group announces changes late, or not at all unless it is set up to.
"""

import time
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from moveit_msgs import msg
from moveit_msgs.srv import GetPlanningScene
from rclpy.node import Node
from scipy.spatial import KDTree
from std_msgs.msg import Header

from coast_core.backends.cubes import Cubes
from coast_core.backends.robot_table import robot_table
from coast_core.backends.unexplained import unexplained_cubes
from coast_core.errors import CoastError
from coast_core.execution.errors import Cause, Fault, Setback
from coast_core.model.pose import Array
from coast_core.model.scene import Body, Scene
from coast_core.robot.robot import Robot
from coast_core.world.belief import Belief
from coast_ros.moveit.mirror import Mirror
from coast_ros.moveit.parameters import GET_SERVICE
from coast_ros.moveit.snapshot import merge
from coast_ros.world.frames import Frames

_PERIOD = 0.03  # seconds from an answer to the next question, at least
_PAUSE_FACTOR = 2.0  # and this many times what the answer took, so that a large scene is asked for less often
_ANSWER_SECONDS = 5.0
_FLICKER = 1.8  # voxels; a new one that near an old one is the same surface
_PARTS = msg.PlanningSceneComponents


class Follower:
    """Where there is no move_group it does nothing. `answered` says whether this run has had a snapshot."""

    def __init__(self, node: Node, robot: Robot, frames: Frames, state: Belief) -> None:
        self._robot, self._frames, self._state = robot, frames, state
        self._client = node.create_client(GetPlanningScene, GET_SERVICE)
        wanted = _PARTS(components=_PARTS.WORLD_OBJECT_GEOMETRY | _PARTS.OCTOMAP)
        self._request = GetPlanningScene.Request(components=wanted)
        self._pool = ThreadPoolExecutor(1, "moveit scene")
        self._question: Any = None
        self.begin(())

    def begin(self, movable: Collection[str]) -> None:
        if self._question is not None:
            self._client.remove_pending_request(self._question)
        self._reader, self._question = _Reader(self._robot, self._frames, movable), None
        self._reading: Future[list[Body] | None] | None = None
        self._asked_at = self._due = 0.0
        self._expected = self._client.service_is_ready()
        self.answered = not self._expected

    def poll(self, joints: Array, width: float) -> None:
        """Bring the borrowed objects up to date. Raises Fault when obstacles might go unnoticed."""
        now, state = time.monotonic(), self._state
        if self._question is not None and self._question.done():
            snapshot, self._question = self._question.result().scene, None
            own = [b for b in state.scene.objects if b.name not in state.borrowed] if state.scene else []
            self._reading = self._pool.submit(
                self._reader.read, snapshot, state.scene or Scene(), own, joints, width
            )
        if self._reading is not None:
            if self._reading.done():
                reading, self._reading, self.answered = self._reading, None, True
                self._due = now + max(_PERIOD, _PAUSE_FACTOR * self._reader.seconds)
                if (bodies := reading.result()) is not None:
                    state.borrow(bodies)
        elif self._question is not None:
            if now > self._asked_at + _ANSWER_SECONDS:
                raise Fault(f"MoveIt's planning scene is unknown, as {self._client.srv_name} does not answer")
        elif now >= self._due and (self._expected or self._client.service_is_ready()):
            self._question, self._asked_at, self._expected = self._client.call_async(self._request), now, True


class _Reader:
    """Reads one run's snapshots, on a thread. What cannot be an object is compared with the first of them."""

    def __init__(self, robot: Robot, frames: Frames, movable: Collection[str]) -> None:
        self._robot, self._frames, self._movable = robot, frames, set(movable)
        self._world: msg.PlanningSceneWorld | None = None
        self._others: list[msg.CollisionObject] = []
        self._voxels: KDTree | None = None
        self.seconds = 0.0

    def read(
        self, snapshot: msg.PlanningScene, believed: Scene, own: list[Body], joints: Array, width: float
    ) -> list[Body] | None:
        """MoveIt's objects, and the voxels that are new. None if nothing has changed."""
        began, is_first = time.monotonic(), self._world is None
        try:
            if snapshot.world == self._world:
                return None
            self._world = snapshot.world
            movable = self._movable & {entry.id for entry in snapshot.world.collision_objects}
            merged = merge(self._robot, Scene(tuple(own), believed.regions), snapshot, movable, self._locate)
            octomap = Mirror(self._robot, merged.surroundings).octomap
        except CoastError as error:
            raise Fault(f"MoveIt's planning scene cannot be read: {error}") from None
        finally:
            self.seconds = time.monotonic() - began
        bodies = [body for body in merged.scene.objects if body.name in merged.borrowed]
        others = merged.surroundings.world.collision_objects
        if is_first:
            self._others = list(others)
            self._voxels = KDTree(_cubes(octomap).points, balanced_tree=False) if octomap else None
        elif new := [entry.id for entry in others if entry not in self._others]:
            raise Setback(Cause.CHANGED, f"MoveIt's planning scene has changed, in '{new[0][:80]}'")
        elif octomap and len((cubes := self._new_cubes(octomap, believed, joints, width)).points):
            bodies.append(replace(octomap, shape=cubes))
        return bodies

    def _new_cubes(self, octomap: Body, believed: Scene, joints: Array, width: float) -> Cubes:
        cubes = _cubes(octomap)
        if self._voxels is not None and len(cubes.points):
            reach = _FLICKER * cubes.sides
            new = self._voxels.query(cubes.points, distance_upper_bound=reach.max())[0] > reach
            cubes = Cubes(cubes.points[new], sides=cubes.sides[new])
        return unexplained_cubes(
            cubes, octomap.pose.matrix, believed, robot_table(self._robot), joints, width
        )

    def _locate(self, frame: str) -> Array | None:
        try:
            pose = self._frames.locate(Header(frame_id=frame))
        except CoastError:
            return None
        return None if pose is None else pose.matrix


def _cubes(octomap: Body) -> Cubes:
    assert isinstance(octomap.shape, Cubes)
    return octomap.shape
