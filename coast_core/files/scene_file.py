"""Scene files, in YAML or JSON. docs/files.md describes the keys."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import yaml

from coast_core.errors import unknown_name
from coast_core.files.body_data import amended, body_from_data, body_to_data
from coast_core.files.document import line_of, locating, parse_yaml_or_json
from coast_core.files.fields import FORMAT, Field, check_format, given
from coast_core.files.include import Includes, folded
from coast_core.files.pose_data import POSE_KEYS, doubt_if_turned_over, pose_from_data, pose_to_data
from coast_core.files.shape_data import SHAPE_KEYS
from coast_core.files.spelling import decimal_commas
from coast_core.model.scene import Body, Held, Region, Scene, Target
from coast_core.model.validation import ShapeBudget, check_count, printable, validate_scene
from coast_core.text import read_text

_SCENE_KEYS = (
    "objects",
    "regions",
    "goal",
    "facts",
    "domain",
    "robot",
    "start",
    "finger_width",
    "held",
    "targets",
    "include",
    "format",
)
_MOST_WARNINGS = 10  # of one file


def load_scene(path: str | Path) -> Scene:
    """Read and validate a scene file. Errors and warnings give the file, the line and the key."""
    return _load(path, Includes(_load, Path(path) if os.path.isfile(path) else None))


def scene_from_data(data: Any) -> Scene:
    """Validate a scene file's data. No file is touched, and the domain is only a name."""
    return _scene(Field(data), None, Includes(_load, None))


def _load(path: str | Path, includes: Includes) -> Scene:
    text = read_text(path)
    root = Field(parse_yaml_or_json(text, str(path)))
    with locating(text, str(path)):
        scene = _scene(root, Path(path).absolute().parent, includes)
    doubts = chain(decimal_commas(text), ((line_of(text, doubt.place), str(doubt)) for doubt in root.doubts))
    warnings = (f"{path}, line {line}: {doubt}" for line, doubt in sorted(islice(doubts, _MOST_WARNINGS)))
    return replace(scene, warnings=tuple(dict.fromkeys((*warnings, *scene.warnings))))


def _scene(root: Field, folder: Path | None, includes: Includes) -> Scene:
    check_format(root)
    root.record(_SCENE_KEYS)
    objects, regions, targets = (root[key].entries() for key in ("objects", "regions", "targets"))
    check_count(len(objects) + len(regions) + len(targets))
    included = includes.read(root["include"], folder)
    scene = Scene(
        objects=_bodies(objects, included, folder),
        regions=included.regions + tuple(_region(name, field) for name, field in regions),
        goal=_goal(root["goal"]),
        facts=included.facts + root["facts"].texts(),
        domain=_domain(root["domain"].text(str(Scene.domain)), folder),
        robot=root["robot"].text("").strip() or None,
        start=root["start"].numbers() if root["start"] else None,
        finger_width=root["finger_width"].optional_number(),
        held=_held(root["held"]) if root["held"] else None,
        targets=included.targets + tuple(_target(name, field) for name, field in targets),
        warnings=included.warnings,
    )
    return validate_scene(scene)


def scene_to_data(scene: Scene) -> dict[str, Any]:
    """JSON data with every mesh inline. What has its default value is left out."""
    domain = scene.domain
    return given(
        format=FORMAT,
        robot=scene.robot,
        domain=domain if isinstance(domain, str) else os.path.join(".", domain),
        start=None if scene.start is None else list(map(float, scene.start)),
        finger_width=None if scene.finger_width is None else float(scene.finger_width),
        held=scene.held and {"object": scene.held.name, **pose_to_data(scene.held.grip)},
        objects={body.name: body_to_data(body) for body in scene.objects},
        regions={region.name: _region_to_data(region) for region in scene.regions} or None,
        targets={target.name: pose_to_data(target.pose) for target in scene.targets} or None,
        facts=list(scene.facts) or None,
        goal=scene.goal,
    )


def dump_scene(scene: Scene) -> str:
    """The text of a YAML scene file, which `load_scene` reads back as the same scene."""
    return yaml.dump(
        scene_to_data(scene), Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        """Only double quotes bring every kind of line break back unchanged."""
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if data.isprintable() else '"')


_Dumper.add_representer(str, _Dumper.represent_str)


def _domain(name: str, folder: Path | None) -> str | Path:
    if folder is None:
        return name
    name = name.strip().replace("\\", "/")
    if "/" in name or name in (".", "..") or os.path.isfile(folder / name / "domain.pddl"):
        return Path(os.path.normpath(folder / os.path.expanduser(name.replace("\0", ""))))
    return name


def _bodies(entries: list[tuple[str, Field]], included: Scene, folder: Path | None) -> tuple[Body, ...]:
    """An entry without a shape adds to the included object of its name."""
    bodies, budget = list(included.objects), ShapeBudget()
    theirs = {folded(body.name): index for index, body in enumerate(bodies)}
    for name, field in entries:
        has_shape = not isinstance(field.value, Mapping) or any(key in field.value for key in SHAPE_KEYS)
        if has_shape and folded(name) in theirs:
            raise field.error(
                "an included file has this name too; rename it, or give no shape to add to that one"
            )
        if has_shape or not theirs:
            bodies.append(body_from_data(name, field, folder))
            budget.spend(bodies[-1].shape)
        elif (index := theirs.get(folded(name))) is not None:
            bodies[index] = amended(bodies[index], field)
        else:
            stranger = unknown_name(
                "included object", printable(name), (body.name for body in included.objects)
            )
            raise field.error(f"this has no shape, and names an {stranger}")
    return tuple(bodies)


def _target(name: str, field: Field) -> Target:
    target = Target(name, pose_from_data(field.record(POSE_KEYS)))
    doubt_if_turned_over(field)
    return target


def _goal(field: Field) -> str:
    """Every formula of a list must hold."""
    if not isinstance(field.value, list | tuple):
        return field.text("")
    return "\n".join(field.texts())


def _region(name: str, field: Field) -> Region:
    field.record(("size", *POSE_KEYS, "type"))
    return Region(name, pose_from_data(field), field["size"].vector("xy"), field["type"].text("") or None)


def _held(field: Field) -> Held:
    field.record(("object", *POSE_KEYS))
    return Held(field["object"].text(), pose_from_data(field))


def _region_to_data(region: Region) -> dict[str, Any]:
    return given(**pose_to_data(region.pose), size=list(map(float, region.size)), type=region.type)
