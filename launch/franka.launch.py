"""A real FR3 with the Franka Hand, through franka_ros2 3.4. It has run only with a simulated robot."""

import atexit
import sys

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events.process import ProcessExited, ProcessIO
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription


def shared(package: str, *path: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(package), *path])


def end_without_robot(event: ProcessIO) -> None:
    """The controller manager would stay up, and its one line about the cause would scroll away."""
    if b"Could not connect to robot" in event.text:
        cure = (
            "No robot answers at robot_ip. Check that address, the cable, and that Desk has the FCI active."
        )
        atexit.register(print, cure, file=sys.stderr)  # after all that the nodes say as they end
        raise ConnectionError(cure)


def tell_of_lost_hand(event: ProcessExited, context: LaunchContext) -> LogInfo | None:
    if context.is_shutdown or not event.cmd[0].endswith("franka_gripper_node"):
        return None
    return LogInfo(msg="franka_gripper has ended, so no plan can run. See 'A lost hand' in docs/franka.md.")


def generate_launch_description() -> LaunchDescription:
    argument = DeclareLaunchArgument
    namespace = LaunchConfiguration("namespace")
    bringup = {
        "robot_type": "fr3",
        "robot_ip": LaunchConfiguration("robot_ip"),
        "namespace": namespace,
        "load_gripper": "true",
        "controllers_yaml": LaunchConfiguration("controllers_config"),
    }
    return LaunchDescription(
        [
            argument("robot_ip", description="The robot's host name or address. There is no default."),
            argument(
                "velocity_scale",
                default_value="0.1",
                description="The share of the joints' top speeds to use.",
            ),
            argument(
                "acceleration_scale",
                default_value="0.1",
                description="The share of the accelerations to use.",
            ),
            argument(
                "limit_hand_speed",
                default_value="true",
                choices=["", "true", "false"],
                description="Keep the hand within libfranka's Cartesian limits.",
            ),
            argument(
                "controllers_config",
                default_value=shared("franka_fr3_moveit_config", "config", "fr3_ros_controllers.yaml"),
                description="The controller manager's parameter file. It must define fr3_arm_controller.",
            ),
            argument(
                "executor_config",
                default_value=shared("coast_ros", "config", "franka_executor.yaml"),
                description="The executor's parameter file.",
            ),
            argument("rviz", default_value="true", choices=["true", "false"], description="Start RViz."),
            RegisterEventHandler(OnProcessIO(on_stderr=end_without_robot)),
            RegisterEventHandler(OnProcessExit(on_exit=tell_of_lost_hand)),
            # It declares the other arguments.
            IncludeLaunchDescription(shared("coast_ros", "launch", "planner.launch.py")),
            IncludeLaunchDescription(
                shared("franka_bringup", "launch", "franka.launch.py"), launch_arguments=bringup.items()
            ),
            Node(
                package="controller_manager",
                executable="spawner",
                namespace=namespace,
                arguments=["fr3_arm_controller", "--controller-manager-timeout", "60"],
                output="screen",
            ),
        ]
    )
