"""Seeded mishaps. Each waits for its moment, and leaves the task possible as far as it can tell."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.execution.run import Run
from coast_core.model.plan import Move
from coast_core.model.pose import Array, Pose, inverse, transform, yaw_rotation
from coast_core.model.scene import Body
from coast_core.model.shapes import Box, Cylinder
from coast_core.model.trajectory import Curve
from coast_core.physics.physics import Physics
from coast_core.robot.links import tcp_pose
from coast_core.simulation.arm import PhysicalArm
from coast_core.simulation.camera import EYE
from coast_core.verification.figures import Figure
from coast_core.world.belief import Belief

OBSTACLE = "intruder"

_ROOM = 0.05  # metres that a displaced object keeps from the others
_FROM_HAND = 0.15  # and from the hand, unless it is snatched from it
_REACH = (0.35, 0.72)  # metres from the shoulder
_POST, _POST_ROOM = 0.05, 0.11  # the obstacle's width, and what it keeps from objects and regions
_LEAD = (0.5, 0.9)  # seconds between its appearing and the arm's reaching it
_LOOK_STEP = 0.01


@dataclass(frozen=True)
class Mishap:
    time: float
    kind: str
    text: str


class Disturber:
    """Causes each of `kinds` once, at its first chance after a random number of the `picks` to come."""

    def __init__(
        self,
        kinds: Sequence[str],
        picks: int,
        physics: Physics,
        arm: PhysicalArm,
        world: Belief,
        rng: np.random.Generator,
    ) -> None:
        self.mishaps: list[Mishap] = []
        self._physics, self._arm, self._world, self._rng = physics, arm, world, rng
        # With how many picks must have been made, and how many seconds into a move it happens.
        self._waiting = [
            (kind, int(rng.integers(max(picks - 1, 1))), rng.uniform(0.2, 0.9)) for kind in kinds
        ]
        self._picked: dict[str, Array] = {}  # where each object first stood
        self._held: str | None = None
        self._picks, self._lift_off = 0, 0.0
        self._slipping = False
        self._move: Move | None = None
        self._post: tuple[float, Body] | None = None  # when in that move it would appear

    def poll(self, run: Run | None) -> None:
        held = self._world.scene.held.name if self._world.scene and self._world.scene.held else None
        if held and held != self._held:
            self._picked.setdefault(held, self._physics.pose(held))
            self._picks, self._lift_off = self._picks + 1, self._physics.tcp[2, 3]
        self._held = held
        if self._slipping and not held:
            self._slipping = False
            self._physics.hand.set_slippery(False)
        causes: dict[str, Callable[[Run, float], str | None]] = {
            "moved": self._move_object,
            "obstacle": self._intrude,
            "undone": self._undo,
            "missed": self._snatch,
            "dropped": self._drop,
        }
        for entry in self._waiting if run else ():
            kind, picks, seconds = entry
            assert run is not None
            if self._picks >= picks and (text := causes[kind](run, seconds)):
                self.mishaps.append(Mishap(self._physics.time, kind, text))
                self._waiting.remove(entry)
                return

    def _is_moment(self, seconds: float) -> bool:
        return self._arm.move is not None and seconds <= self._arm.elapsed < seconds + 0.025

    def _move_object(self, run: Run, seconds: float) -> str | None:
        for name in self._to_be_engaged(run) if self._is_moment(seconds) else ():
            if name != self._held and self._displace(name, self._physics.pose(name), 0.04, _FROM_HAND):
                return f"'{name}' is moved."
        return None

    def _undo(self, run: Run, seconds: float) -> str | None:
        for name, origin in self._picked.items() if self._is_moment(seconds) else ():
            done = name != self._held and name not in self._to_be_engaged(run)
            if done and self._displace(name, origin, 0.0, _FROM_HAND):
                return f"'{name}' is put back."
        return None

    def _snatch(self, run: Run, seconds: float) -> str | None:
        name = next(self._to_be_engaged(run), None) if self._arm.closing else None
        if name and self._displace(name, self._physics.pose(name), 0.07, 0.0):
            return f"'{name}' is pulled from the closing fingers."
        return None

    def _drop(self, run: Run, seconds: float) -> str | None:
        if not (self._held and self._arm.move and self._physics.tcp[2, 3] > self._lift_off + 0.04 * seconds):
            return None
        self._slipping = True
        self._physics.hand.set_slippery(True)
        return f"'{self._held}' slips out."

    def _intrude(self, run: Run, seconds: float) -> str | None:
        if self._arm.move is not self._move:
            self._move = self._arm.move
            self._post = self._post_on(self._move, run) if self._move else None
        if not self._post or self._arm.elapsed < self._post[0]:
            return None
        self._physics.furnish(
            [*self._physics.bodies.values(), self._post[1]], keep=list(self._physics.bodies)
        )
        self._post = None
        return "A post appears in the arm's way."

    def _to_be_engaged(self, run: Run) -> Iterator[str]:
        return (name for transition in run.remaining for name in transition.engaged)

    def _displace(self, name: str, around: Array, least: float, from_hand: float) -> bool:
        """To a free spot near a pose, on something fixed. Nothing is pulled from under another object."""
        physics, before = self._physics, self._physics.pose(name)
        figures = {body.name: Figure(body) for body in physics.objects()}
        figure = figures.pop(name)
        loose = [other for other in figures.values() if other.body.movable or other.name.startswith(OBSTACLE)]
        if math.dist(figure.centre, physics.tcp[:3, 3]) < from_hand or any(
            o.supports([figure]) for o in loose
        ):
            return False
        for _ in range(30):
            angle, yaw, length = *self._rng.uniform(-np.pi, np.pi, 2), self._rng.uniform(least, 0.16)
            position = around[:3, 3] + length * np.array([math.cos(angle), math.sin(angle), 0.0])
            figure.pose = transform(yaw_rotation(yaw) @ around[:3, :3], position)
            near_hand = math.dist(figure.centre, physics.tcp[:3, 3]) < from_hand
            spot = complex(*position[:2])
            if near_hand or not _REACH[0] < abs(spot - physics.robot.shoulder_near(spot)) < _REACH[1]:
                continue
            if any(_gap(figure.outline, other.outline) < _ROOM for other in loose):
                continue
            if figure.balances_on(figure.supports(figures.values()).values()):
                physics.put(name, figure.pose)
                if physics.depth(name) < 0.002:
                    return True
                physics.put(name, before)
        return False

    def _post_on(self, move: Move, run: Run) -> tuple[float, Body] | None:
        """A post by the hand's path, clear of where work is done, which the arm would hit in a moment."""
        physics, curve = self._physics, Curve(move)
        times = np.arange(0, curve.duration, _LOOK_STEP)
        postures, lead = curve.at(times), self._rng.uniform(*_LEAD)
        busy = [
            Figure(body).outline for body in physics.objects() if body.movable and body.name != self._held
        ]
        busy += [Figure(Body("", Box((*r.size, 0.0)), r.pose)).outline for r in run.scene.regions]
        busy += [tcp_pose(physics.robot, joints)[None, :3, 3] for joints in postures[[0, -1]]]
        load = [physics.bodies[self._held]] if self._held else []
        hand = (self._held, inverse(physics.tcp) @ physics.pose(self._held)) if self._held else ()

        def first_hit(body: Body, postures: Array) -> int | None:
            world = SolidWorld(robot_table(physics.robot), [body, *(replace(b, padding=0.0) for b in load)])
            return world.first_collision(postures, Arrangement({}, self._arm.width, *hand), Clearance())

        name = OBSTACLE + "+" * sum(name.startswith(OBSTACLE) for name in physics.bodies)
        path = [tcp_pose(physics.robot, joints)[:3, 3] for joints in self._rng.permutation(postures[::5])]
        # Where there is no room under the path, a taller one beside it stands in the way of the wrist.
        around = [(x, y) for x, y in product((-1, 0, 1), repeat=2) if x or y]
        beside = [(far * x, far * y, 2 * far) for far in (_POST, _POST_ROOM) for x, y in around]
        for shift, point in product([(0.0, 0.0, 0.0), *beside], path):
            x, y, z = (point + shift).tolist()
            post = Body(
                name, Box((_POST, _POST, z + 0.04)), Pose((x, y, z / 2 + 0.02)), color=(0.85, 0.2, 0.15, 1)
            )
            if z < 0 or any(_gap(Figure(post).outline, outline) < _POST_ROOM for outline in busy):
                continue
            # It may appear one poll late, and the contact lies before the first posture that shows it.
            hit = first_hit(post, postures)
            if hit is None or (latest := times[hit] - _LEAD[0] - 0.02 - _LOOK_STEP) < 0.02:
                continue
            appears = max(0.0, latest - (lead - _LEAD[0]))
            # Beside its path the arm may hide the post, and could then not be blamed for hitting it.
            soon = postures[(appears <= times) & (times < appears + _LEAD[0] / 2)]
            if not any(shift) or first_hit(_line_of_sight(post), soon) is None:
                return appears, post
        return None


def _line_of_sight(post: Body) -> Body:
    x, y, z = way = EYE - post.pose.position
    pose = Pose.from_rpy(tuple(EYE - way / 2), (0.0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)))
    return replace(post, shape=Cylinder(_POST / 2, math.hypot(x, y, z)), pose=pose)


def _gap(first: Array, second: Array) -> float:
    """Between the boxes around two sets of points, seen from above."""
    apart = np.maximum(first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0))
    return float(np.hypot(*apart[:2].clip(min=0)))
