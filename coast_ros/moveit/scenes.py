"""Private planning scenes with no bodies yet: one for each clearance, which is the padding of its links."""

import copy

from moveit.core.planning_scene import PlanningScene
from moveit_msgs import msg

from coast_ros.moveit.session import Session
from coast_ros.moveit.surroundings import LinkRules

_MOST_KEPT = 32


class BlankScenes:
    """Copies of a monitor's scene: nothing else can set padding, and new scenes would share one world."""

    def __init__(self, session: Session) -> None:
        self._monitor = session.moveit.get_planning_scene_monitor()
        self._factors = session.padding_factors
        self.solid_links = tuple(self._factors)
        self._rules = LinkRules()
        self._kept: dict[float, PlanningScene] = {}
        with self._monitor.read_only() as scene:
            self._from_srdf = scene.planning_scene_message.allowed_collision_matrix

    def make(self, rules: LinkRules, clearance: float) -> PlanningScene:
        if (rules is not self._rules and rules != self._rules) or len(self._kept) > _MOST_KEPT:
            self._kept.clear()
        self._rules = rules
        if clearance not in self._kept:
            self._monitor.new_planning_scene_message(self._settings(rules, clearance))
            with self._monitor.read_only() as scene:
                self._kept[clearance] = copy.copy(scene)
        return copy.copy(self._kept[clearance])

    def _settings(self, rules: LinkRules, clearance: float) -> msg.PlanningScene:
        padding = {entry.link_name: entry.padding for entry in rules.padding}
        scale = {entry.link_name: entry.scale for entry in rules.scale}
        return msg.PlanningScene(
            is_diff=True,
            allowed_collision_matrix=rules.allowed if rules.allowed.entry_names else self._from_srdf,
            link_padding=[
                msg.LinkPadding(link_name=link, padding=padding.get(link, 0.0) + factor * clearance)
                for link, factor in self._factors.items()
            ],
            link_scale=[msg.LinkScale(link_name=link, scale=scale.get(link, 1.0)) for link in self._factors],
        )
