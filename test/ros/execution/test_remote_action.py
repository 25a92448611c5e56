"""How the ros2_control driver treats action servers. With our own action type the wheels suffice."""

import math

import pytest
from rclpy.action import ActionServer, CancelResponse, GoalResponse

from coast_core.execution.errors import Fault, Interruption
from coast_msgs.action import Execute
from coast_ros.execution.driver import Silence
from coast_ros.execution.remote_action import RemoteAction
from coast_ros.nodes.waiting import until


class Server:
    """It works on a goal until `ending` names what to do with it. One with `adopt_scene` then succeeds."""

    def __init__(self, node):
        self.ending, self.goal, self.accepts, self.cancels = None, None, True, True
        self._node = node
        self.server = ActionServer(
            node,
            Execute,
            "controller",
            self._execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.accepts else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT if self.cancels else CancelResponse.REJECT,
        )

    async def _execute(self, goal):
        self.goal = goal
        await until(self._node, lambda: self.ending or goal.is_cancel_requested, math.inf)
        getattr(goal, "succeed" if goal.request.adopt_scene else self.ending or "canceled")()
        return Execute.Result(message="the result")


@pytest.fixture
def server(probe):
    return Server(probe.node)


def start(probe, watch=lambda: None, is_hand=False):
    action = RemoteAction(probe.node, Execute, "controller", is_hand=is_hand)
    probe.wait(lambda: action.ready)

    async def outcome():
        try:
            return await action.call(Execute.Goal(), watch)
        except (Fault, Interruption) as error:
            return error

    return probe.executor.create_task(outcome)


def interrupt():
    raise Interruption("told to stop")


@pytest.mark.parametrize(("ending", "succeeded"), [("succeed", True), ("abort", False)])
def test_an_ending_is_passed_on(probe, server, ending, succeeded):
    server.ending = ending
    assert probe.finish(start(probe)) == (succeeded, Execute.Result(message="the result"))


def test_a_rejected_goal_is_a_fault(probe, server):
    server.accepts = False
    assert "/controller rejected the goal" in str(probe.finish(start(probe)))


def test_a_goal_that_someone_else_cancels_is_a_fault(probe, server):
    task = start(probe)
    probe.wait(lambda: server.goal)
    cancel_all = Execute.Impl.CancelGoalService
    probe.call(cancel_all, "controller/_action/cancel_goal", cancel_all.Request())
    assert "cancelled or replaced by another client" in str(probe.finish(task))


def test_an_interruption_cancels_the_goal_and_waits_for_its_end(probe, server):
    assert isinstance(probe.finish(start(probe, lambda: server.goal and interrupt())), Interruption)
    assert not server.goal.is_active


def test_a_goal_is_cancelled_even_if_it_is_accepted_after_the_interruption(probe, server):
    assert isinstance(probe.finish(start(probe, interrupt)), Interruption)
    assert not server.goal.is_active


@pytest.mark.parametrize("is_hand", [False, True])
def test_a_silence_cancels_the_arms_goal_and_not_the_hands(probe, server, is_hand):
    def watch():
        if server.goal:
            raise Silence("no joint states")

    assert isinstance(probe.finish(start(probe, watch, is_hand)), Silence)
    assert server.goal.is_active == is_hand
    server.ending = "succeed"
    probe.wait(lambda: not server.goal.is_active)


def test_a_stop_that_is_not_confirmed_is_a_fault(probe, server):
    server.cancels = False
    error = probe.finish(start(probe, interrupt))
    assert isinstance(error, Fault) and "did not confirm the stop" in str(error)
    server.ending = "abort"
    probe.wait(lambda: not server.goal.is_active)


def test_a_call_ends_as_the_goal_that_replaced_its_own(probe, server):
    action = RemoteAction(probe.node, Execute, "controller")
    probe.wait(lambda: action.ready)
    task = probe.executor.create_task(action.call, Execute.Goal(), lambda: None)
    first = probe.wait(lambda: action.accepted and server.goal)
    action.replace(Execute.Goal(adopt_scene=True))
    server.ending = "abort"
    assert probe.finish(task)[0] and not first.is_active


def test_a_server_that_goes_away_is_a_fault(probe, server):
    task = start(probe)
    probe.wait(lambda: server.goal)
    server.server.destroy()
    server.server = server.goal = None
    assert "/controller went away" in str(probe.finish(task))
