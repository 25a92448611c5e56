"""Objects."""

from collections.abc import Callable

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header

from coast_core.errors import InputError
from coast_core.model.pose import Pose
from coast_core.model.scene import DEFAULT_GRASPS, Body, Joint, stated_grasps
from coast_core.model.shapes import Box, Cloud, Cylinder, Mesh, Part, Parts, Shape, Sphere
from coast_msgs import msg
from coast_ros.conversions.cloud import points_from_ros, points_to_ros
from coast_ros.conversions.geometry import pose_from_ros, pose_to_ros, shape_from_ros, shape_to_ros
from coast_ros.conversions.meshes import FLAT_FROM, Holder, is_flat, read_flat, write_flat
from coast_ros.conversions.text import sendable

Place = Callable[[Header, Pose], Pose]  # takes a pose from a header's frame to the planning frame

_UNSET = -1.0  # where zero has a meaning; any other negative number is left for validation to refuse


def body_to_ros(body: Body) -> msg.SceneObject:
    red, green, blue, alpha = map(float, body.color or (0, 0, 0, 0))
    message = msg.SceneObject(
        name=body.name,
        pose=pose_to_ros(body.pose),
        movable=body.movable,
        grasps=[] if body.grasps == DEFAULT_GRASPS else list(body.grasps),
        type=sendable(body.type or ""),
        color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
        mass=float(body.mass or 0),
        friction=_UNSET if body.friction is None else float(body.friction),
        grasp_poses=list(map(pose_to_ros, body.grasp_poses)),
        max_tilt=_UNSET if body.max_tilt is None else float(body.max_tilt),
        padding=float(body.padding),
    )
    if body.center_of_mass is not None:
        message.center_of_mass = [Point(**_by_axis(body.center_of_mass))]
    if body.joint:
        message.joint = joint_to_ros(body.joint)
    match body.shape:
        case Cloud(points):
            message.cloud = points_to_ros(points)
        case Parts(parts):
            message.parts = [_holding(msg.Part(pose=pose_to_ros(part.pose)), part.shape) for part in parts]
        case solid:
            _holding(message, solid)
    return message


def joint_to_ros(joint: Joint) -> msg.Joint:
    return msg.Joint(
        type=sendable(joint.type),
        axis=Vector3(**_by_axis(joint.axis)),
        origin=Point(**_by_axis(joint.origin)),
        travel=float(joint.travel),
        value=float(joint.value),
    )


def body_from_ros(message: msg.SceneObject, place: Place) -> Body:
    # The channels travel as float32, and rounding gives back what was written. An alpha left out is opaque.
    red, green, blue, alpha = (round(getattr(message.color, channel), 6) for channel in "rgba")
    given = message.joint
    joint = Joint(given.type, _xyz(given.axis), _xyz(given.origin), given.travel, given.value)
    return Body(
        message.name,
        _shape(message),
        place(_header(message), pose_from_ros(message.pose)),
        message.movable,
        stated_grasps(message.grasps) or DEFAULT_GRASPS,
        message.type or None,
        color=(red, green, blue, alpha or 1.0) if red or green or blue or alpha else None,
        mass=message.mass or None,
        center_of_mass=_xyz(message.center_of_mass[0]) if message.center_of_mass else None,
        friction=None if message.friction == _UNSET else message.friction,
        grasp_poses=tuple(map(pose_from_ros, message.grasp_poses)),
        max_tilt=None if message.max_tilt == _UNSET else message.max_tilt,
        padding=message.padding,
        joint=joint if joint.type or joint.travel or joint.value else None,
    )


def _holding(holder: Holder, solid: Box | Cylinder | Sphere | Mesh) -> Holder:
    if isinstance(solid, Mesh) and len(solid.triangles) >= FLAT_FROM:
        write_flat(holder, solid.vertices, solid.triangles)
    else:
        holder.primitive, holder.mesh = shape_to_ros(solid)
    return holder


def has_shape(message: msg.SceneObject) -> bool:
    return _has_plain_solid(message) or is_flat(message) or bool(message.parts or message.cloud.data)


def _shape(message: msg.SceneObject) -> Shape:
    has_cloud = bool(message.cloud.data or message.cloud.fields)
    if has_cloud + bool(message.parts) + (_has_plain_solid(message) or is_flat(message)) > 1:
        raise InputError("it has more than one of a primitive, a mesh, parts and a cloud; give one")
    if has_cloud:
        return Cloud(points_from_ros(message.cloud))
    if not message.parts:
        return _solid(message)
    parts = []
    for index, part in enumerate(message.parts):
        try:
            parts.append(Part(_solid(part), pose_from_ros(part.pose)))
        except InputError as error:
            raise InputError(f"parts[{index}]: {error}") from None
    return Parts(tuple(parts))


def _solid(holder: Holder) -> Box | Cylinder | Sphere | Mesh:
    if not is_flat(holder):
        return shape_from_ros(holder.primitive, holder.mesh)
    if _has_plain_solid(holder):
        both = "a primitive and a mesh" if not holder.mesh.triangles else "`mesh` and `mesh_triangles`"
        raise InputError(f"it has both {both}; give one")
    return read_flat(holder)


def _has_plain_solid(holder: Holder) -> bool:
    primitive, mesh = holder.primitive, holder.mesh
    return bool(primitive.type or primitive.dimensions or mesh.vertices or mesh.triangles)


def _header(message: msg.SceneObject) -> Header:
    own, clouds = message.header, message.cloud.header
    if own.frame_id and clouds.frame_id not in ("", own.frame_id):
        raise InputError(
            f"it is in the frame '{own.frame_id[:80]}', and its cloud in '{clouds.frame_id[:80]}'"
        )
    return own if own.frame_id else clouds


def _by_axis(vector: tuple[float, float, float]) -> dict[str, float]:
    return dict(zip("xyz", map(float, vector), strict=True))


def _xyz(message: Point | Vector3) -> tuple[float, float, float]:
    return message.x, message.y, message.z
