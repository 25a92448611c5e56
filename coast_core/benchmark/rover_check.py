"""Replays a rover plan in PyBullet. It has its own statement of the rules, and none of the domain's code."""

import math
from itertools import product

import numpy as np
import pybullet
from scipy.spatial.transform import Rotation

from coast_core.model.plan import Move, Plan, Status, Step
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.model.shapes import Box, Cylinder, bounds
from coast_core.verification.bullet import Bullet, connected
from coast_core.verification.goal import Fact, GoalJudge
from coast_core.verification.items import Item
from coast_core.verification.motion import quintics
from coast_core.verification.rules import Unsound, require, run_steps

_ARGUMENTS = {
    "calibrate": ("objective", "rover"),
    "take_image": ("objective", "rover"),
    "send_image": ("objective", "rover", "lander"),
    "sample_rock": ("rock", "rover"),
    "send_analysis": ("rock", "rover", "lander"),
    "drop_rock": ("rock", "rover"),
}
_MAST, _FLAT = 0.3, 0.02
_IMAGE_RANGE, _RADIO_RANGE = 2.0, 4.0
_HALF_VIEW = (22.5, 17.5)  # degrees
_LIMITS = {"speed": (1, 0.5, 1.5), "acceleration": (2, 1.0, 3.0)}  # the derivative; driving; turning
_TICK, _STEP = 0.005, 0.005  # seconds between looks at the timing, and metres between collision checks
_OVERLAP = 0.001
_ASIDE = ((0.0, 0.0, -1000.0), (0.0, 0.0, 0.0, 1.0))


def check_rover_plan(scene: Scene, plan: Plan) -> float:
    """Return the seconds of driving in a sound plan, and raise Unsound for any other."""
    require(plan.status is Status.SOLVED, f"the status is {plan.status.value}: {plan.message}")
    with connected() as bullet:
        field = _Field(bullet, scene)
        run_steps(plan.steps, field.run)
        require(field.judge.holds(scene.goal), "the goal does not hold at the end")
        return field.seconds


class _Field:
    def __init__(self, bullet: Bullet, scene: Scene) -> None:
        self._bullet = bullet
        self._items = {body.name.casefold(): Item(bullet, body) for body in scene.objects}
        self._kinds = {name: (item.body.type or "").casefold() for name, item in self._items.items()}
        types = {
            name: {"object", self._kinds[name], "movable" if item.body.movable else "fixed"}
            for name, item in self._items.items()
        }
        self.judge = GoalJudge(types, lambda fact: fact in self._facts)
        self._facts: set[Fact] = self.judge.facts(scene.facts)
        (self._floor,) = (item.body for name, item in self._items.items() if self._kinds[name] == "floor")
        self._ground = self._floor.pose.position[2] + bounds(self._floor.shape)[1][2]
        self._tall = [
            item for item in self._items.values() if _points(item)[:, 2].max() > self._ground + _FLAT + 1e-6
        ]
        self.seconds = 0.0

    def run(self, step: Step) -> None:
        names = [name.casefold() for name in step.args]
        require(step.action in _ARGUMENTS, "there is no such action")
        wanted = _ARGUMENTS[step.action]
        require(tuple(map(self._kinds.get, names)) == wanted, f"the arguments must be {', '.join(wanted)}")
        subject, rover, *lander = (self._items[name] for name in names)
        for segment in step.segments:
            if not isinstance(segment, Move):
                raise Unsound("a rover has no gripper")
            self._drive(rover, segment)
        self._apply(step.action, names[0], names[1])
        if step.action in ("calibrate", "take_image"):
            self._check_sight(rover, subject, _IMAGE_RANGE)
            self._check_framing(rover, subject)
        elif lander:
            self._check_sight(rover, lander[0], _RADIO_RANGE)
        elif step.action == "sample_rock":
            distance = math.dist(rover.pose[0][:2], _points(subject).mean(axis=0)[:2])
            require(distance <= _radius(rover) / 2 + 1e-6, f"the rover is {distance:.2f} m from the rock")

    def _apply(self, action: str, subject: str, rover: str) -> None:
        facts = self._facts

        def need(predicate: str) -> Fact:
            require((predicate, subject, rover) in facts, f"({predicate} {subject} {rover}) does not hold")
            return predicate, subject, rover

        def all_of(predicate: str) -> set[Fact]:
            return {fact for fact in facts if fact[0] == predicate and fact[-1] == rover}

        match action:
            case "calibrate":
                facts -= all_of("calibrated")
                facts.add(("calibrated", subject, rover))
            case "take_image":
                facts.remove(need("calibrated"))
                facts.add(("have-image", subject, rover))
            case "sample_rock":
                require(not all_of("stored"), "the store is full")
                facts |= {("stored", subject, rover), ("have-analysis", subject, rover)}
            case "drop_rock":
                facts.remove(need("stored"))
            case _:
                result = action.removeprefix("send_")
                need(f"have-{result}")
                facts.add((f"received-{result}", subject))

    def _drive(self, rover: Item, move: Move) -> None:
        path = _checked_path(rover, move)
        assert isinstance(self._floor.shape, Box)
        height, radius = rover.pose[0][2], _radius(rover)
        to_floor = Rotation.from_quat(self._floor.pose.quaternion).inv()
        on_floor = to_floor.apply(path * (1, 1, 0) - self._floor.pose.position)
        overhang = np.abs(on_floor[:, :2]) + radius - np.array(self._floor.shape.size[:2]) / 2
        require(overhang.max() <= 1e-6, "the rover leaves the floor")
        for item in self._tall:
            if item is rover:
                continue
            corners = _points(item)[:, :2]
            low, high = corners.min(axis=0) - radius, corners.max(axis=0) + radius
            near = (path[:, :2] >= low) & (path[:, :2] <= high)
            for x, y, _ in path[near.all(axis=1)]:
                rover.put(((x, y, height), (0, 0, 0, 1)))
                for hit in self._bullet.getClosestPoints(rover.solids[0].hull, item.solids[0].exact, 0):
                    require(hit[8] > -_OVERLAP, f"{rover.name} runs into {item.name}")
        rover.put(((*path[-1, :2], height), pybullet.getQuaternionFromEuler((0, 0, path[-1, 2]))))
        self.seconds += float(move.times[-1])

    def _eye(self, rover: Item) -> Array:
        return np.array([*rover.pose[0][:2], self._ground + _MAST])

    def _check_sight(self, rover: Item, target: Item, reach: float) -> None:
        eye, centre = self._eye(rover), _points(target).mean(axis=0)
        require((distance := math.dist(eye, centre)) <= reach, f"{target.name} is {distance:.2f} m away")
        poses = {item: item.pose for item in (rover, target)}
        for item in poses:
            item.put(_ASIDE)
        hit = self._bullet.rayTest(eye.tolist(), centre.tolist())[0][0]
        for item, pose in poses.items():
            item.put(pose)
        for item in self._items.values():
            require(all(solid.exact != hit for solid in item.solids), f"{item.name} hides {target.name}")

    def _check_framing(self, rover: Item, target: Item) -> None:
        camera = Rotation.from_euler("z", _yaw(rover))
        ahead, left, up = camera.inv().apply(_points(target) - self._eye(rover)).T
        angles = np.degrees(np.abs(np.arctan2([left, up], ahead))).max(axis=1)
        require(np.all(angles <= _HALF_VIEW), f"{target.name} is not wholly in the picture")


def _checked_path(rover: Item, move: Move) -> Array:
    """Rows of x, y and yaw along the move, once its timing is found sound."""
    joints = tuple(f"{rover.name}/{joint}" for joint in ("x", "y", "yaw"))
    require(move.joint_names == joints, f"it moves {', '.join(move.joint_names)}, not {rover.name}")
    times = move.times
    require(len(times) > 1 and times[0] == 0 and np.all(np.diff(times) > 0), "times do not rise from 0")
    x, y, yaw = move.positions[0]
    jump = math.dist((x, y), rover.pose[0][:2]) + abs(math.remainder(yaw - _yaw(rover), math.tau))
    require(jump < 1e-5, "the move starts away from the rover")
    require(np.abs(move.velocities[[0, -1]]).max() < 1e-6, "the move does not start and end at rest")
    curve = quintics(move)
    ticks = np.union1d(np.arange(0, times[-1], _TICK), times)
    for name, (order, driving, turning) in _LIMITS.items():
        x, y, yaw = curve(ticks, order).T
        share = max(np.hypot(x, y).max() / driving, np.abs(yaw).max() / turning)
        require(share <= 1.001, f"{name} reaches {share:.2f} of its limit")
    path, velocity = curve(ticks), curve(ticks, 1)
    sideways = velocity[:, 1] * np.cos(path[:, 2]) - velocity[:, 0] * np.sin(path[:, 2])
    require(np.abs(sideways).max() < 1e-4, "the rover slides sideways")
    travelled = np.cumsum(np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1))
    _, samples = np.unique(travelled // _STEP, return_index=True)
    return np.asarray(path[[*samples, -1]])


def _points(item: Item) -> Array:
    """The corners of the object's own bounding box, where it now stands."""
    corners = np.array(list(product(*zip(*bounds(item.body.shape), strict=True))))
    return np.asarray(Rotation.from_quat(item.pose[1]).apply(corners) + item.pose[0])


def _yaw(rover: Item) -> float:
    return float(pybullet.getEulerFromQuaternion(rover.pose[1])[2])


def _radius(rover: Item) -> float:
    assert isinstance(rover.body.shape, Cylinder)
    return rover.body.shape.radius
