"""The constrained PDDL that is written out is plain: other programs read it, and agree about it."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pddl
import pytest
from test_constraints import KINDS, Constrained
from toy_domains import calls

from coast_core.search.pddl_writer import to_pddl

DRIVER = Path(find_spec("up_fast_downward").submodule_search_locations[0], "downward/fast-downward.py")
PROVED_UNSOLVABLE = (10, 11)  # by the translator, and by the search


def solve_with_the_driver(domain, problem):
    """The action names of a shortest plan, or None."""
    command = [sys.executable, DRIVER, domain, problem, "--search", "astar(blind())"]
    result = subprocess.run(command, cwd=domain.parent, capture_output=True, text=True, timeout=60)
    if result.returncode in PROVED_UNSOLVABLE:
        return None
    assert result.returncode == 0, result.stdout + result.stderr
    lines = (domain.parent / "sas_plan").read_text().splitlines()
    return [line.strip("() ") for line in lines if line.startswith("(")]


@pytest.mark.parametrize("seed", range(10))
def test_the_library_parses_it_and_fast_downwards_driver_solves_it_alike(seed, tmp_path):
    constrained = Constrained(seed, KINDS[seed % len(KINDS)])
    domain, problem = tmp_path / "domain.pddl", tmp_path / "problem.pddl"
    for path, text in zip((domain, problem), to_pddl(constrained.task), strict=True):
        path.write_text(text)
    assert len(pddl.parse_domain(domain).actions) == len(constrained.task.operators)
    assert len(pddl.parse_problem(problem).init) == len(constrained.task.initial)
    plan = solve_with_the_driver(domain, problem)
    assert (plan is not None) == constrained.solvable()
    state, done = constrained.model.initial, ()
    for call in (tuple(name.split("_")) for name in plan or ()):
        state, done = constrained.allowed(state, done)[call], (*done, call)
    assert plan is None or constrained.model.is_goal(state)


def test_no_name_of_the_users_becomes_syntax_in_it(toy, tmp_path):
    domain = """(define (domain d) (:predicates (über ?x) (assign) (coast-never))
        (:action 2nd :parameters (?x) :effect (über ?x))
        (:action increase :effect (and (assign) (coast-never))))"""
    names = ["a b", "a-b", "a_b", "ä", "ö", ") (:action", "?x", ";"]
    plan = toy(domain).plan("(assign) (forall (?x) (über ?x))", names, pddl_folder=tmp_path)
    domain, problem = tmp_path / "001-domain.pddl", tmp_path / "001-problem.pddl"
    assert len(pddl.parse_domain(domain).actions) == len(names) + 1
    assert len(pddl.parse_problem(problem).goal.operands) == len(names) + 1
    assert len(solve_with_the_driver(domain, problem)) == len(calls(plan)) == len(names) + 1
