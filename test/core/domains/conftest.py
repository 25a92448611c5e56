import pytest

from coast_core import Planner, Status
from coast_core.verification import check_plan


@pytest.fixture(scope="session")
def planners():
    with Planner("fr3") as fr3, Planner("panda") as panda:
        yield {"fr3": fr3, "panda": panda}


@pytest.fixture(scope="session")
def solve(planners):
    """Plans, and replays the plan in PyBullet."""

    def solved(scene, robot="fr3", **options):
        plan = planners[robot].plan(scene, timeout=120, **options)
        assert plan.status == Status.SOLVED, plan.message
        check_plan(plan.scene, plan)
        return plan

    return solved
