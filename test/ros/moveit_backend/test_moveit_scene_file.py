"""A .scene file that the real move_group has saved."""

import numpy as np
import pytest

from backend_rig import needs_moveit, robot_named

pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is not installed")

from move_group_rig import MoveGroup, at, box, boxes
from moveit_msgs.msg import CollisionObject, ObjectColor
from moveit_msgs.srv import SaveGeometryToFile
from shape_msgs.msg import Plane, SolidPrimitive
from std_msgs.msg import ColorRGBA

from coast_core import Box, Cylinder, Parts, Planner, Pose, Scene, Sphere, load_scene
from coast_core.model.meshing import surface_of
from coast_core.replay.view import box_around
from coast_ros.moveit import snapshot
from coast_ros.moveit.collision_objects import placed

pytestmark = needs_moveit


def test_it_gives_the_objects_of_the_live_scene_and_a_plan(probe, tmp_path):
    robot = robot_named("fr3")
    move_group, frame = MoveGroup(probe, robot, tmp_path), robot.base_frame
    stand = boxes("stand", (0.5, 0.25, 0), ([0.1, 0.1, 0.1], (0, 0, 0.05)), ([0.2, 0.2, 0.02], (0, 0, 0.11)))
    stand.subframe_names, stand.subframe_poses = ["top"], [at(0, 0, 0.12)]
    odd = placed(
        "odd one", surface_of(Box((0.1, 0.2, 0.05))), frame, Pose.from_rpy((0, 0.6, 0.2), (1, 2, 3)).matrix
    )
    odd.primitives = [SolidPrimitive(type=SolidPrimitive.CONE, dimensions=[0.1, 0.03])]
    odd.primitive_poses = [at(0, 0, 0.1)]
    floor = CollisionObject(id="floor", planes=[Plane(coef=[0.0, 0.0, 1.0, 0.7])], plane_poses=[at(0, 0, 0)])
    floor.header.frame_id = frame
    move_group.apply(
        box("table", [1.2, 1.4, 0.04], (0.35, 0, -0.02)),
        placed("can", Cylinder(0.025, 0.1), frame, Pose((0.45, -0.25, 0.05)).matrix),
        placed("ball", Sphere(0.03), frame, Pose((0, -0.6, 0.03)).matrix),
        *(stand, odd, floor),
        object_colors=[ObjectColor(id="can", color=ColorRGBA(r=1.0, a=1.0))],
    )
    request = SaveGeometryToFile.Request(file_path_and_name=str(tmp_path / "saved.scene"))
    assert probe.call(SaveGeometryToFile, "save_geometry_to_file", request).success
    (tmp_path / "scene.yaml").write_text("include: {file: saved.scene, movable: [can]}\ngoal: (on can stand)")
    scene = load_scene(tmp_path / "scene.yaml")

    saved = {body.name: body for body in scene.objects}
    live = snapshot.merge(robot, Scene(), move_group.scene(), ["can"], lambda _: None).scene.objects
    assert len(live) == len(saved) - 1 == 5 and box_around(saved["floor"])[1, 2] == pytest.approx(-0.7)
    for body in live:
        twin = saved[body.name]
        assert (type(twin.shape), twin.movable, twin.color) == (type(body.shape), body.movable, body.color)
        np.testing.assert_allclose(box_around(twin), box_around(body), atol=1e-5)
    assert isinstance(saved["stand"].shape, Parts)
    with Planner() as planner:
        assert planner.plan(scene).status == "solved"
