"""An object as a scene file gives it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coast_core.files.fields import Field, given
from coast_core.files.pose_data import (
    POSE_KEYS,
    doubt_if_turned_over,
    listed_quaternion,
    pose_from_data,
    pose_to_data,
)
from coast_core.files.shape_data import SHAPE_KEYS, color_from_data, shape_from_data, shape_to_data
from coast_core.model.pose import Pose
from coast_core.model.scene import DEFAULT_GRASPS, JOINT_TYPES, Body, Joint, stated_grasps
from coast_core.model.shapes import Cloud
from coast_core.model.validation import W_FIRST, is_symmetric

_DOWN = -0.98  # the most that a unit approach from above rises
_NUMBERS = ("mass", "friction", "max_tilt")
# An error offers the first three as examples.
_KEYS = (
    *("box", "position", "movable", *SHAPE_KEYS[1:], *POSE_KEYS[1:], "grasps", "type", "color"),
    *(*_NUMBERS, "center_of_mass", "grasp_poses", "padding", "joint"),
)


def body_from_data(name: str, field: Field, folder: Path | None) -> Body:
    field.record(_KEYS)
    shape = shape_from_data(field, folder)
    pose = pose_from_data(field, Pose() if isinstance(shape, Cloud) else None)
    return _with_properties(Body(name, shape, pose), field)


def amended(body: Body, field: Field) -> Body:
    """An included object, with what the including file says of it."""
    field.record(_KEYS)
    return _with_properties(replace(body, pose=pose_from_data(field, body.pose)), field)


def _with_properties(body: Body, field: Field) -> Body:
    grasps, grasp_poses = field["grasps"], field["grasp_poses"]
    properties = given(
        movable=field["movable"].flag() if field["movable"] else None,
        grasps=stated_grasps(kind.strip().lower() for kind in grasps.texts()) if grasps else None,
        type=field["type"].text("") or None,
        color=color_from_data(field["color"]),
        **{key: field[key].optional_number() for key in (*_NUMBERS, "padding")},
        center_of_mass=field["center_of_mass"].vector() if field["center_of_mass"] else None,
        grasp_poses=tuple(pose_from_data(item.record(POSE_KEYS)) for item in grasp_poses.items()) or None,
        joint=_joint(field["joint"], body.joint) if field["joint"] else None,
    )
    body = replace(body, **properties)
    doubt_if_turned_over(field, symmetric=is_symmetric(body))
    _doubt_grasps(grasp_poses, body.pose)
    return body


def _doubt_grasps(field: Field, pose: Pose) -> None:
    """Grasps that come from elsewhere, but would all come from above if their first number were w."""
    quaternions = [listed.numbers(4) for item in field.items() if (listed := listed_quaternion(item))]

    def from_above(shift: int) -> bool:
        turns = (Pose(quaternion=(*each[shift:], *each[:shift])) for each in quaternions)
        with np.errstate(all="ignore"):  # validation reports a wild quaternion
            return all((pose.matrix @ turn.matrix)[2, 2] < _DOWN for turn in turns)

    if from_above(1) and not from_above(0):
        field.doubt(
            f"these would come from above if w were first; {W_FIRST}; if they are meant, give them as `rpy`"
        )


def body_to_data(body: Body) -> dict[str, Any]:
    return given(
        **shape_to_data(body.shape),
        **pose_to_data(body.pose),
        movable=bool(body.movable) or None,
        grasps=None if body.grasps == DEFAULT_GRASPS else list(body.grasps),
        type=body.type,
        color=body.color and list(map(float, body.color)),
        **{key: float(value) for key in _NUMBERS if (value := getattr(body, key)) is not None},
        center_of_mass=None if body.center_of_mass is None else list(map(float, body.center_of_mass)),
        grasp_poses=list(map(pose_to_data, body.grasp_poses)) or None,
        padding=float(body.padding) or None,
        joint=body.joint and _joint_to_data(body.joint),
    )


def _joint(field: Field, included: Joint | None) -> Joint:
    field.record(("type", "axis", "travel", "origin", "value"))
    if included is not None:
        field = replace(field, value=_joint_to_data(included) | dict(field.value))
    return Joint(
        field["type"].choice("joint type", JOINT_TYPES),
        field["axis"].vector(),
        field["origin"].vector() if field["origin"] else Joint.origin,
        field["travel"].number(),
        field["value"].number(0.0),
    )


def _joint_to_data(joint: Joint) -> dict[str, Any]:
    return given(
        type=joint.type,
        axis=list(map(float, joint.axis)),
        origin=list(map(float, joint.origin)) if any(joint.origin) else None,
        travel=float(joint.travel),
        value=float(joint.value) or None,
    )
