"""How streams are sampled: backtracking, reuse, the cache, the order, and streams that misbehave."""

import random
import sys
import time
from itertools import count, pairwise, product, repeat

import pytest
from toy_domains import calls

from coast_core.domains import Failure

# (make) samples a value, and (use ?x) tests it.
MAKE_AND_USE = (
    """(define (domain d) (:predicates (made) (used))
        (:action make :effect (made))
        (:action use :parameters (?x) :precondition (made) :effect (used)))""",
    "(:stream draw :outputs (?v - value)) (:stream suits :inputs (?x - object ?v - value))",
    """(:geom-action make :outputs (?v - value) :geom-precondition (draw ?v) :geom-effect (value ?v))
       (:geom-action use :parameters (?x) :inputs (?v - value)
        :geom-precondition (and (value ?v) (suits ?x ?v)))""",
)


def numbers(request):
    return ((number,) for number in count())


def make_and_use(toy, draw=numbers, suits=lambda *_: True):
    return toy(*MAKE_AND_USE, {"draw": draw, "suits": suits})


def test_a_later_failure_takes_an_earlier_steps_next_sample(toy):
    plan = make_and_use(toy, suits=lambda request, thing, value: value == 5).plan("(used)", ["a"])
    assert calls(plan) == ["make", "use a"]
    assert [step.bindings for step in plan.steps] == [{"v": 5}, {"v": 5}]
    assert plan.stats.iterations == 1


def test_a_failures_hint_goes_to_the_stream_that_made_its_input(toy):
    class Guesses:
        guess = 0

        def __iter__(self):
            return self

        def __next__(self):
            return (self.guess,)

        def take_hint(self, hint):
            self.guess = hint

    def suits(request, thing, value):
        return value == 10**6 or Failure("wrong", hint=10**6)

    plan = make_and_use(toy, lambda request: Guesses(), suits).plan("(used)", ["a"])
    assert plan.steps[0].bindings == {"v": 10**6}


def test_a_stream_that_takes_no_hints_goes_on_without_them(toy):
    plan = make_and_use(toy, suits=lambda _, thing, value: value == 3 or Failure("wrong", hint=3)).plan(
        "(used)", ["a"]
    )
    assert plan.steps[0].bindings == {"v": 3}


@pytest.mark.parametrize("wanted", [(0, 6), (6, 0), (4, 3)])
@pytest.mark.parametrize("values", [lambda: range(7), count], ids=["finite", "endless"])
def test_backtracking_reaches_the_one_combination_of_two_streams_that_works(toy, wanted, values):
    domain = toy(
        "(define (domain d) (:predicates (open)) (:action dial :effect (open)))",
        "(:stream left :outputs (?a)) (:stream right :outputs (?b)) (:stream opens :inputs (?a ?b))",
        "(:geom-action dial :outputs (?a ?b) :geom-precondition (and (opens ?a ?b) (left ?a) (right ?b)))",
        dict.fromkeys(("left", "right"), lambda request: ((value,) for value in values()))
        | {"opens": lambda request, *pair: pair == wanted},
    )
    plan = domain.plan("(open)")
    assert calls(plan) == ["dial"]
    assert plan.steps[0].bindings == dict(zip("ab", wanted, strict=True))


@pytest.mark.parametrize("kind", ["sequence", "action", "collision"])
@pytest.mark.parametrize("through", ["inputs", "fluents"])
def test_any_one_working_choice_along_a_chain_of_steps_is_found(toy, kind, through):
    """Each step's samples depend on the last step's, and the final test does not say which is at fault."""
    dice, wanted = random.Random(0), []

    def extend(request, path):
        return [((*path, digit),) for digit in range(3) if (*path, digit) not in dead_ends]

    def arrives(request, given):
        return (given[0][1] if through == "fluents" else given) == wanted[-1]

    domain = toy(
        """(define (domain d) (:constants me) (:predicates (at ?x) (next ?x ?y) (last ?x) (done))
            (:action step :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))
                :effect (and (not (at ?x)) (at ?y)))
            (:action end :parameters (?x) :precondition (and (at ?x) (last ?x)) :effect (done)))""",
        "(:stream extend :inputs (?p - path) :outputs (?q - path))"
        f"(:stream arrives {':fluents (path ?who ?p)' if through == 'fluents' else ':inputs (?p - path)'})",
        f"""(:geom-action step :parameters (?x ?y) :inputs (?p - path) :outputs (?q - path)
                :geom-precondition (and (path me ?p) (extend ?p ?q))
                :geom-effect (and (not (path me ?p)) (path me ?q)))
            (:geom-action end :parameters (?x) :inputs (?p - path)
                :geom-precondition (and (path me ?p) (arrives {"" if through == "fluents" else "?p"})))""",
        {"extend": extend, "arrives": arrives},
        geometric_facts=[("path", "me", ())],
        constraint=kind,
    )
    for seed in range(6):
        wanted.append(tuple(dice.choices(range(3), k=3)))
        dead_ends = {pair for pair in product(range(3), repeat=2) if dice.random() < 0.3} - {wanted[-1][:2]}
        facts = ["(at a) (next a b) (next b c) (next c d) (last d)"]
        plan = domain.plan("(done)", "abcd", facts, seed=seed)
        assert calls(plan)[-1] == "end d"
        assert plan.steps[-1].bindings["p"] == list(wanted[-1])


def test_a_late_step_tries_its_own_samples_before_it_moves_what_was_placed_long_ago(toy):
    domain = toy(
        """(define (domain d) (:constants post) (:predicates (new) (at ?x) (first ?x) (next ?x ?y) (done ?x))
            (:action put :parameters (?x) :precondition (and (new) (first ?x))
                :effect (and (not (new)) (at ?x)))
            (:action step :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))
                :effect (and (not (at ?x)) (at ?y)))
            (:action end :parameters (?x) :precondition (at ?x) :effect (done ?x)))""",
        "(:stream draw :outputs (?v)) (:stream passes :inputs (?v) :fluents (stands ?who ?p))",
        """(:geom-action put :parameters (?x) :outputs (?p)
                :geom-precondition (draw ?p) :geom-effect (stands post ?p))
           (:geom-action end :parameters (?x) :outputs (?v)
                :geom-precondition (and (draw ?v) (passes ?v)))""",
        {"draw": numbers, "passes": lambda request, value, _: value == 3 or Failure("collision", ("post",))},
    )
    names = [f"n{number}" for number in range(80)]
    facts = ["(new) (first n0)", *(f"(next {one} {other})" for one, other in pairwise(names))]
    plan = domain.plan("(done n79)", names, facts)
    assert (plan.steps[0].bindings, plan.steps[-1].bindings) == ({"p": 0}, {"v": 3})


def test_a_new_skeleton_reuses_the_samples_and_test_results_of_the_old(toy):
    started, tested = [], []

    def draw(request):
        started.append(True)
        return numbers(request)

    def suits(request, thing, value):
        tested.append((thing, value))
        return len({name for name, _ in tested}) == 3

    domain = make_and_use(toy, draw, suits)
    plan = domain.plan("(used)", ["a", "b", "c"])
    assert plan.status == "solved"
    assert len({progress.skeleton for progress in domain.log}) >= 3
    assert len(started) == 1
    assert len(tested) == len(set(tested))


@pytest.mark.parametrize("probability", [0, 0.3, 0.8])
def test_the_cache_gives_other_steps_an_old_result_with_its_probability(toy, probability):
    things, fresh = [f"t{index}" for index in range(50)], count()
    domain = toy(
        "(define (domain d) (:predicates (seen ?x)) (:action see :parameters (?x) :effect (seen ?x)))",
        f"(:stream spot :outputs (?v - value) :cache {probability})",
        "(:geom-action see :parameters (?x) :outputs (?v - value) :geom-precondition (spot ?v))",
        {"spot": lambda request: ((value,) for value in fresh)},
    )
    plans = [domain.plan("(forall (?x) (seen ?x))", things, seed=seed) for seed in range(6)]
    values = [{step.bindings["v"] for step in plan.steps} for plan in plans]
    chances = len(plans) * (len(things) - 1)
    reused = len(plans) * len(things) - sum(map(len, values))
    assert abs(reused / chances - probability) <= 4 * (probability * (1 - probability) / chances) ** 0.5
    assert values[0].isdisjoint(values[1])  # nothing is kept from one request to the next


def test_the_cache_keeps_different_inputs_apart(toy):
    domain = toy(
        "(define (domain d) (:predicates (seen ?x)) (:action see :parameters (?x) :effect (seen ?x)))",
        "(:stream spot :inputs (?x) :outputs (?v - value) :cache 0.99)",
        "(:geom-action see :parameters (?x) :outputs (?v - value) :geom-precondition (spot ?x ?v))",
        {"spot": lambda request, thing: (f"view of {thing}",)},
    )
    plan = domain.plan("(forall (?x) (seen ?x))", ["a", "b", "c"])
    assert {step.args[0]: step.bindings["v"] for step in plan.steps} == {x: f"view of {x}" for x in "abc"}


def test_deferred_streams_wait_until_every_step_has_its_other_samples(toy):
    order = []

    def logged(name, function):
        return lambda *arguments: order.append(name) or function(*arguments)

    domain, streams, geometric = MAKE_AND_USE
    functions = {"draw": numbers, "suits": lambda _, thing, value: value == 3, "path": lambda _, value: True}
    plan = toy(
        domain,
        streams + "(:stream path :inputs (?v - value) :deferred true)",
        geometric.replace("(draw ?v)", "(and (draw ?v) (path ?v))"),
        {name: logged(name, function) for name, function in functions.items()},
    ).plan("(used)", ["a"])
    assert calls(plan) == ["make", "use a"]
    assert order == ["draw", *["suits"] * 4, "path"]


def raises_at_once(request):
    raise KeyError("lost")


def raises_later(request):
    yield Failure("missed")
    raise KeyError("lost")


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (raises_at_once, "raised KeyError: 'lost' (test_sampling.py, line"),
        (raises_later, "raised KeyError: 'lost' (test_sampling.py, line"),
        (lambda: None, "raised TypeError"),
        (lambda request: sys.exit(3), "raised SystemExit"),
        (lambda request: [(1, 2)], "gave a tuple of 2; it must give a tuple of 1"),
        (lambda request: iter([0.5]), "gave a float"),
        (lambda request: True, "gave a bool"),
    ],
)
def test_a_stream_that_raises_or_yields_the_wrong_shape_is_named(toy, draw, words):
    plan = make_and_use(toy, draw).plan("(used)", ["a"])
    assert plan.status == "error"
    assert f"stream 'draw' {words}" in plan.message


def test_a_stream_whose_inputs_are_never_met_is_named(toy):
    domain, streams, geometric = MAKE_AND_USE
    geometric = geometric.replace(":geom-effect (value ?v)", "")
    plan = toy(domain, streams, geometric, {"draw": numbers, "suits": all}).plan("(used)", ["a"], timeout=1)
    assert plan.status != "solved"
    assert "'suits'" in plan.message
    assert "(value ?v)" in plan.message


def test_a_stream_that_repeats_one_value_for_ever_is_named(toy):
    plan = make_and_use(toy, lambda request: repeat((1,)), lambda *_: False).plan(
        "(used)", ["a"], timeout=0.5
    )
    assert plan.status == "timeout"
    assert "Stream 'draw' keeps yielding the same value" in plan.message


def spins_and_catches_everything(request):
    while True:
        try:
            sum(range(100))
        except Exception:
            continue


@pytest.mark.parametrize("draw", [lambda request: time.sleep(3600), spins_and_catches_everything])
def test_a_stream_that_hangs_is_named_and_the_request_ends(toy, draw):
    plan = make_and_use(toy, draw).plan("(used)", ["a"], timeout=0.7)
    assert plan.status == "timeout"
    assert "stream 'draw' hangs" in plan.message


def test_streams_that_have_run_dry_end_in_a_time_out(toy):
    domain = toy(
        "(define (domain d) (:predicates (done)) (:action do :precondition (not (done)) :effect (done)))",
        "(:stream never)",
        "(:geom-action do :geom-precondition (never))",
        {"never": lambda request: False},
    )
    plan = domain.plan("(done)", timeout=1)
    assert plan.status == "timeout"
    assert "(do) fails in stream 'never'" in plan.message
