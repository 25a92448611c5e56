"""What must hold before a plan may start. Nothing here needs ROS."""

import numpy as np

from coast_core.execution.errors import Refusal
from coast_core.model.plan import Grasp, Move, Open, Plan, Release, Status
from coast_core.model.pose import Array
from coast_core.model.scene import Scene
from coast_core.model.trajectory import Curve
from coast_core.model.validation import validate_scene
from coast_core.robot.capsules import first_capsule_contact
from coast_core.robot.limit_shares import limit_shares
from coast_core.robot.robot import Robot
from coast_core.world.state import Misfit, WorldState
from coast_core.world.transition import Transition

_ROUNDING = 1e-4  # rad, rad/s or metres that a plan may have lost on its way through a file
_MOST_LIMIT_SHARE = 1.01
_CAPSULE_SPACING = 0.01  # metres that a point of the robot may move between two checked postures


def check_plan(plan: Plan, robot: Robot) -> Scene:
    """Refuse a plan that this robot could never run, wherever it stands. Returns the plan's scene."""
    if plan.status is not Status.SOLVED:
        raise Refusal(f"the plan's status is '{plan.status}', not 'solved'")
    if plan.robot != robot.name:
        raise Refusal(f"the plan is for the robot '{plan.robot}', but this is '{robot.name}'")
    if plan.scene is None:
        raise Refusal("the plan does not hold the scene that it was made for (a brief reply leaves it out)")
    scene = validate_scene(plan.scene)
    state = WorldState.of(robot, scene)
    joints = None if scene.start is None else np.array(scene.start)
    if joints is not None and len(joints) != len(robot.joint_names):
        raise Refusal(f"the plan's start has {len(joints)} values for {len(robot.joint_names)} joints")
    starts: list[Array] = []
    for number, step in enumerate(plan.steps, 1):
        try:
            for segment in step.segments:
                if isinstance(segment, Move):
                    _check_form(segment, robot, joints)
                    starts.append(segment.positions[0])
                    _check_limits(segment, robot, starts)
                    joints = segment.positions[-1]
                else:
                    _check_fingers(segment, robot)
                state = Transition.of(state, step, segment).after
        except (Refusal, Misfit) as refusal:
            raise Refusal(f"step {number} {refusal}") from None
    return scene


def _check_form(move: Move, robot: Robot, joints: Array | None) -> None:
    if move.joint_names != robot.joint_names:
        raise Refusal(
            f"moves {', '.join(move.joint_names)}, but the arm's joints are {', '.join(robot.joint_names)}"
        )
    tables = (move.positions, move.velocities, move.accelerations)
    if len(move.times) < 2 or any(
        table.shape != (len(move.times), len(move.joint_names)) for table in tables
    ):
        raise Refusal("needs two or more points, each with every position, velocity and acceleration")
    if not all(np.isfinite(values).all() for values in (move.times, *tables)):
        raise Refusal("holds a number that is not finite")
    if move.times[0] != 0 or (np.diff(move.times) <= 0).any():
        raise Refusal("has times that do not rise from 0")
    if np.abs(move.velocities[[0, -1]]).max() > _ROUNDING:
        raise Refusal("has a move that does not start and end at rest")
    if joints is not None and np.abs(move.positions[0] - joints).max() > _ROUNDING:
        raise Refusal("has a move that does not start where the plan has left the arm")


def _check_limits(move: Move, robot: Robot, starts: list[Array]) -> None:
    """A plan may start outside a range or inside a capsule, but never get worse than it has been.

    `starts` are those of its moves so far, which stand for where it has been.
    """
    curve = Curve(move)
    positions = np.vstack([*starts, curve.on_grid()])
    excess = robot.excess(positions)
    row, joint = np.unravel_index(excess.argmax(), excess.shape)
    if excess[row, joint] > _ROUNDING:
        raise Refusal(
            f"takes {robot.joint_names[joint]} to {positions[row, joint]:.3f} {robot.unit(int(joint))}, "
            f"outside its limits {robot.lower[joint]:.3f} to {robot.upper[joint]:.3f}"
        )
    shares = limit_shares(curve, robot, robot.hardware_limits)
    for quantity, share in zip(("velocity", "acceleration", "jerk"), shares, strict=True):
        if not share.max() <= _MOST_LIMIT_SHARE:
            raise Refusal(
                f"needs {share.max():.0%} of the {quantity} limit of {robot.joint_names[share.argmax()]}"
            )
    postures = curve.at(curve.times_by_travel(robot.levers, _CAPSULE_SPACING))
    if contact := first_capsule_contact(robot, np.vstack([*starts, postures])):
        raise Refusal(f"would make the robot stop itself: {contact}")


def _check_fingers(segment: Open | Grasp | Release, robot: Robot) -> None:
    if not 0 <= segment.width <= robot.gripper.max_width + _ROUNDING:
        raise Refusal(f"sets the fingers to {segment.width:g} m, outside 0 to {robot.gripper.max_width:g}")
    force = segment.force if isinstance(segment, Grasp) else None
    if force and (forces := robot.gripper.force_range) and force > forces[1] + _ROUNDING:
        raise Refusal(f"grasps with {force:g} N, and the hand can give {forces[1]:g} at most")


def joint_gap(robot: Robot, measured: Array, planned: Array, tolerance: float) -> str | None:
    """Name the joint that is farthest from its planned position, if that is too far."""
    gaps = np.abs(measured - planned) / robot.scales
    if gaps[joint := int(gaps.argmax())] <= tolerance:
        return None
    name, unit = robot.joint_names[joint], robot.unit(joint)
    return f"{name} is at {measured[joint]:.3f} {unit}, not {planned[joint]:.3f}"
