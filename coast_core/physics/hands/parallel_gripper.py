"""Two fingers with servos, each at half the width. A linkage is geared to two that have no shape."""

from collections.abc import Collection
from typing import Any

import mujoco
import numpy as np

from coast_core.model.pose import Array
from coast_core.physics.builder import FULL_FORCE_AT, PAD_FRICTION, ROBOT_GROUP, TICK, add_link, add_servo
from coast_core.robot.hands.parallel_gripper.gripper import ParallelGripper
from coast_core.robot.links import tree_of
from coast_core.robot.robot import Robot

_FORCE = 70.0  # newtons, until a grip gives another
_SPEED = 0.1  # m/s of the gap
_SQUEEZE = 5 * FULL_FORCE_AT  # metres by which the commanded gap lies inside a held object
_JOINT = mujoco.mjtJoint


class SimulatedFingers:
    def __init__(self, robot: Robot) -> None:
        assert isinstance(robot.gripper, ParallelGripper)
        self._gripper, self._chain = robot.gripper, tree_of(robot)
        mounts = self._chain.mounts
        self._slides = {mount.carrier: mount.slide for mount in mounts.values() if mount.carrier}
        if robot.gripper.arc_widths is not None:
            across = mounts[robot.tcp_frame].offset[:3, 1]
            self._slides = {"finger/left": across, "finger/right": -across}
        self._servos = slice(len(robot.joint_names), len(robot.joint_names) + len(self._slides))
        self._gap = self._wanted_gap = 0.0
        self._slippery = False

    @property
    def width(self) -> float:
        return 2 * float(self._data.qpos[self._servos].mean())

    @property
    def done(self) -> bool:
        return self._gap == self._wanted_gap or self._gap <= self.width - _SQUEEZE

    @property
    def idle(self) -> bool:
        return (
            self._gap == self._wanted_gap
            and abs(self.width - max(self._gap, self._gripper.min_width)) <= 5e-4
        )

    def add_to(self, spec: Any, flange: Any) -> dict[str, Any]:
        fingers, travel = {}, (self._gripper.min_width / 2, self._gripper.max_width / 2)
        for name, slide in self._slides.items():
            fingers[name] = body = add_link(flange, name, np.eye(4))
            body.add_joint(
                name=name, type=_JOINT.mjJNT_SLIDE, axis=slide, range=travel, armature=1, damping=20
            )
            add_servo(spec, name, _FORCE)
        first, *others = fingers
        for name in others:
            _gear(spec, first, name, (0, 1, 0, 0, 0), 4 * TICK)
        widths = self._gripper.arc_widths
        return (
            fingers
            if widths is None
            else self._add_linkage(spec, flange, first, widths[widths >= self._gripper.min_width])
        )

    def attach(self, model: Any, data: Any) -> None:
        self._model, self._data = model, data
        self.set_slippery(self._slippery)

    def start_at(self, width: float) -> None:
        self._gap = self._wanted_gap = width = max(width, self._gripper.min_width)
        self._data.ctrl[self._servos] = self._data.qpos[self._servos] = width / 2
        for name, position in zip(
            self._gripper.finger_joints, self._gripper.joint_positions(width), strict=True
        ):
            self._data.joint(name).qpos = position

    def open(self, width: float) -> None:
        self._gap, self._wanted_gap = self.width, width

    def grip(self, force: float, at_once: bool = False) -> None:
        """The fingers go on pressing, so they shut if the object is lost."""
        self._model.actuator_forcerange[self._servos] = -force, force
        self.open(-_SQUEEZE)
        if at_once:
            self._gap -= _SQUEEZE

    def set_slippery(self, slippery: bool) -> None:
        self._slippery, own = slippery, self._model.geom_group == ROBOT_GROUP
        self._model.geom_friction[own] = np.array(PAD_FRICTION) * (1e-3 if slippery else 1)
        self._model.geom_priority[own] = 3 if slippery else 1

    def holds(self, touching: Collection[str]) -> bool:
        return len(touching) >= len(self._gripper.contact_links)

    def controls(self, ticks: int) -> Array:
        travel, wanted = _SPEED * TICK * np.arange(1, ticks + 1), self._wanted_gap
        if wanted < 0:
            wanted = max(wanted, self.width - 2 * _SQUEEZE)
        gaps = np.clip(wanted, self._gap - travel, self._gap + travel)
        self._gap = float(gaps[-1])
        return gaps[:, None] / 2

    def missed(self, width: float) -> str | None:
        least = self._gripper.min_width
        return (
            "the fingers have closed on nothing"
            if self.width - least < min((width - least) / 2, 0.001)
            else None
        )

    def width_gap(self, measured: float, width: float, tolerance: float) -> str | None:
        return self._gripper.width_gap(measured, width, tolerance)

    def has_let_go(self, measured: float, width: float, tolerance: float) -> bool:
        return self.width_gap(measured, width, tolerance) is not None

    def _add_linkage(self, spec: Any, flange: Any, finger: str, widths: Array) -> dict[str, Any]:
        """With all of its joints at zero, each body has the flange's frame."""
        gripper, bodies = self._gripper, dict[str, Any]()
        positions = np.array([gripper.joint_positions(width) for width in widths])
        for name, joint in self._chain.hand.items():
            bodies[name] = body = add_link(bodies.get(joint.parent, flange), name, np.eye(4))
            body.ipos = pivot = joint.origin[:3, 3]
            kind, armature = (_JOINT.mjJNT_SLIDE, 1) if joint.slides else (_JOINT.mjJNT_HINGE, 0.005)
            body.add_joint(
                name=name, type=kind, pos=pivot, axis=joint.origin[:3, :3] @ joint.axis, armature=armature
            )
            own = positions[:, gripper.finger_joints.index(name)]
            _gear(spec, name, finger, np.polynomial.polynomial.polyfit(widths / 2, own, 4), 2 * TICK)
        return bodies


def _gear(spec: Any, joint: str, leader: str, polynomial: Any, lag: float) -> None:
    gear = spec.add_equality(type=mujoco.mjtEq.mjEQ_JOINT, name1=joint, name2=leader, solref=(lag, 1))
    gear.data[:5] = polynomial


make_hand = SimulatedFingers
