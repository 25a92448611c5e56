"""The files whose objects join a scene."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from coast_core.errors import InputError, unknown_name
from coast_core.files.fields import Field
from coast_core.files.moveit_scene import load_moveit_scene
from coast_core.files.paths import in_file
from coast_core.files.pose_data import POSE_KEYS, doubt_if_turned_over, pose_from_data
from coast_core.files.urdf_objects import load_urdf
from coast_core.limits import MAX_INCLUDES
from coast_core.model.plan import quoted
from coast_core.model.pose import Pose
from coast_core.model.scene import Body, Region, Scene, Target
from coast_core.model.validation import ShapeBudget, check_count, printable, valid_pose, validate_scene

_Item = TypeVar("_Item", Body, Region, Target)
_URDF_SUFFIXES = (".urdf", ".xacro")
SCENE_SUFFIXES = (".yaml", ".yml", ".json")
_DEEPEST = 20  # files within files


def folded(name: str) -> str:
    """What names have in common that a goal cannot tell apart."""
    return unicodedata.normalize("NFC", name).casefold()


class Includes:
    """Reads what one scene file includes, at any depth. `load` reads a scene file, and calls this in turn."""

    def __init__(self, load: Callable[[Path, "Includes"], Scene], top: Path | None) -> None:
        self._load = load
        self._open = [] if top is None else [os.path.realpath(top)]
        self._count = 0

    def read(self, field: Field, folder: Path | None) -> Scene:
        """The objects, regions, targets, facts and warnings of all the entries."""
        whole, budget = Scene(), ShapeBudget()
        sources: dict[str, str] = {}
        for entry in field.items() if isinstance(field.value, list | tuple) or not field else [field]:
            entry = entry.or_short_for("file").record(("file", *POSE_KEYS, "movable", "name", "prefix"))
            scene = self._entry(entry, folder)
            for name in names_in(scene):
                if folded(name) in sources:
                    problem = f"the name '{name}' is also in {sources[folded(name)]}"
                    raise entry.error(f"{problem}; give one of the two a `prefix`")
                sources[folded(name)] = printable(entry["file"].text())
            check_count(len(sources))
            for body in scene.objects:
                budget.spend(body.shape)
            keys = ("objects", "regions", "targets", "facts", "warnings")
            whole = Scene(**{key: getattr(whole, key) + getattr(scene, key) for key in keys})
        return whole

    def _entry(self, entry: Field, folder: Path | None) -> Scene:
        movable = entry["movable"]
        listed = movable.texts() if isinstance(movable.value, list | tuple) else None
        some_movable = movable.flag() if listed is None else bool(listed)
        name = entry["name"].text("")
        scene = in_file(entry["file"], folder, "further", lambda path: self._file(path, name, some_movable))
        known = {folded(body.name): body.name for body in scene.objects}
        for stranger in (name for name in listed or () if folded(name) not in known):
            raise movable.error(unknown_name("object", printable(stranger), known.values()))
        if listed is not None or some_movable:
            chosen = known if listed is None else set(map(folded, listed))
            objects = (replace(b, movable=b.movable or folded(b.name) in chosen) for b in scene.objects)
            scene = replace(scene, objects=tuple(objects))
        elif movable:
            scene = replace(scene, objects=tuple(replace(body, movable=False) for body in scene.objects))
        origin = valid_pose(pose_from_data(entry, Pose()), entry.place)
        doubt_if_turned_over(entry)
        scene = _moved(scene, origin, entry["prefix"].text(""))
        try:
            return validate_scene(scene)
        except InputError as error:
            raise entry.error(f"{printable(entry['file'].text())}: {error}") from None

    def _file(self, path: Path, name: str, rigid: bool) -> Scene:
        self._count += 1
        if self._count > MAX_INCLUDES or len(self._open) > _DEEPEST:
            raise InputError(f"more than the limit of {MAX_INCLUDES} files, or {_DEEPEST} within each other")
        suffix = path.suffix.lower()
        if suffix in _URDF_SUFFIXES:
            return load_urdf(path, name, rigid=rigid)
        if name:
            raise InputError("only a URDF takes a `name`; give this file's names a `prefix`")
        if suffix == ".scene":
            return load_moveit_scene(path)
        if suffix not in SCENE_SUFFIXES:
            kinds = ", ".join((*SCENE_SUFFIXES, ".scene", *_URDF_SUFFIXES))
            raise InputError(f"cannot include {printable(path.name)}: it must be one of {kinds}")
        if os.path.isfile(path) and os.path.realpath(path) in self._open:
            raise InputError(f"{path.name} includes itself")
        self._open.append(os.path.realpath(path) if os.path.isfile(path) else "")
        try:
            return self._load(path, self)
        finally:
            self._open.pop()


def names_in(scene: Scene) -> list[str]:
    return [item.name for items in (scene.objects, scene.regions, scene.targets) for item in items]


def _moved(scene: Scene, origin: Pose, prefix: str) -> Scene:
    def each(items: Iterable[_Item]) -> tuple[_Item, ...]:
        return tuple(replace(item, name=prefix + item.name, pose=placed(item.pose)) for item in items)

    def placed(pose: Pose) -> Pose:
        return pose if origin == Pose() else Pose.from_matrix(origin.matrix @ pose.matrix)

    def renamed(term: re.Match[str]) -> str:
        name = names.get(folded(term[0].strip('"')))
        return term[0] if name is None else quoted(prefix + name)

    names = {folded(name): name for name in names_in(scene)}
    # A fact's first word, after its parenthesis, is the predicate.
    facts = tuple(
        re.sub(r'(?<=\s)("[^"]*"|[^\s()]+)', renamed, fact) if prefix else fact for fact in scene.facts
    )
    objects, regions, targets = each(scene.objects), each(scene.regions), each(scene.targets)
    return Scene(objects, regions, facts=facts, targets=targets, warnings=scene.warnings)
