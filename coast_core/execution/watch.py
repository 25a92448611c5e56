"""Whether the rest of a plan still holds in the world as it is believed to be.

The plan was sound in the world that it expects, so only what differs from that world is looked at.
"""

import copy
import math
import re
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from coast_core.backends import unexplained
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import RobotTable, robot_table
from coast_core.backends.solid_world import NO_PAIRS, SolidWorld, warm_up
from coast_core.execution.changes import changes, miss, new_points
from coast_core.execution.script import Script, foreseen
from coast_core.geometry.layout import is_solid
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud
from coast_core.robot.robot import Robot
from coast_core.verification.facts import Standing
from coast_core.verification.figures import Figure
from coast_core.verification.rules import PHYSICAL, Unsound
from coast_core.world.state import Misfit, WorldState
from coast_core.world.transition import Transition

_AROUND_NEW = Clearance(arm=0.008, held=0.008)  # a thing that has just been seen is not known well
_AROUND_MOVED = Clearance(arm=0.0, held=-0.004)
# Metres and radians by which an object may be off the plan:
_REACH = (0.01, math.radians(12))  # for its grasp still to work
_FINE_AIM = (0.0025, math.radians(4))  # before the arm sets out for it
_ROUGH_AIM = (0.005, math.radians(6))  # when the fingers are around it
_STACKING_REACH = 0.013
_GOAL = replace(PHYSICAL, edge=0.006, shift=0.008)


def prepare(robot: Robot) -> None:
    """Compile or load the collision checks, so that the first change does not wait for them."""
    warm_up(_solids(robot))
    unexplained.warm_up(robot)


class PlanWatch:
    """Changes of up to `tolerance` metres are none. `index` counts transitions; `seconds` runs within one."""

    def __init__(self, script: Script, tolerance: float) -> None:
        self._script, self._robot, self._tolerance = script, script.robot, tolerance
        self._supports: dict[tuple[Transition, str], list[str]] = {}
        self._goal_was_met: bool | None = None

    def fault(self, believed: Scene, index: int, seconds: float = 0.0) -> str | None:
        """What has changed, and how that spoils the plan."""
        expected = self._script.expected[index].scene
        if not (changed := changes(expected, believed, self._tolerance)):
            return None
        new, moved = self._obstacles(expected, believed, changed)
        for planned in self._script.transitions[index:]:
            for name in planned.engaged:
                if fault := self._out_of_reach(planned.before, name, believed, changed):
                    return fault
            try:
                actual = foreseen(planned, believed)
            except Misfit as misfit:
                return f"{next(iter(changed.values()))}, and the plan {misfit}"
            for name in planned.let_go + [n for n in planned.uncertain if n in actual.uncertain]:
                if fault := self._unsupported(planned, name, actual.after, changed):
                    return fault
            for load in () if planned.taken or planned.let_go else actual.carried or [None]:
                if fault := self._collision(planned, seconds, actual, load, changed, new, moved):
                    return fault
            believed, seconds = actual.after.scene, 0.0
        return self._goal_fault(believed, changed)

    def misaim(self, believed: Scene, index: int) -> str | None:
        """Why the contact or the stacking that comes now, or after this move, is better planned again."""
        coming = self._script.transitions[index : index + 2]
        moving = coming[0].is_move and not coming[0].engaged
        planned, (shift, turn) = (coming[-1], _FINE_AIM) if moving else (coming[0], _ROUGH_AIM)
        expected, names = planned.before, list(planned.engaged)
        for name in planned.let_go if moving else ():
            names += [
                under for under in self._planned_supports(planned, name) if expected.bodies[under].movable
            ]
        for body in believed.objects:
            if body.name in names:
                offset, angle = miss(expected.tcp, expected.pose_of(body.name), body.current_pose)
                if (distance := float(np.linalg.norm(offset))) > shift or angle > turn:
                    error = f"{distance * 1e3:.0f} mm and {math.degrees(angle):.0f} degrees"
                    return f"'{body.name}' is seen {error} off"
        return None

    def _obstacles(
        self, planned: Scene, believed: Scene, changed: Collection[str]
    ) -> tuple[list[Body], list[Body]]:
        known = {body.name: body for body in planned.objects}
        new, moved = [], []
        for body in believed.objects:
            old = known.get(body.name)
            if old is None:
                new.append(body)
            elif body.name in changed and isinstance(body.shape, Cloud) and isinstance(old.shape, Cloud):
                new += filter(None, [new_points(old, body)])
            elif body.name in changed:
                moved.append(body)
        return new, moved

    def _collision(
        self,
        planned: Transition,
        seconds: float,
        actual: Transition,
        load: str | None,
        changed: dict[str, str],
        new: list[Body],
        moved: list[Body],
    ) -> str | None:
        """Of the robot, with one of the objects that go with its hand."""
        believed, carried, known = actual.after, actual.carried, frozenset(planned.before.bodies)
        if load in changed:  # carried otherwise than planned, so anything may be in its way
            moved = [b for b in believed.scene.objects if b.name in known and is_solid(b)]
        for bodies, clearance in ((new, _AROUND_NEW), (moved, replace(_AROUND_MOVED, unpadded=known))):
            if not (bodies := [body for body in bodies if body.name not in carried]):
                continue
            poses = {body.name: believed.bodies[body.name].pose.matrix for body in bodies if body.movable}
            world = SolidWorld(_solids(self._robot), [*bodies, believed.bodies[load]] if load else bodies)
            arrangement = Arrangement(poses, believed.hand, load, carried[load] if load else None)
            postures = self._script.postures(planned, seconds)
            if (hit := world.first_collision(postures, arrangement, clearance)) is not None:
                part, name = world.contacts(postures[hit], arrangement, clearance)[0]
                return f"{changed.get(name) or changed[load or name]}, and {part} would hit {name}"
        return None

    def _out_of_reach(
        self, expected: WorldState, name: str, believed: Scene, changed: dict[str, str]
    ) -> str | None:
        if name not in changed:
            return None
        planned, body = expected.bodies[name], next((b for b in believed.objects if b.name == name), None)
        if body is not None and not changes(
            Scene((planned,)), Scene((replace(body, pose=planned.pose),)), _REACH[0] / 2
        ):
            offset, angle = miss(expected.tcp, planned.current_pose, body.current_pose)
            if np.abs(offset).max() <= _REACH[0] and angle <= _REACH[1]:
                return None
        return f"{changed[name]}, so the grasp would miss it"

    def _unsupported(
        self, release: Transition, name: str, believed: WorldState, changed: dict[str, str]
    ) -> str | None:
        expected = release.after
        planned, placed = Figure(expected.bodies[name]), Figure(believed.bodies[name])
        regions = {region.name: region for region in believed.scene.regions}
        for region in (
            r for r in expected.scene.regions if r.name in changed and r.name in release.step.args
        ):
            inside = region.name in regions and placed.lies_in(regions[region.name], _GOAL.edge)
            if planned.lies_in(region, _GOAL.edge) and not inside:
                return f"{changed[region.name]}, so '{name}' would not be put on it"
        supports = self._planned_supports(release, name)
        causes = [changed[other] for other in (*supports, name) if other in changed]
        if not (causes and supports):
            return None
        under = [body for body in believed.scene.objects if body.name in supports]
        shifts = (
            miss(planned.pose, expected.pose_of(body.name), body.current_pose)[0]
            - miss(planned.pose, planned.pose, placed.pose)[0]
            for body in under
            if body.movable
        )
        centred = all(np.linalg.norm(shift) <= _STACKING_REACH for shift in shifts)
        if centred and placed.balances_on(placed.supports(map(Figure, under)).values()):
            return None
        return f"{causes[0]}, so '{name}' would not stand where it is put"

    def _planned_supports(self, release: Transition, name: str) -> list[str]:
        if (release, name) not in self._supports:
            bodies = release.after.scene.objects
            figures = {body.name: Figure(body) for body in bodies if is_solid(body)}
            self._supports[release, name] = [each.name for each in figures[name].supports(figures.values())]
        return self._supports[release, name]

    def _goal_fault(self, believed: Scene, changed: dict[str, str]) -> str | None:
        end = self._script.expected[-1]
        causes = [changed[name] for name in in_goal(end.scene.goal, changed)]
        if not causes:
            return None
        if self._goal_was_met is None:  # if not, this goal means something that cannot be judged here
            self._goal_was_met = self._meets_goal(end.scene)
        if not self._goal_was_met or self._meets_goal(believed):
            return None
        return f"{causes[0]}, so the goal would not hold"

    def _meets_goal(self, scene: Scene) -> bool:
        end, steps = self._script.expected[-1], self._script.steps
        solid = tuple(body for body in scene.objects if is_solid(body))
        facts = steps[-1].facts if steps else end.scene.facts
        scene = replace(end.scene, objects=solid, regions=scene.regions, held=scene.held, facts=facts)
        try:
            standing = Standing(replace(scene, start=tuple(end.joints)), steps, self._robot, _GOAL)
            if scene.held:
                standing.held = standing.figure(scene.held.name)
                standing.held.pose = end.tcp @ scene.held.grip.matrix
            return standing.goal_holds()
        except Unsound:
            return False


def in_goal(goal: str, names: Collection[str]) -> list[str]:
    """Those of the names that the goal may be about."""
    text = goal.casefold()
    return [
        n for n in names if "?" in text or re.search(rf"(?<![\w-]){re.escape(n.casefold())}(?![\w-])", text)
    ]


@lru_cache(maxsize=4)
def _solids(robot: Robot) -> RobotTable:
    """Without the pairs within the robot, which no change of the world concerns."""
    table = copy.copy(robot_table(robot))
    table.pairs, table.clear_of_held = NO_PAIRS, []
    return table
