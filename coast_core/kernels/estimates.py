"""Compiled estimates of how well a pose suits the hand, the arm or a held object, in seconds.

They only rank candidates. The backend decides what is free.
"""

from math import atan2, hypot, pi, sqrt
from typing import NamedTuple

import numpy as np

from coast_core.kernels.capsule_sweep import least_gap
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at, frame_at_zero
from coast_core.kernels.kinematics import blank_scratch, descend
from coast_core.kernels.separation import gap_between, gap_between_boxes, offset_from_box
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    add,
    compose,
    dot,
    kernel,
    lean_helper,
    length,
    read_frame,
    scale,
    subtract,
    turn,
    unrotate,
)
from coast_core.model.pose import Array, Indices

ABSENT, FIXED, MOVABLE = range(3)
HAND_ONLY, IF_HAND_FITS, THOROUGH = range(3)
BLOCKER = 10.0  # for each movable object in the way, which would have to be picked and placed
HOPELESS = 100.0  # for a fixed object in the way; twice that with no posture at all
# The gap on either side of the object between the open fingers, the hand's clearance, and what that costs.
OPENINGS = ((0.01, 0.0015, 0.0), (0.004, 0.0015, 0.8), (0.001, 0.0002, 2.0))
# How near another object may stand, and what it costs if one is nearer, as neither is known exactly.
_BERTHS = ((0.012, 0.8), (0.003, 1.5))
_TOUCHING = 0.0002
_ARM_CLEARANCE = 0.002
_APPROACH = 0.045  # metres of the straight way in that are looked at
_ROOMY_MARGIN = 0.25  # radians from a joint's limit, under which it has little room to go on
_CRAMPED = 1.0
_GOOD_ENOUGH = 1.1
_MOST_BLOCKERS = 6
_BLOCK = 32  # postures of the library whose least distance is kept


class ArmModel(NamedTuple):
    """`library` has postures to seed IK with. Columns of `features`: a TCP's place, direction and cost."""

    group: np.ndarray
    swing: int  # as in `Group`, but -1 for none
    roll: int
    from_tcp: Array
    limits: Array  # rows: lower, upper, ready, velocity, acceleration, and the cost of a radian from ready
    frames: Indices  # of the chain, for each of the robot's solids; they are the first rows of a table
    slides: Array
    capsules: Array
    library: Array
    features: Array
    max_width: float


class Obstacles(NamedTuple):
    """`poses` are of the solids' centres: the robot's in their frames, the others' in the base's."""

    solids: np.ndarray
    vertices: Array
    poses: Array
    kinds: Indices
    owners: Indices


@kernel
def find_postures(
    arm: ArmModel,
    world: Obstacles,
    targets: Array,
    widths: Array,
    reference: Array,
    seeds: Indices,
    margin: float,
    effort: int,
) -> tuple[Array, Array]:
    """A cost and a posture for each TCP pose, with an object `widths` wide between the open fingers.

    IK starts from `reference`, which the result should be near too, and then from the `seeds`-th nearest
    postures of the library. `effort` says for which hands a posture is sought at all.
    """
    count = len(reference)
    costs, found = np.full(len(targets), 2 * HOPELESS), np.zeros((len(targets), count))
    lower, upper = arm.limits[0] + margin, arm.limits[1] - margin
    joints, backed, natural = np.empty((1, count)), np.empty((1, count)), np.empty((1, count))
    scratch, hits = blank_scratch(arm.group), np.empty(_MOST_BLOCKERS + 1, np.int64)
    near, distances = np.empty(len(world.kinds), np.int64), np.empty(len(arm.library))
    least, frames = np.empty(-(-len(distances) // _BLOCK)), scratch[0]
    for row in range(len(targets)):
        target = read_frame(targets, row)
        behind = target[0], target[1], target[2], subtract(target[3], scale(target[2], _APPROACH))
        for_hand = _hand_cost(arm, world, target, behind, widths[row], near, hits)
        if effort == HAND_ONLY or (for_hand >= HOPELESS and effort != THOROUGH):
            costs[row] = min(for_hand, 1.5 * HOPELESS)
            continue
        hub, by_hand, best, taken = _face(arm, target, natural, frames), hits[0], np.inf, 0
        for attempt in range(len(seeds) + 1):
            if attempt == 1:
                _measure_library(arm, _features(hub, target), distances, least)
            nearest = 0
            while attempt > 0 and taken <= seeds[attempt - 1]:
                nearest, taken = _take_nearest(distances, least), taken + 1
            for j in range(count):
                seed = natural[0, j] if j < arm.swing else arm.library[nearest, j]
                joints[0, j] = seed if attempt else reference[j]
            _aim(arm, target, lower, upper, joints, frames)
            if not descend(arm.group, lower, upper, target, joints, scratch):
                continue
            cost = _posture_cost(arm.limits, joints[0], reference, natural[0])
            if cost >= best:
                continue
            for j in range(count):
                backed[0, j] = joints[0, j]
            if not descend(arm.group, lower, upper, behind, backed, scratch):
                cost += HOPELESS
            hits[0] = by_hand
            cost += _arm_cost(arm, world, joints, frames, near, hits) + BLOCKER * (hits[0] - by_hand)
            if cost < best:
                best, costs[row] = cost, min(cost + for_hand, 1.9 * HOPELESS)
                for j in range(count):
                    found[row, j] = joints[0, j]
            if best < _GOOD_ENOUGH:
                break
    return costs, found


@kernel
def remember(arm: ArmModel, row: int, joints: Array, cost: float) -> None:
    """Put a posture into the library."""
    frames = blank_frames(arm.group, 1)
    forward(arm.group, np.expand_dims(joints, 0), frames)
    for k, feature in enumerate(_features(_hub(arm, frames), frame_at(frames, 0, TCP))):
        arm.features[k, row] = feature
    arm.features[5, row] = cost
    for j in range(len(joints)):
        arm.library[row, j] = joints[j]


@kernel
def place_object(
    world: Obstacles, first: int, mounts: Array, radius: float, poses: Array, floor: float
) -> tuple[Array, Indices]:
    """A cost for each pose of an object, and the number and the owners of what it hits there.

    Its solids are the rows from `first` on, at `mounts`. What rises no higher than `floor` is left out.
    """
    costs, blockers = np.zeros(len(poses)), np.zeros((len(poses), _MOST_BLOCKERS + 1), np.int64)
    near = np.empty(len(world.kinds), np.int64)
    for row in range(len(poses)):
        pose, hits = read_frame(poses, row), blockers[row]
        count = _gather(world, pose[3], radius + _BERTHS[0][0], floor, near)
        for level in range(len(_BERTHS) + 1):
            needed, price = _BERTHS[level] if level < len(_BERTHS) else (_TOUCHING, 0.0)
            hits[0], fixed = 0, False
            for part in range(len(mounts)):
                fixed |= _hit(
                    world, first + part, compose(pose, read_frame(mounts, part)), needed, near, count, hits
                )
            if hits[0] == 0:
                break
            costs[row] = price if level < len(_BERTHS) else BLOCKER * hits[0] + HOPELESS * fixed
    return costs, blockers


@lean_helper
def _hand_cost(
    arm: ArmModel, world: Obstacles, target: Frame, behind: Frame, width: float, near: Indices, hits: Indices
) -> float:
    """For the solids that the last joint turns, on their way in, with the fingers as wide as fits."""
    count, fixed = _gather(world, target[3], 0.3, -np.inf, near), False
    for gap, needed, price in OPENINGS:
        hits[0], fixed = 0, False
        for tcp in (target, behind):
            last = compose(tcp, read_frame(arm.from_tcp, 0))
            for row in range(len(arm.frames)):
                if arm.frames[row] == len(arm.group) - 1 and not fixed:
                    x, y, z, origin = read_frame(world.poses, row)
                    slide = arm.slides[row, 0], arm.slides[row, 1], arm.slides[row, 2]
                    mount = x, y, z, add(origin, scale(slide, min(width + 2 * gap, arm.max_width)))
                    at = compose(last, mount)
                    fixed = _hit(world, row, at, needed, near, count, hits)
                    # No opening of the fingers will help the palm.
                    if fixed and length(slide) == 0 and _hit(world, row, at, _TOUCHING, near, count, hits):
                        return HOPELESS + BLOCKER * hits[0]
        if hits[0] == 0:
            return price
    return HOPELESS * fixed + BLOCKER * hits[0]


@lean_helper
def _arm_cost(
    arm: ArmModel, world: Obstacles, joints: Array, frames: Array, near: Indices, hits: Indices
) -> float:
    forward(arm.group, joints, frames)
    if least_gap(arm.capsules, frames) < _ARM_CLEARANCE:
        return HOPELESS
    for row in range(len(arm.frames)):
        if 0 < arm.frames[row] < joints.shape[1]:
            at = compose(frame_at(frames, 0, arm.frames[row]), read_frame(world.poses, row))
            count = _gather(world, at[3], world.solids[row]["radius"] + _ARM_CLEARANCE, -np.inf, near)
            if _hit(world, row, at, _ARM_CLEARANCE, near, count, hits):
                return HOPELESS
    return 0.0


@lean_helper
def _gather(world: Obstacles, centre: Vector, radius: float, floor: float, near: Indices) -> int:
    """List the obstacles that reach into a ball and rise above the floor."""
    count = 0
    for row in range(len(world.kinds)):
        if world.kinds[row] != ABSENT:
            solid, frame = world.solids[row], read_frame(world.poses, row)
            if length(offset_from_box(solid, frame, centre)) <= radius:
                rise = (
                    abs(frame[0][2]) * solid["x"]
                    + abs(frame[1][2]) * solid["y"]
                    + abs(frame[2][2]) * solid["z"]
                )
                if frame[3][2] + rise > floor:
                    near[count] = row
                    count += 1
    return count


@lean_helper
def _hit(
    world: Obstacles, row: int, at: Frame, needed: float, near: Indices, count: int, hits: Indices
) -> bool:
    """Whether a solid hits a fixed obstacle. `hits` holds a count, and then the owners of all that is hit."""
    solid = world.solids[row]
    for other in near[:count]:
        frame = read_frame(world.poses, other)
        away = offset_from_box(world.solids[other], frame, at[3])
        if length(away) > solid["radius"] + needed:
            continue
        outwards = scale(away, 1 / max(length(away), 1e-12))
        if gap_between_boxes(solid, at, world.solids[other], frame, outwards) > needed:
            continue
        guess = away if length(away) > 0 else subtract(at[3], frame[3])
        if gap_between(solid, at, world.solids[other], frame, world.vertices, guess, needed)[0] > needed:
            continue
        known = False
        for place in range(1, hits[0] + 1):
            known |= hits[place] == world.owners[other]
        if not known and hits[0] < _MOST_BLOCKERS:
            hits[0] += 1
            hits[hits[0]] = world.owners[other]
        if world.kinds[other] == FIXED:
            return True
    return False


@lean_helper
def _posture_cost(limits: Array, joints: Array, reference: Array, natural: Array) -> float:
    """For the way from the reference, for being unnatural, and for being near the end of a joint's range."""
    cost, room = 0.0, np.inf
    for other, weight in ((reference, 1.0), (natural, 0.3)):
        slowest = total = 0.0
        for j in range(len(joints)):
            way = abs(joints[j] - other[j])
            seconds = way / limits[3, j] + 0.3 * sqrt(way / limits[4, j])
            slowest, total = max(slowest, seconds), total + seconds
            room = min(room, joints[j] - limits[0, j], limits[1, j] - joints[j])
        cost += weight * (0.5 * slowest + 0.08 * total)
    for j in range(len(joints)):
        cost += limits[5, j] * abs(joints[j] - natural[j])
    return cost + _CRAMPED * max(0.0, 1 - room / _ROOMY_MARGIN)


@lean_helper
def _hub(arm: ArmModel, frames: Array) -> Frame:
    """The frame in which the arm swings."""
    return frame_at_zero(arm.group, frames, 0, max(arm.swing, 0))


@lean_helper
def _bearing(hub: Frame, tcp: Frame) -> float:
    x, y, _ = unrotate(hub, subtract(tcp[3], hub[3]))
    return atan2(y, x)


@lean_helper
def _face(arm: ArmModel, target: Frame, state: Array, frames: Array) -> Frame:
    """Set `state` to the ready pose, carried abreast of the target and swung towards it. Returns its hub."""
    for j in range(state.shape[1]):
        state[0, j] = arm.limits[2, j]
    forward(arm.group, state, frames)
    for rail in range(arm.swing):
        way = dot(frame_at(frames, 0, rail + 1)[2], subtract(target[3], frame_at(frames, 0, TCP)[3]))
        state[0, rail] = min(max(state[0, rail] + way, arm.limits[0, rail]), arm.limits[1, rail])
        forward(arm.group, state, frames)
    if arm.swing >= 0:
        state[0, arm.swing] += _swing_to(arm, target, frames)
    return _hub(arm, frames)


@lean_helper
def _swing_to(arm: ArmModel, target: Frame, frames: Array) -> float:
    hub = _hub(arm, frames)
    return _wrapped(_bearing(hub, target) - _bearing(hub, frame_at(frames, 0, TCP)))


@lean_helper
def _aim(arm: ArmModel, target: Frame, lower: Array, upper: Array, state: Array, frames: Array) -> None:
    """Swing the arm towards the target, and roll the hand to it."""
    joints, swing, roll = state[0], arm.swing, arm.roll
    if swing >= 0:
        forward(arm.group, state, frames)
        joints[swing] = _into(joints[swing] + _swing_to(arm, target, frames), lower[swing], upper[swing])
    if roll >= 0:
        forward(arm.group, state, frames)
        from_tcp = read_frame(arm.from_tcp, 0)
        now, wanted = compose(frame_at(frames, 0, TCP), from_tcp), compose(target, from_tcp)
        sine = dot(wanted[0], now[1]) - dot(wanted[1], now[0])
        cosine = dot(wanted[0], now[0]) + dot(wanted[1], now[1])
        joints[roll] = _into(joints[roll] + atan2(sine, cosine), lower[roll], upper[roll])
    for j in range(len(joints)):
        joints[j] = min(max(joints[j], lower[j]), upper[j])


@lean_helper
def _features(hub: Frame, tcp: Frame) -> tuple[float, float, float, float, float]:
    """The TCP's place and direction, as the arm sees them once it has swung towards it."""
    x, y, z = unrotate(hub, subtract(tcp[3], hub[3]))
    ahead, aside, up = unrotate(turn(hub, atan2(y, x)), tcp[2])
    return 3 * hypot(x, y), 3 * z, ahead, aside, up


@lean_helper
def _measure_library(arm: ArmModel, wanted: tuple[float, ...], distances: Array, least: Array) -> None:
    for row in range(len(distances)):
        total = arm.features[5, row]
        for k in range(5):
            total += (arm.features[k, row] - wanted[k]) ** 2
        distances[row] = total
    for block in range(len(least)):
        least[block] = distances[_nearest_in(distances, block)]


@lean_helper
def _take_nearest(distances: Array, least: Array) -> int:
    block = 0
    for other in range(len(least)):
        block = other if least[other] < least[block] else block
    nearest = _nearest_in(distances, block)
    distances[nearest] = np.inf
    least[block] = distances[_nearest_in(distances, block)]
    return nearest


@lean_helper
def _nearest_in(distances: Array, block: int) -> int:
    nearest, lowest = block * _BLOCK, np.inf
    for row in range(nearest, min(nearest + _BLOCK, len(distances))):
        if distances[row] < lowest:
            nearest, lowest = row, distances[row]
    return nearest


@lean_helper
def _into(angle: float, lower: float, upper: float) -> float:
    """The same angle, a whole turn away if that is nearer to the range."""
    return angle if lower <= angle <= upper else (lower + upper) / 2 + _wrapped(angle - (lower + upper) / 2)


@lean_helper
def _wrapped(angle: float) -> float:
    return (angle + pi) % (2 * pi) - pi
