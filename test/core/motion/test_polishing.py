"""Polishing a plan's moves."""

from dataclasses import replace
from itertools import islice
from unittest.mock import patch

import numpy as np
import pytest

from backend_rig import BACKENDS, backend_named
from coast_core import Move, Plan, Planner, Status
from coast_core.deadline import Deadline
from coast_core.domains.machinery.catalog import domain_folders
from coast_core.domains.machinery.loader import load_domain
from coast_core.domains.machinery.posing import pose_problem
from coast_core.domains.machinery.steps import drafts_of, plan_steps, seconds_of
from coast_core.motion.polishing import Draft, polished
from coast_core.search.loop import Search
from coast_core.search.task_planner import Portfolio
from coast_core.verification import check_plan
from scenes import TRAY, can, on_table, wall


def ends(steps):
    return np.array([s.positions[[0, -1]] for step in steps for s in step.segments if isinstance(s, Move)])


@pytest.mark.parametrize("kind", BACKENDS)
def test_polished_moves_are_quicker_and_keep_their_ends_their_room_and_their_tilt(kind):
    backend, rng, deadline = backend_named(kind, "fr3"), np.random.default_rng(0), Deadline(60)
    cup, screen = replace(can("cup", 0.5, -0.3), max_tilt=0.1), wall("screen", (0.4, 0.02, 0.3), 0.55, 0.0)
    scene = replace(on_table([cup, screen], [TRAY], "(on cup tray)"), start=tuple(backend.robot.ready))
    posed = pose_problem(load_domain(domain_folders([])["tabletop"]), scene, rng, deadline, backend)
    solution = Search(posed.problem, Portfolio(), rng, deadline).coast()
    first = plan_steps(posed, solution)
    plans = [first, *islice(polished(first, drafts_of(posed, solution), rng, deadline), 12)]
    seconds = [sum(map(seconds_of, steps)) for steps in plans]
    assert np.all(np.diff(seconds) < 0) and seconds[-1] < 0.97 * seconds[0]
    assert ends(plans[-1]) == pytest.approx(ends(first))
    check_plan(scene, Plan(Status.SOLVED, "", "fr3", steps=plans[-1]))


@pytest.mark.parametrize("chosen", [True, False])
def test_a_users_domain_has_its_moves_polished_unless_a_stream_of_its_own_gave_them(tmp_path, chosen):
    streams = "{'plan-motion': lambda *inputs: Workcell.plan_motion(*inputs)}" if chosen else "{}"
    (tmp_path / "streams.py").write_text(
        "from coast_core.domains import Domain, Workcell\n"
        f"DOMAIN = Domain(extends='tabletop', streams={streams})"
    )
    scene = on_table(
        [can("cup", 0.5, -0.3), wall("screen", (0.4, 0.02, 0.3), 0.55, 0.0)],
        [TRAY],
        "(on cup tray)",
        domain=tmp_path,
    )
    drafted, make = [], Draft.__init__

    def keeping(draft, move, *arguments):
        drafted.append(move)
        make(draft, move, *arguments)

    with Planner() as planner, patch.object(Draft, "__init__", keeping):
        plan = planner.plan(scene, timeout=60, improve=2)
    moves = [each for step in plan.steps for each in step.segments if isinstance(each, Move)]
    assert len(moves) >= 2
    assert all(move in drafted for move in moves[:2]) == chosen
