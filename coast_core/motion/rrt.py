"""RRT-Connect."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from coast_core.backends.protocol import Backend
from coast_core.deadline import Deadline
from coast_core.kernels.segments import nearest, states_along
from coast_core.model.pose import Array
from coast_core.motion.space import Space
from coast_core.robot.links import group_of

_STEP = 4.0  # metres of travel, by the levers, in one extension
_COARSE = 0.06  # metres of travel between the states that are checked while the trees grow
_KEPT_SHARE = 0.95  # of the free part of a blocked extension
_LEVEL_STEP = 2.5  # times the root of the tilt limit: radians of a step that stays about level
_MOST_LEVEL_STEPS = 12
_BATCH = 64  # tries between two looks at the deadline
_GUIDED_TRIES = 50  # at which half of the targets are uniform; later ever more are
_LEAST_GUIDED = 0.05
_LOST = 1e9  # the joint values of a node that has been cut off


class _Tree:
    def __init__(self, root: Array, space: Space) -> None:
        self.nodes, self._parents = np.tile(root, (_BATCH, 1)), [-1]
        self._space, self._first_suspect = space, space.prover()
        self._checked: set[int] = set()

    def __len__(self) -> int:
        return len(self._parents)

    def grow(self, target: Array, most_travel: float) -> bool:
        """Add the farthest free states towards the target, and tell whether it has been reached."""
        levers, tilt = self._space.levers, self._space.tilt
        parent, distance = nearest(self.nodes, len(self._parents), target, levers)
        for _ in range(_MOST_LEVEL_STEPS if tilt else 1):
            start, share = self.nodes[parent], most_travel / max(distance, 1e-9)
            if tilt:
                widest = np.abs(target - start).max() + 1e-9
                share = min(share, _LEVEL_STEP * math.sqrt(tilt.limit) / widest)
            end: Array | None = target if share >= 1 else start + share * (target - start)
            if end is None or (tilt and share < 1 and (end := tilt.levelled(end)) is None):
                return False
            states = states_along(start, end, levers, _COARSE)
            hit = self._first_suspect(states)
            if hit == 0:
                return False
            parent = self._add(states[-1 if hit is None else int(_KEPT_SHARE * hit - 0.5)], parent)
            if hit is not None or share >= 1 or not tilt:
                return hit is None and share >= 1
            left = float(np.abs(target - end) @ levers)
            if left > 0.95 * distance or (most_travel := most_travel - (distance - left)) < _COARSE:
                break
            distance = left
        return False

    def sound_branch(self) -> list[Array] | None:
        """From the newest node to its root. If a fine check refuses a line, all beyond it is cut off."""
        branch = [len(self) - 1]
        while (parent := self._parents[branch[-1]]) >= 0:
            branch.append(parent)
        for parent, child in pairwise(reversed(branch)):
            if child not in self._checked:
                if self._first_suspect(self._space.along(self.nodes[parent], self.nodes[child])) is not None:
                    self._cut(child)
                    return None
                self._checked.add(child)
        return list(self.nodes[branch])

    def _add(self, joints: Array, parent: int) -> int:
        if (index := len(self._parents)) == len(self.nodes):
            self.nodes = np.concatenate([self.nodes, self.nodes])
        self.nodes[index] = joints
        self._parents.append(parent)
        return index

    def _cut(self, first: int) -> None:
        lost = {first}
        for index in range(first + 1, len(self)):
            if self._parents[index] in lost:
                lost.add(index)
        self.nodes[list(lost)] = _LOST


def rrt_connect(
    space: Space,
    backend: Backend,
    start: Array,
    goal: Array,
    tries: int,
    rng: np.random.Generator,
    deadline: Deadline,
) -> list[Array] | None:
    """The trees grow with coarse checks, and only a path that joins them is checked finely."""
    trees = _Tree(start, space), _Tree(goal, space)
    low, high = backend.robot.planning_range
    for attempt, (draw, target) in zip(range(tries), _uniform(low, high, rng, deadline), strict=False):
        # The smaller tree is the one in a tight place.
        side = int(len(trees[1]) < len(trees[0])) if attempt % 3 else attempt % 2
        tree, size = trees[side], len(trees[side])
        if draw < max(_LEAST_GUIDED, _GUIDED_TRIES / (_GUIDED_TRIES + attempt) * 0.9):
            target = _guided(backend, tree, start, goal, rng).clip(low, high) if attempt else goal
        if space.tilt:
            if (level := space.tilt.levelled(target)) is None:
                continue
            target = level
        tree.grow(target, _STEP)
        if len(tree) > size and trees[1 - side].grow(tree.nodes[len(tree) - 1], math.inf):
            out, back = (tree.sound_branch() for tree in trees)
            if out and back:
                return out[::-1] + back[1:]
    return None


def _uniform(
    low: Array, high: Array, rng: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[float, Array]]:
    while True:
        deadline.check()
        yield from zip(rng.random(_BATCH).tolist(), rng.uniform(low, high, (_BATCH, len(low))), strict=True)


def _guided(backend: Backend, tree: _Tree, start: Array, goal: Array, rng: np.random.Generator) -> Array:
    """A target of the kinds that give short paths, where there are any."""
    (kind, one, other), noise = rng.random(3).tolist(), rng.normal(0, 1, len(start) + 3)
    near = tree.nodes[int(len(tree) * one**0.5)]
    if kind < 0.45 and near[0] != _LOST:
        # Few joint directions lead out of a shelf or a bin, but drawing the hand back usually does.
        near = near + 0.08 * noise[3:]
        pose = backend.tcp_pose(near).copy()
        pose[:3, 3] += 0.05 * noise[:3] - 0.2 * other * pose[:3, 2]
        if (solution := backend.solve_ik(pose[None], near)) is not None:
            return solution[0]
    between = start + one * (goal - start)  # and then towards the ready pose
    between += np.where(group_of(backend.robot).folding, other * (backend.robot.ready - between), 0.0)
    return between + 0.6 * noise[3:]
