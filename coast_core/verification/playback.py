"""Moves the arm and the objects along a plan, and stops at the first broken rule."""

import math
from collections.abc import Mapping

import numpy as np
import pybullet

from coast_core.model.plan import Grasp, Move, Open, Plan, Release, Step
from coast_core.model.pose import Array, Pose, inverse
from coast_core.model.scene import Body, Scene
from coast_core.robot.robot import Robot
from coast_core.verification.bullet import Bullet, connected
from coast_core.verification.bullet_robot import BulletRobot
from coast_core.verification.facts import Standing
from coast_core.verification.figures import Figure
from coast_core.verification.items import Item
from coast_core.verification.motion import checked_postures
from coast_core.verification.rules import (
    EXACT,
    OVERLAP,
    PERCEIVED_OVERLAP,
    SCRAPE,
    Unsound,
    pose_error,
    require,
    run_steps,
)
from coast_core.verification.sweep import Pair, item_pairs, link_pairs, sweep

_APPROACHES = {"top": (0, 0, -1), "+x": (1, 0, 0), "-x": (-1, 0, 0), "+y": (0, 1, 0), "-y": (0, -1, 0)}
_ALIGNED, _LEVEL = 0.984, 0.18  # the cosine and the sine of about 10 degrees
_FINGER_STEP = 0.004
_TILT_ROUNDING = 0.005


def play_back(scene: Scene, plan: Plan, robot: Robot) -> float:
    with connected() as bullet:
        stage = _Playback(bullet, scene, plan, robot)
        run_steps(plan.steps, stage.run)
        require(stage.standing.goal_holds(), "the goal does not hold at the end")
        return stage.seconds


class _Playback:
    def __init__(self, bullet: Bullet, scene: Scene, plan: Plan, robot: Robot) -> None:
        self._robot, self._arm = robot, BulletRobot(bullet, robot)
        self.standing, self.seconds = Standing(scene, plan.steps, robot, EXACT), 0.0
        self._items = {figure: Item(bullet, figure.body) for figure in self.standing.figures.values()}
        self._grip, self._up = Pose(), np.zeros(3)  # of the held object; `_up` is in its own frame
        self._riders: dict[Figure, Array] = {}  # on a jointed part in the hand: their poses in its frame
        self._embedded: dict[str, float] = {}  # how deep the held object was in others when it was taken
        self._wedged: dict[str, float] = {}  # the same, exactly
        self._kept: dict[tuple[str, bool], float] = {}  # less than the padding, for what starts inside it
        self._crowded: dict[str, str] = {}  # this step's breaches of padding
        self._unpadded: set[str] = set()  # what this step handles, and what that stands on
        self._width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
        self._go_to(self.standing.joints, self._width)
        if scene.held:
            self._take(self.standing.figure(scene.held.name), scene.held.grip)

    def run(self, step: Step) -> None:
        self._crowded, self._unpadded = {}, set()
        for segment in step.segments:
            match segment:
                case Move():
                    postures = checked_postures(segment, self.standing.joints, self._robot)
                    self._follow(postures, np.full(len(postures), self._width))
                    self.seconds += float(segment.times[-1])
                case Open(width):
                    self._move_fingers(width)
                case Grasp(name, width):
                    self._grasp(self.standing.figure(name), width)
                case Release(name, width):
                    self._release(self.standing.figure(name), width)
        for name, fault in self._crowded.items():
            require(name in self._unpadded, fault)
        self.standing.finish(step)

    def _go_to(self, joints: Array, width: float) -> None:
        self.standing.joints, self._width = joints, width
        self._arm.set_posture(joints, width)
        if held := self.standing.held:
            pose = pybullet.multiplyTransforms(
                *self._arm.tcp_pose(), self._grip.position, self._grip.quaternion
            )
            self._items[held].put(pose)
            held.pose = Pose(*pose).matrix
            for rider, offset in self._riders.items():
                rider.pose = held.pose @ offset
                at = Pose.from_matrix(rider.pose)
                self._items[rider].put((at.position, at.quaternion))

    def _follow(self, postures: Array, widths: Array) -> None:
        arm, held = self._arm, self.standing.held
        poses = arm.link_paths(postures, widths)
        carried = poses[arm.tcp] @ self._grip.matrix
        arm.check_capsules(poses)
        if held and held.body.max_tilt is not None:
            tilt = math.acos(np.clip((carried[:, 2, :3] @ self._up).min(), -1, 1))
            require(tilt <= held.body.max_tilt + _TILT_ROUNDING, f"{held.name} tilts by {tilt:.2f} rad")
        if held and held.body.joint:
            _check_joint(held.body, carried)
        items = [item for figure, item in self._items.items() if figure not in self._riders]
        pairs = [*item_pairs(arm, poses, items, self._items[held] if held else None, carried)]
        for rider, offset in self._riders.items():
            others = [item for item in items if held is None or item is not self._items[held]]
            riding = item_pairs(arm, poses, others, self._items[rider], carried @ offset)
            pairs += [pair for pair in riding if pair.carried or pair.item is self._items[rider]]
        self._kept = {}
        for pair in pairs:
            if pair.item and pair.item.body.padding and pair.near[0] == 0:
                key = pair.other, pair.carried
                self._kept[key] = min(self._kept.get(key, math.inf), pair.distance())
        close: dict[int, list[Pair]] = {}

        def room(pair: Pair, at: int) -> float:
            distance = pair.distance()
            if not (pair.depth and distance < 2 * OVERLAP):
                return self._room(pair, distance)
            close.setdefault(at, []).append(pair)
            return min(self._room(pair, distance), 0.0)

        sweep([*pairs, *link_pairs(arm, poses)], lambda at: self._go_to(postures[at], widths[at]), room)
        if held and not held.body.joint:
            self._check_scrapes(held, carried, close)
        self._go_to(postures[-1], float(widths[-1]))
        arm.confirm({link: path[-1] for link, path in poses.items()})
        if held and self._embedded:
            depths = {name: self._depth(held, self.standing.figure(name)) for name in self._embedded}
            self._embedded = {name: most for name, most in self._embedded.items() if depths[name] >= OVERLAP}

    def _check_scrapes(self, held: Figure, carried: Array, close: Mapping[int, list[Pair]]) -> None:
        """A load may clip an edge, such as a hole's, between two postures. So those near one are divided."""
        for at, pairs in close.items():
            start, end = carried[at], carried[min(at + 1, len(carried) - 1)]
            for share in np.linspace(
                0, 1, int(math.dist(start[:3, 3], end[:3, 3]) / SCRAPE) + 1, endpoint=False
            ):
                pose = Pose.from_matrix(start + share * (end - start))
                self._items[held].put((pose.position, pose.quaternion))
                for pair in pairs:
                    depth = pair.depth() if pair.depth else 0.0
                    if depth > SCRAPE + self._wedged.get(pair.other, 0.0):
                        raise Unsound(f"{held.name} scrapes {depth * 1e3:.1f} mm into {pair.other}")

    def _room(self, pair: Pair, distance: float) -> float:
        if pair.item is None:
            require(distance > -2 * OVERLAP, f"{pair.mover} hits {pair.other}")  # both are inflated
            return distance + 2 * OVERLAP
        deepest = max(OVERLAP, self._embedded.get(pair.other, 0.0) if pair.carried else 0.0)
        if distance <= -deepest:
            raise Unsound(f"{pair.mover} is {-distance * 1e3:.1f} mm inside {pair.other}")
        padding = pair.item.body.padding
        if not padding or pair.other in self._crowded or pair.other in self._unpadded:
            return distance + OVERLAP
        least = min(padding, self._kept.get((pair.other, pair.carried), padding)) - OVERLAP
        if distance < least:
            self._crowded[pair.other] = (
                f"{pair.mover} comes inside the {padding * 1e3:g} mm of padding around {pair.other}"
            )
        return distance - max(least, -OVERLAP)

    def _depth(self, held: Figure, other: Figure) -> float:
        own, others = self._items[held].solids, self._items[other].solids
        return -min(solid.distance_to(part, 0.0, 0.0) for solid in own for part in others)

    def _move_fingers(self, width: float) -> None:
        if self.standing.held:
            raise Unsound(f"the fingers move while they hold {self.standing.held.name}")
        require(0 <= width <= self._robot.gripper.max_width + 1e-4, f"the fingers cannot open to {width} m")
        widths = np.linspace(self._width, width, int(abs(width - self._width) / _FINGER_STEP) + 2)[1:]
        self._follow(np.tile(self.standing.joints, (len(widths), 1)), widths)

    def _take(self, figure: Figure, grip: Pose) -> None:
        self._riders = {rider: inverse(figure.pose) @ rider.pose for rider in self.standing.riders(figure)}
        self.standing.held, self._grip = figure, grip
        self._go_to(self.standing.joints, self._width)
        self._up = figure.pose[2, :3]
        low, high = figure.outline.min(axis=0), figure.outline.max(axis=0)
        outlines = ((other, other.outline) for other in self._items if other is not figure)
        near = (
            other for other, at in outlines if (at.min(axis=0) < high).all() and (at.max(axis=0) > low).all()
        )
        self._wedged = {other.name: self._depth(figure, other) for other in near}
        self._unpadded.add(figure.name)

    def _grasp(self, figure: Figure, width: float) -> None:
        require(figure.body.movable or figure.body.joint, f"{figure.name} is not movable")
        self._move_fingers(width)
        for other in () if figure.body.joint else self._items:
            if other.body.movable and other.supports([figure]):
                touches = self.standing.supports(other)
                stays = touches.pop(figure, None) is None or other.balances_on(touches.values())
                require(stays, f"{other.name} still rests on {figure.name}")
        arm, solids = self._arm, self._items[figure].solids
        for finger in arm.fingers:
            gap = min(
                solid.distance_to_link(arm.body, link, OVERLAP, 2 * OVERLAP)
                for solid in solids
                for link in finger
            )
            require(gap <= OVERLAP, f"{arm.links[finger[0]]} does not touch {figure.name}")
        tcp = Pose(*arm.tcp_pose()).matrix
        _check_approach(figure.body, figure.pose, tcp)
        supports = self.standing.supports(figure)
        self._unpadded |= {support.name for support in supports}
        self._take(figure, Pose.from_matrix(inverse(tcp) @ figure.pose))
        self._embedded = {
            other.name: self._depth(figure, other) + PERCEIVED_OVERLAP / 10
            for other in supports
            if figure.perceived
        }

    def _release(self, figure: Figure, width: float) -> None:
        require(figure is self.standing.held, f"{figure.name} is not in the hand")
        self.standing.held, self._riders, figure.perceived = None, {}, False
        touches = self.standing.supports(figure)
        if not figure.body.joint:
            require(touches, f"{figure.name} is let go with no support")
            require(figure.balances_on(touches.values()), f"{figure.name} is let go where it would topple")
        self._unpadded |= {figure.name, *(support.name for support in touches)}
        self._move_fingers(width)


def _check_joint(body: Body, poses: Array) -> None:
    assert body.joint is not None
    for motion in inverse(body.pose.matrix) @ poses:
        shift, turn = pose_error(motion, body.joint.motion(body.joint.value_at(motion)))
        require(shift <= EXACT.shift and turn <= EXACT.turn, f"{body.name} is forced off its joint")


def _check_approach(body: Body, pose: Array, tcp: Array) -> None:
    given = (pose @ grasp.matrix @ np.diag([s, s, 1, 1]) for grasp in body.grasp_poses for s in (1, -1))
    if any(
        shift <= EXACT.shift and turn <= EXACT.turn for shift, turn in (pose_error(tcp, g) for g in given)
    ):
        return
    approach, kinds = tcp[:3, 2], body.approaches
    require(kinds, f"{body.name} is held by none of its given grasps")
    require(
        "any" in kinds
        or any(
            abs(approach[2]) < _LEVEL if k == "side" else approach @ _APPROACHES[k] > _ALIGNED for k in kinds
        ),
        f"{body.name} is approached along {approach.round(2)}, not {' or '.join(kinds)}",
    )
