"""Antipodal grasps on any shape, in its own frame: where two opposed faces lie, and the ways in to them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from coast_core import tuning
from coast_core.geometry.kinds.protocol import Geometry
from coast_core.geometry.resting import UP, tilting
from coast_core.kernels.pads import MIDDLE_X, MIDDLE_Z, SKEW, SPAN_Z, WIDTH, Jaws, fit_grasps
from coast_core.model.pose import Array, Vector3
from coast_core.model.shapes import extents
from coast_core.robot.hands.parallel_gripper.fingers import Fingers


@dataclass(frozen=True, eq=False)
class Fitted:
    """TCP poses in the object's frame, and for each a row of `pads.fit_grasps`."""

    frames: Array
    fits: Array


@lru_cache(maxsize=256)
def antipodal_grasps(
    geometry: Geometry, fingers: Fingers, centre: Vector3, up: Vector3, batch: int
) -> Fitted:
    """The first batch has the natural grasps, by the centre of mass. Later ones are random."""
    rng, upward = np.random.default_rng(batch), np.array(up) / math.hypot(*up)
    low, high = (corner[2] for corner in extents(geometry.shape, tilting(upward, UP)))
    most = int(tuning.PINCH_WORK / math.sqrt(len(geometry.corners)))
    tries = [_random_tries(geometry, fingers, upward, rng)] if batch or not geometry.sides else []
    if not batch:
        tries.append(_natural_tries(geometry, fingers, np.array(centre), upward, high))
    shares = [rng.permutation(len(frames))[: most // len(tries)] for frames, _ in tries]
    frames, seeds = (
        np.concatenate([each[n][np.sort(rows)] for each, rows in zip(tries, shares, strict=True)])
        for n in (0, 1)
    )
    floor = np.array([*upward, low, high])
    fits = fit_grasps(geometry.corners, geometry.balls, _jaws(fingers), frames, seeds, floor, True)
    good = (fits[:, WIDTH] <= fingers.widest_object) & (fits[:, SKEW] < 0.001 + 0.15 * fits[:, WIDTH])
    good &= fits[:, WIDTH] >= fingers.narrowest_object
    with np.errstate(invalid="ignore"):
        engaged = fingers.tip_depth - fits[:, MIDDLE_Z] + fits[:, SPAN_Z] / 2
    good &= engaged >= np.clip((high - low) / 2 - 1e-4, tuning.LEAST_ENGAGED / 2 - 1e-4, tuning.LEAST_ENGAGED)
    rounded = (frames[good, :3, 1:] * (20, 20, 400)).round().reshape(-1, 9)
    _, first = np.unique(rounded, axis=0, return_index=True)
    kept = np.flatnonzero(good)[np.sort(first)]
    frames, fits = frames[kept], fits[kept]
    return _from_pads(frames, fits, fingers.pad_offsets(fits[:, WIDTH]))


def given_grasps(geometry: Geometry, fingers: Fingers, frames: Array) -> Fitted:
    """The user's grasps, moved only along the closing axis. One that misses has an infinite width."""
    seeds = np.tile([max(fingers.max_width - 2 * fingers.finger_thickness, 0.0), 0.0], (len(frames), 1))
    widths = np.zeros(len(frames))
    # How deep a linkage's pads reach depends on the width that they find there.
    for _ in range(3 if fingers.linkage else 1):
        pads, offsets = frames.copy(), fingers.pad_offsets(widths)
        pads[:, :3, 3] += offsets[:, None] * pads[:, :3, 2]
        fits = fit_grasps(geometry.corners, geometry.balls, _jaws(fingers), pads, seeds, np.zeros(5), False)
        widths = fits[:, WIDTH].clip(max=fingers.max_width)
    fits[(fits[:, WIDTH] > fingers.widest_object) | (fits[:, WIDTH] < fingers.narrowest_object)] = np.inf
    return _from_pads(pads, fits, offsets)


def _from_pads(frames: Array, fits: Array, offsets: Array) -> Fitted:
    """Grasps that were fitted about the middle of the pads, which lies `offsets` beyond the TCP.

    Each is followed by itself turned by half a turn about its approach.
    """
    frames[:, :3, 3] -= offsets[:, None] * frames[:, :3, 2]
    fits[:, MIDDLE_Z] += offsets
    turned = fits.copy()
    turned[:, MIDDLE_X] *= -1
    return Fitted(
        np.stack([frames, frames * (-1, -1, 1, 1)], axis=1).reshape(-1, 4, 4),
        np.stack([fits, turned], axis=1).reshape(-1, fits.shape[1]),
    )


def _jaws(fingers: Fingers) -> Jaws:
    pads = fingers.pad_width / 2, fingers.tip_depth, fingers.finger_thickness
    palm = fingers.palm_thickness / 2, fingers.palm_width / 2, fingers.palm_depth
    return Jaws(fingers.max_width, *pads, *palm)


def _natural_tries(
    geometry: Geometry, fingers: Fingers, centre: Array, up: Array, top: float
) -> tuple[Array, Array]:
    """Along the largest faces' normals: through the centre of mass, and higher up for a level hand."""
    axes = geometry.face_axes
    if not geometry.flat_axes:
        around = np.radians(np.arange(0, 180, tuning.PINCH_STEP))
        level = np.column_stack([np.cos(around), np.sin(around), 0 * around]) @ tilting(UP, up).T
        axes = np.vstack([axes, level])
    headroom = max(0.0, float(top - centre @ up) - fingers.pad_width)
    parts = []
    for rise in np.linspace(0, headroom, 1 + min(3, int(headroom / 0.012))):
        origins = np.broadcast_to(centre + rise * up, axes.shape)
        points, closing, widths = _pinches(geometry, fingers, origins, axes, anywhere=True)
        slants = np.radians(tuning.SLANTS if rise in (0, headroom) else tuning.SLANTS[1:7])
        parts.append(_tries(points, closing, widths, up, np.tile(slants, (len(points), 1)), 0.0))
        if rise == 0:  # and with the fingertips only, which need the least room beside the object
            depth = np.minimum(top - points @ up, fingers.palm_depth - 0.005)
            back = (depth - 0.001).clip(min=0)
            parts.append(_tries(points, closing, widths, up, np.zeros((len(points), 1)), back))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _random_tries(
    geometry: Geometry, fingers: Fingers, up: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """From points on the surface straight through the material, as on a rim, a wall or a handle."""
    # Fingers seldom get under an object.
    origins, normals = geometry.sample_surface(
        tuning.SURFACE_SAMPLES, lambda ways: 1.1 - np.abs(ways @ up), rng
    )
    points, closing, widths = _pinches(geometry, fingers, origins, -normals, anywhere=False)
    count = len(points)
    usual, random = rng.choice(np.radians(tuning.SLANTS[1:7]), count), rng.normal(0, 0.8, count)
    slants = np.column_stack([np.zeros(count), usual, random])
    return _tries(points, closing, widths, up, slants, 0.015 * rng.random(count) ** 4)


def _pinches(
    geometry: Geometry, fingers: Fingers, origins: Array, axes: Array, anywhere: bool
) -> tuple[Array, Array, Array]:
    """Middles, directions and widths of the material on lines: from each origin on, or `anywhere`."""
    distances, cosines = geometry.crossings(origins, axes)
    opposed = math.cos(math.atan(tuning.PAD_FRICTION))  # faces that lean more from the line would slip
    enters, leaves = cosines < -opposed, (cosines > opposed) & np.isfinite(cosines)
    with np.errstate(invalid="ignore"):
        widths = distances[:, None, :] - distances[:, :, None]
    fit = enters[:, :, None] & leaves[:, None, :] & (widths > 1e-5) & (widths <= fingers.max_width)
    if not anywhere:
        fit &= (np.abs(distances) < 1e-6)[:, :, None]
    line, start, end = np.nonzero(fit)
    middles = (distances[line, start] + distances[line, end]) / 2
    return origins[line] + axes[line] * middles[:, None], axes[line], widths[line, start, end]


def _tries(
    points: Array, closing: Array, widths: Array, up: Array, slants: Array, back: Array | float
) -> tuple[Array, Array]:
    """A frame and a seed of `fit_grasps` for each slant of each pinch."""
    down = closing * (closing @ up)[:, None] - up
    # Where the fingers close vertically, any level way in is as good as another.
    flat = np.linalg.norm(down, axis=1) < 0.1
    down[flat] = np.cross(closing[flat], np.eye(3)[np.abs(up).argmin()])
    down /= np.linalg.norm(down, axis=1, keepdims=True)
    slants = slants * np.where(flat, 2, 1)[:, None]
    beside = np.cross(closing, down)
    cos, sin = np.cos(slants)[..., None], np.sin(slants)[..., None]
    frames = np.zeros((*slants.shape, 4, 4))
    frames[..., :3, 0] = cos * beside[:, None] - sin * down[:, None]
    frames[..., :3, 1] = closing[:, None]
    frames[..., :3, 2] = cos * down[:, None] + sin * beside[:, None]
    frames[..., :3, 3], frames[..., 3, 3] = points[:, None], 1.0
    seeds = np.column_stack([widths, np.broadcast_to(back, widths.shape)])
    return frames.reshape(-1, 4, 4), seeds.repeat(slants.shape[1], axis=0)
