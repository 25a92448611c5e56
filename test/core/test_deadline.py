"""Where the deadline's signal may raise."""

import signal
import sys
import time
import weakref

import numba
import numpy as np
import pytest

from coast_core import Planner, load_scene
from coast_core.deadline import Deadline, Expired, interrupting


@pytest.fixture(autouse=True)
def no_grace(monkeypatch):
    """The signal comes at the deadline itself, before any check of the planner's can end the request."""
    monkeypatch.setattr("coast_core.deadline._GRACE_SECONDS", 1e-6)
    monkeypatch.setattr("coast_core.deadline._PATIENCE", 600.0)
    dropped = []
    monkeypatch.setattr(sys, "unraisablehook", dropped.append)
    yield
    assert not dropped and sys.unraisablehook == dropped.append
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def hang_after(work):
    with pytest.raises(Expired) as caught, interrupting(Deadline(0.05)):
        work()
        time.sleep(3600)
    return caught.value


def test_a_kernel_that_is_running_is_left_to_return():
    kernel = numba.njit(lambda count: np.sort(np.sin(np.arange(count)))[:1])
    kernel(1)
    assert hang_after(lambda: kernel(2_000_000)).__cause__ is None


def test_an_import_is_left_to_finish(tmp_path, monkeypatch):
    (tmp_path / "slow_import.py").write_text("import time\ntime.sleep(0.3)\n")
    monkeypatch.syspath_prepend(tmp_path)
    hang_after(lambda: __import__("slow_import"))
    assert sys.modules.pop("slow_import")


def test_an_import_that_hangs_is_interrupted_in_the_end(tmp_path, monkeypatch):
    (tmp_path / "endless_import.py").write_text("import time\ntime.sleep(3600)\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("coast_core.deadline._PATIENCE", 0.1)
    hang_after(lambda: __import__("endless_import"))


def test_a_finalizer_is_left_to_finish():
    finished = []

    class Slow:
        def __del__(self):
            time.sleep(0.3)
            finished.append(True)

    hang_after(Slow)
    assert finished


def test_what_a_weak_references_callback_swallows_is_raised_again_in_silence():
    things = [set()]
    reference = weakref.ref(things[0], lambda _: time.sleep(3600))
    hang_after(things.clear)
    assert reference() is None


def test_an_error_that_the_interruption_causes_is_a_time_out():
    def wrap():
        try:
            time.sleep(3600)
        except BaseException as error:
            raise SystemError from error

    assert isinstance(hang_after(wrap).__cause__, SystemError)
    with pytest.raises(SystemError), interrupting(Deadline(3600)):
        raise SystemError


def test_deadlines_inside_the_planning_give_time_outs_and_leave_the_planner_sound(checkout):
    scene, planner = load_scene(checkout / "examples/scenes/solvable/blocked.yaml"), Planner()
    planner.plan(scene, timeout=600)
    whole = planner.plan(scene, timeout=600)
    for share in np.random.default_rng(0).uniform(0.01, 1, 60):
        plan = planner.plan(scene, timeout=share * min(whole.stats.seconds, 0.2))
        assert plan.status in ("timeout", "solved"), plan.message
    again = planner.plan(scene, timeout=600)
    np.testing.assert_array_equal(
        again.steps[-1].segments[-1].positions, whole.steps[-1].segments[-1].positions
    )
