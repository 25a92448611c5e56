"""Which cause an answer names."""

from itertools import cycle

import pytest

from coast_core.deadline import Expired
from coast_core.domains import Failure

TEXTS = (
    "(define (domain d) (:predicates (done)) (:action do :effect (done)))",
    "(:stream try :outputs (?p - pose))",
    "(:geom-action do :outputs (?p - pose) :geom-precondition (try ?p))",
)


@pytest.mark.parametrize("reason", ["too_thin", "too_heavy", "would_topple", "no_hold"])
def test_what_is_wrong_with_the_object_is_named_before_a_more_frequent_collision(toy, reason):
    def fail(request):
        outcomes = cycle([*[Failure("collision", ("table",))] * 3, Failure(reason, detail="of its nature")])
        yield from (next(outcomes) for _ in range(40))
        raise Expired

    domain = toy(*TEXTS, {"try": fail})
    assert "because of its nature" in domain.plan("(done)").message
    assert domain.log[0].failure == "(do): of its nature"


@pytest.mark.parametrize(("module", "hangs"), [("coast_core.motion.mover", False), ("streams", True)])
def test_only_a_users_stream_is_said_to_hang(toy, monkeypatch, module, hangs):
    def overrun(request):
        raise Expired

    overrun.__module__ = module
    monkeypatch.setattr("coast_core.solver._HANGING_SECONDS", -1.0)
    assert ("hangs" in toy(*TEXTS, {"try": overrun}).plan("(done)").message) == hangs


def test_only_a_missing_type_that_the_goal_needs_is_named(toy):
    domain = toy(
        """(define (domain d) (:types key brush) (:predicates (unlocked) (inside) (painted))
        (:action unlock :parameters (?k - key) :effect (unlocked))
        (:action enter :parameters () :precondition (unlocked) :effect (inside))
        (:action paint :parameters (?b - brush) :effect (painted)))"""
    )
    assert domain.plan("(inside)", "a").message.endswith("Nothing in the scene has the type key.")


def test_a_step_that_the_goal_needs_is_blamed_before_one_that_only_clears_its_way(toy):
    def reach(request, thing, standing):
        if thing == "jar":
            return Failure("no_grasp")
        return Failure("collision", ("jar",)) if any(name == "jar" for name, _ in standing) else True

    domain = toy(
        """(define (domain d) (:predicates (there ?x) (have ?x))
        (:action take :parameters (?x) :precondition (there ?x) :effect (and (have ?x) (not (there ?x)))))""",
        "(:stream reach :inputs (?x) :fluents (at ?y ?p) :fail-effect (when (there ?y) (blocked ?x)))",
        """(:geom-action take :parameters (?x) :inputs (?p - pose)
        :geom-precondition (and (at ?x ?p) (reach ?x)) :geom-effect (not (at ?x ?p)))""",
        {"reach": reach},
        facts=[("there", "cup"), ("there", "jar")],
        geometric_facts=[("at", "cup", 0), ("at", "jar", 1)],
        constraint="collision",
    )
    assert domain.plan("(have cup)", ["cup", "jar"]).message.endswith(
        "(take cup) fails in stream 'reach', because jar is in the way. "
        "In clearing the way, (take jar) fails in stream 'reach', because no grasp fits."
    )
