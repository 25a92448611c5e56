"""The executor's parameters."""

import math
from dataclasses import dataclass

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from coast_core.errors import InputError
from coast_core.robot.robot import Robot
from coast_ros.nodes.names import JOINT_STATES
from coast_ros.nodes.parameters import declare


@dataclass(frozen=True)
class ExecutorSettings:
    """`declare_settings` says what each one means."""

    joint_tolerance: float
    width_tolerance: float
    scene_tolerance: float
    joint_state_timeout: float
    deadline_factor: float
    deadline_margin: float
    arm_action: str
    gripper_action: str
    franka_grasp_action: str
    franka_move_action: str
    gripper_force: float
    gripper_speed: float
    simulation_speed: float
    simulation_start: tuple[float, ...]
    simulation_finger_width: float
    path_tolerance: float
    braking_delay: float
    joint_state_topics: tuple[str, ...]
    simulation_noise: float
    gripper_squeeze: float
    compensate_load: bool


def declare_settings(node: Node, robot: Robot) -> ExecutorSettings:
    def positive(name: str, default: float, description: str) -> float:
        value = declare(node, name, default, description)
        if not 0 < value < math.inf:
            raise InputError(f"the parameter {name} must be above 0, not {value}")
        return value

    joint_tolerance = positive(
        "joint_tolerance", 0.01, "Radians that a joint may be off, at the start and after each move."
    )
    width_tolerance = positive("width_tolerance", 0.005, "Metres that the fingers' gap may be off.")
    # After a drop the fingers must close by over the tolerance, even from an object that much too thin.
    squeeze = 0.0 if robot.gripper.arc_widths is None else 3 * width_tolerance
    settings = ExecutorSettings(
        joint_tolerance,
        width_tolerance,
        positive("scene_tolerance", 0.003, "Metres that an object may move without the plan being checked."),
        positive("joint_state_timeout", 1.0, "Seconds after which a joint state is stale."),
        positive(
            "deadline_factor", 1.5, "A motion may take this many times its planned time, plus the margin."
        ),
        positive("deadline_margin", 3.0, "Seconds added to each deadline, and allowed for each check."),
        declare(
            node,
            "arm.action",
            f"{robot.name}_arm_controller/follow_joint_trajectory",
            "The arm's FollowJointTrajectory action.",
        ),
        declare(
            node,
            "gripper.action",
            f"{robot.name}_hand_controller/gripper_cmd",
            "The gripper's GripperCommand or ParallelGripperCommand action. The type is detected.",
        ),
        declare(
            node, "gripper.grasp_action", "", "Franka's Grasp action. If set, gripper.action is not used."
        ),
        declare(node, "gripper.move_action", "", "Franka's Move action, to go with gripper.grasp_action."),
        positive("gripper.force", 20.0, "Newtons with which to grip."),
        positive("gripper.speed", 0.1, "Metres a second by which the gap between the fingers changes."),
        positive("simulation.speed", 1.0, "How many times faster than planned the simulated arm moves."),
        tuple(declare(node, "simulation.start", robot.ready.tolist(), "The simulated arm's first posture.")),
        declare(
            node, "simulation.finger_width", robot.gripper.max_width, "Its first gap between the fingers."
        ),
        max(
            positive("path_tolerance", 0.2, "Radians that a joint may be off during a move."), joint_tolerance
        ),
        positive("braking_delay", 0.05, "Seconds allowed for a braking trajectory to reach the controller."),
        tuple(
            declare(node, "joint_state_topics", [JOINT_STATES], "Where arm and gripper report their joints.")
        ),
        declare(node, "simulation.noise", 0.0, "Millimetres of noise in the physics driver's camera."),
        declare(node, "gripper.squeeze", squeeze, "Metres past an object's width to which a grasp closes."),
        declare(node, "arm.compensate_load", False, "Send efforts that bear a held object of known mass."),
    )
    _check(settings, robot)
    return settings


def _check(settings: ExecutorSettings, robot: Robot) -> None:
    if bool(settings.franka_grasp_action) != bool(settings.franka_move_action):
        raise InputError(
            "set both of the parameters gripper.grasp_action and gripper.move_action, or neither"
        )
    if not settings.joint_state_topics:
        raise InputError("the parameter joint_state_topics needs at least one topic")
    for topic in settings.joint_state_topics:
        try:
            validate_topic_name(topic)
        except (InvalidTopicNameException, TypeError):
            raise InputError(
                f"the parameter joint_state_topics holds {topic!r}, which is no topic name"
            ) from None
    if not 0 <= settings.gripper_squeeze < math.inf:
        raise InputError("the parameter gripper.squeeze must be 0 or more")
    if not 0 <= settings.simulation_noise < math.inf:
        raise InputError("the parameter simulation.noise must be 0 or more")
    start = settings.simulation_start
    if len(start) != len(robot.joint_names) or not all(map(math.isfinite, start)):
        raise InputError(f"the parameter simulation.start needs {len(robot.joint_names)} finite numbers")
    if not 0 <= settings.simulation_finger_width <= robot.gripper.max_width:
        raise InputError(
            f"the parameter simulation.finger_width must lie in 0 to {robot.gripper.max_width:g}"
        )
