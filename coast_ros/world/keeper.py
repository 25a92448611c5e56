"""The one owner of the world's state. It merges what the topics say, and publishes the current scene."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rclpy.node import Node
from std_msgs.msg import String

from coast_core.errors import InputError
from coast_core.model.scene import Scene
from coast_core.robot.robot import Robot
from coast_core.world.belief import Belief
from coast_core.world.filtering import Noise
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.joint_states import JointStates
from coast_ros.nodes.names import FORGET
from coast_ros.nodes.parameters import declare
from coast_ros.world.current_scene import CurrentScene
from coast_ros.world.depth import Depth
from coast_ros.world.frames import Frames
from coast_ros.world.observations import Observations


@dataclass(frozen=True)
class CameraSettings:
    noise: Noise
    latency: float


def declare_camera(node: Node) -> CameraSettings:
    def bounded(name: str, default: float, description: str) -> float:
        if not 0 < (value := declare(node, name, default, description)) < 10:
            raise InputError(f"the parameter {name} must lie between 0 and 10, not {value}")
        return value

    position = bounded(
        "camera.position_noise", Noise.position, "The standard deviation of observed positions, in metres."
    )
    angle = bounded("camera.angle_noise", round(Noise.angle, 3), "And of observed orientations, in radians.")
    latency = bounded(
        "camera.latency", 0.5, "Seconds that an observation without a stamp is taken to be old."
    )
    return CameraSettings(Noise(position, angle), latency)


class WorldKeeper:
    """Change `state`, then call `sync`. `error` is why the latest scene on the topic cannot be used, if so.

    `on_replace` is told of each scene that someone else has given, and `on_change` of every change, with the
    scene before it.
    """

    def __init__(
        self,
        node: Node,
        robot: Robot,
        frames: Frames,
        current: CurrentScene,
        joint_states: JointStates,
        camera: CameraSettings,
    ) -> None:
        self.state = Belief(camera.noise)
        self.error: InputError | None = None
        self.on_replace: Callable[[Scene], None] = lambda scene: None
        self.on_change: Callable[[Scene | None, Scene], None] = lambda before, after: None
        self._node, self._current = node, current
        self._version = 0  # of the current scene, when it was last taken or published
        self._told: Scene | None = None
        self._published: Scene | None = None
        self._syncing = self._was_given = False
        self._observations = Observations(node, frames, self.state, camera.latency, self.sync)
        self._depth = Depth(node, robot, frames, joint_states, self.state, self.sync)
        self._forgetting = node.create_subscription(String, FORGET, self._forget, 10)

    def sync(self) -> None:
        """Take all news that has arrived, and publish what others do not know yet."""
        if self._syncing:
            return
        self._syncing = True
        try:
            self.state.rewind(seconds_now(self._node))
            self._take_scene()
            self._observations.merge()
            self._publish()
        finally:
            self._syncing = False

    def adopt(self, scene: Scene) -> None:
        """Make a scene the current one."""
        self.error, self._was_given = None, True
        self.state.replace(scene)
        self.on_replace(scene)

    def resend(self) -> bool:
        """Publish the scene again. False if none was ever given, and so at most a camera has spoken."""
        self.sync()
        if self._was_given and self.error is None:
            self._send(self._public())
        return self._was_given

    def destroy(self) -> None:
        self._observations.destroy()
        self._depth.destroy()
        self._node.destroy_subscription(self._forgetting)

    def _take_scene(self) -> None:
        try:
            given, self.error = self._current.get(), None
        except InputError as error:
            given, self.error, self._published = None, error, None
        version, self._version = self._version, self._current.version
        if given is None or version == self._version:
            return
        self._was_given = True
        self.state.replace(given, self._current.stamp or float("-inf"))
        self.on_replace(given)
        public = self._public()
        # To publish it again only to seat its objects would shut out a scene that is on its way.
        same = public.held == given.held and public.facts == given.facts and not self.state.in_run
        self._published = public if same and len(public.objects) == len(given.objects) else given

    def _publish(self) -> None:
        if (scene := self.state.scene) is None or scene is self._told:
            return
        before, self._told = self._told, scene
        self.on_change(before, scene)
        if (public := self._public()) != self._published:
            self._send(public)

    def _send(self, public: Scene) -> None:
        self._current.publish(public)
        self._version, self._published, self.error = self._current.version, public, None

    def _public(self) -> Scene:
        """Borrowed objects are MoveIt's, and are published only while held."""
        scene = self.state.scene
        assert scene is not None
        hidden = self.state.borrowed - {scene.held.name} if scene.held else self.state.borrowed
        return replace(scene, objects=tuple(body for body in scene.objects if body.name not in hidden))

    def _forget(self, message: String) -> None:
        self.sync()
        try:
            self.state.forget(message.data, seconds_now(self._node))
        except InputError as error:
            self._node.get_logger().warning(f"cannot forget: {error}")
        self.sync()
