"""Everything on mock ros2_control hardware: arm, controllers, planner, executor and RViz."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from ament_index_python import get_package_share_path
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue

from coast_core.files.scene_file import load_scene
from coast_core.geometry.robot import Robot
from coast_core.geometry.robot_loader import load_robot
from coast_core.geometry.scene import Scene
from coast_ros.moveit.parameters import move_group_parameters
from launch import Action, LaunchContext, LaunchDescription

SHARE = get_package_share_path("coast_ros")


def mock_description(robot: Robot, start: Sequence[float], width: float) -> str:
    """The planner's own URDF, with mock hardware in place of any that it declares."""
    urdf = ElementTree.fromstring(robot.urdf)
    for declared in urdf.findall("ros2_control"):
        urdf.remove(declared)
    control = SubElement(urdf, "ros2_control", name="mock", type="system")
    SubElement(SubElement(control, "hardware"), "plugin").text = "mock_components/GenericSystem"
    # robot_state_publisher works out the finger that mimics the first.
    names = (*robot.joint_names, robot.gripper.finger_joints[0])
    for name, position in zip(names, (*start, width / 2), strict=True):
        joint = SubElement(control, "joint", name=name)
        SubElement(joint, "command_interface", name="position")
        for interface, value in (("position", position), ("velocity", 0.0)):
            state = SubElement(joint, "state_interface", name=interface)
            SubElement(state, "param", name="initial_value").text = str(value)
    return ElementTree.tostring(urdf, encoding="unicode")


def mock_robot(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    robot, namespace = load_robot(given["robot"]), given["namespace"]
    scene = load_scene(Path(given["scene"]).expanduser()) if given["scene"] else Scene()
    width = robot.gripper.max_width if scene.finger_width is None else scene.finger_width
    description = mock_description(robot, scene.start or robot.ready.tolist(), width)
    controllers = ParameterFile(SHARE / "config" / "mock_controllers.yaml", allow_substs=True)
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace=namespace,
            parameters=[
                {"robot_description": ParameterValue(description, value_type=str), "publish_frequency": 50.0}
            ],
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            namespace=namespace,
            parameters=[controllers],
            on_exit=Shutdown(reason="the controller manager has ended"),
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            namespace=namespace,
            arguments=[
                "joint_state_broadcaster",
                f"{robot.name}_arm_controller",
                f"{robot.name}_hand_controller",
                *("--param-file", str(controllers.evaluate(context))),
            ],
        ),
    ]


def move_group(context: LaunchContext) -> list[Action]:
    """It keeps the planning scene, to which other nodes may add obstacles."""
    given = context.launch_configurations
    if given["backend"] != "moveit":
        return []
    parameters = move_group_parameters(load_robot(given["robot"]))
    return [
        Node(
            package="moveit_ros_move_group",
            executable="move_group",
            namespace=given["namespace"],
            parameters=[parameters],
        )
    ]


def generate_launch_description() -> LaunchDescription:
    argument = DeclareLaunchArgument
    hand_controllers = [
        "position_controllers/GripperActionController",
        "parallel_gripper_action_controller/GripperActionController",
    ]
    return LaunchDescription(
        [
            argument("robot", default_value="fr3", choices=["fr3", "panda"], description="The arm."),
            argument(
                "scene",
                default_value=str(SHARE / "config" / "demo_scene.yaml"),
                description="A scene file to start with.",
            ),
            argument("rviz", default_value="true", choices=["true", "false"], description="Start RViz."),
            argument(
                "hand_controller",
                default_value=hand_controllers[0],
                choices=hand_controllers,
                description="The first serves GripperCommand, the second ParallelGripperCommand.",
            ),
            # It declares the other arguments.
            IncludeLaunchDescription(str(SHARE / "launch" / "planner.launch.py")),
            OpaqueFunction(function=mock_robot),
            OpaqueFunction(function=move_group),
        ]
    )
