"""Runs a whole plan through the backend, and follows the objects, trusting only the scene and the segments.

Each built-in motion is checked as it is made, but only in the state that its domain claims. A user's
domain may claim a wrong one, or make motions of its own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from coast_core.backends.native import NativeBackend
from coast_core.backends.protocol import Clearance
from coast_core.deadline import Deadline
from coast_core.errors import InputError
from coast_core.geometry.jointed import jointed_poses, off_joint
from coast_core.geometry.layout import Layout
from coast_core.geometry.statics import Statics
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.plan import Move, Step, describe_step
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.model.trajectory import Curve
from coast_core.motion.arm import Arm, Hand
from coast_core.motion.space import FINEST_SPACING, TOUCH
from coast_core.motion.start import start_conf
from coast_core.robot.capsules import first_capsule_contact
from coast_core.robot.limit_shares import limit_shares
from coast_core.world.state import Misfit, WorldState, with_poses
from coast_core.world.transition import Transition

_JUMP = 1e-6  # radians
_SAME_POSE = 0.003, 0.05  # metres and radians
_OFF_JOINT = 0.002
_SQUEEZE = 0.006  # metres by which fingers may close further than planned before they meet the object


class _Fault(Exception):
    pass


class Claim(NamedTuple):
    """A geometric fact that a step adds, which gives an object a pose."""

    predicate: str
    name: str
    pose: Array


def rehearse(
    backend: NativeBackend,
    scene: Scene,
    steps: Sequence[Step],
    deadline: Deadline,
    claims: Sequence[Sequence[Claim]] = (),
) -> None:
    """Raises InputError at the first step that cannot run, or leaves an object elsewhere than it claims.

    It passes over other joints' moves, and believes what such a step claims.
    """
    arm_joints, stage = backend.robot.joint_names, None
    for number, (step, claimed) in enumerate(zip_longest(steps, claims, fillvalue=()), start=1):
        assert isinstance(step, Step)
        own = [s for s in step.segments if not isinstance(s, Move) or tuple(s.joint_names) == arm_joints]
        if not (own or claimed):
            continue
        stage = stage or _Stage(backend, scene, deadline)
        try:
            for segment in own:
                deadline.check()
                stage.run(Transition.of(stage.state, step, segment))
            stage.compare(claimed, believe=len(own) < len(step.segments))
        except (_Fault, Misfit) as error:
            fault = f"it {error}" if isinstance(error, Misfit) else error
            call = describe_step(step.action, step.args)
            raise InputError(
                f"the domain gave an unsound plan: in step {number}, ({call}), "
                f"{fault}; check the :geom-effect and the motion of this action and of those before it"
            ) from None


class _Stage:
    def __init__(self, backend: NativeBackend, scene: Scene, deadline: Deadline) -> None:
        self._arm = Arm(backend, scene.objects)
        self._layout = layout = Layout(scene)
        self._statics = Statics(layout, deadline)
        self._left: set[str] = set()  # by the hand, in this step
        start = start_conf(self._arm, scene, {**jointed_poses(scene.objects), **layout.poses})
        state = WorldState.of(
            backend.robot, scene, start.escape.positions[0] if start.escape else start.joints
        )
        self._enter(replace(state, hand=start.hand_after.width))
        # How far each object seems to be inside its support, until it has been put down again.
        self._sunk = {
            name: max([0.0, *(rest.sunk for rest in rests)]) for name, rests in layout.rests.items()
        }
        if scene.held and start.departure:
            self._sunk[scene.held.name] = start.departure.sunk

    def run(self, transition: Transition) -> None:
        if isinstance(transition.segment, Move):
            self._enter(transition.before, transition.carried)
            self._check_move(transition.segment, transition.curve)
        for name in transition.taken:
            self._check_grasp(name, transition.after.hand)
        self._enter(transition.after)
        self._sunk |= dict.fromkeys(transition.let_go, 0.0)
        self._left.update(transition.placed)
        self._check(self.state.joints[None])

    def compare(self, claims: Sequence[Claim], believe: bool) -> None:
        """At the end of a step. An object that is let go with no claim may be meant to drop."""
        for predicate, name, pose in claims:
            if name not in self._poses and name not in self.state.attachments:
                continue
            actual = self.state.pose_of(name)
            shift, turn = _pose_error(actual, pose)
            if shift <= _SAME_POSE[0] and turn <= _SAME_POSE[1]:
                if name in self._left and name in self._poses and self._falls(name):
                    raise _Fault(f"{name} is let go over nothing, at {_place(actual)}")
            elif predicate == "at-pose" and believe and name in self._poses:
                self._enter(self.state.in_scene(with_poses(self.state.scene, {name: pose})))
            elif predicate == "at-pose":
                turned = f", turned by {turn:.2f} rad against that" if turn > _SAME_POSE[1] else ""
                raise _Fault(
                    f"the domain has {name} at {_place(pose)}, but the motion leaves it at {_place(actual)}"
                    + turned
                )
        self._left.clear()

    def _falls(self, name: str) -> bool:
        pose, others = self._poses[name], {other: at for other, at in self._poses.items() if other != name}
        if self._layout.bodies[name].joint or self._layout.resting(name, pose, others):
            return False
        return name in self._statics.falling_with(name, pose, others)

    def _enter(self, state: WorldState, carried: Mapping[str, Array] | None = None) -> None:
        """Collision checks take a state as what stands, and the hand with each thing that it moves."""
        self.state, grips = state, carried or state.grips
        free = (body for body in state.scene.objects if body.name not in grips)
        self._poses = {body.name: body.current_pose for body in free if body.movable or body.joint}
        loads = (state.bodies[name] for name in grips)
        grasps = (GraspPose(body, grips[body.name], state.hand, body.current_pose) for body in loads)
        self._hands = [Hand(state.hand, grasp) for grasp in grasps] or [Hand(state.hand)]

    def _check_grasp(self, name: str, width: float) -> None:
        squeezed = Hand(self._arm.robot.gripper.loosened(width, -_SQUEEZE))
        space = self._arm.space({name: self._poses[name]}, squeezed, Clearance(-2 * TOUCH)).unguarded()
        if name not in space.colliding(self.state.joints[None]):
            raise _Fault(f"the fingers close on nothing, as {name} is at {_place(self._poses[name])}")

    def _check_move(self, move: Move, curve: Curve) -> None:
        robot = self._arm.robot
        if (jump := np.abs(move.positions[0] - self.state.joints).max()) > _JUMP:
            raise _Fault(f"a move starts {jump:.3g} rad away from where the arm is")
        if len(move.times) < 2 or (np.diff(move.times) <= 0).any() or move.velocities[[0, -1]].any():
            raise _Fault("a move's times do not rise, or it does not start and end at rest")
        levers = self._arm.space({}, self._hands[0]).levers
        states = curve.at(curve.times_by_travel(levers, FINEST_SPACING))
        if robot.strays(states).any() or limit_shares(curve, robot, robot.hardware_limits).max() > 1:
            raise _Fault("a move breaks the joints' limits")
        if contact := first_capsule_contact(robot, states):
            raise _Fault(contact)
        self._check(states)
        for grasp in (hand.grasp for hand in self._hands if hand.grasp and hand.grasp.body.joint):
            poses = (self._arm.backend.tcp_pose(joints) @ grasp.in_hand for joints in states)
            if any(off_joint(grasp.body, pose) > _OFF_JOINT for pose in poses):
                raise _Fault(f"{grasp.body.name} is forced off its joint")

    def _check(self, states: Array) -> None:
        for hand in self._hands:
            sunk = self._sunk.get(hand.grasp.body.name, 0.0) if hand.grasp else 0.0
            clearance = Clearance(0.0, 2 * TOUCH - sunk, frozenset(self._layout.bodies))
            space = self._arm.space(self._poses, hand, clearance).unguarded()
            if (hit := space.first_collision(states)) is not None:
                names = ", ".join(sorted(space.colliding(states[hit : hit + 1])))
                raise _Fault(f"the robot hits {names} ({space.contacts(states[hit : hit + 1])})")


def _pose_error(first: Array, second: Array) -> tuple[float, float]:
    cosine = (float((first[:3, :3] * second[:3, :3]).sum()) - 1) / 2
    return math.dist(first[:3, 3], second[:3, 3]), math.acos(max(-1.0, min(1.0, cosine)))


def _place(pose: Array) -> str:
    return "({:g}, {:g}, {:g})".format(*pose[:3, 3].round(3) + 0.0)
