"""Reads streams.pddl."""

from dataclasses import dataclass

from coast_core.language.formula import Atom, Effect, Variables
from coast_core.language.sexpr import Expr, Form, definitions, excerpt
from coast_core.language.syntax import read_effects, read_variables, refuse_repeats

_KEYWORDS = (":inputs", ":outputs", ":fluents", ":fail-effect", ":cache", ":deferred")


@dataclass(frozen=True, eq=False)
class Stream:
    """Its certified fact is its name, then its inputs, then its outputs."""

    name: str
    inputs: Variables
    outputs: Variables
    fluents: tuple[Atom, ...] = ()  # the stream is also given all geometric facts of these predicates
    fail_effects: tuple[Effect, ...] = ()
    cache_probability: float = 0.0
    deferred: bool = False  # costly, so sampled only once all other streams are bound


def parse_streams(text: str) -> dict[str, Stream]:
    forms = definitions(text, "streams.pddl", ":stream")
    refuse_repeats(forms, "stream")
    return {stream.name: stream for stream in map(_stream, forms)}


def _stream(form: Form) -> Stream:
    parts = form.keywords(2, _KEYWORDS)

    def part(key: str) -> Form:
        return form.form(parts.get(key, Form()), key)

    inputs, outputs = (read_variables(part(key), form) for key in (":inputs", ":outputs"))
    if both := inputs.keys() & outputs.keys():
        raise form.error(f"{min(both)} is both an input and an output")
    patterns = [part(":fluents")] if part(":fluents").head else part(":fluents")
    fluents = tuple(_pattern(form.form(pattern, "each of :fluents")) for pattern in patterns)
    for atom in fluents:
        if not atom.terms or len(set(atom.terms) - inputs.keys()) < len(atom.terms):
            raise form.error(
                f"{atom} in :fluents needs variables that differ from each other and from the inputs"
            )
    # The objects that a failure blames are looked up in the first pattern, so only that binds variables.
    fluent_variables = {term: frozenset[str]() for atom in fluents[:1] for term in atom.terms}
    deferred = parts.get(":deferred", "false")
    if not isinstance(deferred, str) or deferred.lower() not in ("true", "false"):
        raise form.error(f":deferred must be true or false, not '{excerpt(deferred)}'")
    return Stream(
        name=form.word(1, "the stream's name").lower(),
        inputs=inputs,
        outputs=outputs,
        fluents=fluents,
        fail_effects=read_effects(part(":fail-effect"), {**fluent_variables, **inputs}),
        cache_probability=_probability(parts.get(":cache", "0"), form),
        deferred=deferred.lower() == "true",
    )


def _pattern(form: Form) -> Atom:
    return Atom(form.word(0, "a predicate").lower(), tuple(read_variables(form[1:], form)))


def _probability(value: Expr, within: Form) -> float:
    try:
        if isinstance(value, str) and 0 <= float(value) < 1:
            return float(value)
    except ValueError:
        pass
    raise within.error(f":cache must be a probability from 0 up to but not 1, not '{excerpt(value)}'")
