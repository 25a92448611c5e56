"""Trees that the loader does not admit yet: all that reads a tree must serve them as it is."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest

from backend_rig import SIX_AXIS, fixed, robot_named, shifted
from coast_core import Body, Move, Planner, Pose, Scene, Status
from coast_core.backends.embedded import EmbeddedBackend
from coast_core.backends.protocol import SELF, Arrangement, Clearance
from coast_core.errors import InputError
from coast_core.kernels.curves import loads_along
from coast_core.kernels.forward import forward
from coast_core.model.pose import apply
from coast_core.model.shapes import Box
from coast_core.motion.tilt import Tilt
from coast_core.motion.timing import straight, time_path
from coast_core.physics.physics import Physics
from coast_core.robot import loader
from coast_core.robot.capsules import capsule_gaps, capsule_levers
from coast_core.robot.kinematic_tree import read_tree
from coast_core.robot.limit_shares import hand_peaks
from coast_core.robot.links import collision_shapes, group_of, link_poses, tree_of
from coast_core.robot.reach import link_outlines
from coast_ros.execution.checks import joint_gap

TURN = 0.4  # of the rail in the room
ALONG = np.array([np.cos(TURN), np.sin(TURN), 0.0])
RAIL = f"""
  <link name="room"/><link name="track"/>
  <joint name="survey" type="fixed">
    <parent link="floor"/><child link="room"/><origin xyz="1 2 0" rpy="0 0 1"/>
  </joint>
  <joint name="bolts" type="fixed">
    <parent link="room"/><child link="track"/><origin xyz="0 0 0.02" rpy="0 0 {TURN}"/>
  </joint>
  <joint name="rail" type="prismatic">
    <parent link="track"/><child link="base"/><axis xyz="1 0 0"/>
    <limit lower="-0.5" upper="2" velocity="1" effort="500"/>
  </joint>
"""
CAPSULES = """
self_collision:
  capsules:
    track: [{from: [1, 0.3, 0], to: [1, 0.3, 0.1], radius: 0.02}]
    palm: [{from: [0, -0.04, 0], to: [0, 0.04, 0], radius: 0.03}]
  apart: {track: [palm]}
"""
SECOND_ARM = """
  <link name="turret"/><link name="boom"/>
  <joint name="turret_joint" type="revolute">
    <parent link="base"/><child link="turret"/><origin xyz="0 0.4 0" rpy="0.3 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-1" upper="1" velocity="1" effort="1"/>
  </joint>
  <joint name="boom_joint" type="prismatic">
    <parent link="turret"/><child link="boom"/><origin xyz="0 0 0.2"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.5" velocity="1" effort="1"/>
  </joint>
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """The six-axis arm on a rail."""
    folder = shutil.copytree(SIX_AXIS.parent, tmp_path_factory.mktemp("rail"), dirs_exist_ok=True)
    urdf, config = folder / "six_axis.urdf.xacro", folder / SIX_AXIS.name
    before, rest = urdf.read_text().split('<joint name="mount"')
    urdf.write_text(before + RAIL + rest.split("</joint>", 1)[1])
    text = config.read_text().replace("base_frame: base", "base_frame: room")
    config.write_text(text.replace("ready: [", "ready: [0, ") + CAPSULES)
    return config


@pytest.fixture(scope="module")
def robot(config):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loader, "_refuse_rails", lambda tree: None)
        return loader.load_robot(config)


@pytest.fixture(scope="module")
def backend(robot):
    return EmbeddedBackend(robot)


def postures(robot, count):
    return np.random.default_rng(0).uniform(*robot.planning_range, (count, len(robot.ready)))


def at_rail(robot, position):
    return np.array([position, *robot.ready[1:]])


def test_the_loader_refuses_a_rail(config):
    with pytest.raises(InputError, match="joint 'rail' is neither a revolute joint of the arm"):
        loader.load_robot(config)


def test_a_branching_tree_agrees_with_pinocchio_in_numpy_and_compiled(robot):
    urdf = robot.urdf.replace("</robot>", f"{SECOND_ARM}</robot>")
    tree = read_tree(ElementTree.fromstring(urdf), "room", "tcp", "boom")
    model = pinocchio.buildModelFromXML(urdf)
    data, slots = model.createData(), [model.idx_qs[model.getJointId(name)] for name in tree.joint_names]
    states = np.random.default_rng(0).uniform(-2, 2, (5, 9))
    compiled = np.empty((5, 10, 3, 4))
    forward(tree.table, states, compiled)
    assert compiled == pytest.approx(tree.frames(states)[..., :3, :], abs=1e-12)
    for joints, frames in zip(states, tree.frames(states), strict=True):
        configuration = np.zeros(model.nq)
        configuration[slots] = joints
        pinocchio.framesForwardKinematics(model, data, configuration)
        room = data.oMf[model.getFrameId("room")]
        for link, mount in tree.mounts.items():
            wanted = room.actInv(data.oMf[model.getFrameId(link)]).homogeneous
            assert frames[mount.frame] @ mount.offset == pytest.approx(wanted, abs=1e-9)
            if group := tree.groups.get(link):
                assert group.tcp_poses(joints[list(group.joints)]) == pytest.approx(wanted, abs=1e-9)
    boom = tree.groups["boom"]
    assert [tree.joint_names[row] for row in boom.joints] == ["rail", "turret_joint", "boom_joint"]
    assert (boom.swing, boom.roll, boom.folding.tolist()) == (1, None, [False, False, True])


def test_the_joints_roles_are_read_from_the_model(robot):
    for each, swing in ((robot_named("fr3"), 0), (robot, 1)):
        group = group_of(each)
        assert (group.swing, group.roll) == (swing, 6)
        assert np.flatnonzero(group.folding).tolist() == list(range(swing + 1, 6))


def test_a_last_joint_that_nods_the_hand_does_not_roll_it(robot):
    assert read_tree(ElementTree.fromstring(robot.urdf), "room", "tcp").groups["tcp"].roll == 6
    urdf = ElementTree.fromstring(robot.urdf)
    urdf.find("joint[@name='flange_joint']/axis").set("xyz", "1 0 0")
    group = read_tree(urdf, "room", "tcp").groups["tcp"]
    assert group.roll is None and group.folding[-1]


def test_inverse_kinematics_uses_the_rail(robot, backend):
    target = shifted(*1.8 * ALONG) @ backend.tcp_pose(robot.ready)
    (joints,) = backend.solve_ik(target[None], robot.ready)
    assert joints[0] > 1
    assert link_poses(robot, joints, 0.0)["tcp"] == pytest.approx(target, abs=1e-5)


def test_levers_and_reach_are_bounds(robot):
    outlines, step = link_outlines(collision_shapes(robot)), 1e-3

    def points(joints):
        poses = link_poses(robot, joints, robot.gripper.max_width)
        return np.vstack([apply(poses[link], outline) for link, outline in outlines.items()])

    for joints in postures(robot, 30):
        nudged = joints + step * np.eye(len(joints))
        moved = np.array([np.linalg.norm(points(each) - points(joints), axis=1).max() for each in nudged])
        assert (moved <= step * robot.levers + 1e-12).all() and moved[0] == pytest.approx(step)
        closed = np.abs(capsule_gaps(robot, nudged) - capsule_gaps(robot, joints[None]))[:, 0]
        assert (closed <= step * capsule_levers(robot) + 1e-12).all()
    assert robot.levers == pytest.approx([1, *robot_named("six_axis").levers], rel=1e-3)
    tcps = group_of(robot).tcp_poses(postures(robot, 3000))[:, :3, 3]
    assert 0.85 * robot.reach < np.linalg.norm(tcps - robot.shoulder, axis=1).max() <= robot.reach


def test_tolerances_in_radians_allow_a_rail_far_fewer_metres(robot):
    assert 0.1 < robot.scales[0] < 0.4 and (robot.scales[1:] == 1).all()
    slid, swung = robot.ready + 0.008 * np.eye(7)[:2]
    assert joint_gap(robot, slid, robot.ready, 0.01) == "rail is at 0.008 m, not 0.000"
    assert joint_gap(robot, swung, robot.ready, 0.01) is None
    assert robot.strays(robot.upper[None] + 0.1).tolist() == [[True, *[False] * 6]]
    physics = Physics(Scene(), robot)
    assert [physics.has_struck(joints) for joints in robot.ready + 0.015 * np.eye(7)[:2]] == [True, False]


def test_the_shoulder_goes_along_the_rail_and_the_arm_keeps_its_own_reach(robot):
    bare, way = robot_named("six_axis"), complex(*ALONG[:2])
    assert robot.own_reach == pytest.approx(bare.reach) and bare.own_reach == bare.reach
    points = way * np.array([-3 + 0.4j, 1 - 0.4j, 5])
    assert robot.shoulder_near(points) == pytest.approx(way * np.array([-0.5, 1, 2]), abs=1e-6)
    assert (bare.shoulder_near(points) == complex(*bare.shoulder[:2])).all()
    assert robot.swings(0.4j * way, way * np.array([1.5 + 0.6j, 2.5])) == pytest.approx(
        [0, -np.pi / 2], abs=1e-6
    )


def test_the_sweep_finds_where_the_rail_drives_the_hand_into_a_wall(robot, backend):
    facing = tree_of(robot).mounts["track"].offset
    ahead = backend.tcp_pose(robot.ready)[:3, 3] @ ALONG
    wall = fixed("wall", Box((0.02, 1.0, 2.0)), facing @ shifted(x=ahead + 1.01))
    world, hand = backend.world([wall]), Arrangement({}, 0.0)
    states = np.array([at_rail(robot, position) for position in np.linspace(0, 1.2, 1201)])
    hit = world.first_collision(states, hand, Clearance())
    assert 950 < hit < 1000
    assert world.colliding(states[hit : hit + 1], hand, Clearance()) - {SELF} == {"wall"}
    assert all(world.first_collision(state[None], hand, Clearance()) is None for state in states[:hit])


def test_a_rail_shakes_the_load_and_neither_turns_nor_tilts_it(robot):
    timed = time_path([straight(at_rail(robot, 0.0), at_rail(robot, 1.0))], [], robot)
    speed, push = (np.abs(timed.curve.on_grid(order)[:, 0]).max() for order in (1, 2))
    assert hand_peaks(timed.curve, robot) == pytest.approx(np.array([[speed, 0], [push, 0]]), 0.02, 1e-6)
    _, moving, spins = loads_along(
        timed.move.times, timed.curve.coefficients, group_of(robot).table, np.zeros(3), 400
    )
    assert np.linalg.norm(moving, axis=1).max() == pytest.approx(push, rel=0.02)
    assert np.abs(spins).max() < 1e-6
    tilt = Tilt(robot, (0.0, 0.0, -1.0), 0.1)
    assert tilt.first_excess(timed.move.positions) is None
    leaning = robot.ready + 0.3 * np.eye(7)[5]
    assert tilt.first_excess(np.array([robot.ready, leaning])) == 1
    assert tilt.levelled(leaning)[0] == leaning[0] and tilt.greatest(tilt.levelled(leaning)[None]) < 0.051


@pytest.mark.parametrize("side", [0.3, 0.7, 1.6])
def test_the_planner_carries_a_cube_along_the_rail(robot, backend, side):
    def beside_rail(along, height, aside=0.45):
        return Pose(tuple((along * ALONG + np.cross(ALONG, (0, 0, aside)) + (0, 0, height)).tolist()))

    bodies = (
        Body("near", Box((0.3, 0.3, 0.04)), beside_rail(-0.2, 0.08)),
        Body("far", Box((side, side, 0.04)), beside_rail(1.75 + side / 2, 0.08, 0.3 + side / 2)),
        Body("cube", Box((0.04, 0.04, 0.04)), beside_rail(-0.2, 0.12), movable=True),
    )
    scene = Scene(objects=bodies, goal="(on cube far)")
    plan = Planner(backend=backend).plan(scene, seed=0)
    assert plan.status is Status.SOLVED, plan.message
    moves = [segment for step in plan.steps for segment in step.segments if isinstance(segment, Move)]
    assert np.ptp(np.concatenate([move.positions[:, 0] for move in moves])) > 1
