"""Goals and facts, which name objects by ids that need not be PDDL names."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coast_core import InputError
from coast_core.language.domain_parser import parse_domain
from coast_core.language.formula import Atom, conjuncts, is_variable, symbol
from coast_core.language.goal import Vocabulary

DOMAIN = parse_domain(
    """(define (domain d) (:types cup) (:predicates (on ?x ?y) (full ?x - cup) (assign ?x) (tidy))
        (:derived (tidy) (and)))"""
)


def vocabulary(*names):
    types = {symbol(name): DOMAIN.with_supertypes(["cup"] * ("cup" in name)) for name in names}
    return Vocabulary(DOMAIN, {symbol(name): name for name in names}, types)


@pytest.mark.parametrize(
    "text",
    [
        "(on Red Cube tray) (full cup)",
        '(AND (ON "red cube" Tray) (Full CUP))',
        "\ufeff(and ; both\r\n\t(on Red   Cube tray)\r\n\t(full cup))\r\n",
        "(:goal (and (on Red Cube tray) (not (not (full cup)))))",
    ],
)
def test_ways_to_write_one_goal(text):
    goal = vocabulary("Red Cube", "tray", "cup").read_goal(text)
    assert list(conjuncts(goal)) == [Atom("on", ("red cube", "tray")), Atom("full", ("cup",))]


def test_a_predicate_may_have_the_name_of_a_numeric_effect():
    assert list(conjuncts(vocabulary("a").read_goal("(assign a)"))) == [Atom("assign", ("a",))]


def test_an_accent_matches_however_unicode_composes_it():
    decomposed = unicodedata.normalize("NFD", "würfel")
    words = vocabulary(decomposed)
    (fact,) = words.read_facts(["(assign würfel)"])
    assert words.names[fact.terms[0]] == decomposed


def test_a_quoted_name_is_no_variable_even_beside_a_name_with_spaces():
    words = vocabulary("?x", " ?x", "Red Cube")
    (fact,) = words.read_facts(['(on "?x" Red Cube)'])
    assert [words.names[term] for term in fact.terms] == ["?x", "Red Cube"]


@given(
    st.lists(
        st.text('ab?-;()"\\ :=üß', min_size=1).filter(str.strip), min_size=2, max_size=2, unique_by=symbol
    )
)
def test_any_names_survive_being_written_and_read(names):
    words = vocabulary(*names)
    (fact,) = words.read_facts([words.write("on", [symbol(name) for name in names])])
    assert [words.names[term] for term in fact.terms] == names
    assert not any(map(is_variable, fact.terms))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" ; nothing", "the goal is empty"),
        ("on a b", "a goal stands in parentheses"),
        ("()", "() says nothing"),
        ("(on a b", "a ')' is missing"),
        ("(on a b))", "a ')' has no '('"),
        ('(on "a b)', "a double quote is never closed"),
        ('"\\' * 45_000, "a double quote is never closed"),
        ("(onn a b)", "did you mean 'on'?"),
        ("(full cupp)", "did you mean 'cup'?"),
        ("(full a)", "'a' is not of type cup"),
        ("(on a)", "'on' takes 2 arguments"),
        ("(on a b a)", "put a name with spaces in double quotes"),  # it can be read in two ways
        ("(on ?x a)", "?x in (on ?x a) is not declared"),
        ("(forall (?x - cupp) (full ?x))", "unknown type 'cupp'"),
        ("(not (tidy) (tidy))", "'not' takes 1, not 2"),
        ("(< (weight a) 3)", "numeric PDDL is not supported"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_goal_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError) as error:
        vocabulary("a", "b", "a b", "b a", "cup").read_goal(text)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(tidy)", "'tidy' is derived"),
        ("(not (on a a))", "what is not listed is false"),
        ("(= (weight a) 3)", "numeric PDDL is not supported"),
        ("on a a", "in parentheses"),
    ],
)
def test_a_bad_fact_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=r"^facts") as error:
        vocabulary("a").read_facts([text])
    assert words in str(error.value)
