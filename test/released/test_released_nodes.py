"""The three nodes as `ros2 run` starts them: their names, topics, services, actions and parameters."""

import math
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec

import pytest
import yaml

NAMESPACE = f"/released_{os.getpid()}"
PATIENCE = 120.0  # seconds; it only runs out in a test that fails
WAYS_OFF_LOOPBACK = (
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)
SCENE, PLAN = ("coast/scene", "coast_msgs/msg/Scene"), ("coast/last_plan", "coast_msgs/msg/Plan")
JOINTS = "joint_states", "sensor_msgs/msg/JointState"
MARKERS = "coast/markers", "visualization_msgs/msg/MarkerArray"
HAND = "coast/hand", "coast_msgs/msg/Scene"
OBSERVATIONS = "coast/observations", "coast_msgs/msg/Scene"
HANDLES, VISUALIZATION = "coast/handles", "visualization_msgs"
NAMES = [
    ("coast_planner", "service", "coast/plan", "coast_msgs/srv/Plan"),
    ("coast_planner", "action", "coast/solve", "coast_msgs/action/Solve"),
    ("coast_planner", "publisher", *PLAN),
    ("coast_planner", "subscriber", *SCENE),
    ("coast_planner", "subscriber", *JOINTS),
    ("coast_executor", "action", "coast/execute", "coast_msgs/action/Execute"),
    ("coast_executor", "publisher", *SCENE),
    ("coast_executor", "publisher", *JOINTS),
    ("coast_executor", "subscriber", *SCENE),
    ("coast_executor", "subscriber", *JOINTS),
    ("coast_display", "publisher", *MARKERS),
    ("coast_display", "subscriber", *PLAN),
    ("coast_display", "subscriber", *SCENE),
    ("coast_display", "subscriber", *JOINTS),
    # Since 0.2.0
    ("coast_planner", "subscriber", *HAND),
    ("coast_executor", "publisher", *HAND),
    ("coast_executor", "service", "coast/pause", "std_srvs/srv/SetBool"),
    ("coast_executor", "service", "coast/empty_hand", "std_srvs/srv/Trigger"),
    ("coast_executor", "subscriber", *OBSERVATIONS),
    ("coast_executor", "subscriber", "coast/cloud", "sensor_msgs/msg/PointCloud2"),
    ("coast_executor", "subscriber", "coast/forget", "std_msgs/msg/String"),
    ("coast_display", "publisher", f"{HANDLES}/update", f"{VISUALIZATION}/msg/InteractiveMarkerUpdate"),
    ("coast_display", "subscriber", f"{HANDLES}/feedback", f"{VISUALIZATION}/msg/InteractiveMarkerFeedback"),
    (
        "coast_display",
        "service",
        f"{HANDLES}/get_interactive_markers",
        f"{VISUALIZATION}/srv/GetInteractiveMarkers",
    ),
]
CAMERA = {"camera.position_noise": 0.003, "camera.angle_noise": 0.035, "camera.latency": 0.5}
PARAMETERS = {
    "coast_planner": {
        "robot": "fr3",
        "backend": "embedded",  # as given below; the default has a test of its own
        "transit_pipeline": "",
        "scene": "",
        "domain": "tabletop",
        "domains": None,
        "timeout": 20.0,
        "max_waiting": 16,
        "velocity_scale": 0.0,
        "acceleration_scale": 1.0,
        "limit_hand_speed": False,
        "max_recoveries": 10,
        **CAMERA,
    },
    "coast_executor": {
        "robot": "fr3",
        "driver": "simulated",
        "arm.action": "fr3_arm_controller/follow_joint_trajectory",
        "gripper.action": "fr3_hand_controller/gripper_cmd",
        "gripper.grasp_action": "",
        "gripper.move_action": "",
        "gripper.force": 20.0,
        "gripper.speed": 0.1,
        "joint_tolerance": 0.01,
        "width_tolerance": 0.005,
        "scene_tolerance": 0.003,
        "joint_state_timeout": 1.0,
        "deadline_factor": 1.5,
        "deadline_margin": 3.0,
        "moveit_scene": False,
        "simulation.speed": 1.0,
        "simulation.start": pytest.approx([math.pi / 4 * turns for turns in (0, -1, 0, -3, 0, 2, 1)]),
        "simulation.finger_width": pytest.approx(0.08),
        "path_tolerance": 0.2,
        "braking_delay": 0.05,
        "joint_state_topics": ["joint_states"],
        "simulation.noise": 0.0,
        **CAMERA,
    },
    "coast_display": {
        "robot": "fr3",
        "preview": True,
        "interactive": True,
        "view_yaw": 0.35,
        "view_pitch": 0.5,
    },
}


@pytest.fixture(scope="module")
def command(interfaces, checkout, tmp_path_factory):
    """Gives a node's command line. It runs on loopback, and not in the domain of the user's robot."""

    def command(program, *arguments):
        script = checkout / "scripts" / program
        return [sys.executable, script, "--ros-args", "-r", f"__ns:={NAMESPACE}", *arguments]

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", "58" if os.environ.get("ROS_DOMAIN_ID") == "57" else "57")
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        for name in WAYS_OFF_LOOPBACK:
            patch.delenv(name, raising=False)
        yield command


class Observer:
    def __init__(self, node, executor, processes):
        self.node, self._executor, self._processes = node, executor, processes

    def wait(self, condition):
        end = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert all(process.poll() is None for process in self._processes), "a node has ended"
            assert time.monotonic() < end, "waited in vain"
            self._executor.spin_once(0.02)
        return value

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done)
        return future.result()


@pytest.fixture(scope="module")
def observer(command):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    with ExitStack() as stack:
        processes = []
        for arguments in (("planner", "-p", "backend:=embedded"), ("executor",), ("display",)):
            processes.append(stack.enter_context(subprocess.Popen(command(*arguments))))
            stack.callback(processes[-1].terminate)
        context = rclpy.Context()
        context.init(args=[], initialize_logging=False)
        stack.callback(context.shutdown)
        node = rclpy.create_node("observer", namespace=NAMESPACE, context=context)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        stack.callback(executor.shutdown)
        observer = Observer(node, executor, processes)
        observer.wait(
            lambda: {(name, NAMESPACE) for name in PARAMETERS} <= set(node.get_node_names_and_namespaces())
        )
        yield observer


@pytest.mark.parametrize(("node", "role", "name", "kind"), NAMES)
def test_a_name_has_its_type_and_follows_the_namespace(observer, node, role, name, kind):
    from rclpy.action import get_action_server_names_and_types_by_node

    def offered():
        if role == "action":
            return get_action_server_names_and_types_by_node(observer.node, node, NAMESPACE)
        return getattr(observer.node, f"get_{role}_names_and_types_by_node")(node, NAMESPACE)

    assert set(observer.wait(lambda: dict(offered()).get(f"{NAMESPACE}/{name}"))) == {kind}


@pytest.mark.parametrize("topic", ["coast/scene", "coast/last_plan", "coast/markers", "coast/hand"])
def test_a_topic_is_latched(observer, topic):
    publishers = observer.wait(lambda: observer.node.get_publishers_info_by_topic(f"{NAMESPACE}/{topic}"))
    policies = {(each.qos_profile.reliability.name, each.qos_profile.durability.name) for each in publishers}
    assert policies == {("RELIABLE", "TRANSIENT_LOCAL")}


@pytest.mark.parametrize("node", PARAMETERS)
def test_parameters_keep_their_defaults(observer, node):
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names = list(PARAMETERS[node])
    assert set(names) <= set(observer.call(ListParameters, f"{node}/list_parameters").result.names)
    values = observer.call(GetParameters, f"{node}/get_parameters", names=names).values
    assert dict(zip(names, map(parameter_value_to_python, values), strict=True)) == PARAMETERS[node]


@pytest.mark.skipif(find_spec("moveit") is not None, reason="MoveIt is installed, so the node would start")
def test_the_default_backend_is_moveit(command):
    result = subprocess.run(command("planner"), capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode != 0 and "the moveit backend needs" in result.stderr


def test_a_bad_parameter_ends_the_node_with_status_2(command):
    assert subprocess.run(command("planner", "-p", "timeout:=-1"), timeout=PATIENCE).returncode == 2


@pytest.mark.parametrize(
    ("file", "node", "differences"),
    [
        ("planner.yaml", "coast_planner", {"backend": "moveit", "domains": [""]}),
        ("executor.yaml", "coast_executor", {"driver": "ros2_control"}),
        (
            "franka_executor.yaml",
            "coast_executor",
            {
                "driver": "ros2_control",
                "gripper.grasp_action": "franka_gripper/grasp",
                "gripper.move_action": "franka_gripper/move",
                "gripper.force": 30.0,  # it was 20, below what the hand can do
                "gripper.speed": 0.05,
                "joint_state_timeout": 0.7,  # it was longer than a lost hand's repeats are apart
                "joint_tolerance": 0.02,
                "path_tolerance": 0.05,
                "joint_state_topics": ["franka/joint_states", "franka_gripper/joint_states"],
            },
        ),
    ],
)
def test_a_config_file_sets_what_it_set(checkout, file, node, differences):
    given = yaml.safe_load((checkout / "config" / file).read_text())["/**"]["ros__parameters"]
    defaults = PARAMETERS[node]
    assert {name: value for name, value in given.items() if value != defaults.get(name, value)} == differences
