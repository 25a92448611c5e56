"""A parallel gripper's `Grasping`: what its grasps cost, and why an object may have none."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coast_core import tuning
from coast_core.failure import Failure
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.geometry.rigid_body import GRAVITY, RigidBody
from coast_core.kernels.pads import FLARE, MIDDLE_X, MIDDLE_Z, SLOPE, SPAN_Z, WIDTH
from coast_core.manipulation.grasping import Proposals
from coast_core.manipulation.hands.parallel_gripper.antipodal import Fitted, antipodal_grasps, given_grasps
from coast_core.manipulation.hands.parallel_gripper.friction import Pinch, capacities, forces_needed
from coast_core.model.pose import Array, Vector3, inverse
from coast_core.model.shapes import bounds, extents
from coast_core.robot.hands.parallel_gripper.fingers import OPENINGS, Fingers


class _Load(NamedTuple):
    """All that grasps depend on, so that like objects share them."""

    geometry: Geometry
    centre: Vector3
    up: Vector3
    mass: float
    weighed: bool  # a mass that is only guessed refuses nothing
    friction: float
    floored: bool


@dataclass(frozen=True)
class Pinching:
    fingers: Fingers

    def propose(self, matter: RigidBody, pose: Array, floored: bool, batch: int) -> Proposals:
        return _proposed(self.fingers, _load(matter, pose, floored), batch)

    def fit(self, matter: RigidBody, pose: Array, floored: bool, frames: Array) -> Proposals:
        fitted = given_grasps(matter.geometry, self.fingers, frames)
        return _rated(self.fingers, _load(matter, pose, floored), fitted, given=True)

    def missed(self, name: str) -> Failure:
        return Failure("no_grasp", detail=f"the fingers close on no part of {name} that fits between them")

    def why_none(self, matter: RigidBody, pose: Array) -> Failure:
        name, kinds = matter.name, matter.body.approaches
        approach = "" if "any" in kinds else f" and lie square to a {' or '.join(kinds)} approach"
        detail = f"{name} has no two opposed sides that the fingers can reach and fit around{approach}"
        if least := self.fingers.min_width:
            detail += f"; they close to {least:g} m"
        if not kinds:
            detail = f"the grasp_poses of {name} have all been tried, or close on nothing that fits"
        return _too_thin(matter, pose) or Failure("no_grasp", (name,), detail)

    def disproof(self, matter: RigidBody, pose: Array, floored: bool) -> Failure | None:
        name, body, fingers = matter.name, matter.body, self.fingers
        most = 2 * _friction(matter) * (fingers.force_range or (0, math.inf))[1] / GRAVITY
        if body.mass is not None and body.mass > most:
            detail = f"{name} is too heavy: it weighs {body.mass:g} kg, and the fingers hold {most:.2g} kg"
            return Failure("too_heavy", (name,), detail)
        if floored and (failure := _too_thin(matter, pose)):
            return failure
        if fingers.min_width and (across := math.dist(*bounds(body.shape))) < fingers.min_width:
            detail = (
                f"{name} is at most {across:.3g} m across, and the fingers close to {fingers.min_width:g} m"
            )
            return Failure("no_grasp", (name,), detail)
        sides = matter.geometry.sides  # other shapes may be thinner anywhere
        width = min(sides, default=0.0)
        no_finger_under = body.approaches == ("top",) or floored
        if width <= fingers.widest_object and no_finger_under:
            heights = [axis for axis in matter.geometry.flat_axes if abs(pose[2, axis]) > 1 - 1e-4]
            width = min((side for axis, side in enumerate(sides) if axis not in heights), default=0.0)
        if width > fingers.widest_object:
            detail = f"{name} is {width:.3g} m wide, and the fingers open to {fingers.max_width:g} m"
            return Failure("no_grasp", (name,), detail)
        return None


def _friction(matter: RigidBody) -> float:
    return tuning.PAD_FRICTION if matter.body.friction is None else matter.body.friction


def _load(matter: RigidBody, pose: Array, floored: bool) -> _Load:
    centre, up = tuple(matter.centre.tolist()), tuple((pose[2, :3].round(6) + 0.0).tolist())
    weighed = matter.body.mass is not None
    return _Load(matter.geometry, centre, up, matter.mass, weighed, _friction(matter), floored)


@lru_cache(maxsize=256)
def _proposed(fingers: Fingers, load: _Load, batch: int) -> Proposals:
    return _rated(fingers, load, antipodal_grasps(load.geometry, fingers, load.centre, load.up, batch))


def _rated(fingers: Fingers, load: _Load, fitted: Fitted, given: bool = False) -> Proposals:
    closes = np.isfinite(fitted.fits[:, WIDTH])
    frames, fits = fitted.frames[closes], fitted.fits[closes]
    steepest = tuning.CONE_SHARE * math.atan(load.friction)
    if given:  # the user's contacts are trusted to be within the friction cone
        fits[:, SLOPE] = fits[:, SLOPE].clip(max=math.tan(steepest))
    ups = np.einsum("nij,i->nj", frames[:, :3, :3], load.up)
    levers = np.einsum("nij,ni->nj", frames[:, :3, :3], load.centre - frames[:, :3, 3])
    levers[:, [0, 2]] -= fits[:, [MIDDLE_X, MIDDLE_Z]]
    capacity, widths = capacities(fits, load.friction), fits[:, WIDTH].copy()
    needs = forces_needed(load.mass, levers, capacity, GRAVITY * ups)
    costs = {} if given else _costs(fingers, fits, levers, ups, needs)
    needs[np.arctan(fits[:, SLOPE]) > steepest + 1e-6] = np.inf
    if load.floored:
        pads = frames[:, :3, 3] @ load.up + ups[:, 2] * fingers.pad_offsets(widths)
        lowest = pads - np.abs(ups[:, 1]) * (widths / 2 + fingers.pad_thickness)
        needs[lowest < extents(load.geometry.shape, np.array([load.up] * 3))[0][0]] = np.inf
    strongest = fingers.force_range[1] if fingers.force_range and load.weighed else math.inf

    def hold(row: int) -> Pinch:
        in_hand = inverse(frames[row])
        centre = in_hand[:3, :3] @ load.centre + in_hand[:3, 3]
        return Pinch(load.mass, centre, levers[row], load.geometry.radius / 2, capacity[row])

    half_turns = np.arange(len(frames)) // 2 * 2
    return Proposals(frames, widths, half_turns, tuning.AT_REST * needs < strongest, costs, needs, hold)


def _costs(fingers: Fingers, fits: Array, levers: Array, ups: Array, needs: Array) -> dict[str, Array]:
    along = np.einsum("ni,ni->n", levers, ups)
    extras, _, prices = zip(*OPENINGS[::-1], strict=True)
    uncovered = (1 - fits[:, SPAN_Z] / (2 * fingers.tip_depth)).clip(min=0)
    strongest = fingers.force_range[1] if fingers.force_range else math.inf
    steepest = tuning.CONE_SHARE * math.atan(tuning.PAD_FRICTION)
    return {
        "force": tuning.FULL_FORCE * (needs / strongest).clip(max=4),
        "off centre": tuning.OFF_CENTRE * np.linalg.norm(levers - along[:, None] * ups, axis=1),
        "no room to open": np.interp(fingers.max_width - fits[:, WIDTH], extras, prices),
        "width": tuning.POOR_PINCH * fits[:, WIDTH] / fingers.max_width,
        "only the tips": tuning.POOR_PINCH * uncovered**2,  # a crowd has room for no more than these
        "slope": tuning.POOR_PINCH * np.arctan(fits[:, SLOPE]) / steepest,
        "flare": tuning.POOR_PINCH * fits[:, FLARE] / fingers.tip_depth,  # the pads may land where it widens
    }


def _too_thin(matter: RigidBody, pose: Array) -> Failure | None:
    low, high = extents(matter.body.shape, pose[:3, :3])
    if (height := high[2] - low[2]) >= tuning.LEAST_ENGAGED - 2e-4:
        return None
    detail = f"{matter.name} is too thin: it is {height * 1000:.2g} mm high, and the fingertips need 4 mm"
    return Failure("too_thin", (matter.name,), detail)
