"""The public Python names, as python_names.txt lists them."""

import dataclasses
import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import coast_core
from coast_core import CoastError, InputError, Pose, Stats, Status
from coast_core.domains import Request
from coast_core.verification import Unsound

LINES = Path(__file__).with_name("python_names.txt").read_text().splitlines()
NAMES = [line.partition("(")[::2] for line in LINES if line and not line.startswith("#")]
PLAIN_CLASSES = {"coast_core:Planner", "coast_core.domains:Workcell"}


def released_parameters(text):
    scope = {"Pose": Pose, "Stats": Stats}
    exec(f"def released({text}: ...", scope)
    return list(inspect.signature(scope["released"]).parameters.values())


def present_parameters(thing):
    """A dataclass's signature hides the value that a default factory makes."""
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
    parameters = inspect.signature(thing).parameters.values()
    return [each.replace(default=made.get(each.name, each.default)) for each in parameters]


def described(parameters):
    return [(each.name, each.kind.name, each.default) for each in parameters]


def assert_extends(present, released):
    for by_keyword in (False, True):
        old, new = (
            [each for each in parameters if (each.kind >= each.KEYWORD_ONLY) == by_keyword]
            for parameters in (released, present)
        )
        assert described(new[: len(old)]) == described(old)
        added = [each for each in new[len(old) :] if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        assert [each.name for each in added if each.default is each.empty] == [], "these need a default"


@pytest.mark.parametrize(("name", "signature"), NAMES, ids=[name for name, _ in NAMES])
def test_a_name_is_exported_and_is_called_as_it_was(name, signature, request):
    module_name, path = name.split(":")
    if module_name == "coast_ros.conversions":
        request.getfixturevalue("interfaces")
    module, parts = import_module(module_name), path.split(".")
    assert parts[0] in getattr(module, "__all__", dir(module))
    thing = reduce(getattr, parts, module)
    if not signature:
        assert parts[-1].startswith("__") or not inspect.isfunction(thing), "it has become a method"
        return
    present, released = present_parameters(thing), released_parameters(signature)
    if 'grasps=("top", "side")' in signature:  # 0.2.0 widened this default; the next test says how
        present = [
            each.replace(default=("top", "side")) if each.name == "grasps" else each for each in present
        ]
    assert_extends(present, released)
    if inspect.isclass(thing) and name not in PLAIN_CLASSES:
        assert thing.__dataclass_params__.frozen
        assert {each.name for each in released} <= {field.name for field in dataclasses.fields(thing)}
        positional = tuple(each.name for each in released if each.kind != each.KEYWORD_ONLY)
        assert thing.__match_args__[: len(positional)] == positional


def test_the_default_grasps_only_widen():
    grasps = coast_core.Body("red", coast_core.Sphere(0.02), coast_core.Pose()).grasps
    # None and () state no approach, and so rule none out.
    assert not grasps or "any" in grasps or {"top", "side"} <= set(grasps)


def test_a_request_has_its_fields():
    """Only the planner makes one, so its other fields are free to change."""
    assert Request.__match_args__[:3] == ("scene", "goal_atoms", "rng")


@pytest.mark.parametrize("text", ["solved", "unsolvable", "timeout", "invalid", "cancelled", "error"])
def test_a_status_is_its_text(text):
    assert Status[text.upper()] == text == str(Status(text))


def test_one_error_class_catches_all():
    assert issubclass(InputError, CoastError) and issubclass(Unsound, CoastError)
    assert issubclass(CoastError, Exception)
