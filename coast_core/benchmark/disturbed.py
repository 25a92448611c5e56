"""The `disturbed` suite: tasks pursued in MuJoCo through a noisy camera, while things go wrong."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from coast_core.benchmark import ycb
from coast_core.execution.result import SUCCEEDED
from coast_core.model.pose import Pose
from coast_core.model.scene import Body, Region, Scene
from coast_core.model.shapes import Box, Cylinder
from coast_core.planner import Planner
from coast_core.robot.robot import Robot
from coast_core.simulation import DISTURBANCES
from coast_core.simulation.loop import Simulation, SimulationOptions

RUNS = 200

_NOISE = 3.0  # millimetres, with which come 2 degrees
_SPOTS = list(product((0.36, 0.5, 0.64), (-0.34, -0.19)))
_TRAYS = (
    Region("near", Pose((0.36, 0.32, 0.0)), (0.22, 0.3)),
    Region("far", Pose((0.6, 0.3, 0.0)), (0.22, 0.3)),
)
_SCANS = (
    "005_tomato_soup_can",
    "010_potted_meat_can",
    "012_strawberry",
    "014_lemon",
    "061_foam_brick",
    "065-a_cups",
    "073-c_lego_duplo",
    "077_rubiks_cube",
)
_TASKS = ("sorting", "tower", "scans")


@dataclass(frozen=True)
class DisturbedTrial:
    """`reported` is the robot's word, and `reached` and `hit` the simulator's. `mishaps` did come."""

    seed: int
    recover: bool
    task: str
    steps: int
    mishaps: tuple[str, ...]
    reported: bool
    reached: bool
    hit: bool
    new_plans: int
    simulated_seconds: float
    seconds: float
    message: str


def problem(seed: int) -> tuple[Scene, tuple[str, ...]]:
    """A task of 4 to 12 steps, and one or two kinds of disturbance."""
    rng, task = np.random.default_rng([seed, 1]), _TASKS[seed % len(_TASKS)]
    count = int(rng.integers(2, 5 if task == "tower" else 7))
    objects = []
    for number, spot in enumerate(rng.permutation(_SPOTS)[:count]):
        x, y = (spot + rng.uniform(-0.012, 0.012, 2)).tolist()
        yaw, name = rng.uniform(-3, 3), "abcdef"[number]
        width, depth, height = rng.uniform((0.035, 0.035, 0.035), (0.055, 0.06, 0.08)).tolist()
        if task == "scans" and number % 3 < 2:
            objects.append(ycb.scanned(name, str(rng.choice(_SCANS)), x, y, yaw))
            continue
        is_round = task != "tower" and rng.random() < 0.4
        shape = Cylinder(width / 2, height) if is_round else Box((width, depth, height))
        objects.append(Body(name, shape, Pose.from_rpy((x, y, height / 2), (0, 0, yaw)), movable=True))
    names = [body.name for body in objects]
    if task == "tower":
        pairs = [(upper, lower) for lower, upper in pairwise([_TRAYS[seed % 2].name, *names])]
    else:
        pairs = [(name, _TRAYS[number % 2].name) for number, name in enumerate(names)]
    goal = f"(and {' '.join(f'(on {name} {place})' for name, place in pairs)})"
    kinds = tuple(rng.choice(DISTURBANCES, int(rng.integers(1, 3)), replace=False).tolist())
    return Scene((ycb.TABLE, *objects), _TRAYS, goal), kinds


def trials(planner: Planner, robot: Robot, runs: int, timeout: float) -> Iterator[DisturbedTrial]:
    """All problems with recovery, and then all without."""
    for recover, seed in product((True, False), range(runs)):
        (scene, kinds), began = problem(seed), time.perf_counter()
        options = SimulationOptions(_NOISE, seed, kinds, recover, timeout)
        outcome = Simulation(scene, planner, robot, options).run()
        yield DisturbedTrial(
            seed=seed,
            recover=recover,
            task=_TASKS[seed % len(_TASKS)],
            steps=len(outcome.first_plan.steps),
            mishaps=tuple(mishap.kind for mishap in outcome.mishaps),
            reported=outcome.result.status == SUCCEEDED,
            reached=outcome.reached,
            hit=outcome.hit,
            new_plans=len(outcome.notes),
            simulated_seconds=round(outcome.seconds, 2),
            seconds=round(time.perf_counter() - began, 2),
            message=outcome.result.message,
        )


def is_sound(done: Sequence[DisturbedTrial]) -> bool:
    return not any(trial.hit or (trial.recover and trial.reported and not trial.reached) for trial in done)


def to_markdown(done: Sequence[DisturbedTrial]) -> str:
    recovering, plain = ([trial for trial in done if trial.recover == flag] for flag in (True, False))
    counts = Counter(len(trial.mishaps) for trial in recovering)
    lines = [
        "### Disturbed",
        "",
        f"{len(recovering)} runs in MuJoCo, with {_NOISE:g} mm and 2 degrees of noise. {counts[1]} met one "
        f"disturbance, {counts[2]} two and {counts[0]} none. {ycb.CREDIT}",
        "",
        "| Runs | Reach the goal | Without `recover` |",
        "| --- | --: | --: |",
        f"| All | {_share(recovering)} | {_share(plain)} |",
    ]
    for name in (*_TASKS, *DISTURBANCES):
        seeds = {trial.seed for trial in recovering if name in (trial.task, *trial.mishaps)}
        shares = (_share([trial for trial in group if trial.seed in seeds]) for group in (recovering, plain))
        lines.append(f"| {name} | {' | '.join(shares)} |")
    for title, wrong in (
        ("Falsely reported as reached", [trial for trial in done if trial.reported and not trial.reached]),
        ("Hit the obstacle", [trial for trial in done if trial.hit]),
    ):
        lines.append(f"| {title} | {sum(t.recover for t in wrong)} | {sum(not t.recover for t in wrong)} |")
    failures = [
        f"- seed {t.seed}, {' and '.join(t.mishaps)}: {t.message}" for t in recovering if not t.reached
    ]
    return "\n".join([*lines, *([""] if failures else []), *failures]) + "\n"


def _share(group: Sequence[DisturbedTrial]) -> str:
    reached = sum(trial.reached for trial in group)
    return f"{reached}/{len(group)} ({reached / len(group):.1%})" if group else "-"
