"""Drafts a robot's config file from its URDF."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Protocol
from xml.etree.ElementTree import Element

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from coast_core.backends.kinematics import CompiledKinematics
from coast_core.backends.protocol import Arrangement, Clearance
from coast_core.backends.robot_table import robot_table
from coast_core.backends.solid_world import SolidWorld
from coast_core.errors import InputError, unknown_name
from coast_core.model.pose import Array, transform
from coast_core.robot import guesses, hands
from coast_core.robot.config import RobotConfig
from coast_core.robot.description import read_urdf
from coast_core.robot.kinematic_tree import KinematicTree, read_tree
from coast_core.robot.links import tree_of
from coast_core.robot.loader import load_robot
from coast_core.robot.robot import Robot

_POSTURES, _ALWAYS = 200, 0.95  # links that touch in this share of random postures may do so
_SLOW_LIMITS = {
    "hardware.acceleration": 5,
    "hardware.jerk": 500,
    "planning.acceleration": 2,
    "planning.jerk": 24,
}
_UNSTATED_SPEED = 1.0  # rad/s
_READY_PLACES = ((0.35, 0.3), (0.5, 0.2), (0.5, 0.0))  # shares of the reach, ahead of and above the shoulder
_READY_SEEDS = 60
_CLEAR = Clearance(0.005)


class HandGuesses(Protocol):
    """The module `guesses` of a package in `robot.hands`. It raises InputError for a hand of another kind."""

    HOW: Mapping[str, str]  # words for its guesses of hand, tcp_rpy and tcp_position

    def guess_hand(self, urdf: Element) -> str: ...

    def guess_tcp(self, urdf: Element, tree: KinematicTree, hand: str) -> Array:
        """A frame in the hand's, level with its origin. The TCP lies `tcp_depth` along its z axis."""

    def tcp_depth(self, gripper: Any) -> float: ...

    def describe(self, gripper: Any) -> str: ...


@dataclass(frozen=True)
class ConfigDraft:
    """`values` has the keys of a `RobotConfig`, and `guessed` says how some of them were arrived at."""

    values: dict[str, Any]
    guessed: dict[str, str]
    robot: Robot
    hand_description: str

    def text(self) -> str:
        lines, section = ["# Drafted by `coast robot`. Check each guess before a real arm moves."], ""
        for key, value in sorted(self.values.items(), key=lambda item: item[0].rpartition(".")[0]):
            group, _, name = key.rpartition(".")
            indent = "  " if group else ""
            if group != section:
                lines.append(f"{(section := group)}:")
            if key in self.guessed:
                lines.append(f"{indent}# Guessed: {self.guessed[key]}.")
            style = None if isinstance(value, list | dict) else False
            entry = yaml.safe_dump({name: value}, default_flow_style=style, sort_keys=False, width=110)
            lines += [indent + line for line in entry.splitlines()]
        return "\n".join(lines) + "\n"


def draft_config(path: Path, arguments: Mapping[str, str], hand: str | None = None) -> ConfigDraft:
    """`arguments` are for xacro. The draft has been loaded as a robot, whose ready pose is free."""
    refusals = []
    for kind in iter_modules(hands.__path__):
        try:
            return _draft(import_module(f"{hands.__name__}.{kind.name}.guesses"), path, arguments, hand)
        except InputError as refusal:
            refusals.append(str(refusal))
    raise InputError("; ".join(dict.fromkeys(refusals)))


def _draft(kind: HandGuesses, path: Path, arguments: Mapping[str, str], hand: str | None) -> ConfigDraft:
    values: dict[str, Any] = {"name": path.name.partition(".")[0] or "arm", "urdf": str(path.absolute())}
    values |= {"xacro_arguments": dict(arguments)} if arguments else {}
    config, guessed = RobotConfig(path, values), {}
    urdf = read_urdf(config)

    def guess(key: str, value: Any, how: str) -> None:
        values[key], guessed[key] = value, how

    links = [link.get("name", "") for link in urdf.findall("link")]
    values |= {"name": urdf.get("name") or values["name"], "group": "coast_arm", "hand": hand}
    if hand is None:
        guess("hand", hand := kind.guess_hand(urdf), kind.HOW["hand"])
    elif hand not in links:
        raise InputError(unknown_name("link", hand, links))
    guess("base_frame", base := guesses.guess_base(urdf, hand), "a link before the first moving joint")
    tree = read_tree(urdf, base, hand)
    tcp = kind.guess_tcp(urdf, tree, hand)
    values |= {"tcp_frame": f"{hand}_coast_tcp", "tcp_position": tcp[:3, 3].tolist()}
    guess("tcp_rpy", _rpy(tcp), kind.HOW["tcp_rpy"])
    lower, upper, speeds = guesses.stated_limits(urdf, tree)
    values["ready"] = ((lower + upper) / 2).tolist()
    if speeds.min() <= 0:
        speeds[speeds <= 0] = _UNSTATED_SPEED
        guess("hardware.velocity", speeds.tolist(), f"{_UNSTATED_SPEED:g} rad/s where the URDF has none")
    for key, limit in _SLOW_LIMITS.items():
        guess(key, limit, "a low value, since no URDF has one")

    depth = kind.tcp_depth((bare := load_robot(config)).gripper)
    guess("tcp_position", _rounded(tcp[:3, 3] + depth * tcp[:3, 2], 4), kind.HOW["tcp_position"])
    pairs = guesses.neighbours(urdf, tree)
    pairs += [pair for pair in _always_touching(bare) if pair not in pairs and pair[::-1] not in pairs]
    guess(
        "self_collision.may_touch",
        {one: [other for first, other in pairs if first == one] for one, _ in pairs},
        f"neighbours, and links that touch in {_ALWAYS:.0%} of {_POSTURES} random postures",
    )
    ready, how = _ready(load_robot(config))
    guess("ready", _rounded(ready, 3), how)
    return ConfigDraft(values, guessed, robot := load_robot(config), kind.describe(robot.gripper))


def _always_touching(robot: Robot) -> list[tuple[str, str]]:
    world, hand = SolidWorld(robot_table(robot), []), Arrangement({}, robot.gripper.max_width)
    postures = np.random.default_rng(0).uniform(robot.lower, robot.upper, (_POSTURES, len(robot.lower)))
    counts = Counter(
        pair
        for joints in postures
        for pair in {(min(pair), max(pair)) for pair in world.contacts(joints, hand, _CLEAR)}
    )
    return sorted(pair for pair, count in counts.items() if count >= _ALWAYS * _POSTURES)


def _ready(robot: Robot) -> tuple[Array, str]:
    world, hand = SolidWorld(robot_table(robot), []), Arrangement({}, robot.gripper.max_width)
    kinematics, rng = CompiledKinematics(robot), np.random.default_rng(0)
    lower, upper = robot.planning_range
    middle, span = (lower + upper) / 2, np.minimum(upper - lower, 2 * math.pi)
    seeds = middle + span * rng.uniform(-0.49, 0.49, (_READY_SEEDS, len(middle)))

    def free(joints: Array) -> bool:
        return world.first_collision(joints[None], hand, _CLEAR) is None

    def awkwardness(joints: Array) -> float:
        """A raised elbow keeps off the table, and joints in the middle of their ranges have room."""
        heights = tree_of(robot).frames(joints)[1:, 2, 3] / robot.own_reach
        return float((((joints - middle) / span) ** 2).sum() - 10 * heights.mean())

    margin = robot.joint_margin + 0.1 * robot.scales
    for ahead, above in _READY_PLACES:
        target = transform(
            np.diag([1.0, -1.0, -1.0]), robot.own_shoulder + robot.own_reach * np.array([ahead, 0, above])
        )
        found = (kinematics.solve_ik(target[None], seed, margin) for seed in seeds)
        if usable := [path[0] for path in found if path is not None and free(path[0])]:
            return min(usable, key=awkwardness), "the hand points down ahead of the base, with the elbow up"
    for joints in filter(free, (middle, *seeds)):
        return joints, "only free of collisions; none was found in which the hand points down, so give one"
    touching = ", ".join(f"{one} hits {other}" for one, other in world.contacts(middle, hand, _CLEAR))
    raise InputError(f"the robot hits itself in every posture that was tried: {touching}")


def _rpy(frame: Array) -> list[float]:
    """Of a frame whose axes lie along its parent's."""
    quarters = sorted(np.ndindex(4, 4, 4), key=np.count_nonzero)
    angles = np.array([0, 1, 2, -1])[quarters] * math.pi / 2
    errors = np.abs(Rotation.from_euler("xyz", angles).as_matrix() - frame[:3, :3]).sum(axis=(1, 2))
    return list(angles[errors.round(6).argmin()].tolist())


def _rounded(values: Array, digits: int) -> list[float]:
    return list((values.round(digits) + 0.0).tolist())
