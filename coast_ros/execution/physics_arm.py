"""The driver whose arm, world and camera are MuJoCo's."""

import math
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import JointState

from coast_core.execution.errors import Fault
from coast_core.execution.load import Load
from coast_core.model.plan import Move
from coast_core.model.scene import Scene
from coast_core.model.shapes import Box, Cylinder, Sphere
from coast_core.model.trajectory import Curve
from coast_core.physics.builder import TICK
from coast_core.physics.physics import Physics
from coast_core.robot.robot import Robot
from coast_core.simulation.camera import Camera, noise_of
from coast_msgs import msg
from coast_ros.conversions import pose_to_ros, scene_to_ros
from coast_ros.conversions.body import joint_to_ros
from coast_ros.execution.driver import Watch
from coast_ros.execution.settings import ExecutorSettings
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.names import JOINT_STATES, OBSERVATIONS
from coast_ros.nodes.waiting import until

_PERIOD = 0.02
_LONGEST_STRIDE = 0.1  # seconds; on a machine that cannot keep up, the simulation runs slow


class PhysicsArm:
    """Publishes joint states and observations. `furnish` gives it its world."""

    lead, scaling = 0.0, 1.0
    load: Load | None = None

    def __init__(self, node: Node, robot: Robot, settings: ExecutorSettings) -> None:
        self.speed, self.elapsed = settings.simulation_speed, 0.0
        start = Scene(start=settings.simulation_start, finger_width=settings.simulation_finger_width)
        self.physics = Physics(start, robot)
        self._camera = Camera(self.physics, noise_of(settings.simulation_noise), np.random.default_rng(0))
        self._node, self._robot = node, robot
        self._curve: Curve | None = None
        self._stepped_at = seconds_now(node)
        self._struck = False
        self._states = node.create_publisher(JointState, JOINT_STATES, 10)
        self._pictures = node.create_publisher(msg.Scene, OBSERVATIONS, 10)
        node.create_timer(_PERIOD, self._step)

    def furnish(self, scene: Scene, in_hand: str | None) -> None:
        """Make the scene the true one, but for the object that the hand is known to hold."""
        physics = self.physics
        load = [physics.bodies[in_hand]] if in_hand in physics.bodies else []
        names = [body.name for body in load]
        physics.furnish([*(body for body in scene.objects if body.name not in names), *load], keep=names)
        if scene.held and not load:
            physics.hold(scene.held)

    def missing(self, needs_gripper: bool) -> str | None:
        return None

    async def follow(self, move: Move, watch: Watch) -> None:
        def arrived() -> bool:
            assert self._curve is not None
            if self._struck:
                raise Fault("the arm has run into something")
            watch()
            return self.elapsed >= self._curve.duration

        self._step()
        self._curve, self._struck = Curve(move), False
        try:
            await until(self._node, arrived, math.inf)
        finally:
            self._curve, self.elapsed = None, 0.0

    def amend(self, move: Move) -> None:
        self._curve = Curve(move)

    async def open(self, width: float, watch: Watch) -> None:
        self.physics.hand.open(width)
        await self._await_fingers(watch)

    async def grasp(self, width: float, force: float, watch: Watch) -> None:
        self.physics.hand.grip(force)
        await self._await_fingers(watch)
        if fault := self.physics.hand.missed(width):
            raise Fault(fault)

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        return self.physics.hand.width_gap(measured, width, tolerance)

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self.physics.hand.has_let_go(measured, width, tolerance)

    async def _await_fingers(self, watch: Watch) -> None:
        def done() -> bool:
            watch()
            return self.physics.hand.done

        await until(self._node, done, math.inf)

    def _step(self) -> None:
        physics, now = self.physics, seconds_now(self._node)
        ticks = int(min(max(now - self._stepped_at, 0.0), _LONGEST_STRIDE) * self.speed / TICK)
        self._stepped_at = now
        if not ticks:
            return
        if self._curve is None or self._struck:
            physics.wait(ticks * TICK)
        else:
            times = self.elapsed + TICK * np.arange(1, ticks + 1)
            positions = self._curve.at(times)
            physics.advance(positions, self._curve.at(times, 1))
            self.elapsed = min(float(times[-1]), self._curve.duration)
            if physics.has_struck(positions[-1]):
                self._struck = True
                physics.halt()
        gripper = self._robot.gripper
        state = JointState(
            name=[*self._robot.joint_names, *gripper.finger_joints],
            position=physics.joints.tolist() + gripper.joint_positions(max(physics.hand.width, 0.0)),
            velocity=physics.velocities.tolist(),
        )
        state.header.stamp = Time(seconds=now).to_msg()
        self._states.publish(state)
        for picture, taken in self._camera.pictures():
            self._publish(picture, now - (physics.time - taken) / self.speed)

    def _publish(self, picture: Scene, stamp: float) -> None:
        """Large shapes are left out, as the scene has them."""
        plain = [body for body in picture.objects if isinstance(body.shape, Box | Cylinder | Sphere)]
        message = scene_to_ros(replace(picture, objects=tuple(plain), domain=""), self._robot.base_frame)
        for body in picture.objects:
            if not isinstance(body.shape, Box | Cylinder | Sphere):
                joint = joint_to_ros(body.joint) if body.joint else msg.Joint()
                message.objects.append(
                    msg.SceneObject(name=body.name, pose=pose_to_ros(body.pose), joint=joint)
                )
        message.header.stamp = Time(seconds=max(stamp, 0.0)).to_msg()
        if message.objects:
            self._pictures.publish(message)
