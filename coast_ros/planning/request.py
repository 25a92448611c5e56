"""Turns a request into a task for the worker, filling in what it leaves out."""

import math
import time
from dataclasses import dataclass, replace

from rclpy.node import Node
from sensor_msgs.msg import JointState

from coast_core.errors import InputError, unknown_name
from coast_core.limits import MAX_TIMEOUT
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_msgs import msg
from coast_msgs.srv import Plan
from coast_ros.conversions import scene_from_ros
from coast_ros.moveit.parameters import GET_SERVICE
from coast_ros.nodes.joint_states import JointStates
from coast_ros.nodes.names import JOINT_STATES, SCENE
from coast_ros.nodes.waiting import until
from coast_ros.planning.first_scene import FirstScene
from coast_ros.planning.protocol import Ready, WorkerTask
from coast_ros.planning.scene_relay import SceneRelay
from coast_ros.planning.settings import PlannerSettings
from coast_ros.world.frames import Frames, MissingTransform
from coast_ros.world.hand import HandListener
from coast_ros.world.keeper import WorldKeeper
from coast_ros.world.stand_in import StandIn

_PATIENCE = 1.0  # seconds for a transform, a scene or joint states that may be on their way


@dataclass(frozen=True)
class Reading:
    """`remark` is for the reply. `replaces` is the current scene's version, if the request has its own."""

    task: WorkerTask
    remark: str
    replaces: int | None


class RequestReader:
    def __init__(
        self, node: Node, settings: PlannerSettings, ready: Ready, joint_states: JointStates
    ) -> None:
        self._node, self._settings, self._joint_states = node, settings, joint_states
        self._robot, self._domains = ready.robot, ready.domains
        self._frames = Frames(node, ready.robot.base_frame)
        self._seen_move_group = False
        self._discovered_at = time.monotonic() + _PATIENCE
        self.current = SceneRelay(node, self._frames).current
        self._hand = HandListener(node)
        self._stand_in = StandIn(
            node,
            self._hand,
            lambda: WorldKeeper(node, self._robot, self._frames, self.current, joint_states, settings.camera),
        )
        self._known_domain(settings.domain)
        if (scene := settings.scene) is not None:
            self._known_domain(str(scene.domain))
            if scene.robot not in (None, self._robot.name):
                raise InputError(f"the scene is for the robot '{scene.robot}', not '{self._robot.name}'")
        self._first_scene = FirstScene(node, self.current, scene)

    async def read(self, request: Plan.Request) -> Reading:
        """A Solve goal does as well. Raises InputError."""
        timeout = request.timeout or self._settings.timeout
        if not 0 < timeout <= MAX_TIMEOUT:
            raise InputError(f"the timeout must be from 0 to {MAX_TIMEOUT:g} seconds, not {request.timeout}")
        if request.movable and self._settings.worker.backend != "moveit":
            raise InputError(
                "`movable` names objects of MoveIt's planning scene, so it needs the moveit backend"
            )
        if request.recover and not request.execute:
            raise InputError("`recover` needs `execute`")
        patience = min(_PATIENCE, timeout / 4)
        given = request.scene
        is_own = bool(given.objects or given.regions or given.facts or given.held or given.targets)
        if not is_own:
            await until(self._node, lambda: self._first_scene.settled, timeout / 2)
        scene = await self._scene(given if is_own else None, patience)
        if request.execute or not is_own:
            scene = self._hand.filled(scene)
        version = self.current.version
        wanted = request.domain or given.domain or str(scene.domain) or self._settings.domain
        domain = self._known_domain(wanted)
        start, width = self._given_start(request.start)
        if start is None:
            start = await self._measured_start(patience)
        widths = (width, None if given.finger_width < 0 else given.finger_width, scene.finger_width)
        width = next((width for width in widths if width is not None), self._measured_width())
        scene = replace(scene, goal=request.goal, domain=domain, start=start, finger_width=width)
        remark = "" if start else "No joint states have been heard, so the start is the ready pose."
        self._seen_move_group |= self._node.count_services(self._node.resolve_service_name(GET_SERVICE)) > 0
        scene, movable = validate_scene(scene), tuple(request.movable)
        task = WorkerTask(scene, request.seed, timeout, movable, self._seen_move_group, request.improve)
        return Reading(task, remark, version if is_own else None)

    def _known_domain(self, name: str) -> str:
        """Only a name from this list ever reaches the planner, so a request cannot point it at a folder."""
        if name not in self._domains:
            cure = "offer your own with the `domains` parameter, or `coast serve --domain FOLDER`"
            raise InputError(f"{unknown_name('domain', name, self._domains)} ({cure})")
        return name

    async def _scene(self, given: msg.Scene | None, patience: float) -> Scene:
        found: Scene | MissingTransform | None = None

        def look() -> bool:
            nonlocal found
            if given is None:
                self._stand_in.sync()
            try:
                found = self.current.get() if given is None else scene_from_ros(given, self._frames.locate)
            except MissingTransform as error:
                found = error
                return False
            return found is not None or time.monotonic() > self._discovered_at

        await until(self._node, look, patience)
        if isinstance(found, MissingTransform):
            raise found
        if found is None and self._settings.worker.backend != "moveit":  # which has objects of its own
            topic = self._node.resolve_topic_name(SCENE)
            raise InputError(f"there is no scene: give one in the request, or publish one on {topic}")
        return found or Scene(domain="")

    def _given_start(self, state: JointState) -> tuple[tuple[float, ...] | None, float | None]:
        """The arm's positions and the gap between the fingers, as far as they are given."""
        arm = self._robot.joint_names
        if not state.position and not state.name:
            return None, None
        names = state.name or arm
        if len(state.position) != len(names):
            raise InputError(f"the start has {len(state.position)} positions for {len(names)} joints")
        if not all(map(math.isfinite, state.position)):
            raise InputError("the start's positions must be finite")
        positions = dict(zip(names, state.position, strict=True))
        if len(positions) < len(names):
            raise InputError("the start names a joint twice")
        if missing := [name for name in arm if name not in positions]:
            raise InputError(f"the start lacks {', '.join(missing)}")
        return tuple(positions[name] for name in arm), self._width(positions)

    async def _measured_start(self, patience: float) -> tuple[float, ...] | None:
        arm, topic = self._robot.joint_names, self._node.resolve_topic_name(JOINT_STATES)

        def settled() -> bool:
            return self._joint_states.positions(arm) is not None or not self._node.count_publishers(topic)

        await until(self._node, settled, patience)
        return self._joint_states.positions(arm)

    def _measured_width(self) -> float | None:
        return self._width(self._joint_states.heard(self._robot.gripper.finger_joints))

    def _width(self, positions: dict[str, float]) -> float | None:
        gripper = self._robot.gripper
        return None if positions.keys().isdisjoint(gripper.finger_joints) else gripper.width_at(positions)
