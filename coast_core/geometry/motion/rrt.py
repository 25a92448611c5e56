"""RRT-Connect, and the shortening of its paths."""

import numpy as np

from coast_core.deadline import Deadline
from coast_core.geometry.motion.space import Space
from coast_core.geometry.pose import Array
from coast_core.geometry.robot import Robot

_STEP = 0.6  # metres of travel, by the levers, in one extension
_SHORTCUT_TRIES = 24


class _Tree:
    def __init__(self, root: Array, capacity: int, space: Space) -> None:
        self._nodes, self._parents, self._space = np.empty((capacity + 1, len(root))), [-1], space
        self._nodes[0] = root

    def grow(self, target: Array, most_travel: float) -> tuple[Array | None, bool]:
        """Add the farthest free state towards the target. Returns it, and whether it is the target."""
        travels = np.abs(self._nodes[: len(self._parents)] - target) @ self._space.levers
        nearest = int(travels.argmin())
        start, share = self._nodes[nearest], min(1.0, most_travel / max(travels[nearest], 1e-9))
        states = self._space.along(start, start + share * (target - start))
        hit = self._space.first_collision(states)
        last = len(states) - 1 if hit is None else 3 * hit // 4 - 1  # hold back, or the tree hugs the walls
        if last < 0:
            return None, False
        self._nodes[len(self._parents)] = states[last]
        self._parents.append(nearest)
        return states[last], hit is None and share == 1.0

    def branch(self) -> list[Array]:
        """From the newest node to the root."""
        path, index = [], len(self._parents) - 1
        while index >= 0:
            path.append(self._nodes[index])
            index = self._parents[index]
        return path


def rrt_connect(
    space: Space,
    robot: Robot,
    start: Array,
    goal: Array,
    tries: int,
    rng: np.random.Generator,
    deadline: Deadline,
) -> list[Array] | None:
    trees = (_Tree(start, tries, space), _Tree(goal, tries, space))
    low, high = robot.lower + robot.joint_margin, robot.upper - robot.joint_margin
    for attempt in range(tries):
        deadline.check()
        growing, other = trees[attempt % 2], trees[1 - attempt % 2]
        if attempt % 8 < 2:
            target = rng.uniform(low, high)
        else:  # mostly near the direct line, which gives shorter paths
            target = (start + rng.random() * (goal - start) + rng.normal(0, 0.6, len(start))).clip(low, high)
        node, _ = growing.grow(target, _STEP)
        if node is not None and other.grow(node, np.inf)[1]:
            return trees[0].branch()[::-1] + trees[1].branch()[1:]
    return None


def shorten(space: Space, path: list[Array], rng: np.random.Generator, deadline: Deadline) -> list[Array]:
    """Few via points matter most, as the arm slows at each. So drop them, or draw them towards a line."""
    path = _without_detours(space, path)
    for _ in range(_SHORTCUT_TRIES if len(path) > 2 else 0):
        deadline.check()
        index = int(rng.integers(1, len(path) - 1))
        before, via, after = path[index - 1 : index + 2]
        pull = rng.uniform(0.3, 1.0) * (rng.random(len(via)) < 0.6)
        moved = via + pull * ((before + after) / 2 - via)
        if space.connects(moved, after) and space.connects(before, moved):
            path[index] = moved
    return _without_detours(space, path)


def _without_detours(space: Space, path: list[Array]) -> list[Array]:
    kept, index = [path[0]], 0
    while index < len(path) - 1:
        reachable = (
            far for far in range(len(path) - 1, index + 1, -1) if space.connects(path[index], path[far])
        )
        index = next(reachable, index + 1)
        kept.append(path[index])
    return kept
