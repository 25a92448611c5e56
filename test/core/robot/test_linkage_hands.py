from pathlib import Path

import numpy as np
import pytest
import trimesh
import yaml

from coast_core import InputError, Planner, load_scene
from coast_core.files.paths import package_share
from coast_core.geometry.shape_geometry import geometry_of
from coast_core.manipulation.hands.parallel_gripper.antipodal import given_grasps
from coast_core.model.pose import apply, inverse
from coast_core.model.shapes import Box
from coast_core.robot.links import collision_shapes, link_poses
from coast_core.robot.loader import load_robot
from coast_core.robot.reach import link_outlines
from coast_core.verification import check_physics, check_plan
from coast_ros.cli.main import main
from coast_ros.moveit import make_backend
from coast_ros.nodes.share import share_folder

SCENES = share_folder() / "examples/scenes/solvable"
SIX_AXIS = Path(__file__).parent / "six_axis"
ROBOT = load_robot("fr3_2f85")
TIP = "robotiq_85_left_finger_tip_link"


def in_tcp(robot, link, width):
    poses = link_poses(robot, robot.ready, width)
    return apply(inverse(poses[robot.tcp_frame]) @ poses[link], link_outlines(collision_shapes(robot))[link])


def edited(tmp_path, *changes, config=""):
    for source in SIX_AXIS.iterdir():
        text = source.read_text()
        for old, new in changes:
            text = text.replace(old, new)
        (tmp_path / source.name).write_text(text + config * (source.suffix == ".yaml"))
    return tmp_path / "six_axis.yaml"


def with_urdf(old, new):
    assert old in ROBOT.urdf
    return load_robot("fr3_2f85", urdf=ROBOT.urdf.replace(old, new))


@pytest.mark.parametrize("width", [0.001, 0.0123, 0.05, 0.0849])
def test_the_pads_gap_and_depth_follow_from_the_model(width):
    gripper, pad = ROBOT.gripper, in_tcp(ROBOT, TIP, width)
    assert pad[:, 1].min() == pytest.approx(width / 2, abs=1e-6)
    assert pad[:, 2].max() == pytest.approx(gripper.pad_offsets([width])[0] + gripper.tip_depth, abs=1e-6)
    for joint, position in zip(gripper.finger_joints, gripper.joint_positions(width), strict=True):
        assert gripper.width_at({joint: position}) == pytest.approx(width, abs=1e-9)


def test_the_2f85_has_its_makers_stroke_and_is_commanded_by_its_knuckle():
    gripper = ROBOT.gripper
    assert gripper.max_width == pytest.approx(0.085, abs=1e-4)
    assert gripper.finger_joints[0] == "robotiq_85_left_knuckle_joint"
    assert [gripper.joint_positions(w)[0] for w in (0.085, 0)] == pytest.approx([0, 0.8], abs=0.01)
    assert "fr3_hand" not in ROBOT.urdf + ROBOT.srdf
    assert ROBOT.capsule_pairs


def test_a_given_grasp_keeps_its_tcp_and_is_judged_where_the_pads_end_up():
    form = geometry_of(Box((0.04, 0.07, 0.04)))
    frames = np.tile(np.eye(4), (2, 1, 1))
    frames[:, 2, 3] = -0.015, -0.033  # the second is reached only by pads that are nearly closed
    fitted = given_grasps(form, ROBOT.gripper, frames)
    assert fitted.frames[0] == pytest.approx(frames[0])
    assert fitted.fits[::2, 0] == pytest.approx([0.07, np.inf])


@pytest.mark.parametrize("name", ["fr3_2f85", "ur5_2f85", "ur5e_2f85"])
def test_scenes_are_solved_with_a_linkage_hand(name):
    if name == "ur5e_2f85" and not package_share("ur_description"):
        pytest.skip("the UR5e's model is in the ROS package ur_description")
    planner, robot = Planner(name), load_robot(name)
    for scene in (load_scene(SCENES / f"{each}.yaml") for each in ("shelf", "blocked", "pick_place")):
        plan = planner.plan(scene, timeout=120)
        assert check_plan(scene, plan, robot) > 0
    assert check_physics(scene, plan, robot) > 0


def test_mimic_joints_may_be_continuous():
    joint = 'name="robotiq_85_mimic_left_finger_tip_joint" type='
    robot = with_urdf(f'{joint}"revolute"', f'{joint}"continuous"')
    assert "continuous" not in robot.urdf  # which Pinocchio would give two coordinates
    assert in_tcp(robot, TIP, 0.03) == pytest.approx(in_tcp(ROBOT, TIP, 0.03))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<mimic joint="robotiq_85_left_knuckle_joint" />', "", "does not follow it"),
        ('<mimic joint="robotiq_85_left_knuckle_joint" />', '<mimic joint="x" />', "mimics 'x', which is no"),
        ('multiplier="-1"', 'multiplier="minus"', "must be numbers"),
        ('multiplier="-1"', 'multiplier="-0.5"', "stay parallel"),
        ("0.0 0.0 -1.5707963267948966", "0 0 0", "'tcp_rpy' turns that frame"),
    ],
)
def test_a_faulty_linkage_is_refused_with_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        with_urdf(old, new)


def test_a_linkage_that_stops_short_is_measured_so():
    gripper = with_urdf('upper="0.8"', 'upper="0.5"').gripper
    assert 0.03 < gripper.min_width < 0.04 and gripper.max_width == ROBOT.gripper.max_width
    assert gripper.joint_positions(0.0)[0] == pytest.approx(0.5)


def test_sliding_fingers_may_be_open_at_zero(tmp_path):
    mimic = """<xacro:if value="${side == -1}"><mimic joint="left_joint"/></xacro:if>"""
    old = '<origin xyz="0 0 0.05"/><axis xyz="0 ${side} 0"/>'
    new = '<origin xyz="0 ${side * 0.05} 0.05"/><axis xyz="0 ${-side} 0"/>' + mimic
    gripper = load_robot(edited(tmp_path, (old, new))).gripper
    assert gripper.max_width == pytest.approx(0.1, abs=1e-5)
    assert gripper.joint_positions(0.02) == pytest.approx([0.04, 0.04])


@pytest.mark.parametrize("suffix", ["obj", "dae"])
def test_collision_meshes_may_be_obj_or_dae(tmp_path, monkeypatch, suffix):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    trimesh.creation.box((4, 12, 5)).export(tmp_path / f"palm.{suffix}")
    mesh = f'<mesh filename="palm.{suffix}" scale="0.01 0.01 0.01"/>'
    config = edited(tmp_path, ('<box size="0.04 0.12 0.05"/>', mesh))
    robot, scene = load_robot(config), load_scene(SCENES / "pick_place.yaml")
    assert (robot.gripper.palm_width, robot.gripper.palm_depth) == pytest.approx((0.12, 0.05))
    assert check_plan(scene, Planner(config).plan(scene, timeout=120), robot) > 0


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("extends: fr4", "unknown robot 'fr4'"),
        ("self_collision: {may_touch: {palm: [bsae]}}", "did you mean 'base'"),
        ("self_collision: {may_touch: [palm]}", "each with a list of links"),
    ],
)
def test_faulty_keys_are_named(tmp_path, config, message):
    with pytest.raises(InputError, match=message):
        load_robot(edited(tmp_path, config=config))


@pytest.mark.parametrize("model", ["six_axis", "ur5_2f85"])
def test_a_drafted_config_plans(tmp_path, capsys, model):
    known = load_robot(SIX_AXIS / "six_axis.yaml" if model == "six_axis" else model)
    (tmp_path / "arm.urdf").write_text(known.urdf)
    command = ["robot", str(tmp_path / "arm.urdf"), "--out", str(out := tmp_path / "config/arm.yaml")]
    assert main(command) == 0
    assert "guessed ready: the hand points down" in capsys.readouterr().err
    values, robot = yaml.safe_load(out.read_text()), load_robot(out)
    assert (values["hand"], values["base_frame"]) == (known.gripper.links[0], known.base_frame)
    poses = link_poses(robot, robot.ready, 0)
    assert np.abs(inverse(poses[known.tcp_frame]) @ poses[robot.tcp_frame]) == pytest.approx(
        np.eye(4), abs=0.002
    )
    scene = load_scene(SCENES / "pick_place.yaml")
    assert check_plan(scene, Planner(out).plan(scene, timeout=120), robot) > 0
    assert main(command) == 2
    assert "may hold your corrections" in capsys.readouterr().err


def test_moveit_plans_with_a_linkage_hand():
    pytest.importorskip("moveit.planning", reason="moveit_py is not installed")
    planner = Planner(backend=make_backend("fr3_2f85"))
    for scene in (load_scene(SCENES / f"{each}.yaml") for each in ("pick_place", "blocked", "shelf")):
        assert check_plan(scene, planner.plan(scene, timeout=120), ROBOT) > 0
