import math
from dataclasses import replace
from functools import partial
from itertools import combinations

import pytest

from coast_core import Planner, load_scene
from coast_core.benchmark.checking import checked
from coast_core.benchmark.plots import plot_suite
from coast_core.benchmark.report import to_markdown, unexpected_failures
from coast_core.benchmark.results import UNSOUND, Row, Summary, Trial
from coast_core.benchmark.scale import cluttered, sorting
from coast_core.benchmark.suites import Case, Suite, suites, with_constraint, without_cache
from coast_core.benchmark.timing import ablated, time_suites
from coast_core.domains.machinery.catalog import generate
from coast_core.model.validation import validate_scene

SOLVED = Trial(0, "solved", "", 1.0, 0.25, 0.5, iterations=2, steps=4, handlings=4, motion_seconds=10.0)


@pytest.fixture(scope="module")
def planner():
    with Planner() as planner:
        yield planner


@pytest.fixture
def scenes(checkout):
    return checkout / "examples/scenes/solvable"


@pytest.mark.parametrize("status", ["unsound", "error", "unsolvable", "timeout"])
def test_a_trial_without_a_sound_plan_counts_at_the_time_out(status):
    summary = Summary.of([SOLVED, replace(SOLVED, status=status, steps=0, motion_seconds=99)], timeout=21)
    assert summary.solved == 0.5
    assert (summary.seconds.median, summary.seconds.p95) == pytest.approx((11, 20))
    assert (summary.task_seconds.median, summary.sampling_seconds.median) == pytest.approx((2.75, 5.5))
    assert (summary.steps, summary.motion_seconds, summary.seconds_per_handling) == (4, 10, 2.5)


def test_an_unsound_plan_is_found_and_reported(planner, scenes, tmp_path):
    cases = (
        Case("tabletop", "arm", None, lambda seed: load_scene(scenes / "pick_place.yaml")),
        Case("rover", "rover", 1, partial(generate, "rover", 1)),
    )

    class Careless:
        """Plans as usual, but forgets the last step of seed 1."""

        def __getattr__(self, name):
            return getattr(planner, name)

        def plan(self, scene, seed, timeout):
            plan = planner.plan(scene, seed=seed, timeout=timeout)
            return replace(plan, steps=plan.steps[:-1]) if seed == 1 else plan

    rows, files = time_suites([Suite("mixed", cases, seeds=2)], Careless(), tmp_path, lambda label: None)
    rows = checked(rows, files, "fr3", lambda: None)
    assert [[trial.status for trial in row.trials] for row in rows] == [["solved", "unsound"]] * 2
    assert rows[0].trials[0].handlings == 2
    assert "- arm, seed 1, unsound: the goal does not hold at the end" in to_markdown({}, rows)


def test_only_an_ablated_planner_may_run_out_of_time():
    row = Row("blocks", "blocks", "blocks 1", 1, "", 2.0, 100.0, (replace(SOLVED, status="timeout"),))
    assert unexpected_failures([row])
    assert not unexpected_failures([replace(row, variant="action")])
    assert unexpected_failures(
        [replace(row, variant="action", trials=(replace(SOLVED, status=UNSOUND, message="it collides"),))]
    )


def test_an_ablation_changes_the_constraint_for_a_while(planner, scenes):
    def first_constraint():
        seen = []
        scene = load_scene(scenes.parent / "paper/blocks_6.yaml")
        planner.plan(scene, on_progress=seen.append, cancelled=lambda: bool(seen))
        return seen[0].constraint

    with ablated(planner, "blocks", partial(with_constraint, "sequence")):
        assert first_constraint().startswith("sequence")
    assert first_constraint().startswith("collision")


def test_only_the_cache_lets_steps_share_a_spot(planner):
    def shared_spots():
        steps = planner.plan(generate("rover", 4, 0)).steps
        spots = [tuple(step.bindings["conf"].values()) for step in steps if step.bindings]
        assert len(spots) == 20
        return len(spots) - len(set(spots))

    assert shared_spots() >= 5
    with ablated(planner, "rover", without_cache):
        assert shared_spots() == 0


def test_every_case_is_valid_and_every_suite_can_be_plotted(planner, scenes):
    for suite in suites(scenes).values():
        cases = suite.cases[:1] if suite.physics else suite.cases  # scans are slow to load
        for case in cases:
            (validate_scene if suite.physics else planner.check)(case.scene(0))
        rows = [Row(suite.name, c.family, c.problem, c.size, c.variant, 2, 100, (SOLVED,)) for c in cases]
        assert plot_suite(rows).startswith(b"\x89PNG")


@pytest.mark.parametrize("seed", range(5))
def test_cubes_to_sort_stand_apart_and_outside_the_trays(seed):
    scene = sorting(40, seed)
    spots = [body.pose.position for body in scene.objects if body.movable]
    assert len(spots) == scene.goal.count("(on ") == 40
    assert min(math.dist(*pair) for pair in combinations(spots, 2)) >= 0.09
    assert min(x for x, _, _ in spots) - 0.03 > max(r.pose.position[0] + r.size[0] / 2 for r in scene.regions)


def test_most_of_the_clutter_is_within_the_arms_reach(scenes):
    plain = load_scene(scenes / "pick_place.yaml")
    obstacles = cluttered(plain, 200, 0).objects[len(plain.objects) :]
    assert len(obstacles) == 200
    assert sum(math.dist(body.pose.position, (0, 0, 0.333)) < 0.855 for body in obstacles) > 100
