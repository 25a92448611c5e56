"""Builds the MuJoCo model of any robot among a scene's objects.

The arm's joints and then the hand's come first among the coordinates and the actuators. Each object is the
body `object/NAME`, and each shape of the robot the geom `LINK/NUMBER`.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np

from coast_core.model.convex_pieces import convex_pieces
from coast_core.model.meshing import surface_of
from coast_core.model.pose import Array, Pose, transform
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Sphere, bounds
from coast_core.physics.hand import SimulatedHand
from coast_core.robot.kinematic_tree import read_tree
from coast_core.robot.links import MeshFile, collision_shapes, tree_of
from coast_core.robot.robot import Robot

TICK = 0.001  # seconds; with twice this, a held object creeps by millimetres in a long swing
SERVO_LAG = 0.02  # seconds; a servo's damping over its stiffness
FULL_FORCE_AT = 0.0025  # radians or metres of error at which a servo gives all that it has
PAD_FRICTION = (1.0, 0.005, 0.0)  # against sliding, twisting and rolling
ROBOT_GROUP = 1  # of the robot's geoms

_DENSITY, _FRICTION = 500.0, 0.5
_TORQUE = 100.0  # where the robot's files give none
_SLIDE_DRAG, _HINGE_DRAG = 2.0, 0.2  # N and N m that keep a drawer or a door where it is left
_THINNEST = 0.0005  # metres; MuJoCo refuses flat pieces
_BEAD, _MOST_BEADS = Sphere(0.002), 2000  # what stands for a cloud's points
_GEOM, _JOINT = mujoco.mjtGeom, mujoco.mjtJoint

Convex = Box | Cylinder | Sphere | Mesh


def build_model(robot: Robot, hand: SimulatedHand, bodies: Sequence[Body]) -> Any:
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    option = spec.option
    option.timestep, option.integrator = TICK, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    option.cone, option.impratio, option.noslip_iterations = mujoco.mjtCone.mjCONE_ELLIPTIC, 10, 3
    option.enableflags |= mujoco.mjtEnableBit.mjENBL_SLEEP  # what lies still costs nothing
    geom = spec.default.geom
    geom.condim, geom.solref, geom.solimp = 4, (2 * TICK, 1), (0.98, 0.999, 0.0005, 0.5, 2)
    _add_robot(spec, robot, hand)
    for body in bodies:
        _add_object(spec, body)
    return spec.compile()


def _add_robot(spec: Any, robot: Robot, hand: SimulatedHand) -> None:
    tree = tree_of(robot)
    joints = {joint.get("name"): joint for joint in ElementTree.fromstring(robot.urdf).findall("joint")}
    frames = [spec.worldbody.add_body(name="base")]
    for name, row in zip(robot.joint_names, tree.table, strict=True):
        frames.append(add_link(frames[row["parent"]], name, row["origin"]))
        kind = _JOINT.mjJNT_SLIDE if row["slides"] else _JOINT.mjJNT_HINGE
        frames[-1].add_joint(name=name, type=kind, axis=(0, 0, 1), armature=0.2)
        limit = joints[name].find("limit")
        add_servo(spec, name, float(0 if limit is None else limit.get("effort", 0)) or _TORQUE)
    fingers = hand.add_to(spec, frames[-1])
    at_zero = read_tree(ElementTree.fromstring(robot.urdf), robot.base_frame, robot.tcp_frame).mounts
    tcp = tree.mounts[robot.tcp_frame]
    frames[tcp.frame].add_site(name="tcp", **_placed(tcp.offset))
    for number, (link, origin, shape) in enumerate(_link_solids(robot)):
        mount = at_zero[link]
        parent = fingers.get(mount.carrier, frames[mount.frame])
        geom = _add_geom(spec, parent, f"{link}/{number}", shape, mount.offset @ origin)
        geom.conaffinity, geom.priority, geom.group = 0, 1, ROBOT_GROUP  # links pass through each other
        geom.friction, geom.solref = PAD_FRICTION, (-0.2 / TICK**2, -1.5 / TICK)


@lru_cache(maxsize=4)
def _link_solids(robot: Robot) -> list[tuple[str, Array, Convex]]:
    return [
        (solid.link, solid.origin, solid.shape.load() if isinstance(solid.shape, MeshFile) else solid.shape)
        for solid in collision_shapes(robot)
    ]


def add_link(parent: Any, name: str, origin: Array) -> Any:
    """The servos are so stiff that the links' true masses do not matter."""
    link = parent.add_body(name=f"link/{name}", gravcomp=1, explicitinertial=True, **_placed(origin))
    link.mass, link.ipos, link.inertia = 0.5, (0, 0, 0), (0.003,) * 3
    return link


def add_servo(spec: Any, joint: str, effort: float) -> None:
    servo = spec.add_actuator(target=joint, trntype=mujoco.mjtTrn.mjTRN_JOINT, forcerange=(-effort, effort))
    servo.set_to_position(kp=effort / FULL_FORCE_AT, kv=effort / FULL_FORCE_AT * SERVO_LAG)


def _add_object(spec: Any, body: Body) -> None:
    name = f"object/{body.name}"
    added, solids = spec.worldbody.add_body(name=name, **_placed(body.pose.matrix)), list(_solids(body))
    if joint := body.joint:
        slides = joint.type == "prismatic"
        kind, drag = (_JOINT.mjJNT_SLIDE, _SLIDE_DRAG) if slides else (_JOINT.mjJNT_HINGE, _HINGE_DRAG)
        where = {"axis": joint.axis, "pos": joint.origin, "range": sorted((0, joint.travel))}
        added.add_joint(name=name, type=kind, frictionloss=drag, damping=drag, **where)
    elif body.movable:
        added.add_freejoint(name=name)
    volume = sum(_volume(shape) for shape, _ in solids)
    mass = body.mass or _DENSITY * volume
    for number, (shape, pose) in enumerate(solids):
        geom = _add_geom(spec, added, f"{name}/{number}", shape, pose)
        rolling = 0.001 if isinstance(shape, Mesh) else 0.0001  # a scan's facets would rock for ever
        geom.density, geom.condim = mass / volume, 4 if isinstance(shape, Box) else 6
        geom.friction = (_FRICTION, 0.001, rolling)
        if body.friction is not None:  # it then holds against the pads too
            geom.friction, geom.priority = (body.friction, 0.005 * body.friction, rolling), 2
    if body.center_of_mass is not None:
        squares = np.subtract(*bounds(body.shape)) ** 2
        added.explicitinertial, added.mass, added.ipos = True, mass, body.center_of_mass
        added.inertia = mass * (squares.sum() - squares) / 12


def _solids(body: Body) -> Iterator[tuple[Convex, Array]]:
    if isinstance(body.shape, Cloud):
        yield from ((_BEAD, transform(np.eye(3), point)) for point in _thinned(body.shape.points))
        return
    for piece in convex_pieces(body.shape):
        yield _thickened(piece.shape) if isinstance(piece.shape, Mesh) else piece.shape, piece.pose.matrix


def _thinned(points: Array) -> Array:
    spacing = 0.01
    while len(points) > _MOST_BEADS:
        points = points[np.unique(points // spacing, axis=0, return_index=True)[1]]
        spacing *= 1.5
    return points


def _thickened(piece: Mesh) -> Mesh:
    points = piece.vertices
    normal = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][-1]
    if np.ptp(points @ normal) >= _THINNEST:
        return piece
    return Mesh(np.vstack([points + side * _THINNEST / 2 * normal for side in (1, -1)]), piece.triangles).hull


def _volume(shape: Convex) -> float:
    mesh = surface_of(shape)
    return float(np.abs(np.linalg.det(mesh.vertices[mesh.triangles] - mesh.vertices.mean(axis=0))).sum() / 6)


def _add_geom(spec: Any, parent: Any, name: str, shape: Convex, pose: Array) -> Any:
    geom = parent.add_geom(name=name, **_placed(pose))
    match shape:
        case Box(size):
            geom.type, geom.size = _GEOM.mjGEOM_BOX, np.array(size) / 2
        case Cylinder(radius, height):
            geom.type, geom.size = _GEOM.mjGEOM_CYLINDER, (radius, height / 2, 0)
        case Sphere(radius):
            geom.type, geom.size = _GEOM.mjGEOM_SPHERE, (radius, 0, 0)
        case Mesh(vertices):
            spec.add_mesh(name=name, uservert=vertices.ravel())
            geom.type, geom.meshname = _GEOM.mjGEOM_MESH, name
    return geom


def _placed(matrix: Array) -> dict[str, Any]:
    pose = Pose.from_matrix(matrix)
    return {"pos": pose.position, "quat": np.roll(pose.quaternion, 1)}
