"""A real move_group, and the things that other nodes put into its planning scene."""

import json

import pytest
from geometry_msgs.msg import Point, Pose
from moveit_msgs import msg
from moveit_msgs.srv import ApplyPlanningScene, GetPlanningScene
from octomap_msgs.msg import Octomap
from shape_msgs.msg import SolidPrimitive

from coast_core.files.paths import package_share
from coast_ros.moveit.parameters import move_group_parameters


class MoveGroup:
    def __init__(self, probe, robot, folder, **more_parameters):
        share = package_share("moveit_ros_move_group")
        if share is None:
            pytest.skip("move_group is not installed")
        self.probe, file = probe, folder / "move_group.yaml"
        file.write_text(
            json.dumps({"/**": {"ros__parameters": move_group_parameters(robot) | more_parameters}})
        )
        program = share.parents[1] / "lib/moveit_ros_move_group/move_group"
        self.process = probe.run(
            [program, "--ros-args", "-r", f"__ns:={probe.namespace}", "--params-file", file]
        )
        self.scene()

    def scene(self):
        return self.probe.call(GetPlanningScene, "get_planning_scene", GetPlanningScene.Request()).scene

    def objects(self):
        return {entry.id: entry for entry in self.scene().world.collision_objects}

    def attached(self):
        return {entry.object.id: entry for entry in self.scene().robot_state.attached_collision_objects}

    def apply(self, *objects, attached=(), **fields):
        scene = msg.PlanningScene(is_diff=True, **fields)
        scene.world.collision_objects = list(objects)
        scene.robot_state.is_diff, scene.robot_state.attached_collision_objects = True, list(attached)
        request = ApplyPlanningScene.Request(scene=scene)
        assert self.probe.call(ApplyPlanningScene, "apply_planning_scene", request).success


def at(x, y, z):
    return Pose(position=Point(x=float(x), y=float(y), z=float(z)))


def boxes(name, position, *parts, frame="fr3_link0"):
    """A collision object of boxes, each given by its size and its position in the object."""
    entry = msg.CollisionObject(id=name, pose=at(*position))
    entry.header.frame_id = frame
    entry.primitives = [SolidPrimitive(type=SolidPrimitive.BOX, dimensions=size) for size, _ in parts]
    entry.primitive_poses = [at(*offset) for _, offset in parts]
    return entry


def box(name, size, position, **options):
    return boxes(name, position, (size, (0, 0, 0)), **options)


def voxel(side, corner):
    """A world whose octomap has one occupied cell, with its lowest corner there.

    The binary format has two bytes for each node, with two bits for each child: 3 is inner and 2 occupied.
    The path to the cell at the origin takes the root's last child, and from then on the first.
    """
    world = msg.PlanningSceneWorld()
    world.octomap.header.frame_id, world.octomap.origin = "fr3_link0", at(*corner)
    data = [0, -64, *[3, 0] * 14, 2, 0]
    world.octomap.octomap = Octomap(binary=True, id="OcTree", resolution=side, data=data)
    return world
