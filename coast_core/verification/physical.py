"""Runs a plan under gravity, with friction grasps, and stops when anything slips, tips or is struck."""

import math

import numpy as np
from scipy.interpolate import PPoly

from coast_core.model.plan import Grasp, Move, Open, Plan, Release, Step
from coast_core.model.pose import Array, inverse, transform, yaw_rotation
from coast_core.model.scene import Scene
from coast_core.model.shapes import Sphere
from coast_core.physics.builder import TICK
from coast_core.physics.hand import DEFAULT_FORCE
from coast_core.physics.physics import Physics
from coast_core.robot.robot import Robot
from coast_core.verification.facts import Standing
from coast_core.verification.motion import quintics
from coast_core.verification.rules import PHYSICAL, Unsound, pose_error, require, run_steps

_SHIFT, _FALL, _TILT = 0.005, 0.008, math.radians(10)  # how far an object may move or slip, drop, and turn
_BLOW = 30.0  # newtons with which a link may press on what the hand does not hold
_LOOK = 20  # ticks between two looks at the world
_SETTLING, _FINAL_REST, _FINGER_REST, _LONGEST_CLOSING = 0.25, 1.0, 0.1, 3.0  # seconds
_ARRIVED = 0.01  # radians


def run_in_physics(scene: Scene, plan: Plan, robot: Robot, noise: float, seed: int) -> float:
    trial = _Trial(scene, plan, robot)
    when = "before the arm moves: "
    try:
        trial.begin(noise, np.random.default_rng(seed))
        when = ""
        run_steps(plan.steps, trial.run)
        when = "at the end: "
        trial.wait(_FINAL_REST)
        require(trial.standing().goal_holds(), "the goal does not hold")
    except Unsound as fault:
        raise Unsound(f"{when}{fault}") from None
    return trial.world.time


def true_standing(standing: Standing, world: Physics, held: str | None) -> Standing:
    """Brings `standing` up to the simulator's state."""
    for figure in standing.figures.values():
        figure.pose = world.pose(figure.name)
    standing.held, standing.joints = standing.figure(held) if held else None, world.joints
    return standing


class _Trial:
    def __init__(self, scene: Scene, plan: Plan, robot: Robot) -> None:
        self.world, self._standing = Physics(scene, robot), Standing(scene, plan.steps, robot, PHYSICAL)
        self._held = scene.held.name if scene.held else None
        self._grip: Array | None = None  # the TCP's pose in the held object's frame
        self._rests: dict[str, Array] = {}
        self._riders: dict[str, Array] = {}  # on a jointed part in the hand: their poses in its frame

    def standing(self) -> Standing:
        return true_standing(self._standing, self.world, self._held)

    def begin(self, noise: float, rng: np.random.Generator) -> None:
        """Displace each movable object, though not into another, and see that the scene stands still."""
        world = self.world
        loose = [name for name, body in world.bodies.items() if body.movable and name != self._held]
        for name in loose if noise else ():
            given, depth = world.pose(name), world.depth(name)
            for x, y, yaw in (*rng.uniform(-noise, noise, (20, 3)), (0, 0, 0)):
                turned = yaw_rotation(math.radians(yaw)) @ given[:3, :3]
                world.put(name, transform(turned, given[:3, 3] + (x / 1e3, y / 1e3, 0)))
                if world.depth(name) < depth + 1e-4:
                    break
        for _ in range(2):  # the second time, what has settled is the reference
            self._rests = {name: world.pose(name) for name in loose}
            self.wait(_SETTLING)
        if self._held:
            self._grip = inverse(world.pose(self._held)) @ world.tcp
            self._mount_riders(self._held)

    def run(self, step: Step) -> None:
        for segment in step.segments:
            match segment:
                case Move():
                    self._move(segment)
                case Open(width):
                    self.world.hand.open(width)
                    self._await_fingers()
                case Grasp(name, width, force):
                    self._grasp(self._standing.figure(name).name, width, force)
                case Release(name, width):
                    self._release(self._standing.figure(name).name, width)
        self.standing().finish(step)

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds / TICK / _LOOK)):
            self.world.wait(_LOOK * TICK)
            self._watch()

    def _move(self, move: Move) -> None:
        require(move.joint_names == self.world.robot.joint_names, "it moves other joints than the arm's")
        spline, end = PPoly.from_bernstein_basis(quintics(move)), move.times[-1]
        times = np.append(np.arange(TICK, end, TICK), end)
        positions, velocities = spline(times), spline(times, 1)
        for start in range(0, len(times), _LOOK):
            self.world.advance(positions[start : start + _LOOK], velocities[start : start + _LOOK])
            self._watch()
        require(np.abs(self.world.joints - move.positions[-1]).max() < _ARRIVED, "the arm does not arrive")

    def _await_fingers(self) -> None:
        latest = self.world.time + _LONGEST_CLOSING
        while not self.world.hand.done and self.world.time < latest:
            self.wait(_LOOK * TICK)
        self.wait(_FINGER_REST)

    def _grasp(self, name: str, width: float, force: float | None) -> None:
        there = self._rests.pop(name, None) is not None or self.world.bodies[name].joint
        require(there, f"{name} is not there to be picked up")
        self._mount_riders(name)
        self._held = name
        self.world.hand.grip(force or DEFAULT_FORCE)
        self._await_fingers()
        hand = self.world.hand
        require(hand.width_gap(hand.width, width, _SHIFT) is None, f"the grasp of {name} misses")
        self._grip = inverse(self.world.pose(name)) @ self.world.tcp

    def _mount_riders(self, name: str) -> None:
        if self.world.bodies[name].joint:
            standing, to_part = self.standing(), inverse(self.world.pose(name))
            self._riders = {each.name: to_part @ each.pose for each in standing.riders(standing.figure(name))}

    def _release(self, name: str, width: float) -> None:
        require(name == self._held, f"{name} is not in the hand")
        self._grip, self._rests[name], self._riders = None, self.world.pose(name), {}
        self.world.hand.open(width)
        self._await_fingers()
        self._held = None

    def _watch(self) -> None:
        world = self.world
        if self._held:
            self._rests |= {name: world.pose(self._held) @ offset for name, offset in self._riders.items()}
        for name, rest in self._rests.items():
            pose = world.pose(name)
            x, y, z = (pose[:3, 3] - rest[:3, 3]).tolist()
            level = pose[2, :3] @ rest[2, :3] > math.cos(_TILT)
            require(level or isinstance(world.bodies[name].shape, Sphere), f"{name} tips or rolls")
            require(z > -_FALL, f"{name} falls")
            require(max(math.hypot(x, y), z) < _SHIFT, f"{name} moves over {_SHIFT * 1e3:g} mm")
        if self._held and self._grip is not None:
            shift, turn = pose_error(inverse(world.pose(self._held)) @ world.tcp, self._grip)
            require(shift < _SHIFT, f"{self._held} slips in the hand")
            require(turn < _TILT, f"{self._held} turns in the hand")
        for (first, second), load in world.loads().items():
            struck = first not in world.bodies and second != self._held
            require(not struck or load < _BLOW, f"{first} strikes {second}")
