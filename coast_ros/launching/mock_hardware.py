"""A robot's description for ros2_control's mock hardware."""

import json
from importlib import import_module
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from coast_core import InputError, Scene
from coast_core.robot.robot import Robot


class MockHand(NamedTuple):
    interfaces: list[Element]  # for the <ros2_control> element
    controllers: list[str]  # to spawn, from those in config/mock_*.yaml


def hand_of(robot: Robot, scene: Scene) -> MockHand:
    width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
    return import_module(f"coast_ros.launching.hands.{robot.gripper.kind}").mock_hand(robot, width)


def controller_variables(robot: Robot) -> dict[str, str]:
    """What config/mock_*.yaml leaves open, as YAML."""
    return {
        "robot_name": robot.name,
        "arm_controller": f"{robot.name}_arm_controller",
        "arm_joints": json.dumps(robot.joint_names),
        "hand_joint": json.dumps(next(iter(robot.gripper.finger_joints), "")),
    }


def position_joint(name: str, position: float) -> Element:
    joint = Element("joint", name=name)
    SubElement(joint, "command_interface", name="position")
    for interface, value in (("position", position), ("velocity", 0.0)):
        state = SubElement(joint, "state_interface", name=interface)
        SubElement(state, "param", name="initial_value").text = str(value)
    return joint


def mock_urdf(robot: Robot, scene: Scene) -> str:
    """The planner's own URDF, with mock hardware in place of any that it declares, at the scene's start."""
    start = scene.start or robot.ready.tolist()
    if len(start) != len(robot.joint_names):
        raise InputError(f"the scene's start has {len(start)} joints, not {len(robot.joint_names)}")
    urdf = ElementTree.fromstring(robot.urdf)
    for declared in urdf.findall("ros2_control"):
        urdf.remove(declared)
    control = SubElement(urdf, "ros2_control", name="mock", type="system")
    SubElement(SubElement(control, "hardware"), "plugin").text = "mock_components/GenericSystem"
    control.extend([*map(position_joint, robot.joint_names, start), *hand_of(robot, scene).interfaces])
    return ElementTree.tostring(urdf, encoding="unicode")
