"""Robots from their config files."""

import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest
from scipy.optimize import minimize

from backend_rig import ROBOTS, SIX_AXIS, cup, robot_named
from coast_core.errors import InputError
from coast_core.model.pose import apply
from coast_core.robot.links import (
    MeshFile,
    collision_shapes,
    link_poses,
    stl_bytes,
    tree_of,
    visuals,
)
from coast_core.robot.loader import load_robot
from coast_core.robot.reach import link_outlines


@pytest.fixture(params=ROBOTS)
def robot(request):
    return robot_named(request.param)


@pytest.fixture
def edited(tmp_path):
    """Copies the six-axis arm with one text replaced in one file, and gives its config's path."""

    def edit(suffix, old, new):
        shutil.copytree(SIX_AXIS.parent, tmp_path, dirs_exist_ok=True)
        path = tmp_path / f"six_axis.{suffix}"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        return tmp_path / SIX_AXIS.name

    return edit


def greatest(robot, measure):
    """The most that a search over the joints finds."""
    starts = np.random.default_rng(0).uniform(robot.lower, robot.upper, (40, len(robot.ready)))
    ranges = list(zip(robot.lower, robot.upper, strict=True))
    best = sorted(starts, key=measure)[-2:]
    return max(-minimize(lambda q: -measure(q), q, bounds=ranges, tol=1e-5).fun for q in best)


def test_link_poses_match_pinocchio(robot):
    model = pinocchio.buildModelFromXML(robot.urdf)
    data = model.createData()
    for joints in np.random.default_rng(0).uniform(robot.lower, robot.upper, (5, len(robot.ready))):
        pinocchio.framesForwardKinematics(model, data, np.array([*joints, 0.015, 0.015]))
        base = data.oMf[model.getFrameId(robot.base_frame)]
        for link, pose in link_poses(robot, joints, 0.03).items():
            assert pose == pytest.approx(base.actInv(data.oMf[model.getFrameId(link)]).homogeneous, abs=1e-9)


def test_reach_is_a_tight_upper_bound(robot):
    def distance(joints):
        return np.linalg.norm(link_poses(robot, joints, 0)[robot.tcp_frame][:3, 3] - robot.shoulder)

    assert 0.99 * robot.reach < greatest(robot, distance) <= robot.reach


@pytest.mark.parametrize("robot_name", ["fr3", "six_axis"])
def test_levers_are_tight_upper_bounds(robot_name):
    robot = robot_named(robot_name)
    tree, outlines = tree_of(robot), link_outlines(collision_shapes(robot))
    mounted = [
        (tree.mounts[link].frame, apply(tree.mounts[link].pose(robot.gripper.max_width), points))
        for link, points in outlines.items()
    ]
    for joint, lever in enumerate(robot.levers, start=1):

        def radius(joints, joint=joint):
            frames = tree.frames(joints)
            points = np.vstack([apply(frames[frame], points) for frame, points in mounted if frame >= joint])
            return np.linalg.norm((points - frames[joint][:3, 3]) @ frames[joint][:3, :2], axis=1).max()

        assert 0.9 * lever < greatest(robot, radius) <= lever


def test_the_gripper_is_measured_from_the_model():
    gripper = robot_named("six_axis").gripper
    assert (gripper.finger_joints, gripper.links) == (
        ("left_joint", "right_joint"),
        ("palm", "left", "right"),
    )
    sizes = (
        gripper.max_width,
        gripper.palm_depth,
        gripper.tip_depth,
        gripper.pad_width,
        gripper.finger_thickness,
    )
    assert sizes == pytest.approx((0.1, 0.05, 0.01, 0.02, 0.01))


def test_default_limits_are_half_speed_and_scale_down():
    usual, slow = robot_named("fr3"), load_robot("fr3", velocity_scale=0.1, acceleration_scale=0.2)
    assert usual.limits.velocity == pytest.approx(usual.hardware_limits.velocity / 2)
    assert slow.limits.velocity == pytest.approx(usual.hardware_limits.velocity / 10)
    assert slow.limits.acceleration == pytest.approx(usual.limits.acceleration / 5)
    assert slow.limits.jerk == pytest.approx(usual.limits.jerk / 5)


@pytest.mark.parametrize("scale", [0, -1, 1.5, float("nan")])
def test_a_scale_outside_its_range_is_refused(scale):
    with pytest.raises(InputError, match="velocity_scale must be above 0 and at most 1"):
        load_robot("fr3", velocity_scale=scale)


def test_the_tighter_of_the_urdfs_and_the_hardwares_limits_holds():
    panda = robot_named("panda")
    urdf = panda.urdf.replace('upper="-0.0698"', 'upper="0.0873"').replace('upper="3.7525"', 'upper="3.0"')
    assert "0.0873" in urdf
    narrowed = load_robot("panda", urdf=urdf)
    assert narrowed.upper[[3, 5]].tolist() == [-0.0698, 3.0]
    assert "0.0873" not in narrowed.urdf


def test_a_missing_tcp_link_and_group_are_added():
    robot = robot_named("six_axis")
    assert ElementTree.fromstring(robot.urdf).find("link[@name='tcp']") is not None
    assert ElementTree.fromstring(robot.srdf).find("group[@name='arm']/chain").get("tip_link") == "tcp"


def test_every_visual_mesh_is_a_file_on_a_known_link():
    robot = robot_named("fr3")
    assert len(visuals(robot)) == 11
    for visual in visuals(robot):
        assert visual.link in link_poses(robot, robot.ready, 0)
        assert visual.shape.path.is_file()
        assert visual.shape.url in robot.urdf


def test_binary_and_text_stl_files_give_the_same_scaled_triangles(tmp_path):
    mesh = cup(0.5, 0.25)
    corners = mesh.vertices[mesh.triangles]
    facets = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in corners)
    text = "".join(f"facet normal 0 0 0\nouter loop\n{facet}endloop\nendfacet\n" for facet in facets)
    for data in (stl_bytes(mesh), f"solid cup\n{text}endsolid\n".encode()):
        (tmp_path / "cup.STL").write_bytes(data)
        loaded = MeshFile(tmp_path / "cup.STL", (1, 2, 3)).load()
        assert loaded.vertices[loaded.triangles] == pytest.approx(corners * (1, 2, 3))


def test_models_are_found_in_a_sourced_workspace(edited, tmp_path, monkeypatch):
    config = edited("yaml", "urdf: six", "install: get-it now\nurdf: package://my_arm/six")
    with pytest.raises(InputError, match=r"needs the package 'my_arm'.*Install it with: get-it now"):
        load_robot(config)
    shutil.copytree(SIX_AXIS.parent, tmp_path / "install/share/my_arm")
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{tmp_path / 'install'}")
    assert load_robot(str(config)).reach == robot_named("six_axis").reach


def test_an_unknown_robot_gets_the_known_ones():
    with pytest.raises(InputError, match="unknown robot 'FR3'; did you mean 'fr3'"):
        load_robot("FR3")


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("yaml", "ready:", "raedy:", "unknown key 'raedy'; did you mean 'ready'"),
        ("yaml", "jerk: 36", "jolt: 36", "in 'planning': unknown key 'jolt'"),
        ("yaml", "hand: palm\n", "", "'hand' is missing"),
        ("yaml", "hand: palm", "hand: pam", "did you mean 'palm'"),
        ("yaml", "hand: palm", "hand: [", "is not YAML"),
        ("yaml", "1.64, 0]", "1.64]", "'ready' must be a number or a list of 6"),
        ("yaml", "1.64", "2.5", "'ready' must keep"),
        ("yaml", "jerk: 1000", "jerk: -1", "'hardware.jerk' must be above zero"),
        ("yaml", "jerk: 1000", "jerk: 1000, lower: 3", "leave joint 'waist_joint' no range"),
        ("yaml", "tcp_position: [0, 0, 0.1]\n", "", "'tcp_frame' is not in the URDF"),
        ("yaml", "base_frame: base", "base_frame: upper", "must lead from 'upper' to 'tcp'"),
        ("yaml", "six_axis.srdf", "lost.srdf", "cannot read .*lost.srdf"),
        ("srdf", "</robot>", "", "is not XML"),
        ("urdf.xacro", "${length / 2}", "${lenth}", "xacro cannot expand"),
        ("urdf.xacro", '"prismatic"', '"revolute"', "joint 'left_joint' is neither"),
        ("urdf.xacro", 'axis xyz="0 ${side} 0"', 'axis xyz="${side} 0 0"', "slide apart along the y axis"),
        ("urdf.xacro", '<link name="floor"/>', "", "do not form one tree"),
        ("urdf.xacro", "1 2 0.7", "1, 2, 0.7", "where numbers like"),
        ("urdf.xacro", '<sphere radius="0.06"/>', '<mesh filename="lost.stl"/>', "cannot read the mesh"),
    ],
)
def test_a_faulty_robot_is_refused_with_the_cause(edited, suffix, old, new, message):
    with pytest.raises(InputError, match=message):
        load_robot(edited(suffix, old, new))


def test_loading_a_robot_imports_no_backend_and_no_ros():
    script = "import sys, coast_core.robot.loader as r; r.load_robot('fr3'); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert not {"pinocchio", "coal", "numba", "rclpy"} & set(modules.split())
