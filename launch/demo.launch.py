"""Everything on mock ros2_control hardware: arm, controllers, planner, executor and RViz."""

from ament_index_python import get_package_share_path, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue

from coast_ros.launching.robot_facts import MockRobot, mock_robot
from launch import Action, LaunchContext, LaunchDescription

SHARE = get_package_share_path("coast_ros")
HAND_CONTROLLERS = [
    "position_controllers/GripperActionController",
    "parallel_gripper_action_controller/GripperActionController",
]


def robot_nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    robot = mock_robot(given["robot"], given["scene"])
    given.update(robot.variables)
    if "gripper_controllers" not in get_packages_with_prefixes():  # as from Kilted on
        given["hand_controller"] = HAND_CONTROLLERS[1]
    nodes = drivers(robot, context)
    if given["backend"] == "moveit":
        nodes.append(move_group(robot, given["namespace"]))
    return nodes


def drivers(robot: MockRobot, context: LaunchContext) -> list[Action]:
    namespace = context.launch_configurations["namespace"]
    files = [ParameterFile(path, allow_substs=True) for path in sorted(SHARE.glob("config/mock_*.yaml"))]
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace=namespace,
            parameters=[
                {"robot_description": ParameterValue(robot.urdf, value_type=str), "publish_frequency": 50.0}
            ],
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            namespace=namespace,
            parameters=files,
            on_exit=Shutdown(reason="the controller manager has ended"),
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            namespace=namespace,
            arguments=[
                "joint_state_broadcaster",
                robot.variables["arm_controller"],
                *robot.hand_controllers,
                *(word for file in files for word in ("--param-file", str(file.evaluate(context)))),
            ],
        ),
    ]


def move_group(robot: MockRobot, namespace: str) -> Node:
    """It keeps the planning scene, to which other nodes may add obstacles."""
    return Node(
        package="moveit_ros_move_group",
        executable="move_group",
        namespace=namespace,
        parameters=[robot.move_group_parameters],
    )


def generate_launch_description() -> LaunchDescription:
    argument = DeclareLaunchArgument
    return LaunchDescription(
        [
            argument("robot", default_value="fr3", description="A shipped robot or a config file."),
            argument(
                "scene",
                default_value=str(SHARE / "config" / "demo_scene.yaml"),
                description="A scene file to start with.",
            ),
            argument("rviz", default_value="true", choices=["true", "false"], description="Start RViz."),
            argument(
                "hand_controller",
                default_value=HAND_CONTROLLERS[0],
                choices=HAND_CONTROLLERS,
                description="For GripperCommand, or ParallelGripperCommand. Kilted has only the second.",
            ),
            # It declares the other arguments.
            IncludeLaunchDescription(str(SHARE / "launch" / "planner.launch.py")),
            OpaqueFunction(function=robot_nodes),
        ]
    )
