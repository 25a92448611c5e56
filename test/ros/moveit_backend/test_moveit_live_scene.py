"""The live planning scene, kept by a real move_group."""
# ruff: noqa: E402 (most imports need moveit_msgs)

import signal
from dataclasses import replace

import numpy as np
import pytest

from backend_rig import backend_named, fixed, movable, needs_moveit, robot_named, shifted

msg = pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from move_group_rig import MoveGroup, at, box, boxes, voxel
from sensor_msgs.msg import MultiDOFJointState
from shape_msgs.msg import Plane, SolidPrimitive
from tf2_ros import StaticTransformBroadcaster

from coast_core.backends.protocol import SELF, Arrangement, Clearance
from coast_core.errors import CoastError, InputError
from coast_core.model.pose import Pose
from coast_core.model.scene import Held, Scene
from coast_core.model.shapes import Box, bounds
from coast_ros.moveit import snapshot
from coast_ros.moveit.live_scene import LiveScene
from coast_ros.moveit.reporter import Reporter
from coast_ros.moveit.surroundings import LiveSurroundings

pytestmark = needs_moveit
CUBE = [0.04, 0.04, 0.04]
TCP = (0.307, 0.0, 0.487)  # in the ready pose; the fingertips are 9.5 mm lower


@pytest.fixture
def move_group(probe, tmp_path):
    return MoveGroup(probe, robot_named("fr3"), tmp_path)


@pytest.fixture
def backend():
    backend = backend_named("moveit", "fr3")
    yield backend
    backend.surroundings = LiveSurroundings()


@pytest.fixture
def live(move_group, backend, probe):
    live = LiveScene(backend, probe.namespace)
    live.merge(Scene(), expected=True)
    yield live
    live.close()


def hits(live, backend, clearance=0.0):
    scene, _ = live.merge(Scene())
    world = backend.world(scene.objects)
    return world.colliding(backend.robot.ready[None], Arrangement({}, 0.08), Clearance(arm=clearance))


def report(probe, before, after, moved=()):
    reporter = Reporter(probe.node, robot_named("fr3"))
    probe.wait(lambda: reporter.report(before, after, moved) or not reporter.idle)
    probe.wait(lambda: reporter.idle)


def test_objects_become_bodies_and_the_request_says_which_are_movable(move_group, live):
    move_group.apply(boxes("cube", (0.5, 0, 0), (CUBE, (0, 0, 0.02))), box("mine", CUBE, (1, 1, 1)))
    move_group.apply(box("post", CUBE, (0.5, 0.2, 0), frame="world"))
    mine = fixed("mine", Box((0.1, 0.1, 0.1)), shifted(x=0.7))
    scene, borrowed = live.merge(Scene(objects=(mine,)), ["cube"])
    assert borrowed == ("cube", "post")
    assert scene.objects[0] == mine
    cube, post = scene.objects[1:]
    assert (cube.shape, cube.pose.position, cube.movable) == (Box(tuple(CUBE)), (0.5, 0, 0.02), True)
    assert (post.pose.position, post.movable) == ((0.5, 0.2, 0), False)
    with pytest.raises(InputError, match="unknown MoveIt object 'cub'; did you mean 'cube'"):
        live.merge(Scene(), ["cub"])


def test_an_object_of_several_shapes_keeps_its_gaps(move_group, live, backend):
    gate = boxes("gate", TCP, (CUBE, (0, 0.12, 0)), (CUBE, (0, -0.12, 0)))
    gate.primitives += [
        SolidPrimitive(type=SolidPrimitive.CONE, dimensions=[0.1, 0.03]),
        SolidPrimitive(type=SolidPrimitive.SPHERE, dimensions=[0.03]),
        SolidPrimitive(type=SolidPrimitive.CYLINDER, dimensions=[0.1, 0.03]),
    ]
    gate.primitive_poses += [at(0, 0, -0.2), at(0.1, 0, 0), at(-0.1, 0, -0.1)]
    move_group.apply(gate)
    (body,) = live.merge(Scene())[0].objects
    corners = np.array(bounds(body.shape)) + body.pose.position - TCP
    assert corners == pytest.approx(np.array([(-0.13, -0.14, -0.25), (0.13, 0.14, 0.03)]), abs=5e-4)
    assert not hits(live, backend)
    assert hits(live, backend, clearance=0.04) == {"gate"}


def test_the_octomap_and_planes_are_obstacles_with_clearance(move_group, live, backend):
    move_group.apply(world=voxel(0.2, (0.2, -0.1, 0.27)))
    assert not hits(live, backend, clearance=0.005)
    assert hits(live, backend, clearance=0.01) == {"<octomap>"}
    ceiling = box("ceiling", CUBE, (0, 0, 0.6))
    ceiling.planes, ceiling.plane_poses = [Plane(coef=[0.0, 0.0, 1.0, 0.0])], [at(0, 0, 0)]
    ceiling.primitives, ceiling.primitive_poses = [], []
    move_group.apply(ceiling)
    assert hits(live, backend, clearance=0.01) == {"<octomap>", "ceiling"}
    with pytest.raises(InputError, match="endless plane"):
        live.merge(Scene(), ["ceiling"])


def test_objects_that_no_scene_could_hold_are_still_obstacles(move_group, live, backend):
    move_group.apply(
        box("rail", [500.0, 0.1, 0.1], TCP), box("Post", CUBE, (1, 0, 0)), box("post", [0.2] * 3, TCP)
    )
    assert live.merge(Scene())[1] == ("Post",)
    assert hits(live, backend) == {"rail", "post"}


def test_allowed_collisions_and_padding_are_honoured(move_group, live, backend):
    move_group.apply(box("foam", [0.2, 0.2, 0.02], (0.307, 0, 0.46)))
    assert not hits(live, backend)
    move_group.apply(link_padding=[msg.LinkPadding(link_name="fr3_leftfinger", padding=0.01)])
    assert hits(live, backend) == {"foam"}
    matrix = move_group.scene().allowed_collision_matrix
    matrix.default_entry_names, matrix.default_entry_values = ["foam"], [True]
    move_group.apply(allowed_collision_matrix=matrix)
    assert not hits(live, backend)


def test_a_camera_on_the_hand_is_part_of_the_robot(move_group, live, backend):
    def mount(position):
        camera = box("camera", CUBE, position, frame="fr3_hand")
        move_group.apply(attached=[msg.AttachedCollisionObject(link_name="fr3_hand", object=camera)])

    move_group.apply(box("post", CUBE, (0.45, 0, 0.59)))
    assert not hits(live, backend)
    mount((0.12, 0, 0))
    assert hits(live, backend) == {"post"}
    mount((0, 0, -0.11))
    assert hits(live, backend) == {SELF}
    mount((0, 0, 0))  # inside links that are rigidly joined to the hand
    assert not hits(live, backend)
    scene, borrowed = live.merge(Scene(), ["camera"])
    assert (scene.held.name, borrowed) == ("camera", ("post", "camera"))
    assert scene.held.grip.position == pytest.approx((0, 0, -0.1034))


def test_a_borrowed_object_is_attached_and_put_down_with_its_own_shapes(move_group, live, probe):
    move_group.apply(boxes("cube", (0.5, 0, 0), (CUBE, (0, 0, 0.02))), box("post", CUBE, (0.5, 0.2, 0)))
    post, standing = move_group.objects()["post"], live.merge(Scene(), ["cube"])[0]
    holding = replace(standing, held=Held("cube", Pose((0.0, 0.0, 0.01))))
    report(probe, standing, holding)
    assert move_group.objects() == {"post": post}
    assert move_group.attached()["cube"].object.pose.position.z == pytest.approx(0.1034 + 0.01 - 0.02)
    assert "cube" in live.merge(replace(holding, objects=holding.objects[:1]))[1]

    report(probe, holding, Scene(objects=(replace(standing.objects[0], pose=Pose((0.4, -0.3, 0.02))),)))
    assert not move_group.attached()
    cube = move_group.objects()["cube"]
    assert (cube.pose, cube.primitive_poses) == (at(0.4, -0.3, 0), [at(0, 0, 0.02)])
    assert move_group.objects()["post"] == post


def test_an_object_that_has_moved_without_being_held_is_reported(move_group, live, probe):
    move_group.apply(boxes("cube", (0.5, 0, 0), (CUBE, (0, 0, 0.02))))
    before = live.merge(Scene(), ["cube"])[0]
    after = Scene(objects=(replace(before.objects[0], pose=Pose((0.4, -0.3, 0.02))),))
    report(probe, before, after, {"cube", "a region"})
    assert move_group.objects()["cube"].pose == at(0.4, -0.3, 0)
    assert not move_group.attached()


def test_our_own_objects_are_reported_but_do_not_haunt_later_scenes(move_group, live, probe):
    standing = Scene(objects=(replace(movable("red", Box(tuple(CUBE))), pose=Pose((0.4, 0.1, 0.02))),))
    holding = replace(standing, held=Held("red", Pose()))
    report(probe, standing, holding)
    assert list(move_group.attached()) == ["red"]
    assert live.merge(holding) == (holding, ())
    report(probe, holding, standing)
    assert move_group.objects()["red"].pose == at(0.4, 0.1, 0.02)
    assert live.merge(Scene()) == (Scene(), ())


def test_a_move_group_that_has_gone_is_an_error_and_not_an_empty_scene(move_group, live):
    move_group.process.stop(signal.SIGKILL)
    with pytest.raises(CoastError, match="get_planning_scene does not answer"):
        live.merge(Scene(), timeout=0.3)


def test_without_a_move_group_the_scene_stands_unless_one_is_expected(backend, probe):
    live = LiveScene(backend, probe.namespace)
    assert live.merge(Scene()) == (Scene(), ())
    with pytest.raises(CoastError, match="does not answer"):
        live.merge(Scene(), timeout=0.1, expected=True)
    live.close()


def test_a_planning_frame_that_only_move_group_has_is_found_by_its_static_transform(probe, backend, tmp_path):
    robot = backend.robot
    urdf = robot.urdf.replace('"world"', '"bench"')
    move_group = MoveGroup(probe, robot, tmp_path, robot_description=urdf)
    move_group.apply(box("post", CUBE, (1.5, 0, 0), frame="bench"))
    mount = TransformStamped(child_frame_id=robot.base_frame, transform=Transform(translation=Vector3(x=1.0)))
    mount.header.frame_id = "bench"
    broadcaster = StaticTransformBroadcaster(probe.node)
    broadcaster.sendTransform(mount)
    live = LiveScene(backend, probe.namespace)
    probe.wait(broadcaster.pub_tf.get_subscription_count)
    assert live.merge(Scene(), expected=True)[0].objects[0].pose.position == (0.5, 0, 0)
    live.close()


def test_poses_go_through_a_virtual_joint_and_unknown_frames_are_named():
    scene = msg.PlanningScene()
    scene.world.collision_objects = [box("post", CUBE, (1.5, 0, 0), frame="map")]
    robot = robot_named("fr3")
    with pytest.raises(InputError, match="in the frame 'map'"):
        snapshot.merge(robot, Scene(), scene, (), lambda frame: None)
    joint = '<virtual_joint name="v" type="floating" parent_frame="map" child_link="world"/></robot>'
    scene.robot_state.multi_dof_joint_state = MultiDOFJointState(
        joint_names=["v"], transforms=[Transform(translation=Vector3(x=1.0))]
    )
    merged = snapshot.merge(
        replace(robot, srdf=robot.srdf.replace("</robot>", joint)), Scene(), scene, (), lambda frame: None
    )
    assert merged.scene.objects[0].pose.position == (0.5, 0, 0)
