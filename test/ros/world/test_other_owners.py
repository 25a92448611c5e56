"""The world's state with no executor, and with one whose world is MuJoCo's."""

from dataclasses import replace

import pytest
from carrying import executing
from test_closed_loop import GOAL, RED, WORLD, observe, solve

from coast_msgs import msg
from coast_msgs.srv import Plan
from coast_ros.nodes.names import OBSERVATIONS, PLAN
from scenes import CUBE, TABLE, box


@pytest.fixture(scope="module")
def probe(module_probe):
    module_probe.start("coast_ros.planning", backend="embedded")
    return module_probe


def test_the_planner_merges_observations_where_no_executor_runs(probe):
    camera = probe.node.create_publisher(msg.Scene, OBSERVATIONS, 10)
    request = Plan.Request(goal="(on blue table)", timeout=100.0)

    def knows_blue():
        observe(camera, probe, TABLE, box("blue", CUBE, 0.3, -0.3), replace(RED, name=""))  # refused whole
        observe(camera, probe, TABLE, box("blue", CUBE, 0.3, -0.3))
        return probe.call(Plan, PLAN, request).status == "solved"

    probe.wait(knows_blue)


def test_a_dropped_object_is_picked_up_again_in_physics(probe):
    pytest.importorskip("mujoco")
    with executing(probe, driver="physics", **{"simulation.speed": 4.0, "simulation.noise": 2.0}) as client:
        client.publish(WORLD)
        physics = client.node.driver.physics
        probe.wait(lambda: "can" in physics.bodies)
        request = Plan.Request(goal=GOAL, timeout=100.0)
        probe.wait(lambda: probe.call(Plan, PLAN, request).status == "solved")
        goal = solve(probe, recover=True)
        probe.wait(lambda: client.node.world.held)
        physics.hand.set_slippery(True)
        probe.wait(lambda: not client.node.world.held)
        physics.hand.set_slippery(False)
        result = goal.result()
        assert result.status == "solved" and "'red' has left the hand" in result.recoveries[0], result.message
        assert physics.pose("red")[:3, 3] == pytest.approx((0.5, 0.3, 0.02), abs=0.08)
