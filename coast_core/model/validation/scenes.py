"""Checks of a whole scene."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from coast_core import limits
from coast_core.errors import unknown_name
from coast_core.model.scene import Body, Held, Region, Scene, Target
from coast_core.model.validation.bodies import valid_body
from coast_core.model.validation.faults import FieldError, printable
from coast_core.model.validation.numbers import LONGEST, METRES, check_finite, check_sizes, valid_pose
from coast_core.model.validation.shapes import ShapeBudget

# Lengths past these, in metres, are far likelier to be millimetres than to be meant.
_WIDEST_REGION = 5.0
_WIDEST_FINGERS = 1.0
_REGION_TILT = math.radians(5)


def validate_scene(scene: Scene) -> Scene:
    """Return the scene with unit quaternions, or raise an InputError that gives the place and the cure."""
    check_count(len(scene.objects) + len(scene.regions) + len(scene.targets))
    _check_names(scene)
    budget = ShapeBudget()
    for body in scene.objects:
        budget.spend(body.shape)
    if len(scene.goal) > limits.MAX_FORMULA_LENGTH:
        raise FieldError(("goal",), f"longer than the limit of {limits.MAX_FORMULA_LENGTH} characters")
    if len(scene.facts) > limits.MAX_FACTS:
        raise FieldError(("facts",), f"more than the limit of {limits.MAX_FACTS} facts")
    if scene.start is not None:
        check_finite(scene.start, ("start",))
        scene = replace(scene, start=tuple(map(float, scene.start)))  # it may come as an array
    if scene.finger_width is not None and not 0 <= scene.finger_width <= _WIDEST_FINGERS:
        raise FieldError(("finger_width",), f"{scene.finger_width:g} is no gap between fingers; {METRES}")
    return replace(
        scene,
        objects=tuple(map(valid_body, scene.objects)),
        regions=tuple(map(_valid_region, scene.regions)),
        held=scene.held and _valid_held(scene.held, scene.objects),
        targets=tuple(Target(t.name, valid_pose(t.pose, ("targets", t.name))) for t in scene.targets),
    )


def check_count(count: int) -> None:
    if count > limits.MAX_OBJECTS:
        raise FieldError(
            ("objects",), f"{count} objects, regions and targets exceed the limit of {limits.MAX_OBJECTS}"
        )


def _check_names(scene: Scene) -> None:
    seen: dict[str, str] = {}
    for section in ("objects", "regions", "targets"):
        for item in getattr(scene, section):
            name = item.name
            if not name.strip():
                raise FieldError((section, name), "the name is empty")
            if len(name) > limits.MAX_NAME_LENGTH:
                problem = f"the name is longer than the limit of {limits.MAX_NAME_LENGTH} characters"
                raise FieldError((section, name), problem)
            if not name.isprintable():
                raise FieldError((section, name), "the name holds an invisible character; remove it")
            folded = unicodedata.normalize("NFC", name).casefold()
            if (earlier := seen.get(folded)) is not None:
                clash = _clash(name, earlier)
                raise FieldError((section, name), f"the name '{name}' {clash}; rename one of them")
            seen[folded] = name


def _clash(name: str, earlier: str) -> str:
    if name == earlier:
        return "is used twice"
    if unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", earlier):
        return f"differs from '{earlier}' only in how an accent is encoded ({name!a} and {earlier!a})"
    return f"differs from '{earlier}' only in case"


def _valid_region(region: Region) -> Region:
    place = ("regions", region.name)
    check_sizes(region.size, 2, (*place, "size"))
    if max(region.size) > LONGEST or min(region.size) > _WIDEST_REGION:
        raise FieldError((*place, "size"), f"the region is {max(region.size):g} m long; {METRES}")
    pose = valid_pose(region.pose, place)
    x, y, _, _ = pose.quaternion
    if (tilt := 2 * math.asin(min(1.0, math.hypot(x, y)))) > _REGION_TILT:
        problem = f"a region must be horizontal, and this one is tilted by {math.degrees(tilt):.0f} degrees"
        raise FieldError(place, f"{problem}; turn it about z only (a quaternion is x, y, z, w)")
    return region if pose is region.pose else replace(region, pose=pose)


def _valid_held(held: Held, bodies: Sequence[Body]) -> Held:
    movable = {body.name: body.movable or body.joint is not None for body in bodies}
    if held.name not in movable:
        raise FieldError(("held", "object"), unknown_name("object", printable(held.name), movable))
    if not movable[held.name]:
        raise FieldError(("held", "object"), f"'{held.name}' is in the hand, so it needs `movable: true`")
    return Held(held.name, valid_pose(held.grip, ("held",)))
