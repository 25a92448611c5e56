"""The timeline that RViz's preview and the replay share."""

from dataclasses import replace

import numpy as np
import pytest

from coast_core import Grasp, Held, Pose, Scene, Step
from coast_core.replay.timeline import Timeline
from coast_core.replay.tracks import Tracks
from scripted import MOVE_SECONDS, SCENE, backend, move, pick_and_place

DRIVE = move(("red/x", "red/y", "red/yaw"), (0.5, -0.2, 0), (1.5, 0.8, 0))


def timeline_of(*steps, scene=SCENE):
    return Timeline(backend().robot, scene, steps)


def red(state):
    return next(body.pose.position for body in state.scene.objects if body.name == "red")


def test_the_preview_and_the_tracks_carry_an_object_to_the_same_place():
    timeline = timeline_of(*pick_and_place().steps)
    assert timeline.at(timeline.step_starts[1]).scene.held.name == "red"
    assert (timeline.moved, timeline.faults, timeline.end.scene.held) == ({"red"}, [], None)
    assert red(timeline.at(timeline.seconds)) == pytest.approx((0.5, 0.25, 0.02), abs=1e-3)
    assert Tracks(timeline).things["red"][-1][1][:3, 3] == pytest.approx(red(timeline.end))


def test_all_stands_still_during_a_step_without_motion():
    wait = Step("wait", ())
    timeline = timeline_of(wait, Step("drive", ("red",), (DRIVE,)), wait)
    first, second, third = timeline.step_starts
    assert first == 0 < second < third < timeline.seconds
    assert timeline.at(second / 2) is timeline.beginning
    assert red(timeline.at(second + MOVE_SECONDS / 2)) == pytest.approx((1, 0.3, 0.02))
    assert timeline.at((third + timeline.seconds) / 2) is timeline.end
    assert not Tracks(timeline).links


@pytest.mark.parametrize(
    ("segment", "culprit"), [(Grasp("ghost", 0.04), "ghost"), (move(("elbow",), (0,), (1,)), "elbow")]
)
def test_a_segment_that_does_not_fit_moves_nothing_and_is_named(segment, culprit):
    timeline = timeline_of(Step("try", (), (segment,)))
    (fault,) = timeline.faults
    assert culprit in fault
    assert timeline.seconds > 0 and timeline.end.scene == SCENE
    assert np.array_equal(timeline.end.joints, backend().robot.ready)


def test_an_object_that_is_held_at_first_begins_in_the_hand():
    tracks = Tracks(timeline_of(scene=replace(SCENE, held=Held("red", Pose()))))
    ((_, pose),) = tracks.things["red"]
    assert pose == pytest.approx(backend().tcp_pose(backend().robot.ready))


def test_the_arm_is_left_out_without_a_robot_and_in_a_rover_scene():
    assert timeline_of().uses_arm
    assert not timeline_of(scene=Scene(domain="rover")).uses_arm
    assert not Tracks(Timeline(None, SCENE, pick_and_place().steps)).links
