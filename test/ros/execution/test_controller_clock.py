from types import SimpleNamespace

import numpy as np
import pytest
from carrying import AT_CUBE, READY, ROBOT
from rclpy.time import Time
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectoryPoint

from coast_core.execution.braking import brake
from coast_core.model.plan import Move
from coast_core.model.trajectory import Curve
from coast_ros.execution.controller_clock import ControllerClock

REST = np.zeros((3, 7))
THERE_AND_BACK = Move(ROBOT.joint_names, np.array([0.0, 2, 4]), np.array([READY, AT_CUBE, READY]), REST, REST)


def feedback(stamp, seconds, error=0.0, move=THERE_AND_BACK):
    """The fields that the clock reads, with the joints in the controller's own order."""
    positions, velocities = (Curve(move).at(np.array([seconds]), order)[0, ::-1] for order in (0, 1))
    desired = JointTrajectoryPoint(positions=(positions + error).tolist(), velocities=velocities.tolist())
    return SimpleNamespace(
        header=Header(stamp=Time(seconds=stamp).to_msg()),
        joint_names=ROBOT.joint_names[::-1],
        desired=desired,
    )


def following(seconds, scaling=1.0, offset=0.0):
    """The clock of a move that began at 100 s, once that much of it is done, and the time then."""
    clock, now = ControllerClock(THERE_AND_BACK, 99.9), 100 + seconds / scaling
    for ago in (0.05, 0.0):
        clock.hear(feedback(now - ago + offset, seconds - ago * scaling), now - ago + 0.01)
    return clock, now + 0.01


def seconds_of(stamp):
    return Time.from_msg(stamp).nanoseconds / 1e9


@pytest.mark.parametrize("seconds", [0.1, 1.0, 1.9, 2.1, 3.0])
@pytest.mark.parametrize("scaling", [1.0, 0.5, 0.25])
@pytest.mark.parametrize("offset", [0, 7, -7])
def test_the_stamp_is_on_the_controllers_clock_however_far_off_that_is(offset, scaling, seconds):
    clock, now = following(seconds, scaling, offset)
    assert clock.scaling == pytest.approx(scaling, abs=1e-5)
    assert seconds_of(clock.stamp(now)) == pytest.approx(100 + offset, abs=1e-4)
    early = clock.elapsed(now) / scaling - (now - 100)
    assert -1e-4 < early < (0.1001 if offset else 1e-4)


@pytest.mark.parametrize("scaling", [1.0, 0.9, 0.5, 0.25, 0.05])
@pytest.mark.parametrize("latency", [0.0, 0.013, 0.05])
def test_a_stop_meets_the_setpoint_of_a_scaled_controller_whenever_it_arrives(scaling, latency):
    clock, now = following(0.8, scaling)
    stop = brake(THERE_AND_BACK, clock.elapsed(now) + 0.05 * scaling, ROBOT, clock.scaling)
    stamp, arrival = seconds_of(clock.stamp(now)), now + latency
    sent, successor = clock.hand_over(stop.move, now)
    entry = arrival - stamp  # as joint_trajectory_controller's update() has it
    setpoint = Curve(THERE_AND_BACK).at(np.array([(arrival - 100) * scaling]))
    assert Curve(sent).at(np.array([entry])) == pytest.approx(setpoint, abs=1e-6)
    assert (np.abs(Curve(sent).on_grid(2)) <= 1.01 * ROBOT.limits.acceleration).all()
    assert sent.times[-1] - entry < 0.2 + 0.3 * scaling
    for later in (0.01, 0.04):
        successor.hear(feedback(arrival + later, entry + later * scaling, move=sent), arrival + later)
    assert successor.scaling == pytest.approx(scaling**2, rel=1e-3)
    assert successor.elapsed(arrival + 0.04) == pytest.approx((entry + 0.04 * scaling) * scaling, abs=1e-5)


def test_a_slider_is_followed_down_to_a_standstill_and_up_again():
    clock, now = following(1.0)
    for step, (seconds, scaling) in enumerate([(1.05, 0.5), (1.05, 0.0), (1.15, 1.0)], 1):
        clock.hear(feedback(101 + step / 10, seconds), now + step / 10)
        assert clock.scaling == pytest.approx(scaling, abs=1e-5)
        assert (clock.stamp(now + 1) is None) == (scaling == 0)


@pytest.mark.parametrize(
    "useless",
    [
        feedback(101, 1.0, error=0.01),
        feedback(101, 1.0, error=np.nan),
        feedback(101, 0.0),
        feedback(0, 1.0),
        SimpleNamespace(**vars(feedback(101, 1.0)) | {"desired": JointTrajectoryPoint()}),
    ],
)
def test_feedback_that_does_not_tell_the_time_gives_no_stamp(useless):
    clock = ControllerClock(THERE_AND_BACK, 99.9)
    clock.hear(feedback(100.5, 0.5), 100.51)
    clock.hear(useless, 101.01)
    assert clock.stamp(101.5) is None


def test_a_clock_that_jumps_back_voids_the_stamp():
    clock, _ = following(1.0)
    assert clock.stamp(101.5) and clock.stamp(3.0) is None
