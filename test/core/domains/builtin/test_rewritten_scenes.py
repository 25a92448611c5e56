"""A scene that is written another way gets the same answer, and what a plan made true is not unsolvable."""

import pytest

from rewritten_scenes import try_scene


@pytest.mark.parametrize("seed", range(30))
def test_the_answer_does_not_depend_on_how_the_scene_is_written(planners, seed):
    try_scene(planners["fr3"], seed)
