"""From `colcon build` to the end of a motion, on the real launch, tf2, ros2_control, MoveIt and RViz."""

import math
import os
import re
import runpy
from contextlib import contextmanager
from signal import SIGINT

import pytest
from harness import Probe
from rcl_interfaces.srv import GetParameters
from rclpy.action import get_action_names_and_types
from sensor_msgs.msg import JointState
from workspace import CHECKOUT, Workspace, needs

from coast_core.files.scene_file import load_scene
from coast_core.model.plan import Move
from coast_core.model.pose import Pose, inverse
from coast_core.model.scene import Body
from coast_core.model.shapes import Box
from coast_msgs import msg
from coast_msgs.srv import Plan
from coast_ros.conversions import plan_from_ros, pose_to_ros, scene_from_ros, scene_to_ros
from coast_ros.nodes.names import JOINT_STATES, LAST_PLAN, LATCHED, MARKERS, PLAN, SCENE

pytestmark = needs(
    "ros2launch",
    "ros2service",
    "robot_state_publisher",
    "controller_manager",
    "joint_state_broadcaster",
    "joint_trajectory_controller",
    "gripper_controllers",
    programs=["colcon", "ros2"],
)
needs_moveit = needs("moveit_py", "moveit_ros_move_group")

THE_CALL = re.search("^ros2 service call .*", (CHECKOUT / "README.md").read_text(), re.MULTILINE)[0]
DEMO_SCENE = load_scene(CHECKOUT / "config" / "demo_scene.yaml")
PARALLEL = "hand_controller:=parallel_gripper_action_controller/GripperActionController"
AS_ON_KILTED = """
import ament_index_python as index, runpy
packages = index.get_packages_with_prefixes()
del packages["gripper_controllers"]
index.get_packages_with_prefixes = lambda: packages
demo = runpy.run_path(str(index.get_package_share_path("coast_ros") / "launch" / "demo.launch.py"))
generate_launch_description = demo["generate_launch_description"]
"""


@pytest.fixture(scope="module")
def workspace(ros, tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("workspace"))


@pytest.fixture(scope="module")
def linked_workspace(ros, tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("linked_workspace"), "--symlink-install")


@pytest.fixture(params=["workspace", "linked_workspace"])
def either_workspace(request):
    return request.getfixturevalue(request.param)


class Demo:
    def __init__(self, probe, launch):
        self.probe, self.launch = probe, launch
        self.plans = probe.listen(msg.Plan, LAST_PLAN, LATCHED)
        self.scenes = probe.listen(msg.Scene, SCENE, LATCHED)
        self.states = probe.listen(JointState, JOINT_STATES, 1)
        probe.wait(lambda: self.states and self.scenes and "process has finished cleanly" in launch.output)

    def assert_red_is_on_the_tray_and_the_arm_at_the_plans_end(self):
        plan = plan_from_ros(self.probe.wait(lambda: self.plans)[-1])
        last = [segment for step in plan.steps for segment in step.segments if isinstance(segment, Move)][-1]
        self.states.clear()
        state = self.probe.wait(lambda: self.states)[-1]
        measured = dict(zip(state.name, state.position, strict=True))
        assert [measured[name] for name in last.joint_names] == pytest.approx(last.positions[-1], abs=1e-3)
        scene = scene_from_ros(self.scenes[-1])
        (red,) = (body for body in scene.objects if body.name == "red")
        assert scene.held is None
        assert red.pose.position == pytest.approx(DEMO_SCENE.regions[0].pose.position, abs=0.09)
        return plan


@contextmanager
def demo(workspace, arguments, namespace="/", file="coast_ros demo.launch.py"):
    with (
        Probe(namespace) as probe,
        workspace.start(f"ros2 launch {file} {arguments}") as launch,
    ):
        yield Demo(probe, launch)
        launch.stop()
        for node in ("planner", "executor", "display"):
            assert any(
                f"[{node}-" in line and "finished cleanly" in line for line in launch.output.splitlines()
            )
        assert "Traceback" not in launch.output


@pytest.mark.parametrize(
    "arguments",
    [
        "backend:=embedded",
        pytest.param(
            f"backend:=embedded robot:=panda {PARALLEL}", marks=needs("parallel_gripper_controller")
        ),
        pytest.param("robot:=fr3", marks=needs_moveit),
        pytest.param("robot:=panda", marks=needs_moveit),
    ],
)
def test_the_demo_runs_from_the_service_call_to_the_end(either_workspace, arguments):
    with demo(either_workspace, f"rviz:=false {arguments}") as running:
        reply = either_workspace.run(THE_CALL, running.probe)
        assert "execution='succeeded', status='solved'" in reply
        assert len(reply) < 3000
        plan = running.assert_red_is_on_the_tray_and_the_arm_at_the_plans_end()
        assert plan.robot == ("panda" if "panda" in arguments else "fr3")
        assert plan.backend == ("embedded" if "embedded" in arguments else "moveit")


@needs("parallel_gripper_controller")
def test_the_demo_has_a_hand_where_there_are_no_gripper_controllers(workspace, tmp_path):
    (tmp_path / "kilted.launch.py").write_text(AS_ON_KILTED)
    with demo(workspace, "rviz:=false backend:=embedded", file=tmp_path / "kilted.launch.py") as running:
        assert "execution='succeeded', status='solved'" in workspace.run(THE_CALL, running.probe)
        actions = dict(get_action_names_and_types(running.probe.node))
        assert actions["/fr3_hand_controller/gripper_cmd"] == ["control_msgs/action/ParallelGripperCommand"]


def test_the_workspaces_own_coast_plans(either_workspace, probe):
    command = "install/coast_ros/bin/coast plan src/coast_ros/examples/scenes/solvable/pick_place.yaml"
    with either_workspace.start(command) as process:
        probe.wait(lambda: process.popen.poll() is not None)
        assert process.popen.returncode == 0


@pytest.mark.parametrize(
    ("argument", "configured", "expected"),
    [
        ("", "true", True),
        ("limit_hand_speed:=false", "true", False),
        ("limit_hand_speed:=true", "false", True),
    ],
)
def test_limit_hand_speed_overrides_the_config_only_when_given(
    workspace, probe, tmp_path, argument, configured, expected
):
    config = tmp_path / "planner.yaml"
    config.write_text(f"/**: {{ros__parameters: {{limit_hand_speed: {configured}}}}}")
    arguments = f"backend:=embedded namespace:={probe.namespace} planner_config:={config} {argument}"
    with workspace.start(f"ros2 launch coast_ros planner.launch.py {arguments}"):
        request = GetParameters.Request(names=["limit_hand_speed"])
        values = probe.wait(lambda: probe.call(GetParameters, "coast_planner/get_parameters", request).values)
        assert values[0].bool_value is expected


def test_real_controllers_stop_on_cancel_deactivation_and_sigint(workspace):
    from controller_manager_msgs.srv import SwitchController

    manual = (CHECKOUT / "docs" / "franka.md").read_text()
    cancel = next(line.strip() for line in manual.splitlines() if "/cancel_goal" in line)

    with demo(workspace, "rviz:=false backend:=embedded velocity_scale:=0.01") as running:
        probe = running.probe

        def start_moving():
            before = running.states[-1].position
            request = Plan.Request(goal="(on red tray)", execute=True)
            reply = probe.client(Plan, PLAN).call_async(request)
            probe.wait(lambda: running.states[-1].position != pytest.approx(before, abs=0.03))
            return reply

        def assert_at_rest():
            heard = len(running.states)
            probe.wait(lambda: len(running.states) > heard + 20)
            assert running.states[-1].position == running.states[heard].position

        def switch(**controllers):
            request = SwitchController.Request(strictness=SwitchController.Request.STRICT, **controllers)
            assert probe.call(SwitchController, "controller_manager/switch_controller", request).ok

        reply = start_moving()
        workspace.run(cancel, probe)
        assert probe.finish(reply).execution == "cancelled"
        assert_at_rest()

        reply = start_moving()
        switch(deactivate_controllers=["fr3_arm_controller"])
        assert probe.finish(reply).execution == "failed"
        assert_at_rest()

        switch(activate_controllers=["fr3_arm_controller"])
        reply = start_moving()
        os.kill(
            int(re.search(r"executor-\d+\]: process started with pid \[(\d+)", running.launch.output)[1]),
            SIGINT,
        )
        assert "the executor is shutting down" in probe.finish(reply).message
        assert_at_rest()


@needs("tf2_ros")
def test_an_object_given_in_a_camera_frame_is_picked_in_a_namespace(workspace):
    camera = Pose.from_rpy((0.9, 0.1, 0.8), (2.6, 0.1, math.pi / 2))
    transform = "--x 0.9 --y 0.1 --z 0.8 --roll 2.6 --pitch 0.1 --yaw 1.5707963268"
    frames = "--frame-id fr3_link0 --child-frame-id camera"
    scene = scene_to_ros(DEMO_SCENE)
    ((red, seen),) = (
        pair for pair in zip(DEMO_SCENE.objects, scene.objects, strict=True) if pair[0].name == "red"
    )
    seen.header.frame_id, seen.pose = (
        "camera",
        pose_to_ros(Pose.from_matrix(inverse(camera.matrix) @ red.pose.matrix)),
    )
    with (
        workspace.start(f"ros2 run tf2_ros static_transform_publisher {transform} {frames}"),
        demo(workspace, "rviz:=false backend:=embedded namespace:=cell", "/cell") as running,
    ):
        reply = running.probe.call(Plan, PLAN, Plan.Request(goal="(on red tray)", scene=scene, execute=True))
        assert reply.execution == "succeeded", reply.message
        plan = running.assert_red_is_on_the_tray_and_the_arm_at_the_plans_end()
        assert {body.name: body for body in plan.scene.objects}["red"].pose.matrix == pytest.approx(
            red.pose.matrix
        )


@needs_moveit
def test_the_moveit_demo_avoids_an_obstacle_from_another_node_and_reports_back(workspace):
    from moveit_msgs.msg import CollisionObject, PlanningScene, PlanningSceneComponents
    from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene

    from coast_core.backends.embedded import EmbeddedBackend
    from coast_core.backends.protocol import Arrangement, Clearance
    from coast_core.model.trajectory import Curve
    from coast_core.robot.loader import load_robot
    from coast_ros.conversions import shape_to_ros

    robot = load_robot("fr3")
    wall = Body("wall", Box((0.3, 0.03, 0.3)), Pose((0.6, 0.08, 0.15)))
    judge = EmbeddedBackend(robot).world([wall])

    def hits_the_wall(plan):
        curves = [Curve(move) for step in plan.steps for move in step.segments if isinstance(move, Move)]
        states = [curve.at(curve.times_by_travel(robot.levers, 0.005)) for curve in curves]
        return any("wall" in judge.colliding(rows, Arrangement({}, 0.05), Clearance()) for rows in states)

    obstacle = CollisionObject(
        id="wall", pose=pose_to_ros(wall.pose), primitives=[shape_to_ros(wall.shape)[0]]
    )
    obstacle.header.frame_id, obstacle.primitive_poses = robot.base_frame, [pose_to_ros(Pose())]
    change = PlanningScene(is_diff=True)
    change.robot_state.is_diff, change.world.collision_objects = True, [obstacle]
    parts = (
        PlanningSceneComponents.WORLD_OBJECT_GEOMETRY | PlanningSceneComponents.ROBOT_STATE_ATTACHED_OBJECTS
    )
    question = GetPlanningScene.Request(components=PlanningSceneComponents(components=parts))

    with demo(workspace, "rviz:=false") as running:
        probe = running.probe
        assert hits_the_wall(plan_from_ros(probe.call(Plan, PLAN, Plan.Request(goal="(on red tray)")).plan))
        assert probe.call(
            ApplyPlanningScene, "apply_planning_scene", ApplyPlanningScene.Request(scene=change)
        ).success
        assert "execution='succeeded', status='solved'" in workspace.run(THE_CALL, probe)
        plan = running.assert_red_is_on_the_tray_and_the_arm_at_the_plans_end()
        assert plan.backend == "moveit" and not hits_the_wall(plan)

        objects = probe.call(GetPlanningScene, "get_planning_scene", question).scene.world.collision_objects
        assert {entry.id for entry in objects} == {"wall", "red"}
        (red,) = (entry.pose.position for entry in objects if entry.id == "red")
        assert (red.x, red.y) == pytest.approx(DEMO_SCENE.regions[0].pose.position[:2], abs=0.09)

        for goal, attached in (("(holding red)", ["red"]), ("(on red shelf)", [])):
            reply = probe.call(Plan, PLAN, Plan.Request(goal=goal, execute=True))
            assert reply.execution == "succeeded", reply.message
            state = probe.call(GetPlanningScene, "get_planning_scene", question).scene.robot_state
            assert [entry.object.id for entry in state.attached_collision_objects] == attached


@needs("rviz2", programs=["Xvfb"])
def test_rviz_loads_our_config_and_shows_a_plan_without_complaint(workspace, monkeypatch):
    with (
        Probe("/") as probe,
        workspace.start("Xvfb -displayfd 1 -screen 0 1400x860x24 -nolisten tcp") as screen,
    ):
        number = probe.wait(lambda: [line for line in screen.output.splitlines() if line.isdigit()])[0]
        monkeypatch.setenv("DISPLAY", f":{number}")
        monkeypatch.setenv("OVERRIDE_LAUNCH_PROCESS_OUTPUT", "screen")
        with demo(workspace, "backend:=embedded") as running:
            probe.wait(
                lambda: (
                    "rviz"
                    in " ".join(
                        end.node_name for end in probe.node.get_subscriptions_info_by_topic(f"/{MARKERS}")
                    )
                )
            )
            assert running.probe.call(Plan, PLAN, Plan.Request(goal="(on red tray)")).status == "solved"
            assert "execution='succeeded'" in workspace.run(THE_CALL, probe)
            lines = [line for line in running.launch.output.splitlines() if line.startswith("[rviz2-")]
            assert lines and not [line for line in lines if "[ERROR]" in line]


@pytest.mark.parametrize("name", ["planner", "demo", "franka"])
def test_every_launch_argument_is_described(workspace, probe, name):
    listing = workspace.run(f"ros2 launch coast_ros {name}.launch.py --show-args", probe)
    assert "'backend':" in listing and "'velocity_scale':" in listing
    assert "no description given" not in listing


@needs("franka_bringup", "franka_fr3_moveit_config")
def test_the_franka_launch_file_matches_franka_ros2():
    """It reads both launch descriptions, and starts neither."""
    import yaml
    from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription

    from launch import LaunchContext

    ours = runpy.run_path(str(CHECKOUT / "launch" / "franka.launch.py"))[
        "generate_launch_description"
    ]().entities
    arguments = {entity.name: entity for entity in ours if isinstance(entity, DeclareLaunchArgument)}
    assert arguments["robot_ip"].default_value is None
    context = LaunchContext()
    assert arguments["limit_hand_speed"].default_value[0].perform(context) == "true"
    bringup = [entity for entity in ours if isinstance(entity, IncludeLaunchDescription)][-1]
    theirs = bringup.launch_description_source.get_launch_description(context).entities
    declared = {entity.name for entity in theirs if isinstance(entity, DeclareLaunchArgument)}
    assert {name for name, _ in bringup.launch_arguments} <= declared
    with open(arguments["controllers_config"].default_value[0].perform(context)) as file:
        controller = yaml.safe_load(file)["/**"]["fr3_arm_controller"]["ros__parameters"]
    assert controller["joints"] == [f"fr3_joint{number}" for number in range(1, 8)]
