"""Questions to private copies of MoveIt's planning scene. Objects are sent only once they are asked about."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from moveit.core.planning_scene import PlanningScene
from moveit.core.robot_state import RobotState
from moveit_msgs.msg import CollisionObject, PlanningSceneWorld

from coast_core.errors import CoastError
from coast_core.model.pose import Array, transform
from coast_core.model.shapes import Shape
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot
from coast_ros.moveit.collision_objects import in_hand, placed, write_pose
from coast_ros.moveit.mirror import OCTOMAP
from coast_ros.moveit.scenes import BlankScenes
from coast_ros.moveit.surroundings import LiveSurroundings

_WHOLE_ROBOT = ""  # as a group; the arm's own would leave out the fingers
# Where absent objects wait. Removing one would drop its allowed collisions.
_AWAY = transform(np.eye(3), (0, 0, 1e4))
_MOST_STATES = 1000


@dataclass(frozen=True, eq=False)
class Thing:
    """An object for MoveIt. Its pose is in the base frame, or in the TCP's if it is held."""

    id: str
    shape: Shape
    pose: Array
    fixed: bool = False


@dataclass
class _Stage:
    """A scene with padded links, and the poses of the objects that it has been sent.

    No copy of it may be alive when an object moves: MoveIt would go on pointing into that copy.
    """

    scene: PlanningScene
    poses: dict[str, Array] = field(default_factory=dict)
    layout: object = None


class Judge:
    def __init__(self, robot: Robot, blanks: BlankScenes, surroundings: LiveSurroundings) -> None:
        self._robot, self._blanks, self._surroundings = robot, blanks, surroundings
        self._stages: dict[float, _Stage] = {}
        self._states: dict[tuple[str, Shape, bytes], RobotState] = {}

    def hits(
        self, state: RobotState, joints: Array, thing: Thing, padding: float, layout: Mapping[str, Array]
    ) -> bool:
        """Whether the padded robot collides with that object, or with one that was asked about before.

        `layout` has the poses of the objects that are present, by id. It must not change.
        """
        if padding not in self._stages:
            self._stages[padding] = _Stage(self._blank(padding))
        stage = self._stages[padding]
        if stage.layout is not layout:
            stage.layout = None
            for id_, old in stage.poses.items():
                if (pose := layout.get(id_, _AWAY)) is not old and pose.tobytes() != old.tobytes():
                    self._relocate(stage.scene, id_, pose)
                    stage.poses[id_] = pose
            stage.layout = layout
        if thing.id not in stage.poses:
            self._send(stage.scene, thing)
            stage.poses[thing.id] = thing.pose
        return self.collides(stage.scene, state, joints)

    def collides(self, scene: PlanningScene, state: RobotState, joints: Array) -> bool:
        state.set_joint_group_active_positions(self._robot.group, joints)
        state.update()  # or checks would see the posture before
        return bool(scene.is_state_colliding(state, _WHOLE_ROBOT))

    def whole_scene(self, things: Iterable[Thing], padding: float, *, octomap: bool) -> PlanningScene:
        """A scene that shares nothing, as a pipeline keeps the one that it is given."""
        scene = self._blank(padding)
        if octomap:
            scene.process_planning_scene_world(PlanningSceneWorld(octomap=self._surroundings.world.octomap))
            _allow(scene, OCTOMAP, self._mounted_links)
        for thing in things:
            self._send(scene, thing)
        return scene

    def state(self, width: float, held: Thing | None) -> RobotState:
        """A state with the fingers set and the held object attached; a fresh one would hold nothing."""
        state = self._bare_state
        if held is not None:
            if (key := (held.id, held.shape, held.pose.tobytes())) not in self._states:
                if len(self._states) >= _MOST_STATES:
                    self._states.clear()
                self._states[key] = self._holding(held)
            state = self._states[key]
        gripper = self._robot.gripper
        state.joint_positions = dict(zip(gripper.finger_joints, gripper.joint_positions(width), strict=True))
        return state

    @cached_property
    def _workbench(self) -> PlanningScene:
        """Only a scene can attach things to a state."""
        return self._blanks.make(self._surroundings.rules, 0.0)

    @cached_property
    def _bare_state(self) -> RobotState:
        for entry in self._surroundings.attached:
            if not self._workbench.process_attached_collision_object(entry):
                raise CoastError(f"MoveIt cannot attach '{entry.object.id}' to '{entry.link_name}'")
        return copy.copy(self._workbench.current_state)

    @cached_property
    def _mounted_links(self) -> list[str]:
        return [link for link, mount in tree_of(self._robot).mounts.items() if mount.frame == 0]

    @cached_property
    def _relocation(self) -> CollisionObject:
        message = CollisionObject(operation=CollisionObject.MOVE)
        message.header.frame_id = self._robot.base_frame
        return message

    def _blank(self, padding: float) -> PlanningScene:
        scene, tree = self._blanks.make(self._surroundings.rules, padding), tree_of(self._robot)
        # The live scene's matrix replaces the SRDF's, and need not allow what is rigidly joined.
        for link in self._blanks.solid_links if self._surroundings.rules.allowed.entry_names else ():
            _allow(scene, link, tree.joined_to(link))
        for entry in self._surroundings.attached:
            _allow(scene, entry.object.id, tree.joined_to(entry.link_name))
        return scene

    def _send(self, scene: PlanningScene, thing: Thing) -> None:
        scene.apply_collision_object(placed(thing.id, thing.shape, self._robot.base_frame, thing.pose))
        if thing.fixed:
            _allow(scene, thing.id, self._mounted_links)

    def _relocate(self, scene: PlanningScene, id_: str, pose: Array) -> None:
        self._relocation.id = id_
        write_pose(self._relocation.pose, pose)
        scene.apply_collision_object(self._relocation)

    def _holding(self, held: Thing) -> RobotState:
        tcp = self._robot.tcp_frame
        self._workbench.current_state = self._bare_state
        message = in_hand(self._robot, tcp, placed(held.id, held.shape, tcp, held.pose))
        if not self._workbench.process_attached_collision_object(message):
            raise CoastError(f"MoveIt cannot attach '{held.id}' to the hand")
        return copy.copy(self._workbench.current_state)


def _allow(scene: PlanningScene, one: str, others: Sequence[str]) -> None:
    set_entry = scene.allowed_collision_matrix.set_entry
    for other in others:
        set_entry(one, other, True)
