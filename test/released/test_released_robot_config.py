"""The keys of a robot config file, on a user's own arm."""

from collections import defaultdict
from dataclasses import replace
from importlib.metadata import distributions
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from coast_core import Body, Box, Grasp, InputError, Move, Planner, Pose, Scene

ARM = Path(__file__).with_name("arm")
SCENE = Scene(
    objects=(
        Body("table", Box((0.4, 0.6, 0.04)), Pose((0.45, 0, -0.02))),
        Body("red", Box((0.04, 0.04, 0.04)), Pose((0.45, -0.2, 0.02)), movable=True),
    ),
    goal="(holding red)",
)
LEAST = {
    "name": "mine",
    "urdf": str(ARM / "arm.urdf.xacro"),
    "srdf": str(ARM / "arm.srdf"),
    "base_frame": "base",
    "group": "arm",
    "hand": "palm",
    "tcp_frame": "tcp",
    "tcp_position": [0, 0, 0.1],
    "ready": [0, 0.2, 1.3, 0, 1.64, 0],
    "hardware": {"acceleration": 8, "jerk": 1000},
}


def config_file(folder, **keys):
    """A key that is None is left out."""
    given = {key: value for key, value in (LEAST | keys).items() if value is not None}
    (folder / "mine.yaml").write_text(yaml.safe_dump(given))
    return folder / "mine.yaml"


@pytest.fixture
def plan_with(tmp_path):
    def plan_with(scene=SCENE, status="solved", **keys):
        with Planner(config_file(tmp_path, **keys)) as planner:
            plan = planner.plan(scene, timeout=120)
        assert (plan.status, plan.robot) == (status, "mine"), plan.message
        return plan

    return plan_with


def test_what_is_left_out_has_its_default(plan_with):
    stated = plan_with(
        xacro_arguments={"forearm": 0.3},
        hardware=LEAST["hardware"] | {"velocity": 2},
        planning={"joint_margin": 0.03, "velocity_scale": 0.5, "acceleration": 8, "jerk": 1000},
    )
    assert plan_with().steps == stated.steps


def test_every_key_is_taken_and_the_limits_hold(plan_with, tmp_path):
    for name in ("kinematics", "joint_limits", "ompl"):
        (tmp_path / f"{name}.yaml").write_text("{}")
    limits = {"lower": -2.5, "upper": [2.5] * 6, "velocity": 1, "braking_gain": 10, "braking_offset": 0.1}
    plan = plan_with(
        xacro_arguments={"forearm": 0.35},
        install="pip install my-arm",
        hardware=LEAST["hardware"] | limits,
        planning={"joint_margin": 0.1, "velocity_scale": 0.2, "acceleration": 0.5, "jerk": [6] * 6},
        moveit={
            "kinematics": "kinematics.yaml",
            "joint_limits": "joint_limits.yaml",
            "pipelines": {"ompl": "ompl.yaml"},
        },
    )
    moves = [segment for step in plan.steps for segment in step.segments if isinstance(segment, Move)]
    assert moves[0].positions[0] == pytest.approx(LEAST["ready"])
    for field, most in (("positions", 2.4), ("velocities", 0.2), ("accelerations", 0.5)):
        assert max(np.abs(getattr(move, field)).max() for move in moves) <= most * 1.01, field


def test_a_missing_package_is_answered_with_the_install_command(plan_with):
    with pytest.raises(InputError, match="pip install my-arm"):
        plan_with(urdf="package://my_missing_arm/arm.urdf", install="pip install my-arm")


@pytest.mark.parametrize("robot", ["fr3", "panda"])
def test_a_shipped_robot_has_its_name_and_joints(robot):
    if robot == "panda" and not any(distributions(name="example-robot-data")):
        pytest.skip("needs the panda extra")
    with Planner(robot) as planner:
        plan = planner.plan(SCENE, timeout=120)
    move = next(segment for segment in plan.steps[0].segments if isinstance(segment, Move))
    assert (plan.robot, move.joint_names) == (robot, tuple(f"{robot}_joint{n}" for n in range(1, 8)))


# Since 0.2.0


def weighing(mass):
    table, red = SCENE.objects
    return replace(SCENE, objects=(table, replace(red, mass=mass)))


def test_the_hand_has_its_forces_and_its_payload(plan_with):
    hardware = LEAST["hardware"] | {"payload": 1, "grip_force": [12, 40]}
    hardware |= {"max_hand_speed": [1, 2], "max_hand_acceleration": [5, 10]}
    (pick,) = plan_with(weighing(0.05), hardware=hardware).steps
    assert [12 <= each.force <= 40 for each in pick.segments if isinstance(each, Grasp)] == [True]
    assert plan_with(weighing(1.1), "unsolvable", hardware=hardware).failures[0].reason == "too_heavy"


def test_without_those_a_grasp_has_no_force_and_bears_any_weight(plan_with):
    (pick,) = plan_with(weighing(30)).steps
    assert [each.force for each in pick.segments if isinstance(each, Grasp)] == [None]


def test_capsules_are_kept_apart(plan_with, tmp_path):
    def with_radius(radius):
        capsules = {
            "base": [{"from": [0, 0, 0], "to": [0, 0, 0.1], "radius": radius}],
            "palm": [{"from": [0, -0.03, 0], "to": [0, 0.03, 0], "radius": 0.04}],
        }
        return {"capsules": capsules, "apart": {"base": ["palm"]}}

    cube_near_the_base = replace(SCENE.objects[1], pose=Pose((0.3, 0, 0.02)), grasps=("top",))
    scene = replace(SCENE, objects=(SCENE.objects[0], cube_near_the_base))
    plan_with(scene, self_collision=with_radius(0.1))
    with Planner(config_file(tmp_path, self_collision=with_radius(0.3))) as planner:
        iterations = []
        plan = planner.plan(scene, on_progress=iterations.append, cancelled=lambda: bool(iterations))
    assert plan.status != "solved" and iterations[0].failed_stream == "sample-pick"


def test_may_touch_stands_in_for_an_srdf(plan_with):
    may_touch = defaultdict(list)
    for pair in ElementTree.parse(ARM / "arm.srdf").getroot():
        may_touch[pair.get("link1")].append(pair.get("link2"))
    assert plan_with(srdf=None, self_collision={"may_touch": dict(may_touch)}).steps == plan_with().steps


def test_a_shipped_arm_takes_another_hand(tmp_path):
    gripper = {"urdf": LEAST["urdf"], "xacro_arguments": {"forearm": 0.3}, "replaces": "fr3_hand"}
    gripper |= {"parent": "fr3_link8", "position": [0, 0, 0.011], "rpy": [0, 0, 0.5]}
    keys = {"name": "mine", "extends": "fr3", "gripper": gripper, "hand": "palm", "tcp_frame": "tcp"}
    keys |= {"tcp_position": [0, 0, 0.1], "tcp_rpy": [0, 0, np.pi]}
    keys |= {"self_collision": {"may_touch": {"palm": ["left", "right"]}}}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(keys))
    too_wide_for_its_own = replace(SCENE.objects[1], shape=Box((0.085, 0.085, 0.04)))
    with Planner(tmp_path / "mine.yaml") as planner:
        plan = planner.plan(replace(SCENE, objects=(SCENE.objects[0], too_wide_for_its_own)), timeout=120)
    assert (plan.status, plan.robot) == ("solved", "mine"), plan.message


@pytest.mark.parametrize(
    ("robot", "first_joint"),
    [("fr3_2f85", "fr3_joint1"), ("ur5_2f85", "shoulder_pan_joint"), ("ur5e_2f85", "shoulder_pan_joint")],
)
def test_a_shipped_linkage_hand_gives_its_gap_in_metres(robot, first_joint):
    try:
        planner = Planner(robot)
    except InputError as error:
        if "needs the package 'ur_description'" not in str(error):
            raise
        pytest.skip("needs ur_description")
    with planner:
        plan = planner.plan(SCENE, timeout=120)
    segments = {type(segment): segment for segment in plan.steps[0].segments}
    assert (plan.robot, segments[Move].joint_names[0]) == (robot, first_joint)
    assert segments[Grasp].width == pytest.approx(0.04)
