"""Finds objects whose quaternion seems to have been given with w first, however the scene was made.

A turn about z then becomes a turn about x, which leaves y and z at exactly zero.
"""

import math
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from coast_core.errors import InputError
from coast_core.model.pose import Array, Pose
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Box, Cloud, Cylinder, Sphere, box_at, parts_of
from coast_core.model.validation.faults import FieldError

W_FIRST = "a quaternion is x, y, z, w, so if yours has w first, move it to the end"

_RESTING = 0.001  # metres between an object and its support
_NOT_RESTING = 0.002
_LEAST_ROLL = math.radians(10)
_OFF_ANY_FACE = math.radians(5)


def check_quaternions(scene: Scene) -> Iterator[str]:
    """Warnings for a valid scene. Raises InputError for an object of the goal that cannot stand as given."""
    suspects = [body for body in scene.objects if _is_suspect(body, scene)]
    if not suspects:
        return
    owners, boxes = _surfaces(scene)
    for body in suspects:
        x, _, _, w = body.pose.quaternion
        level = Pose(body.pose.position, (0.0, 0.0, w, x))
        tops = _tops_under(body, boxes[owners != body.name])
        given, swapped = (box_at(body.shape, pose.matrix)[0, 2] - tops for pose in (body.pose, level))
        stands_on = np.abs(swapped) < _RESTING
        if stands_on.any() and np.abs(given).min() > _NOT_RESTING:
            gap, roll = given[stands_on][0], _roll(body)
            where = f"{abs(gap) * 1000:.0f} mm {'inside' if gap < 0 else 'above'} its support"
            problem = (
                f"it is rolled by {math.degrees(roll):.0f} degrees and {where}, where unrolled it would stand"
            )
            doubt = FieldError(("objects", body.name, "quaternion"), f"{problem}; {W_FIRST}")
            on_edge = (
                roll > math.pi / 4 and _OFF_ANY_FACE < roll % (math.pi / 2) < math.pi / 2 - _OFF_ANY_FACE
            )
            if body.movable and gap < 0 and on_edge and _is_named(body.name, scene.goal):
                raise InputError(str(doubt))
        elif w == 0 and not is_symmetric(body):
            doubt = FieldError(("objects", body.name, "quaternion"), f"this turns it upside down; {W_FIRST}")
        else:
            continue
        if not is_told(str(doubt), scene):
            yield str(doubt)


def is_told(warning: str, scene: Scene) -> bool:
    """Whether the scene's file has doubted the same quaternion already, in its own words."""
    place = warning.partition(".quaternion: ")[0]
    return W_FIRST in warning and any(f"{place}." in told and W_FIRST in told for told in scene.warnings)


def is_symmetric(body: Body) -> bool:
    """Whether a half turn about x changes nothing that the arm would notice."""
    plain = not (body.grasp_poses or body.joint or body.center_of_mass is not None)
    return plain and isinstance(body.shape, Box | Cylinder | Sphere)


def _roll(body: Body) -> float:
    x, _, _, w = body.pose.quaternion
    return 2 * math.atan2(abs(x), abs(w))


def _is_suspect(body: Body, scene: Scene) -> bool:
    _, y, z, _ = body.pose.quaternion
    return y == z == 0 and _roll(body) > _LEAST_ROLL and not (scene.held and scene.held.name == body.name)


def _surfaces(scene: Scene) -> tuple[Array, Array]:
    """For each part of each solid, its object's name and the two corners of the box around it."""
    parts = [(b, part) for b in scene.objects if not isinstance(b.shape, Cloud) for part in parts_of(b.shape)]
    boxes = [box_at(part.shape, body.current_pose @ part.pose.matrix) for body, part in parts]
    return np.array([body.name for body, _ in parts], dtype=object), np.reshape(boxes, (-1, 2, 3))


def _tops_under(body: Body, boxes: Array) -> Array:
    spot = body.pose.position[:2]
    return np.asarray(boxes[((boxes[:, 0, :2] <= spot) & (spot <= boxes[:, 1, :2])).all(axis=1), 1, 2])


def _is_named(name: str, goal: str) -> bool:
    name, goal = (unicodedata.normalize("NFC", text).casefold() for text in (name, goal))
    return bool(re.search(rf'[\s"]{re.escape(name)}[\s")]', goal))
