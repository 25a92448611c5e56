"""Where a robot's links are and what they look like, in plain NumPy."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from coast_core.errors import InputError
from coast_core.files.mesh_file import load_mesh
from coast_core.model.pose import Array, Vector3
from coast_core.model.shapes import Box, Cylinder, Mesh, Sphere
from coast_core.robot.end_effector import EndEffector
from coast_core.robot.joint_table import Group
from coast_core.robot.kinematic_tree import KinematicTree, numbers_of, origin_of, read_tree
from coast_core.robot.robot import Robot
from coast_core.text import read_text

_STL_HEADER = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


@dataclass(frozen=True)
class MeshFile:
    path: Path
    scale: Vector3

    @property
    def url(self) -> str:
        return f"file://{self.path}"

    def load(self) -> Mesh:
        """The scaled triangles of the file."""
        if self.path.suffix.lower() != ".stl":  # whose readers are slow to import
            mesh = load_mesh(self.path)
            return Mesh(mesh.vertices * np.array(self.scale), mesh.triangles)
        try:
            data = self.path.read_bytes()
            count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
            if len(data) >= _STL_HEADER + count * _STL_TRIANGLE.itemsize:
                corners = np.frombuffer(data, _STL_TRIANGLE, count, _STL_HEADER)["corners"]
            else:
                lines = (line.split() for line in read_text(self.path).lower().splitlines())
                corners = np.array([words[1:] for words in lines if words[:1] == ["vertex"]], dtype=float)
            vertices, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
            mesh = Mesh(vertices * np.array(self.scale), triangles.reshape(-1, 3).astype(np.int64))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read the mesh {self.path}: {error}") from None
        if not len(mesh.triangles):
            raise InputError(f"the mesh {self.path} has no triangles")
        return mesh


@dataclass(frozen=True, eq=False)
class LinkShape:
    """One shape of a link. `origin` is its pose in the link's frame."""

    link: str
    origin: Array
    shape: Box | Cylinder | Sphere | MeshFile


@lru_cache(maxsize=8)
def tree_of(robot: Robot) -> KinematicTree:
    tree = read_tree(ElementTree.fromstring(robot.urdf), robot.base_frame, robot.tcp_frame)
    return linked(tree, robot.gripper)


@lru_cache(maxsize=8)
def group_of(robot: Robot) -> Group:
    return tree_of(robot).groups[robot.tcp_frame]


def linked(tree: KinematicTree, gripper: EndEffector) -> KinematicTree:
    """The tree with its hand's links following their arcs, if they move on any."""
    if gripper.arc_widths is None:
        return tree
    positions = np.array([gripper.joint_positions(width) for width in gripper.arc_widths])
    return tree.with_linkage(dict(zip(gripper.finger_joints, positions.T, strict=True)), gripper.max_width)


def tcp_pose(robot: Robot, joints: Array) -> Array:
    return group_of(robot).tcp_poses(joints)


def link_poses(robot: Robot, joints: ArrayLike, width: float) -> dict[str, Array]:
    """Every link's pose in the base frame, with the hand at this width."""
    tree = tree_of(robot)
    frames = tree.frames(np.asarray(joints, dtype=float))
    return {link: frames[mount.frame] @ mount.pose(width) for link, mount in tree.mounts.items()}


def visuals(robot: Robot) -> tuple[LinkShape, ...]:
    """The shapes to draw. Their meshes may be of any format, and large."""
    return link_shapes(ElementTree.fromstring(robot.urdf), "visual")


def collision_shapes(robot: Robot) -> tuple[LinkShape, ...]:
    """The shapes that are checked. Their meshes are small, and `MeshFile.load` reads them."""
    return link_shapes(ElementTree.fromstring(robot.urdf), "collision")


def link_shapes(urdf: Element, tag: str) -> tuple[LinkShape, ...]:
    return tuple(
        LinkShape(link.get("name", ""), origin_of(element), _shape(geometry))
        for link in urdf.findall("link")
        for element in link.findall(tag)
        for geometry in element.findall("geometry/*")
    )


def _shape(element: Element) -> Box | Cylinder | Sphere | MeshFile:
    x, y, z = numbers_of(element, "scale" if element.tag == "mesh" else "size", "1 1 1").tolist()
    radius, length = (numbers_of(element, name, "1").item() for name in ("radius", "length"))
    match element.tag:
        case "mesh":
            return MeshFile(Path(element.get("filename", "").removeprefix("file://")), (x, y, z))
        case "box":
            return Box((x, y, z))
        case "cylinder":
            return Cylinder(radius, length)
        case "sphere":
            return Sphere(radius)
    raise InputError(f"the URDF has a <{element.tag}>; only boxes, cylinders, spheres and meshes are known")


def stl_bytes(mesh: Mesh) -> bytes:
    """The mesh as a binary STL file, without normals."""
    records = np.zeros(len(mesh.triangles), _STL_TRIANGLE)
    records["corners"] = mesh.vertices[mesh.triangles]
    return bytes(_STL_HEADER - 4) + len(records).to_bytes(4, "little") + records.tobytes()
