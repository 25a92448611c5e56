"""PDDL problem files, as scenes. docs/domains.md says how the domain and a scene are found."""

import os
from dataclasses import replace
from pathlib import Path

from coast_core.errors import InputError, unknown_name
from coast_core.files.include import SCENE_SUFFIXES
from coast_core.files.scene_file import load_scene
from coast_core.language.sexpr import Form, definition_of, excerpt, render
from coast_core.model.scene import Scene
from coast_core.model.validation import validate_scene
from coast_core.text import read_text

_SECTIONS = (":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length")


def is_problem_file(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".pddl"


def load_problem(path: str | Path, domain: str | Path | None = None) -> Scene:
    """The scene beside the file, or else an empty one, with the problem's objects, facts and goal added."""
    sections, path = _sections(read_text(path), str(path)), Path(path).absolute()
    names = (f"{stem}{suffix}" for stem in (path.stem, "scene") for suffix in SCENE_SUFFIXES)
    beside = next((file for file in map(path.with_name, names) if file.is_file()), None)
    scene = load_scene(beside) if beside else Scene()
    domain = domain or _domain_beside(path) or (beside and scene.domain)
    if not domain:
        raise InputError(f"{path.name} has no domain.pddl beside it; name its domain with --domain")
    objects = [render(form) for form in sections[":objects"]]
    facts = [form.form(item, "each fact") for form in sections[":init"] for item in form[1:]]
    goals = [render(item) for form in sections[":goal"] for item in form[1:]]
    stated = (*scene.facts, *objects, *(render(fact) for fact in facts if fact.head != "not"))
    whole_goal = "\n".join(filter(None, [scene.goal, *goals]))
    return validate_scene(replace(scene, domain=domain, facts=stated, goal=whole_goal))


def named_domain(text: str) -> str | Path:
    """What a user typed: a file or a folder if it is a path, and else the name of a domain."""
    is_path = is_problem_file(text) or os.sep in text or os.path.isfile(os.path.join(text, "domain.pddl"))
    return Path(text).expanduser().absolute() if is_path else text


def _sections(text: str, source: str) -> dict[str, list[Form]]:
    definition = definition_of("problem", text, source)
    sections: dict[str, list[Form]] = {head: [] for head in _SECTIONS}
    for section in (definition.form(item, "a section") for item in definition[2:]):
        if section.head == ":constraints":
            raise section.error("trajectory constraints are not supported: :constraints")
        if section.head not in sections:
            raise section.error(unknown_name("section", section.head or excerpt(section), _SECTIONS))
        if section.head == ":metric" and render(section).lower() != "(:metric minimize (total-cost))":
            raise section.error(f"the only metric is `minimize (total-cost)`, not {excerpt(section)}")
        sections[section.head].append(section)
    return sections


def _domain_beside(path: Path) -> Path | None:
    """Collections in which each problem has its own domain name that after the problem."""
    own = (f"{path.stem}-domain", f"{path.stem.partition('-')[0]}-domain", f"domain_{path.stem}")
    files = (path.with_name(f"{stem}.pddl") for stem in (*own, f"domain-{path.stem}", "domain"))
    return next((file for file in files if file.is_file()), None)
