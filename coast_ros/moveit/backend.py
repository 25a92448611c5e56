"""The MoveIt backend."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from geometry_msgs import msg as geometry_msgs
from moveit.core.robot_state import RobotState

from coast_core.backends.cubes import Cubes
from coast_core.backends.kinematics import CompiledKinematics
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld, warm_up
from coast_core.backends.unexplained import unexplained_cubes
from coast_core.errors import CoastError, InputError
from coast_core.model.pose import Array
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud
from coast_core.robot.robot import Robot
from coast_ros.moveit.collision_objects import write_pose
from coast_ros.moveit.confirmer import MoveItConfirmer
from coast_ros.moveit.judge import Judge
from coast_ros.moveit.mirror import OCTOMAP, Mirror
from coast_ros.moveit.octomap import occupied_cubes
from coast_ros.moveit.parameters import KDL, KINEMATICS, OMPL, solver_parameters
from coast_ros.moveit.scenes import BlankScenes
from coast_ros.moveit.session import start_session
from coast_ros.moveit.surroundings import LiveSurroundings
from coast_ros.moveit.transits import Transits, request_parameters

# Seconds. KDL always finishes its descent from the seed, and only then restarts at random.
_ONE_ATTEMPT = 1e-6
_CONFIGURED_TIME = 0.0
_MOST_AGREED = 2000
_SAME = 1e-5  # radians
_LONGEST_CORRECTION = 0.2  # radians; more would be another solution than the plugin's


class MoveItBackend:
    """A `NativeBackend` on moveit_py. Worlds include the `surroundings` of the time they were made."""

    name = "moveit"
    is_native = True

    def __init__(self, robot: Robot, configuration: Mapping[str, Any], pipeline: str) -> None:
        self.robot = robot
        self.plans_transits = bool(pipeline)
        self.surroundings = LiveSurroundings()
        pipeline = pipeline or OMPL  # MoveIt does not start without one
        solvers = solver_parameters(robot, configuration, pipeline)
        session = start_session(robot, solvers | request_parameters(pipeline), pipeline)
        model = session.moveit.get_robot_model()
        # An unknown group would segfault, and another order of joints would go unnoticed.
        known = model.has_joint_model_group(robot.group)
        joints = tuple(model.get_joint_model_group(robot.group).active_joint_model_names) if known else ()
        if joints != robot.joint_names:
            raise InputError(
                f"the SRDF's group '{robot.group}' must have the joints {', '.join(robot.joint_names)}, "
                f"but has {', '.join(joints) or 'none'}"
            )
        self._blanks = BlankScenes(session)
        self._transits = Transits(session.moveit, robot) if self.plans_transits else None
        self._state = RobotState(model)
        self._state.set_to_default_values()
        self._state.update()
        self._base = self._state.get_global_link_transform(robot.base_frame)
        self._goal = geometry_msgs.Pose()
        self._kinematics = CompiledKinematics(robot)
        self._last_mirror: Mirror | None = None
        self._agreed: set[bytes] = set()
        plugin = solvers[f"{KINEMATICS}.{robot.group}.kinematics_solver"]
        self._ik_seconds = _ONE_ATTEMPT if plugin == KDL else _CONFIGURED_TIME
        self._searches_further = plugin != KDL  # whose descent is no better than our own
        warm_up(robot_table(robot))
        occupied_cubes(b"", 1.0, binary=True)
        if self.solve_ik(self.tcp_pose(robot.ready)[None], robot.ready) is None:
            raise CoastError(
                f"MoveIt's kinematics plugin '{plugin}' fails on the ready pose of group '{robot.group}'. "
                "Check that it is installed, and that the group is a chain"
            )

    def tcp_pose(self, joints: Array) -> Array:
        return self._kinematics.tcp_pose(joints)

    def solve_ik(self, targets: Array, seed: Array, margin: float | None = None) -> Array | None:
        """The plugin is seeded with our own answers, which it then only has to confirm."""
        seeds = self._kinematics.solve_ik(targets, seed, margin)
        if seeds is None and not self._searches_further:
            return None
        # Along a line, its word on the far end stands for the poses on the way.
        if seeds is not None and len(seeds) and self._plugin_agrees(targets[-1], seeds[-1]):
            return seeds
        if not np.all(np.linalg.norm(targets[:, :3, 3] - self.robot.shoulder, axis=1) <= self.robot.reach):
            return None  # a plugin would spend its whole time on this
        found = np.empty((len(targets), len(seed)))
        for row, target in enumerate(targets):
            start = (found[row - 1] if row else seed) if seeds is None else seeds[row]
            joints = self._from_plugin(target, np.clip(start, self.robot.lower, self.robot.upper))
            if joints is None or (joints := self._refined(target, joints, margin)) is None:
                return None
            found[row] = joints
        return found

    def world(self, bodies: Sequence[Body]) -> SolidWorld:
        """The octomap is whole, unless `bodies` has it from `sensed`."""
        mirror = self._mirror()
        bodies = [*bodies, *mirror.obstacles]
        if mirror.octomap and not any(b.name == OCTOMAP and isinstance(b.shape, Cloud) for b in bodies):
            bodies.append(mirror.octomap)
        judge = Judge(self.robot, self._blanks, self.surroundings)
        confirmer = MoveItConfirmer(mirror, judge, self._transits, bodies)
        return SolidWorld(mirror.arm, bodies, confirmer, rules=confirmer)

    def sensed(self, scene: Scene, joints: Array, width: float) -> list[Body]:
        """The octomap without the voxels of known objects and of the robot."""
        mirror = self._mirror()
        if (octomap := mirror.octomap) is None:
            return []
        assert isinstance(octomap.shape, Cubes)
        known = replace(scene, objects=(*scene.objects, *mirror.obstacles))
        cubes = unexplained_cubes(octomap.shape, octomap.pose.matrix, known, mirror.arm, joints, width)
        return [replace(octomap, shape=cubes)]

    def _mirror(self) -> Mirror:
        if self._last_mirror is None or self._last_mirror.surroundings is not self.surroundings:
            self._last_mirror = Mirror(self.robot, self.surroundings)
        return self._last_mirror

    def _plugin_agrees(self, target: Array, joints: Array) -> bool:
        """The same line is often asked for again, with the fingers at another width."""
        if (key := joints.tobytes()) not in self._agreed:
            answer = self._from_plugin(target, joints)
            if answer is None or np.abs(answer - joints).max() > _SAME:
                return False
            if len(self._agreed) > _MOST_AGREED:
                self._agreed.clear()
            self._agreed.add(key)
        return True

    def _from_plugin(self, target: Array, seed: Array) -> Array | None:
        group, state = self.robot.group, self._state
        state.set_joint_group_active_positions(group, seed)
        state.update()
        write_pose(self._goal, self._base @ target)
        if not state.set_from_ik(group, self._goal, self.robot.tcp_frame, self._ik_seconds):
            return None
        return np.asarray(state.get_joint_group_positions(group))

    def _refined(self, target: Array, rough: Array, margin: float | None) -> Array | None:
        """Plugins know no joint margin, and have tolerances of their own: pick_ik's is 1 mm."""
        found = self._kinematics.solve_ik(target[None], rough, margin)
        return (
            found[0] if found is not None and np.abs(found[0] - rough).max() <= _LONGEST_CORRECTION else None
        )
