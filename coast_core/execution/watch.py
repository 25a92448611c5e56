"""Whether the rest of a plan still holds in the world as it is believed to be.

The plan was sound in the world that it expects, so only what differs from that world is looked at.
"""

import copy
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from coast_core.backends import unexplained
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import RobotTable, robot_table
from coast_core.backends.solid_world import NO_PAIRS, SolidWorld, warm_up
from coast_core.execution.changes import changes, miss, new_points, taken
from coast_core.execution.script import Cue
from coast_core.model.plan import Grasp, Move, Open, Release, Step
from coast_core.model.scene import Body, Scene
from coast_core.model.shapes import Cloud
from coast_core.replay.effects import released
from coast_core.robot.robot import Robot
from coast_core.verification.facts import Standing
from coast_core.verification.figures import Figure
from coast_core.verification.rules import PHYSICAL, Unsound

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
    """Changes of up to `tolerance` metres are none. `index` counts cues, and `seconds` runs within one."""

    def __init__(self, cues: Sequence[Cue], steps: Sequence[Step], tolerance: float) -> None:
        self._cues, self._steps, self._tolerance = cues, steps, tolerance
        self._robot = cues[0].robot
        self._supports: dict[Cue, list[str]] = {}
        self._goal_was_met: bool | None = None

    def fault(self, believed: Scene, index: int, seconds: float = 0.0) -> str | None:
        """What has changed, and how that spoils the plan."""
        changed = changes(self._cues[index].scene, believed, self._tolerance)
        if not changed:
            return None
        new, moved = self._obstacles(self._cues[index].scene, believed, changed)
        for cue in self._cues[index:-1]:
            segment, held = cue.segment, believed.held
            if isinstance(segment, Grasp):
                if fault := self._out_of_reach(cue, segment.object, believed, changed):
                    return fault
                pose = _body(believed, segment.object).current_pose
                believed = replace(
                    believed, held=taken(segment.object, cue.tcp, cue.poses[segment.object], pose)
                )
            elif isinstance(segment, Release) and held:
                believed = released(believed, cue.tcp)
                if fault := self._unsupported(cue, held.name, believed, changed):
                    return fault
            elif fault := self._collision(cue, seconds, believed, changed, new, moved):
                return fault
            seconds = 0.0
        return self._goal_fault(believed, changed)

    def misaim(self, believed: Scene, index: int) -> str | None:
        """Why the grasp or the stacking that comes now, or after this move, is better planned again."""
        moving = isinstance(self._cues[index].segment, Move)
        cue, (shift, turn) = self._cues[index + moving], _FINE_AIM if moving else _ROUGH_AIM
        names = [cue.segment.object] if isinstance(cue.segment, Grasp) else []
        if isinstance(cue.segment, Release) and moving:
            names = [name for name in self._planned_supports(cue) if _body(cue.scene, name).movable]
        for body in believed.objects:
            if body.name in names:
                offset, angle = miss(cue.tcp, cue.poses[body.name], body.current_pose)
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
        cue: Cue,
        seconds: float,
        believed: Scene,
        changed: dict[str, str],
        new: list[Body],
        moved: list[Body],
    ) -> str | None:
        held = believed.held
        load = [_body(believed, held.name)] if held else []
        width = cue.segment.width if isinstance(cue.segment, Open) else cue.width
        if (
            held and held.name in changed
        ):  # it is carried otherwise than planned, so anything may be in its way
            moved = [
                body
                for body in believed.objects
                if body.name in cue.poses and not isinstance(body.shape, Cloud)
            ]
        for bodies, clearance in (
            (new, _AROUND_NEW),
            (moved, replace(_AROUND_MOVED, unpadded=frozenset(cue.poses))),
        ):
            bodies = [body for body in bodies if not held or body.name != held.name]
            if not bodies:
                continue
            poses = {body.name: _body(believed, body.name).pose.matrix for body in bodies if body.movable}
            hand = (held.name, held.grip.matrix) if held else ()
            world = SolidWorld(_solids(self._robot), [*bodies, *load])
            arrangement, postures = Arrangement(poses, width, *hand), cue.postures(seconds)
            if (hit := world.first_collision(postures, arrangement, clearance)) is not None:
                part, name = world.contacts(postures[hit], arrangement, clearance)[0]
                return f"{changed.get(name) or changed[load[0].name]}, and {part} would hit {name}"
        return None

    def _out_of_reach(self, cue: Cue, name: str, believed: Scene, changed: dict[str, str]) -> str | None:
        if name not in changed:
            return None
        planned, body = _body(cue.scene, name), next((b for b in believed.objects if b.name == name), None)
        if body is not None and not changes(
            Scene((planned,)), Scene((replace(body, pose=planned.pose),)), _REACH[0] / 2
        ):
            offset, angle = miss(cue.tcp, cue.poses[name], body.current_pose)
            if np.abs(offset).max() <= _REACH[0] and angle <= _REACH[1]:
                return None
        return f"{changed[name]}, so the grasp would miss it"

    def _unsupported(self, cue: Cue, name: str, believed: Scene, changed: dict[str, str]) -> str | None:
        assert cue.step is not None
        planned, placed = Figure(_body(released(cue.scene, cue.tcp), name)), Figure(_body(believed, name))
        regions = {region.name: region for region in believed.regions}
        for region in (r for r in cue.scene.regions if r.name in changed and r.name in cue.step.args):
            inside = region.name in regions and placed.lies_in(regions[region.name], _GOAL.edge)
            if planned.lies_in(region, _GOAL.edge) and not inside:
                return f"{changed[region.name]}, so '{name}' would not be put on it"
        supports = self._planned_supports(cue)
        if (
            not (causes := [changed[other] for other in (*supports, name) if other in changed])
            or not supports
        ):
            return None
        under = [body for body in believed.objects if body.name in supports]
        shifts = (
            miss(planned.pose, cue.poses[body.name], body.current_pose)[0]
            - miss(planned.pose, planned.pose, placed.pose)[0]
            for body in under
            if body.movable
        )
        centred = all(np.linalg.norm(shift) <= _STACKING_REACH for shift in shifts)
        if centred and placed.balances_on(placed.supports(map(Figure, under)).values()):
            return None
        return f"{causes[0]}, so '{name}' would not stand where it is put"

    def _planned_supports(self, cue: Cue) -> list[str]:
        if cue not in self._supports:
            assert cue.scene.held is not None
            figures = {
                b.name: Figure(b)
                for b in released(cue.scene, cue.tcp).objects
                if not isinstance(b.shape, Cloud)
            }
            figure = figures[cue.scene.held.name]
            self._supports[cue] = [support.name for support in figure.supports(figures.values())]
        return self._supports[cue]

    def _goal_fault(self, believed: Scene, changed: dict[str, str]) -> str | None:
        end = self._cues[-1]
        causes = [changed[name] for name in in_goal(end.scene.goal, changed)]
        if not causes:
            return None
        if self._goal_was_met is None:  # if not, this goal means something that cannot be judged here
            self._goal_was_met = self._meets_goal(end.scene)
        if not self._goal_was_met or self._meets_goal(believed):
            return None
        return f"{causes[0]}, so the goal would not hold"

    def _meets_goal(self, scene: Scene) -> bool:
        end = self._cues[-1]
        solid = tuple(body for body in scene.objects if not isinstance(body.shape, Cloud))
        facts = self._steps[-1].facts if self._steps else end.scene.facts
        scene = replace(end.scene, objects=solid, regions=scene.regions, held=scene.held, facts=facts)
        try:
            standing = Standing(replace(scene, start=tuple(end.joints)), self._steps, self._robot, _GOAL)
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


def _body(scene: Scene, name: str) -> Body:
    return next(body for body in scene.objects if body.name == name)


@lru_cache(maxsize=4)
def _solids(robot: Robot) -> RobotTable:
    """Without the pairs within the robot, which no change of the world concerns."""
    table = copy.copy(robot_table(robot))
    table.pairs, table.clear_of_held = NO_PAIRS, []
    return table
