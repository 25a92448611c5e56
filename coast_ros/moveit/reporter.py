"""Telling MoveIt's planning scene what the robot takes and leaves. Needs moveit_msgs, but not moveit_py."""

import copy
from collections import deque
from collections.abc import Collection
from typing import Any

from moveit_msgs import msg
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene
from rclpy.client import Client
from rclpy.node import Node

from coast_core.errors import CoastError
from coast_core.model.pose import Array, inverse
from coast_core.model.scene import Body, Scene
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot
from coast_core.world.state import attachments_in
from coast_ros.moveit.collision_objects import (
    as_ours,
    in_hand,
    is_ours,
    matrix_to_ros,
    placed,
    removed,
    shape_of,
)
from coast_ros.moveit.parameters import GET_SERVICE
from coast_ros.nodes.waiting import until

_APPLY_SERVICE = "apply_planning_scene"
_ANSWER_SECONDS = 5.0
_OBJECTS = (
    msg.PlanningSceneComponents.WORLD_OBJECT_GEOMETRY
    | msg.PlanningSceneComponents.ROBOT_STATE_ATTACHED_OBJECTS
)


class Reporter:
    """Sends differences only, in order, without blocking. Where there is no move_group it does nothing."""

    def __init__(self, node: Node, robot: Robot) -> None:
        self._node, self._robot = node, robot
        self._get = node.create_client(GetPlanningScene, GET_SERVICE)
        self._apply = node.create_client(ApplyPlanningScene, _APPLY_SERVICE)
        self._waiting: deque[tuple[Scene, Scene, Collection[str]]] = deque()

    @property
    def idle(self) -> bool:
        """Whether every report has been delivered or given up."""
        return not self._waiting

    def report(self, before: Scene, after: Scene, moved: Collection[str] = ()) -> None:
        """Report a grasp, a release, and what has `moved`. Call it from one of the node's callbacks."""
        if (moved or before.held != after.held) and self._apply.service_is_ready():
            self._waiting.append((before, after, moved))
            if len(self._waiting) == 1:
                self._node.executor.create_task(self._deliver)

    async def _deliver(self) -> None:
        while self._waiting:
            try:
                await self._send(*self._waiting[0])
            except CoastError as error:
                self._node.get_logger().warning(f"MoveIt's planning scene is out of date: {error}")
            finally:
                self._waiting.popleft()

    async def _send(self, before: Scene, after: Scene, moved: Collection[str]) -> None:
        question = GetPlanningScene.Request(components=msg.PlanningSceneComponents(components=_OBJECTS))
        snapshot = (await self._call(self._get, question)).scene
        request = ApplyPlanningScene.Request(scene=difference(self._robot, before, after, snapshot, moved))
        if not (await self._call(self._apply, request)).success:
            raise CoastError("move_group refused a change")

    async def _call(self, client: Client, request: Any) -> Any:
        future = client.call_async(request)
        if not await until(self._node, future.done, _ANSWER_SECONDS):
            client.remove_pending_request(future)
            raise CoastError(f"{client.srv_name} does not answer")
        return future.result()


def difference(
    robot: Robot, before: Scene, after: Scene, snapshot: msg.PlanningScene, moved: Collection[str] = ()
) -> msg.PlanningScene:
    """The message that detaches and puts down what the hand held before, and attaches what it holds after.

    Of the objects that have `moved` without being held, it updates those that MoveIt knows.
    """
    attached = {entry.object.id: entry.object for entry in snapshot.robot_state.attached_collision_objects}
    known = {entry.id: entry for entry in snapshot.world.collision_objects} | attached
    bodies = {body.name: body for body in after.objects}
    changes = msg.PlanningScene(is_diff=True, robot_state=msg.RobotState(is_diff=True))
    in_hand_changes = changes.robot_state.attached_collision_objects
    if before.held and (after.held is None or after.held.name != before.held.name):
        if (name := before.held.name) in attached:
            in_hand_changes.append(msg.AttachedCollisionObject(object=removed(name)))
        if body := bodies.get(name):
            changes.world.collision_objects.append(_at(body, known, robot.base_frame, body.current_pose))
        moved = {*moved, *attachments_in(before)}
    held = {scene.held.name for scene in (before, after) if scene.held}
    for body in (bodies[name] for name in moved if name in known and name in bodies and name not in held):
        changes.world.collision_objects.append(_at(body, known, robot.base_frame, body.current_pose))
    if after.held:
        # To the hand, since move_group's model may have no TCP link.
        mounts, hand = tree_of(robot).mounts, robot.gripper.links[0]
        pose = inverse(mounts[hand].offset) @ mounts[robot.tcp_frame].offset @ after.held.grip.matrix
        in_hand_changes.append(in_hand(robot, hand, _at(bodies[after.held.name], known, hand, pose)))
    return changes


def _at(body: Body, known: dict[str, msg.CollisionObject], frame: str, pose: Array) -> msg.CollisionObject:
    """The body at a pose. An object that someone else gave to MoveIt keeps its shapes and subframes."""
    theirs = known.get(body.name)
    if theirs is None or is_ours(theirs) or theirs.planes:
        return as_ours(placed(body.name, body.shape, frame, pose))
    message = copy.deepcopy(theirs)
    message.header.frame_id, message.operation = frame, msg.CollisionObject.ADD
    message.pose = matrix_to_ros(pose @ inverse(shape_of(theirs)[1]))
    return message
