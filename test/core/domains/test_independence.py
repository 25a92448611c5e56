"""A stream's samples depend only on its arguments, the seed, and the hints that it is handed."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from backend_rig import backend_named
from coast_core import load_scene
from coast_core.deadline import Deadline
from coast_core.domains import Failure, Motion
from coast_core.domains.machinery.catalog import domain_folders
from coast_core.domains.machinery.loader import load_domain
from coast_core.domains.machinery.posing import pose_problem
from coast_core.search.loop import Search
from coast_core.search.task_planner import Portfolio

SCENES = Path(__file__).parents[3] / "examples" / "scenes"


def posed(name, seed=0):
    backend, scene = backend_named("embedded", "fr3"), load_scene(SCENES / f"{name}.yaml")
    domain, rng = load_domain(domain_folders([])[scene.domain]), np.random.default_rng(seed)
    scene = replace(scene, start=tuple(backend.robot.ready))
    return pose_problem(domain, scene, rng, Deadline(600), backend).problem


def first_samples(stream, count=3):
    def plain(value):
        if isinstance(value, Motion):
            return value.segments
        return value.to_json() if hasattr(value, "to_json") else value.tolist()

    outcomes = islice(stream, count) if hasattr(stream, "__next__") else [stream]
    return [list(map(plain, each)) if isinstance(each, tuple) else each for each in outcomes]


@pytest.mark.parametrize(
    "name",
    ["solvable/blocked", "solvable/shelf", "everyday/flip_box", "furniture/from_drawer", "hard/pack_65"],
)
def test_each_call_of_a_search_gives_the_same_after_it_as_with_no_search_before(name):
    problem, calls = posed(name), []

    def recorded(stream):
        return lambda *arguments: calls.append((stream, arguments)) or problem.samplers[stream](*arguments)

    watched = replace(problem, samplers={stream: recorded(stream) for stream in problem.samplers})
    Search(watched, Portfolio(), np.random.default_rng(0), Deadline(600)).coast()
    assert {"sample-grasp", "sample-placement", "sample-pick", "plan-motion"} <= {call[0] for call in calls}
    for stream, arguments in calls[:: len(calls) // 25 + 1]:
        used, fresh = (each.samplers[stream](*arguments) for each in (problem, posed(name)))
        assert first_samples(used) == first_samples(fresh), stream


def test_another_seed_gives_other_placements():
    def parked(seed):
        problem = posed("solvable/pick_place", seed)
        _, name, _, pose = next(fact for fact in problem.geometric_facts if fact[0] == "at-pose")
        (grasp,) = next(problem.samplers["sample-grasp"](name, pose))
        return first_samples(problem.samplers["sample-placement"](name, "table", grasp, []))

    assert parked(0) == parked(0) != parked(1)


def test_a_hint_changes_the_grasps_of_the_stream_that_takes_it_and_of_no_other():
    problem = posed("solvable/shelf")
    grasps, placements = problem.samplers["sample-grasp"], problem.samplers["sample-placement"]
    pose = next(fact[-1] for fact in problem.geometric_facts if fact[:2] == ("at-pose", "can"))
    told, untold = grasps("can", pose), grasps("can", pose)
    (first,), _ = next(told), next(untold)
    failure = next(placements("can", "slot", first, []))
    assert "roof" in failure.objects
    told.take_hint(failure.hint)
    fits = [
        not isinstance(next(placements("can", "slot", *next(each), [])), Failure) for each in (told, untold)
    ]
    assert fits == [True, False]
