import signal

import pytest
from harness import PATIENCE, descendants, is_alive
from planner_rig import Rig, mischief, request

from coast_ros.moveit import moveit_available

pytestmark = pytest.mark.skipif(not moveit_available(), reason="moveit_py is not installed")


def test_the_default_backend_plans_under_simulated_time_and_survives_a_crash(probe):
    rig = Rig(probe, backend=None, use_sim_time=True)
    reply = rig.call(request())
    assert (reply.status, reply.plan.backend) == ("solved", "moveit"), reply.message
    unknown = rig.call(request(movable=["teapot"]))
    assert unknown.status == "invalid"
    assert "teapot" in unknown.message
    assert rig.call(mischief("crashed")).status == "error"
    assert rig.call(request(timeout=PATIENCE)).status == "solved"
    assert rig.process.stop() == 0


def test_sigint_while_planning_with_a_pipeline_exits_cleanly(probe):
    rig = Rig(probe, backend="moveit", transit_pipeline="ompl")
    assert rig.call(request()).status == "solved"
    goal, processes = rig.occupy(), descendants(rig.process.pid)
    rig.process.popen.send_signal(signal.SIGINT)
    assert goal.result().status == "cancelled"
    assert rig.process.stop() == 0
    probe.wait(lambda: not any(map(is_alive, processes)))
