"""Which facts hold among the objects as they stand."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coast_core.domains.machinery.catalog import BUILT_IN
from coast_core.model.plan import Step
from coast_core.model.pose import Array, inverse
from coast_core.model.scene import Body, Region, Scene
from coast_core.robot.robot import Robot
from coast_core.text import read_text
from coast_core.verification.figures import Figure
from coast_core.verification.goal import Fact, GoalJudge
from coast_core.verification.rules import Tolerance, pose_error, require

_OPEN_SHARE = 0.75
_TREATMENTS = {"clean": ("sink", "cleaned"), "cook": ("stove", "cooked")}
_REDEFINABLE = frozenset({"in", "posed", "held-at", "upright", "opened", "closed", "arm-ready"})


class Standing:
    """The state that a goal is judged in. Its user keeps the figures' poses, `held` and `joints` current."""

    def __init__(self, scene: Scene, steps: Sequence[Step], robot: Robot, tolerance: Tolerance) -> None:
        self.figures = {body.name.casefold(): Figure(body) for body in scene.objects}
        self.held: Figure | None = None
        self.joints = robot.ready if scene.start is None else np.array(scene.start)
        self._scene, self._robot, self._tolerance = scene, robot, tolerance
        self._regions = {region.name.casefold(): region for region in scene.regions}
        self._targets = {target.name.casefold(): target.pose.matrix for target in scene.targets}
        things: list[Body | Region] = [*scene.objects, *scene.regions]
        self._types = {name: {"object", "target"} for name in self._targets}
        self._types |= {thing.name.casefold(): _types(thing) for thing in things}
        self._judge = GoalJudge(self._types, self._is_true)
        self._earned, self._claimed = self._judge.facts(scene.facts), scene.facts
        self._believed = _own_predicates(scene, steps)

    def figure(self, name: str) -> Figure:
        require(name.casefold() in self.figures, f"{name} is not in the scene")
        return self.figures[name.casefold()]

    def supports(self, figure: Figure) -> dict[Figure, Array]:
        return figure.supports(other for other in self.figures.values() if other is not self.held)

    def finish(self, step: Step) -> None:
        if step.action.lower() in _TREATMENTS:
            kind, predicate = _TREATMENTS[step.action.lower()]
            name = step.args[0].casefold()
            places = [place for place, types in self._types.items() if kind in types] or [kind]
            require(any(self._is_on(name, place) for place in places), f"{step.args[0]} is not on a {kind}")
            self._earned.add((predicate, name))
        self._claimed = step.facts

    def goal_holds(self) -> bool:
        return self._judge.holds(self._scene.goal)

    def _is_true(self, fact: Fact) -> bool:
        match () if fact[0] in self._believed else fact:
            case ("on", name, place):
                return self._is_on(name, place)
            case ("in", name, container):
                return self._is_in(name, container)
            case ("posed", name, target):
                return self._at_rest(name) is not None and self._is_at(name, target)
            case ("held-at", name, target):
                return self._is_true(("holding", name)) and self._is_at(name, target)
            case ("upright", name):
                figure = self._at_rest(name)
                return figure is not None and figure.pose[2, 2] > math.cos(self._tolerance.upright)
            case ("opened" | "closed" as state, name):
                return name in self.figures and self._is_at_end(self.figures[name], opened=state == "opened")
            case ("arm-ready",):
                return bool(np.abs(self.joints - self._robot.ready).max() < self._tolerance.joints)
            case ("holding", name):
                return self.held is not None and self.held is self.figures.get(name)
            case ("handempty",):
                return self.held is None
            case ("cleaned" | "cooked", _):
                return fact in self._earned
        return fact in self._judge.facts(self._claimed)

    def riders(self, part: Figure) -> list[Figure]:
        """What stands on a jointed part, and what stands on that."""
        found = [part] if part.body.joint else []
        for carrier in found:
            loose = [each for each in self.figures.values() if each.body.movable and each not in found]
            found += [each for each in loose if each.supports([carrier]) and carrier in self.supports(each)]
        return found[1:]

    def _is_at_end(self, figure: Figure, opened: bool) -> bool:
        if (joint := figure.body.joint) is None:
            return False
        closed = figure.body.pose.matrix
        if opened:
            return joint.value_at(inverse(closed) @ figure.pose) >= _OPEN_SHARE * joint.travel - 1e-9
        shift, turn = pose_error(figure.pose, closed)
        return shift <= self._tolerance.shift and turn <= self._tolerance.turn

    def _at_rest(self, name: str) -> Figure | None:
        figure = self.figures.get(name)
        return None if figure is self.held else figure

    def _is_on(self, name: str, place: str) -> bool:
        if (figure := self._at_rest(name)) is None:
            return False
        if place in self._regions:
            return figure.lies_in(self._regions[place], self._tolerance.edge)
        support, touches = self._at_rest(place), self.supports(figure)
        if support is None or support not in touches or self._is_lid_inside(figure, support):
            return False
        return support.covers(figure.centre) or figure.balances_on([touches[support]])

    def _is_in(self, name: str, container: str) -> bool:
        figure, walls = self._at_rest(name), self.figures.get(container)
        return figure is not None and walls is not None and figure is not walls and walls.holds(figure)

    def _is_lid_inside(self, figure: Figure, support: Figure) -> bool:
        """Whether what could lie across an opening was turned to go into it, unasked."""
        given = Figure(figure.body)
        if figure.pose[2, :3] @ given.pose[2, :3] > math.sqrt(0.5) or self._scene.domain != "tabletop":
            return False
        asked = re.search(r"\(\s*(in|upright|posed|held-at)\s", self._scene.goal, re.IGNORECASE)
        return not asked and given.could_cover(support) and support.holds(figure)

    def _is_at(self, name: str, target: str) -> bool:
        if target not in self._targets:
            return False
        shift, turn = pose_error(self.figures[name].pose, self._targets[target])
        return shift <= self._tolerance.shift and turn <= self._tolerance.turn


def _types(thing: Body | Region) -> set[str]:
    kinds = {"region", "surface"} if isinstance(thing, Region) else {"surface", "body"}
    if isinstance(thing, Body):
        kinds.add("movable" if thing.movable else "fixed")
    return {"object", "site", *kinds, (thing.type or "object").casefold()}


def _own_predicates(scene: Scene, steps: Sequence[Step]) -> frozenset[str]:
    """The goals' names that a user's domain gives its own meaning. Without its folder, the facts tell."""
    if scene.domain in BUILT_IN or scene.domain in BUILT_IN.values():
        return frozenset()
    text = " ".join(fact for facts in (scene.facts, *(step.facts for step in steps)) for fact in facts)
    if isinstance(scene.domain, Path) and (file := scene.domain / "domain.pddl").is_file():
        source = re.sub(r";.*", "", read_text(file))
        text = " ".join(re.findall(r"\(\s*:predicates(.*?)(?=\(\s*:|\Z)", source, re.DOTALL | re.IGNORECASE))
    return _REDEFINABLE.intersection(re.findall(r"\(\s*([\w-]+)", text.lower()))
