import pytest
from toy_domains import Toy

from coast_core import Planner
from coast_core.search.task_planner import FastDownward


@pytest.fixture(scope="module")
def downward():
    planner = FastDownward()
    yield planner
    planner.close()


@pytest.fixture(scope="module")
def planner():
    with Planner() as planner:
        yield planner


@pytest.fixture
def toy(planner, tmp_path_factory):
    """Makes a user's domain folder from its three PDDL texts and the arguments of its `Domain`."""

    def make(domain, streams="", geometric="", functions=None, **settings):
        texts = {"domain": domain, "streams": streams, "geometric": geometric}
        return Toy(planner, tmp_path_factory.mktemp("toy"), texts, functions or {}, **settings)

    return make
