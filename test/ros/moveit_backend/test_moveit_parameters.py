"""Reading a MoveIt configuration, which needs no MoveIt."""

import shutil

import pytest
from rclpy.node import Node
from rclpy.parameter import Parameter

from backend_rig import SIX_AXIS, robot_named
from coast_core.errors import CoastError, InputError
from coast_ros.moveit import make_backend, moveit_available
from coast_ros.moveit.parameters import (
    configured_robot,
    full_configuration,
    moveit_parameters,
    solver_parameters,
)

SOLVER = "robot_description_kinematics.arm.kinematics_solver"


def with_limits(**limits):
    parameters = {"robot_description_planning": {"joint_limits": {"fr3_joint2": limits}}}
    return configured_robot("fr3", full_configuration("fr3", parameters), velocity_scale=0.25)


@pytest.mark.skipif(moveit_available(), reason="this is about machines without moveit_py")
def test_asking_for_moveit_where_it_is_absent_gives_the_cure():
    with pytest.raises(CoastError, match=r"needs moveit_py.*apt install.*embedded"):
        make_backend("fr3")


def test_only_moveits_parameters_are_taken_from_a_node(ros):
    wanted = {"robot_description": "<robot/>", SOLVER: "mine", "stomp.planning_plugins": ["a"], "stomp.n": 3}
    given = wanted | {"use_sim_time": True, "timeout": 5.0}
    node = Node("launched", parameter_overrides=[Parameter(name, value=v) for name, v in given.items()])
    assert moveit_parameters(node) == wanted
    node.destroy_node()


def test_parameters_override_the_files_that_a_robot_config_names(tmp_path):
    shutil.copytree(SIX_AXIS.parent, tmp_path, dirs_exist_ok=True)
    config = tmp_path / SIX_AXIS.name
    config.write_text(config.read_text() + "moveit: {kinematics: ik.yaml, pipelines: {mine: mine.yaml}}\n")
    (tmp_path / "ik.yaml").write_text("arm: {kinematics_solver: from_file, epsilon: 0.1}")
    (tmp_path / "mine.yaml").write_text(
        "{planning_plugins: [a], request_adapters: [], response_adapters: [b]}"
    )
    configuration = full_configuration(config, {SOLVER: "from_launch"})
    assert solver_parameters(robot_named("six_axis"), configuration, "mine") == {
        SOLVER: "from_launch",
        "robot_description_kinematics.arm.epsilon": 0.1,
        "mine.planning_plugins": ["a"],
    }


def test_an_unknown_pipeline_is_named():
    with pytest.raises(InputError, match="unknown planning pipeline 'ompel'; did you mean 'ompl'"):
        solver_parameters(robot_named("fr3"), {}, "ompel")


def test_moveits_joint_limits_only_ever_tighten():
    tight = with_limits(max_velocity=1.0, max_acceleration=1, min_position=-1.0)
    assert (tight.limits.velocity[1], tight.limits.acceleration[1], tight.lower[1]) == (0.25, 1.0, -1.0)
    loose = with_limits(max_velocity=9.0, max_position=3.0, has_acceleration_limits=False, max_acceleration=0)
    assert (loose.limits.velocity[1], loose.limits.acceleration[1], loose.upper[1]) == (0.655, 1.875, 1.7837)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"max_velocity": "fast"}, "fr3_joint2.max_velocity cannot be 'fast'"),
        ({"max_acceleration": 0.0}, "max_acceleration cannot be 0.0"),
        ({"min_position": 0.5}, "exclude the ready pose"),
    ],
)
def test_unusable_joint_limits_are_refused(limits, message):
    with pytest.raises(InputError, match=message):
        with_limits(**limits)
