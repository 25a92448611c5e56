"""The robot in PyBullet."""

import math
import tempfile
from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations, product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pybullet
from scipy.spatial.distance import cdist

from coast_core.model.pose import Array, Pose
from coast_core.model.shapes import extents
from coast_core.robot.links import MeshFile, collision_shapes, tree_of
from coast_core.robot.robot import Capsule, Robot
from coast_core.verification.bullet import Bullet
from coast_core.verification.items import least_distance
from coast_core.verification.rules import OVERLAP, Unsound, require

_ALONG = np.linspace((1.0, 0.0), (0.0, 1.0), 32)  # weights of a capsule's two ends
_CAPSULE_STRIDE = 8
_INERTIAL = '<inertial><mass value="1"/><inertia ixx="1" ixy="0" ixz="0" iyy="1" iyz="0" izz="1"/></inertial>'


class BulletRobot:
    """Links are known by PyBullet's indices, and `links` gives their names."""

    def __init__(self, bullet: Bullet, robot: Robot) -> None:
        self._bullet, self._tree = bullet, tree_of(robot)
        self.body = _load(bullet, robot.urdf)
        joints = [bullet.getJointInfo(self.body, index) for index in range(bullet.getNumJoints(self.body))]
        self.links = {-1: bullet.getBodyInfo(self.body)[0].decode()} | {j[0]: j[12].decode() for j in joints}
        by_joint = {joint[1].decode(): joint[0] for joint in joints}
        by_link = {name: index for index, name in self.links.items()}
        self._joints = [by_joint[name] for name in robot.joint_names]
        self._gripper, self._hand = robot.gripper, [by_joint[name] for name in robot.gripper.finger_joints]
        self.tcp = by_link[robot.tcp_frame]
        self.mounted = {-1}
        for joint in joints:  # parents come first
            if joint[2] == pybullet.JOINT_FIXED and joint[16] in self.mounted:
                self.mounted.add(joint[0])
        if (base := by_link[robot.base_frame]) != -1:
            root = pybullet.invertTransform(*self._link_pose(base))
            inertial = bullet.getBasePositionAndOrientation(self.body)
            bullet.resetBasePositionAndOrientation(self.body, *pybullet.multiplyTransforms(*root, *inertial))
        self._capsule_pairs, self._by_link = robot.capsule_pairs, by_link
        self._tolerated: dict[tuple[Capsule, Capsule], float] = {}
        allowed = [
            {pair.get("link1"), pair.get("link2")}
            for pair in ElementTree.fromstring(robot.srdf).findall("disable_collisions")
        ]
        self.corners = {by_link[link]: corners for link, corners in _link_boxes(robot).items()}
        self.fingers = [[by_link[link] for link in links] for links in robot.gripper.contact_links]
        self.pairs = [
            (a, b)
            for a, b in combinations(sorted(self.corners), 2)
            if {self.links[a], self.links[b]} not in allowed
        ]
        guarded = (by_link[capsule.link] for pair in robot.capsule_pairs for capsule in pair)
        self._tracked = {self.tcp, *self.corners, *guarded}

    def tcp_pose(self) -> Any:
        return self._link_pose(self.tcp)

    def set_posture(self, joints: Array, width: float) -> None:
        values = [[value] for value in (*joints.tolist(), *self._gripper.joint_positions(width))]
        self._bullet.resetJointStatesMultiDof(self.body, self._joints + self._hand, values)

    def link_paths(self, postures: Array, widths: Array) -> dict[int, Array]:
        """The links' poses at many postures at once, by the planner's kinematics, which `confirm` checks."""
        frames, paths = self._tree.frames(postures), {}
        for link in self._tracked:
            mount = self._tree.mounts[self.links[link]]
            paths[link] = frames[:, mount.frame] @ (mount.poses(widths) if mount.carrier else mount.offset)
        return paths

    def confirm(self, poses: Mapping[int, Array]) -> None:
        for link, pose in poses.items():
            agree = np.abs(Pose(*self._link_pose(link)).matrix - pose).max() < 1e-4
            require(agree, f"PyBullet and the planner put {self.links[link]} in different places")

    def distance_between(self, a: int, b: int, horizon: float) -> float:
        return least_distance(self._bullet, self.body, self.body, horizon, a, b)

    def check_capsules(self, paths: Mapping[int, Array]) -> None:
        """Capsules that overlap the first time may go on doing so, but no deeper."""
        ends = {}
        for capsule in {capsule for pair in self._capsule_pairs for capsule in pair}:
            path = paths[self._by_link[capsule.link]]
            path = np.concatenate([path[::_CAPSULE_STRIDE], path[-1:]])
            ends[capsule] = capsule.ends @ path[:, :3, :3].swapaxes(1, 2) + path[:, None, :3, 3]
        middles = {capsule: points.mean(axis=1) for capsule, points in ends.items()}
        faults = []
        for a, b in self._capsule_pairs:
            reach = sum(c.radius + math.dist(*c.ends) / 2 for c in (a, b))
            depths = np.zeros(len(ends[a]))
            for at in np.flatnonzero(np.linalg.norm(middles[a] - middles[b], axis=1) < reach):
                depths[at] = max(
                    0, a.radius + b.radius - cdist(_ALONG @ ends[a][at], _ALONG @ ends[b][at]).min()
                )
            tolerated = np.minimum.accumulate(np.minimum(depths, self._tolerated.get((a, b), math.inf)))
            self._tolerated[a, b] = float(tolerated[-1])
            for at in np.flatnonzero(depths > tolerated + OVERLAP / 2)[:1]:
                faults.append((at, f"{b.link} is {depths[at] * 1e3:.0f} mm inside the capsule of {a.link}"))
        if faults:
            raise Unsound(min(faults, key=lambda fault: fault[0])[1])

    def _link_pose(self, link: int) -> Any:
        if link == -1:
            inertial = self._bullet.getDynamicsInfo(self.body, -1)[3:5]
            centre = self._bullet.getBasePositionAndOrientation(self.body)
            return pybullet.multiplyTransforms(*centre, *pybullet.invertTransform(*inertial))
        return self._bullet.getLinkState(self.body, link, computeForwardKinematics=True)[4:6]


@lru_cache(maxsize=8)
def _link_boxes(robot: Robot) -> dict[str, Array]:
    """The corners of a box around each link that has shapes."""
    points: dict[str, list[Array]] = {}
    for solid in collision_shapes(robot):
        shape = solid.shape.load() if isinstance(solid.shape, MeshFile) else solid.shape
        points.setdefault(solid.link, []).extend(extents(shape, solid.origin[:3, :3]) + solid.origin[:3, 3])
    spans = {link: zip(np.min(own, axis=0), np.max(own, axis=0), strict=True) for link, own in points.items()}
    return {link: np.array(list(product(*span))) for link, span in spans.items()}


def _load(bullet: Bullet, urdf: str) -> int:
    model = ElementTree.fromstring(urdf)
    for link in model.findall("link"):
        for visual in link.findall("visual"):
            link.remove(visual)
        if link.find("inertial") is None:  # PyBullet warns of each link that has none
            link.append(ElementTree.fromstring(_INERTIAL))
    for mesh in model.iter("mesh"):
        mesh.set("filename", mesh.get("filename", "").removeprefix("file://"))
    ElementTree.indent(model)  # PyBullet breaks very long lines
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "robot.urdf")
        path.write_bytes(ElementTree.tostring(model))
        return int(bullet.loadURDF(str(path), useFixedBase=True))
