"""Generated scenes, and other ways to write each. `python test/rewritten_scenes.py 0 2000` tries them."""

import re
import sys
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from coast_core import Box, Cylinder, Part, Parts, Planner, Pose, Scene, Status, Target
from coast_core.model.shapes import parts_of
from coast_core.robot.loader import load_robot
from coast_core.verification import Unsound, check_plan
from coast_core.verification.facts import Standing
from coast_core.verification.rules import EXACT
from coast_core.world.state import WorldState
from scenes import TABLE, box, can, crate, mesh_of, region

_robot = cache(load_robot)
TURNS = Rotation.create_group("O").as_matrix().round()  # the 24 that leave a cube as it is


def generated(rng):
    """Two loose objects, something to put them on or in, and a goal. A few have no plan."""
    x, y, yaw = rng.uniform(0.42, 0.56), rng.uniform(0.18, 0.3), rng.uniform(-np.pi, np.pi)
    size, high = tuple(rng.uniform(0.03, 0.05, 3).tolist()), rng.uniform(0.02, 0.06)
    a = box("a", size, rng.uniform(0.4, 0.6), rng.uniform(-0.2, -0.12), yaw=rng.uniform(0, 6))
    b = box(
        "b", (0.055, 0.06, high), rng.uniform(0.35, 0.5), rng.uniform(-0.45, -0.38), yaw=rng.uniform(0, 6)
    )
    if rng.random() < 0.2:
        a = can("a", *a.pose.position[:2], radius=size[0] / 2, height=size[2])
    plank = box("plank", (0.12, 0.36, high), x, y, yaw=yaw, movable=False)
    bin_, tray = crate("bin", x, y, 0.3, high + 0.02), region("tray", (0.16, 0.2), x, y, yaw=yaw)
    end = region("end", (0.1, 0.1), x - 0.11 * np.sin(yaw), y + 0.11 * np.cos(yaw), high, yaw)
    cup = replace(crate("cup", x, y, 0.13, 0.02, movable=True), pose=Pose((x, y, 0.006)))
    lid = box("a", (0.11, 0.065, 0.012), *a.pose.position[:2], yaw=yaw)
    wide = box("a", (0.1, 0.11, 0.09), *a.pose.position[:2])
    low, raised = (Target("t", Pose.from_rpy((x, y, z + size[2] / 2), (0, 0, yaw))) for z in (0, high))
    cases = [
        ([a], [tray], [], "(on a tray) (on b tray)"),
        ([a], [tray], [], "(on a b) (on b tray)"),
        ([a, plank], [end], [], "(on a end)"),
        ([a, plank], [], [], "(on a plank) (holding b)"),
        ([a, bin_], [], [], "(in a bin) (in b bin)"),
        ([a, bin_], [], [], "(in a bin) (on a b)"),
        ([a, bin_, cup], [], [], "(in a cup) (in a bin)"),
        ([lid, crate("pot", x, y, 0.06, 0.04)], [], [], "(on a pot)"),
        ([a], [], [low], "(posed a t)"),
        ([a, plank], [], [raised], "(posed a t) (handempty)"),
        ([a], [], [raised], "(posed a t) (on a b)"),
        ([wide], [tray], [], "(on a tray)"),
    ]
    objects, regions, targets, goal = cases[rng.integers(len(cases))]
    return Scene((TABLE, b, *objects), tuple(regions), goal, targets=tuple(targets))


def with_other_axes(scene, rng):
    def turned(item, turn):
        matrix = item.pose.matrix.copy()
        matrix[:3, :3] = matrix[:3, :3] @ turn
        return replace(item, pose=Pose.from_matrix(matrix))

    def rewritten(item, turn):
        if isinstance(item.shape, Parts):
            parts = (rewritten(part, rng.choice(TURNS)) for part in item.shape.parts)
            return replace(item, shape=Parts(tuple(parts)))
        if isinstance(item.shape, Box):
            return replace(turned(item, turn), shape=Box(tuple(np.abs(item.shape.size @ turn).tolist())))
        return item

    turns = {body.name: rng.choice(TURNS) for body in scene.objects}
    objects = tuple(rewritten(body, turns[body.name]) for body in scene.objects)
    is_box = any(body.name == "a" and isinstance(body.shape, Box) for body in objects)
    targets = tuple(turned(target, turns["a"]) if is_box else target for target in scene.targets)
    return replace(scene, objects=objects, targets=targets)


def as_parts(scene, rng):
    """A box becomes its two halves."""

    def parts(shape):
        if not isinstance(shape, Box):
            return Parts(tuple(parts_of(shape)))
        cut = np.eye(3)[rng.integers(3)] * shape.size / 2
        half = Box(tuple((shape.size - cut).tolist()))
        return Parts(tuple(Part(half, Pose(tuple((side * cut / 2).tolist()))) for side in (-1, 1)))

    return _with_some(scene, rng, lambda body: replace(body, shape=parts(body.shape)))


def as_meshes(scene, rng):
    def solid(part):
        if isinstance(part.shape, Cylinder):
            return trimesh.creation.cylinder(part.shape.radius, part.shape.height, transform=part.pose.matrix)
        return trimesh.creation.box(part.shape.size, part.pose.matrix)

    def meshed(body):
        return replace(body, shape=mesh_of(trimesh.util.concatenate([*map(solid, parts_of(body.shape))])))

    return _with_some(scene, rng, meshed)


def with_unused_things(scene, rng):
    spare = box("spare", (0.04, 0.04, 0.04), rng.uniform(0.75, 0.9), -0.6, movable=bool(rng.integers(2)))
    target = Target("unused", Pose((rng.uniform(0.3, 0.6), rng.uniform(-0.3, 0.3), rng.choice([0.02, 0.3]))))
    return replace(scene, objects=(*scene.objects, spare), targets=(target, *scene.targets))


def with_padding(scene, rng):
    return _with_some(scene, rng, lambda body: replace(body, padding=rng.uniform(0.0005, 0.003)))


def renamed_and_reordered(scene, rng):
    groups = scene.objects, scene.regions, scene.targets
    old = [item.name for group in groups for item in group]
    names = {
        name: f"{'zQm'[number % 3]}_{number}"
        for name, number in zip(old, rng.permutation(len(old)), strict=True)
    }
    objects, regions, targets = (
        tuple(replace(group[at], name=names[group[at].name]) for at in rng.permutation(len(group)))
        for group in groups
    )
    atoms = re.findall(r"\(.*?\)", re.sub(r"(?<= )\w+", lambda word: names[word[0]], scene.goal))
    return Scene(objects, regions, " ".join(rng.permutation(atoms)), targets=targets)


def _with_some(scene, rng, change):
    chosen = rng.random(len(scene.objects)) < 0.5
    chosen[rng.integers(len(chosen))] = True
    return replace(
        scene, objects=tuple(change(b) if c else b for b, c in zip(scene.objects, chosen, strict=True))
    )


REWRITINGS = with_other_axes, as_parts, as_meshes, with_unused_things, with_padding, renamed_and_reordered


def final_state(plan):
    state = WorldState.of(_robot(plan.robot), plan.scene)
    for segment in (segment for step in plan.steps for segment in step.segments):
        state = state.apply(segment)
    return state


def made_true(plan, rng):
    """The scene with some of the facts for its goal that the checks find at the plan's end."""
    robot, scene, state = _robot(plan.robot), plan.scene, final_state(plan)
    ends = {body.name: Pose.from_matrix(state.pose_of(body.name)) for body in scene.objects if body.movable}
    scene = replace(scene, targets=tuple(Target(f"end_{name}", pose) for name, pose in ends.items()))
    standing = Standing(scene, plan.steps, robot, EXACT)
    for name, pose in ends.items():
        standing.figure(name).pose = pose.matrix
    standing.held = next(map(standing.figure, state.attachments), None)
    bodies = [body.name for body in scene.objects]
    facts = [(kind, *pair) for kind in ("on", "in") for pair in permutations(bodies, 2) if pair[0] in ends]
    facts += [("on", name, each.name) for name in ends for each in scene.regions]
    facts += [
        fact
        for name in ends
        for fact in (("posed", name, f"end_{name}"), ("upright", name), ("holding", name))
    ]
    true, false = [], []
    for fact in facts:
        text = f"({' '.join(fact)})"
        holds = standing._is_true(tuple(word.casefold() for word in fact))
        (true if holds else false).append(text if holds else f"(not {text})")
    return replace(scene, goal=" ".join([*rng.permutation(true)[: rng.integers(2, 6)], rng.choice(false)]))


def planned(planner, scene, seed, iterations, checked=True):
    """Effort is bounded by a count, so that the answer is the same on any machine."""
    trace = []
    plan = planner.plan(
        scene, seed=seed, timeout=600, on_progress=trace.append, cancelled=lambda: len(trace) >= iterations
    )
    assert plan.status not in (Status.ERROR, Status.INVALID), plan.message
    if checked and plan.status == Status.SOLVED:
        check_plan(scene, plan)
    return plan


def try_scene(planner, seed):
    rng = np.random.default_rng(seed)
    scene, rewrite = generated(rng), REWRITINGS[seed % len(REWRITINGS)]
    plan = planned(planner, scene, seed, 30, checked=False)
    assert plan.status in (Status.SOLVED, Status.UNSOLVABLE), f"{scene.goal}: {plan.failures[:2]}"
    solved = plan.status == Status.SOLVED
    other = planned(planner, rewrite(scene, rng), seed, 30 if solved else 1)
    assert (other.status == Status.SOLVED) == solved, (
        f"{scene.goal} {rewrite.__name__}: {other.message} {other.failures[:2]}"
    )
    if solved:
        asked = made_true(plan, rng)
        again = planned(planner, asked, seed, 1)
        assert again.status != Status.UNSOLVABLE, f"{asked.goal}: {again.message}"


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:])
    faults = 0
    with Planner("fr3") as fr3:
        for number in range(first, last):
            try:
                try_scene(fr3, number)
            except (AssertionError, Unsound) as fault:
                faults += 1
                print(number, fault, flush=True)
    print(f"{faults} faults in {last - first} scenes")
    sys.exit(bool(faults))
