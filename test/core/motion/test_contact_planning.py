"""New kinds of work need only be described."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from backend_rig import BACKENDS, backend_named, shifted
from coast_core import Grasp, Move, Open, Pose, Release
from coast_core.deadline import Deadline
from coast_core.manipulation.grasps import GraspPose
from coast_core.model.pose import inverse
from coast_core.motion.arm import Arm, Conf, Hand
from coast_core.motion.contact import ContactMotion, Passage, lift, retreat
from coast_core.motion.contact_planning import plan_contact
from coast_core.motion.hand_path import HandPath
from coast_core.motion.handling import pick
from coast_core.motion.mover import Mover
from scenes import CUBE, TABLE, box, wall

IT, JAR = box("it", CUBE, 0.5, 0.0), box("jar", (0.02, 0.02, 0.02), 0.5, 0.15)
AT = IT.pose.matrix
ON_IT = Pose.from_rpy((0.5, 0, 0.025), (np.pi, 0, 0)).matrix
GRASP = GraspPose(IT, inverse(ON_IT) @ AT, 0.04, AT)
BACK = np.array([-1.0, 0, 0])


@pytest.fixture(params=BACKENDS)
def backend(request):
    return backend_named(request.param, "fr3")


def planned(backend, motion, *others):
    """The first configuration or else the last failure, and the segments of a step that works there."""
    arm, rng = Arm(backend, [TABLE, IT, *others]), np.random.default_rng(0)
    tries = list(islice(plan_contact(arm, motion, rng), 4))
    conf = next((each for each in tries if isinstance(each, Conf)), tries[-1])
    if not isinstance(conf, Conf):
        return conf, ()
    start = Conf(backend.robot.ready, conf.hand_before, conf.hand_before)
    step = next(Mover(arm, Deadline(60)).motions(start, conf, motion.poses, rng))
    return conf, (*step.segments, *step.ending())


def push(poses):
    behind = shifted(y=-0.04) @ ON_IT
    path = HandPath.through([behind, shifted(y=0.15) @ behind], 0.1, 1.0)
    ways = retreat(behind), retreat(behind)
    return ContactMotion(path, Hand(0.0), poses, *ways, frozenset({"it", "table"}), presses=True, moved=(IT,))


def test_a_push_moves_its_object_with_an_empty_hand(backend):
    motion = push({"it": AT})
    conf, segments = planned(backend, motion)
    assert [type(each) for each in segments] == [Open, Move, Move, Move]
    assert backend.tcp_pose(segments[2].positions[-1])[:3, 3] == pytest.approx([0.5, 0.11, 0.025], abs=1e-3)
    assert conf.leaving.arrangement.poses["it"] == pytest.approx(shifted(y=0.15) @ AT)


def test_a_push_names_what_its_object_would_hit(backend):
    failure, _ = planned(backend, push({"it": AT, "jar": JAR.pose.matrix}), JAR)
    assert (failure.objects, failure.detail) == (("jar",), "it would hit jar as it is pushed")


def test_what_cannot_be_lifted_is_drawn_out_sideways(backend):
    lip = wall("lip", (0.02, 0.04, 0.004), 0.526, 0.0, base=0.042)
    upwards = pick(GRASP, AT, {}, frozenset(), 0.0)
    assert planned(backend, upwards, lip)[0].objects == ("lip",)
    conf, _ = planned(backend, replace(upwards, exit=Passage(BACK)), lip)
    shift = backend.tcp_pose(conf.departure.end)[:3, 3] - ON_IT[:3, 3]
    assert shift == pytest.approx(conf.departure.length * BACK, abs=1e-3)


def test_an_insertion_arrives_loaded_and_lets_go_at_the_end_of_its_path(backend):
    outside = shifted(x=-0.06)
    path, hand = HandPath.through([outside @ ON_IT, ON_IT], 0.1, 1.0), Hand(0.04, GRASP)
    ways = lift(), retreat(ON_IT, empty=True)
    motion = ContactMotion(path, hand, {"it": outside @ AT}, *ways, frozenset({"table"}), presses=True)
    conf, segments = planned(backend, motion)
    assert [type(each) for each in segments] == [Move, Move, Release, Move]
    assert conf.leaving.arrangement.poses["it"] == pytest.approx(AT)
    back = HandPath.through([ON_IT, outside @ ON_IT], 0.1, 1.0)
    _, segments = planned(backend, replace(motion, path=back, poses={"it": AT}, entry=ways[1], exit=ways[0]))
    assert [type(each) for each in segments] == [Open, Move, Grasp, Move, Move]
