"""A planner that starts beside a live executor, and a simulation that starts over."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from carrying import body, executing, overrides, spinning
from geometry_msgs.msg import TransformStamped
from harness import SCENES
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from test_closed_loop import GOAL, RED, WORLD, observe, publisher

from coast_core import Pose, Scene, load_scene
from coast_msgs import msg
from coast_msgs.srv import Plan
from coast_ros.conversions import scene_from_ros, scene_to_ros
from coast_ros.nodes.clock import seconds_now
from coast_ros.nodes.names import OBSERVATIONS, PLAN
from coast_ros.world.frames import Frames, MissingTransform

FILE = SCENES / "solvable" / "pick_place.yaml"
ELSEWHERE = replace(RED, pose=Pose((0.4, -0.1, 0.02)))


def planned_scene(probe, **parameters):
    """That of a new planner's first plan. The planner is then stopped."""
    planner = probe.start("coast_ros.planning", backend="embedded", **parameters)
    probe.wait(lambda: "Ready on" in planner.output)
    reply = probe.call(Plan, PLAN, Plan.Request(goal=GOAL, timeout=100.0))
    assert reply.status == "solved", reply.message
    assert planner.stop() == 0
    return scene_from_ros(reply.plan.scene)


def test_a_planners_file_does_not_rewind_a_live_executor(probe):
    with executing(probe) as client:
        client.publish(replace(WORLD, objects=(WORLD.objects[0], ELSEWHERE)))
        assert body(planned_scene(probe, scene=str(FILE)), "red").pose == ELSEWHERE.pose
        assert body(client.node.world.state.scene, "red").pose == ELSEWHERE.pose


def test_a_camera_does_not_shut_out_the_file_and_its_scene_outlives_the_planner(probe):
    with executing(probe) as client:
        observe(publisher(probe, msg.Scene, OBSERVATIONS), probe, ELSEWHERE)
        client.scene()
        assert planned_scene(probe, scene=str(FILE)).objects == load_scene(FILE).objects
        assert planned_scene(probe).objects == load_scene(FILE).objects


def set_clock(probe, node, seconds):
    clock, message = publisher(probe, Clock, "/clock"), Clock()
    message.clock.sec = seconds
    probe.wait(lambda: clock.publish(message) or seconds_now(node) == seconds)
    probe.node.destroy_publisher(clock)


def test_the_camera_is_heard_after_time_has_jumped_back(probe):
    with executing(probe, use_sim_time=True) as client:
        camera = publisher(probe, msg.Scene, OBSERVATIONS)

        def believes(seen, seconds):
            for second in range(seconds, seconds + 10):
                set_clock(probe, client.node, second)
                camera.publish(scene_to_ros(Scene((seen,))))
            return client.scene(lambda scene: np.allclose(body(scene, "red").pose.matrix, seen.pose.matrix))

        assert believes(RED, 1000) and believes(ELSEWHERE, 10)


@pytest.mark.skipif(find_spec("tf2_ros") is None, reason="tf2_ros is not installed")
def test_moving_frames_start_over_when_time_jumps_back_and_static_ones_stay(probe):
    from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster

    def mounting(frame, x, seconds):
        message = TransformStamped(header=Header(frame_id="base"), child_frame_id=frame)
        message.header.stamp.sec, message.transform.translation.x = seconds, x
        return message

    def x_of(frame):
        try:
            return frames.locate(Header(frame_id=frame)).position[0]
        except MissingTransform:
            return None

    with spinning(probe, Node("looker", parameter_overrides=overrides({"use_sim_time": True}))) as node:
        frames, moving = Frames(node, "base"), TransformBroadcaster(probe.node)
        StaticTransformBroadcaster(probe.node).sendTransform(mounting("tripod", 3.0, 0))
        set_clock(probe, node, 1000)
        probe.wait(
            lambda: moving.sendTransform(mounting("wrist", 1.0, 1000)) or (x_of("wrist") and x_of("tripod"))
        )
        set_clock(probe, node, 5)
        assert (x_of("wrist"), x_of("tripod")) == (None, 3.0)
        probe.wait(lambda: moving.sendTransform(mounting("wrist", 2.0, 5)) or x_of("wrist") == 2.0)
