"""What is believed of the world, under a camera that is noisy, partial and late."""

from dataclasses import replace

import numpy as np
import pytest

from coast_core import Body, Box, InputError, Pose, Scene
from coast_core.world.belief import Belief
from coast_core.world.state import WorldState
from coast_core.world.transition import transitions
from scripted import RED, SCENE, TABLE, TRAY, backend, pick_and_place


def body(state, name):
    return next(body for body in state.scene.objects if body.name == name)


def at(thing, *position):
    return replace(thing, pose=Pose(position))


def noisy(thing, rng):
    position = tuple(np.add(thing.pose.position, rng.normal(0, 0.003, 3)))
    return replace(thing, pose=Pose.from_rpy(position, rng.normal(0, np.radians(2), 3)))


def watch(state, things, rng, frames, start=0.0):
    for frame in range(frames):
        state.observe(Scene(tuple(noisy(thing, rng) for thing in things)), start + frame / 20)


@pytest.fixture(scope="module")
def handling():
    """The grasp and the release of a pick and place."""
    every = transitions(WorldState.of(backend().robot, SCENE), pick_and_place().steps)
    return [each for each in every if each.taken or each.let_go]


@pytest.fixture
def state():
    state = Belief()
    state.replace(SCENE)
    return state


def test_noise_leaves_a_scene_that_is_right_as_it_is(state):
    before = state.scene
    watch(state, (TABLE, RED), np.random.default_rng(0), 200)
    assert state.scene is before


@pytest.mark.parametrize("seed", range(4))
def test_a_world_known_only_from_the_camera_is_level_and_stands(seed):
    state, rng = Belief(), np.random.default_rng(seed)
    top = at(replace(RED, name="top"), 0.5, -0.2, 0.06)
    for frame in range(32):
        state.observe(Scene(tuple(noisy(b, rng) for b in (TABLE, RED, top)), (noisy(TRAY, rng),)), frame / 20)
    table, red, top = (body(state, name).pose.matrix for name in ("table", "red", "top"))
    assert [table[2, 2], red[2, 2], top[2, 2]] == pytest.approx([1, 1, 1], abs=1e-6)
    heights = [state.scene.regions[0].pose.position[2], red[2, 3], top[2, 3]]
    assert heights - table[2, 3] == pytest.approx([0.02, 0.04, 0.08], abs=1e-4)
    assert red[:3, 3] == pytest.approx(RED.pose.position, abs=0.002)


@pytest.mark.parametrize(("shift", "frames"), [(0.04, 1), (0.012, 8), (0.005, 32)])
def test_the_larger_a_real_change_the_sooner_it_is_taken(state, shift, frames):
    rng = np.random.default_rng(1)
    watch(state, [RED], rng, 40)
    watch(state, [at(RED, 0.5 + shift, -0.2, 0.02)], rng, frames, start=2)
    assert body(state, "red").pose.position[0] == pytest.approx(0.5 + shift, abs=shift / 2)
    assert body(state, "table") == TABLE  # unseen, and remembered


def test_a_quiet_camera_is_believed_sooner(state):
    for frame in range(12):
        state.observe(Scene((RED,)), frame)
    state.observe(Scene((at(RED, 0.504, -0.2, 0.02),)), 12)
    assert body(state, "red").pose.position == pytest.approx((0.504, -0.2, 0.02))


def test_a_cube_that_is_seen_a_quarter_turn_round_has_not_moved(state):
    before = state.scene
    state.observe(Scene((replace(RED, pose=Pose.from_rpy(RED.pose.position, (0, 0, np.pi / 2))),)), 1)
    assert state.scene is before


def test_neighbours_that_are_seen_to_overlap_are_parted(state):
    state.observe(Scene((at(replace(RED, name="blue"), 0.536, -0.19, 0.02),)), 1)
    assert body(state, "blue").pose.position == pytest.approx((0.541, -0.19, 0.02))
    assert body(state, "red") == RED


def test_a_sighting_keeps_what_is_known_of_an_object(state):
    state.observe(Scene((Body("red", Box((0.041, 0.04, 0.038)), Pose((0.4, 0, 0.02))),)), 1)
    assert body(state, "red") == replace(RED, pose=body(state, "red").pose) != RED


def test_nothing_but_the_hand_empties_the_hand(state, handling):
    grip = handling[0].after.scene.held
    state.follow(handling[0], 1)
    state.observe(Scene((at(RED, 0.3, 0, 0.02),)), 2)
    state.replace(Scene((TABLE,)))
    assert (state.scene.held, state.scene.finger_width, body(state, "red")) == (grip, 0.04, RED)
    with pytest.raises(InputError, match="in the hand"):
        state.forget("red", 3)
    state.lose(3)
    assert (state.scene.held, state.lost) == (None, {"red"})
    state.observe(Scene((at(RED, 0.3, 0, 0.02),)), 4)
    assert not state.lost and body(state, "red").pose.position == pytest.approx((0.3, 0, 0.02))


def test_a_late_picture_does_not_undo_a_move(state, handling):
    state.follow(handling[0], 1)
    state.follow(handling[1], 5)
    state.observe(Scene((RED,)), 4.9)
    state.replace(SCENE, 0.5)
    assert body(state, "red").pose.position == pytest.approx((0.5, 0.25, 0.02), abs=1e-4)
    state.observe(Scene((RED,)), 5.1)
    assert body(state, "red").pose.position == pytest.approx(RED.pose.position)


def test_what_is_forgotten_comes_back_only_with_a_newer_picture(state):
    state.forget("red", 2)
    state.observe(Scene((RED,)), 1.9)
    assert state.scene.objects == (TABLE,)
    state.observe(Scene((RED,)), 2.1)
    assert body(state, "red").pose.position == pytest.approx(RED.pose.position)


def test_a_sighting_whose_name_clashes_changes_nothing(state):
    before = state.scene
    with pytest.raises(InputError, match="tray"):
        state.observe(Scene((replace(RED, name="tray"),)), 1)
    assert state.scene is before
