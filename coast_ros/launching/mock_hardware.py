"""A robot's description for ros2_control's mock hardware."""

from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from coast_core import InputError, Scene
from coast_core.robot.robot import Robot


def mock_urdf(robot: Robot, scene: Scene) -> str:
    """The planner's own URDF, with mock hardware in place of any that it declares, at the scene's start."""
    start = scene.start or robot.ready.tolist()
    width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
    if len(start) != len(robot.joint_names):
        raise InputError(f"the scene's start has {len(start)} joints, not {len(robot.joint_names)}")
    urdf = ElementTree.fromstring(robot.urdf)
    for declared in urdf.findall("ros2_control"):
        urdf.remove(declared)
    control = SubElement(urdf, "ros2_control", name="mock", type="system")
    SubElement(SubElement(control, "hardware"), "plugin").text = "mock_components/GenericSystem"
    # robot_state_publisher works out the joints that mimic the first.
    names = (*robot.joint_names, *robot.gripper.finger_joints[:1])
    for name, position in zip(names, (*start, *robot.gripper.joint_positions(width)[:1]), strict=True):
        joint = SubElement(control, "joint", name=name)
        SubElement(joint, "command_interface", name="position")
        for interface, value in (("position", position), ("velocity", 0.0)):
            state = SubElement(joint, "state_interface", name=interface)
            SubElement(state, "param", name="initial_value").text = str(value)
    return ElementTree.tostring(urdf, encoding="unicode")
