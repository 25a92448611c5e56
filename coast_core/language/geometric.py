"""Reads geometric.pddl."""

from dataclasses import dataclass

from coast_core.language.formula import Effect, Formula, Variables
from coast_core.language.sexpr import Form, definitions
from coast_core.language.syntax import read_condition, read_effects, read_variables, refuse_repeats

_VARIABLE_LISTS = (":parameters", ":inputs", ":outputs")


@dataclass(frozen=True, eq=False)
class GeometricAction:
    name: str
    parameters: Variables  # bound by the task plan
    inputs: Variables  # bound by matching the geometric state
    outputs: Variables  # new stream objects
    precondition: Formula
    effects: tuple[Effect, ...]


def parse_geometric(text: str) -> dict[str, GeometricAction]:
    forms = definitions(text, "geometric.pddl", ":geom-action")
    refuse_repeats(forms, "geometric action")
    return {action.name: action for action in map(_action, forms)}


def _action(form: Form) -> GeometricAction:
    parts = form.keywords(2, (*_VARIABLE_LISTS, ":geom-precondition", ":geom-effect"))

    def part(key: str) -> Form:
        return form.form(parts.get(key, Form()), key)

    parameters, inputs, outputs = (read_variables(part(key), form) for key in _VARIABLE_LISTS)
    scope = {**parameters, **inputs, **outputs}
    if len(scope) < len(parameters) + len(inputs) + len(outputs):
        raise form.error(f"a variable stands in more than one of {', '.join(_VARIABLE_LISTS)}")
    return GeometricAction(
        name=form.word(1, "the action's name").lower(),
        parameters=parameters,
        inputs=inputs,
        outputs=outputs,
        precondition=read_condition(part(":geom-precondition"), scope),
        effects=read_effects(part(":geom-effect"), scope),
    )
