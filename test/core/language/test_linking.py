"""streams.pddl and geometric.pddl, alone and together with the domain."""

import pytest

from coast_core import InputError
from coast_core.language.domain_parser import parse_domain
from coast_core.language.geometric import parse_geometric
from coast_core.language.linking import link
from coast_core.language.streams import parse_streams

DOMAIN = parse_domain(
    """(define (domain d) (:constants Home) (:predicates (clear ?x) (blocked ?x) (stuck))
        (:derived (stuck) (exists (?x) (blocked ?x))) (:action go :parameters (?x)))"""
)
STREAMS = """(:stream spot :inputs (?x) :outputs (?p - pose))
    (:stream reach :inputs (?p - pose) :outputs (?q - conf)) (:stream free :inputs (?q - conf))"""


def linked(action="", streams=""):
    geometric = parse_geometric(f"(:geom-action go :parameters (?x) {action})")
    return link(DOMAIN, parse_streams(STREAMS + streams), geometric)


@pytest.mark.parametrize("wrapper", ["{}", "(define (stream d) {})", "(DEFINE {})"])
def test_definitions_may_stand_bare_or_inside_a_define(wrapper):
    assert list(parse_streams(wrapper.format(STREAMS))) == ["spot", "reach", "free"]


def test_streams_are_ordered_by_what_they_need_and_not_as_they_are_written():
    domain = linked(":outputs (?q ?p) :geom-precondition (and (free ?q) (reach ?p ?q) (spot HOME ?p))")
    assert [(use.stream.name, use.inputs, use.outputs) for use in domain.actions["go"].uses] == [
        ("spot", ("home",), ("?p",)),
        ("reach", ("?p",), ("?q",)),
        ("free", ("?q",), ()),
    ]


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (":outputs (?p) :geom-precondition (spott ?x ?p)", "did you mean 'spot'?"),
        (":outputs (?p) :geom-precondition (spot ?p)", "does not fit the stream, which is (spot ?x ?p)"),
        (":outputs (?p)", "no stream in the precondition outputs ?p"),
        (":outputs (?p ?q) :geom-precondition (reach ?p ?q)", "stream 'reach' never has its inputs met"),
        (":inputs (?q - conf) :geom-precondition (free ?q)", "stream 'free' never has its inputs met"),
        (":outputs (?p) :geom-precondition (spot hom ?p)", "unknown constant 'hom'; did you mean 'home'?"),
        (":outputs (?p) :geom-precondition (when (clear ?x) (spot ?x ?p))", "it cannot be conditional"),
        (":outputs (?p) :geom-precondition (and (spot ?x ?p) (spot home ?p))", "has another stream already"),
        (":geom-precondition (not (free ?x))", "streams may stand only under"),
        (":geom-precondition (free ?q)", "?q in (free ?q) is not declared"),
        (":geom-precondition (= ?x)", "'=' takes 2 arguments"),
        (":geom-effect (when (clear ?x) (forall (?x) (seen ?x)))", "?x is declared twice"),
        (":geom-effect (increase (cost) 1)", "numeric PDDL is not supported"),
        (":inputs (?x)", "stands in more than one of"),
        (":precondition ()", "did you mean ':geom-precondition'?"),
    ],
)
def test_a_bad_geometric_action_is_refused_with_its_cause(action, words):
    with pytest.raises(InputError, match=r"^geometric\.pddl") as error:
        linked(action)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [("(:geom-action goo)", "did you mean 'go'"), ("(:geom-action go)", "0 parameters, and 1 in domain")],
)
def test_a_geometric_action_must_match_one_of_the_domain(text, words):
    with pytest.raises(InputError, match=words):
        link(DOMAIN, {}, parse_geometric(text))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (":cache 1", ":cache must be a probability"),
        (":cache nan", ":cache must be a probability"),
        (":deferred maybe", ":deferred must be true or false"),
        (":inputs (?x) :outputs (?X)", "?x is both an input and an output"),
        (":certified (p)", "unknown keyword ':certified'"),
        (") (:stream S", "stream 's' is defined twice"),
        (":fluents (at ?y)", "(at ?y) does not fit (at ?x home)"),
        (
            ":fluents ((at ?y ?p) (in ?z)) :fail-effect (when (clear ?z) (no))",
            "?z in (clear ?z) is not declared",
        ),
        (":inputs (?x) :fail-effect (when (claer ?x) (blocked ?x))", "did you mean 'clear'?"),
        (":fail-effect (blocked)", "'blocked' takes 1 arguments"),
        (":fail-effect (stuck)", "no effect may change 'stuck'"),
        (":inputs (?x) :fail-effect (when (not (stuck)) (blocked ?x))", "its condition depends on 'blocked'"),
    ],
)
def test_a_bad_stream_is_refused_with_its_cause(parts, words):
    with pytest.raises(InputError, match=r"^streams\.pddl") as error:
        linked(":geom-effect (at ?x home)", f"(:stream s {parts})")
    assert words in str(error.value)


def test_streams_with_an_empty_geometric_file_are_refused():
    with pytest.raises(InputError, match="it has no action, so nothing uses the stream 'free'"):
        link(DOMAIN, parse_streams(STREAMS), parse_geometric(""))
