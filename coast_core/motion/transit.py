"""Paths through free space: the direct line, then a few natural via points, then a search."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from coast_core.backends.protocol import Backend
from coast_core.deadline import Deadline
from coast_core.kernels.segments import states_along
from coast_core.model.pose import Array
from coast_core.motion.rrt import rrt_connect
from coast_core.motion.shortening import shorten
from coast_core.motion.space import GLANCE, Space
from coast_core.robot.links import group_of

_FIRST_TRIES = 2000
_ROUTES_OFFERED = 3
_VIA_SECONDS = 0.25  # about what the arm loses by slowing at a via point
_VIA_SHARES = (0.0, 0.2, 0.5, 0.8, 1.0)  # of the direct line
_UP = np.array([0.0, 0.0, 1.0])
_BACKEND_SECONDS = 1.0


class TransitPlanner:
    def __init__(self, backend: Backend, rng: np.random.Generator, deadline: Deadline) -> None:
        self._backend, self._rng, self._deadline = backend, rng, deadline

    def paths(self, space: Space, start: Array, goal: Array, effort: int) -> Iterator[list[Array]]:
        """Free paths, both ends included, the quickest first. More `effort` searches for longer."""
        robot = self._backend.robot
        if space.connects(start, goal):
            yield [start, goal]
        if self._backend.plans_transits and space.tilt is None:
            seconds = min(_BACKEND_SECONDS * (1 + effort), self._deadline.remaining)
            for _ in range(_ROUTES_OFFERED):
                self._deadline.check()
                waypoints = space.world.transit(start, goal, space.arrangement, space.clearance, seconds)
                if waypoints is None:
                    break
                found = [start, *waypoints[1:-1].clip(*robot.planning_range), goal]
                if all(space.connects(*edge) for edge in pairwise(found)):
                    yield shorten(space, robot, found, self._rng, self._deadline)
            # Its paths were all refused, as happens near the robot's capsules, which it does not know.
        if effort < 2:
            yield from self._via_routes(space, start, goal)
        tries = _FIRST_TRIES * (1 + effort)
        if path := rrt_connect(space, self._backend, start, goal, tries, self._rng, self._deadline):
            yield shorten(space, robot, path, self._rng, self._deadline)

    def _via_routes(self, space: Space, start: Array, goal: Array) -> Iterator[list[Array]]:
        """Routes over one or two via points, checked lazily in the order of their duration."""
        vias = list(self._vias(start, goal))
        if space.tilt:
            vias = [via for via in map(space.tilt.levelled, vias) if via is not None]
        nodes, limits = np.array([start, goal, *vias]), self._backend.robot.limits
        steps = np.abs(nodes[:, None] - nodes)
        seconds = np.maximum(steps / limits.velocity, np.sqrt(steps / limits.acceleration)).max(axis=2)
        seconds += _VIA_SECONDS
        np.fill_diagonal(seconds, 0.0)  # the same via point twice is a route over one
        costs = seconds[0, 2:, None] + seconds[2:, 2:] + seconds[2:, 1]
        free: dict[tuple[int, int, float], bool] = {}
        blocked: set[tuple[int, int]] = set()
        offered, first_suspect = 0, space.prover()
        for route in costs.argsort(axis=None, kind="stable").tolist():
            one, other = route // len(vias) + 2, route % len(vias) + 2
            # From the ends outwards, since that is where things are in the way.
            edges = [(0, one), (1, other)] if one == other else [(0, one), (1, other), (one, other)]
            if not blocked.isdisjoint(edges):
                continue
            self._deadline.check()
            for spacing, (a, b) in product((GLANCE, space.spacing), edges):
                if (a, b, spacing) not in free:
                    states = states_along(nodes[a], nodes[b], space.levers, spacing)
                    free[a, b, spacing] = first_suspect(states) is None
                if not free[a, b, spacing]:
                    blocked.add((a, b))
                    break
            else:
                yield [nodes[index] for index in dict.fromkeys((0, one, other, 1))]
                if (offered := offered + 1) == _ROUTES_OFFERED:
                    return
                first_suspect = space.prover()

    def _vias(self, start: Array, goal: Array) -> Iterator[Array]:
        """The hand raised, the hand drawn back, and the arm folded towards its ready pose."""
        robot = self._backend.robot
        for share in _VIA_SHARES:
            joints = start + share * (goal - start)
            pose = self._backend.tcp_pose(joints)
            shifts = [0.13 * _UP]
            if abs(pose[2, 2]) < 0.7 and share in (0, 1):
                shifts.append(0.03 * _UP - 0.13 * pose[:3, 2])
            for shift in shifts:
                target = pose.copy()
                target[:3, 3] += shift
                if (solution := self._backend.solve_ik(target[None], joints)) is not None:
                    yield solution[0]
            yield np.where(group_of(robot).folding, (joints + robot.ready) / 2, joints)
        yield (start + goal) / 2
