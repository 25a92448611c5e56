"""Release 0.2.0 called these three plans solved."""

from pathlib import Path

import pytest

from coast_core import load_plan, load_scene
from coast_core.verification import Unsound, check_physics, check_plan


@pytest.mark.parametrize(
    ("name", "check", "fault"),
    [
        ("rim_is_not_in", check_plan, "the goal does not hold"),
        ("rim_is_not_in", check_physics, "the goal does not hold"),
        ("lid_on_box", check_plan, "the goal does not hold"),
        ("lid_on_box", check_physics, "the goal does not hold"),
        ("tube_grazes_hole", check_plan, "t0 scrapes .* into rackB"),
        ("tube_grazes_hole", check_physics, "t0 slips in the hand"),
    ],
)
def test_a_wrong_plan_is_rejected(checkout, name, check, fault):
    scene = load_scene(checkout / f"examples/scenes/truth/{name}.yaml")
    with pytest.raises(Unsound, match=fault):
        check(scene, load_plan(Path(__file__).parent / f"wrong_plans/{name}.json"))
