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
