"""The simulated world: its true state, and servos to drive the arm and the hand."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import mujoco
import numpy as np

from coast_core.model.pose import Array, Pose, inverse, transform
from coast_core.model.scene import Body, Held, Scene
from coast_core.physics.builder import ROBOT_GROUP, SERVO_LAG, TICK, build_model
from coast_core.physics.hand import DEFAULT_FORCE, simulated_hand
from coast_core.robot.robot import Robot

_GLIDE = 5  # ticks between two looks for contact, while nothing but the arm moves
_REFLEX = 0.02  # radians off its path at which the stiff arm must have run into something


class Physics:
    """Time passes only in `advance` and `wait`."""

    def __init__(self, scene: Scene, robot: Robot) -> None:
        self.robot = robot
        self._arm, self.hand = slice(len(robot.joint_names)), simulated_hand(robot)
        self._load(scene.objects)
        self.data.ctrl[self._arm] = self.data.qpos[self._arm] = scene.start or robot.ready
        self.hand.start_at(robot.gripper.max_width if scene.finger_width is None else scene.finger_width)
        mujoco.mj_forward(self.model, self.data)
        if scene.held:
            self.hold(scene.held)

    @property
    def time(self) -> float:
        return float(self.data.time)

    @property
    def joints(self) -> Array:
        return np.array(self.data.qpos[self._arm])

    @property
    def velocities(self) -> Array:
        """Of the arm's joints and the fingers."""
        hand = (self.data.joint(name).qvel for name in self.robot.gripper.finger_joints)
        return np.concatenate([self.data.qvel[self._arm], *hand])

    @property
    def tcp(self) -> Array:
        return transform(self.data.site_xmat[0].reshape(3, 3), self.data.site_xpos[0])

    def pose(self, name: str) -> Array:
        body = self.body_ids[name]
        return transform(self.data.xmat[body].reshape(3, 3), self.data.xpos[body])

    def put(self, name: str, matrix: Array) -> None:
        """Set a movable object down at once, at rest; or a jointed one, as near to that pose as it goes."""
        joint, pose = self.data.joint(f"object/{name}"), Pose.from_matrix(matrix)
        body, joint.qvel = self.bodies[name], 0
        if body.joint:
            joint.qpos = body.joint.value_at(inverse(body.pose.matrix) @ matrix)
        else:
            joint.qpos = (*pose.position, *np.roll(pose.quaternion, 1))
        mujoco.mj_forward(self.model, self.data)

    def hold(self, held: Held) -> None:
        """Put an object into the hand, which is at the width to hold it."""
        self.put(held.name, self.tcp @ held.grip.matrix)
        self.hand.grip(DEFAULT_FORCE, at_once=True)

    def furnish(self, bodies: Iterable[Body], keep: Collection[str]) -> None:
        """Replace the objects. The robot goes on as it is, and so do the objects that are named to `keep`."""
        model, data = self.model, self.data
        self._load(bodies)
        robot = slice(np.count_nonzero(model.body_rootid[model.jnt_bodyid] == model.body("base").id))
        self.data.time, self.data.ctrl[:] = data.time, data.ctrl
        self.data.qpos[robot], self.data.qvel[robot] = data.qpos[robot], data.qvel[robot]
        self.model.actuator_forcerange[:] = model.actuator_forcerange
        for name in keep:
            if self.model.body_jntnum[self.body_ids[name]]:
                old, new = data.joint(f"object/{name}"), self.data.joint(f"object/{name}")
                new.qpos, new.qvel = old.qpos, old.qvel
        mujoco.mj_forward(self.model, self.data)

    def as_it_is(self, name: str) -> Body:
        body = self.bodies[name]
        if body.joint:
            return replace(
                body, joint=replace(body.joint, value=float(self.data.joint(f"object/{name}").qpos[0]))
            )
        return replace(body, pose=Pose.from_matrix(self.pose(name))) if body.movable else body

    def objects(self) -> tuple[Body, ...]:
        return tuple(map(self.as_it_is, self.bodies))

    def has_struck(self, wanted: Array) -> bool:
        return bool((np.abs(self.joints - wanted) > _REFLEX * self.robot.scales).any())

    def halt(self) -> None:
        """Hold the arm where it is."""
        self.data.ctrl[self._arm] = self.joints

    def advance(self, positions: Array, velocities: Array) -> None:
        """One tick for each row, which the arm's servos follow."""
        done = self._glide(positions, velocities)
        model, data, count = self.model, self.data, len(positions) - done
        if not count:
            return
        controls = np.empty((count, model.nu))
        controls[:, self._arm] = (positions + SERVO_LAG * velocities)[done:]
        controls[:, self._arm.stop :] = self.hand.controls(count)
        control, step = data.ctrl, mujoco.mj_step
        for row in controls:
            control[:] = row
            step(model, data)

    def wait(self, seconds: float) -> None:
        positions = np.tile(self.data.ctrl[self._arm], (max(1, round(seconds / TICK)), 1))
        self.advance(positions, np.zeros_like(positions))

    def loads(self) -> dict[tuple[str, str], float]:
        """The newtons with which links or objects press on objects, by their names."""
        found: dict[tuple[str, str], float] = {}
        wrench, groups = np.zeros(6), self.model.geom_group
        for index, geoms in enumerate(self.data.contact.geom.tolist()):
            first, second = geoms[::-1] if groups[geoms[1]] == ROBOT_GROUP else geoms
            mujoco.mj_contactForce(self.model, self.data, index, wrench)
            pair = self._owners[first], self._owners[second]
            found[pair] = found.get(pair, 0.0) + float(wrench[0])
        return found

    def depth(self, name: str) -> float:
        """How far the object reaches into anything else."""
        involved = (self.model.geom_bodyid[self.data.contact.geom] == self.body_ids[name]).any(axis=1)
        return -float(self.data.contact.dist[involved].min(initial=0))

    def _glide(self, positions: Array, velocities: Array) -> int:
        """While all objects sleep and the arm touches none, it needs no dynamics. Returns the ticks done."""
        model, data, done = self.model, self.data, 0
        if data.ncon or data.ntree_awake > 1 or not self.hand.idle:
            return 0
        joints, reached = data.qpos[self._arm], self.joints
        for tick in (*range(_GLIDE, len(positions), _GLIDE), len(positions)):
            if (joints != positions[tick - 1]).any():
                joints[:] = positions[tick - 1]
                mujoco.mj_kinematics(model, data)
                mujoco.mj_collision(model, data)
                if data.ncon:
                    joints[:] = reached
                    break
            reached, done = positions[tick - 1], tick
        if done:
            data.ctrl[self._arm], data.qvel[self._arm] = reached, velocities[done - 1]
            data.time += done * TICK
        return done

    def _load(self, bodies: Iterable[Body]) -> None:
        self.bodies = {body.name: body for body in bodies}
        self.model: Any = build_model(self.robot, self.hand, list(self.bodies.values()))
        self.data: Any = mujoco.MjData(self.model)
        self.hand.attach(self.model, self.data)
        self.body_ids = {name: int(self.model.body(f"object/{name}").id) for name in self.bodies}
        geoms = (self.model.geom(index).name for index in range(self.model.ngeom))
        self._owners = [name.removeprefix("object/").rpartition("/")[0] for name in geoms]
        for name, body in self.bodies.items():
            if body.joint:
                self.data.joint(f"object/{name}").qpos = body.joint.value
