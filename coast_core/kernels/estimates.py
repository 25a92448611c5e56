"""Compiled estimates of how well a pose suits the hand, the arm or a held object.

They only rank candidates. The collision world decides what is free.
"""

from math import atan2, hypot, pi, sqrt
from typing import NamedTuple

import numpy as np

from coast_core.compiling import helper, kernel, lean_helper
from coast_core.kernels.capsule_sweep import least_gap
from coast_core.kernels.forward import TCP, blank_frames, forward, frame_at, frame_at_zero
from coast_core.kernels.kinematics import blank_scratch, descend
from coast_core.kernels.separation import gap_between, gap_between_boxes, offset_from_box
from coast_core.kernels.sweep import ABSENT, FIXED, FRAME, HELD, MOVABLE, ROLE
from coast_core.kernels.tree_separation import STACK, centred, spare_between_trees, top_of
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    add,
    compose,
    dot,
    length,
    read_frame,
    scale,
    subtract,
    turn,
    unrotate,
    write_frame,
)
from coast_core.model.pose import Array, Indices, Mask

HAND_ONLY, IF_HAND_FITS, THOROUGH = range(3)
# Metres that another object may stand near, and the seconds if one is nearer, as neither is known exactly.
_BERTHS = ((0.012, 0.8), (0.003, 1.5))
_TOUCHING = 0.0002  # metres
_ARM_CLEARANCE = 0.002  # metres
_APPROACH = 0.045  # metres of the straight way in that are looked at
_ROOMY_MARGIN = 0.25  # radians from a joint's limit, under which it has little room to go on
_CRAMPED = 1.0  # seconds for having none
_GOOD_ENOUGH = 1.1  # seconds, under which no further seed is tried
_MOST_HITS = 6  # objects that are named for one pose

# For each pose: whether it is feasible, how many movable objects it hits, its seconds, a posture, and all
# that it hits: a count, and then a row of each object.
Found = tuple[Mask, Indices, Array, Array, Indices]
_Scratch = tuple[Array, Indices, Indices]  # the rows' centred poses, those that are near, and a stack


class ArmModel(NamedTuple):
    """`library` has postures to seed IK with. Columns of `features`: a TCP's place, direction and cost."""

    group: np.ndarray
    swing: int  # as in `Group`, but -1 for none
    roll: int
    from_tcp: Array
    limits: Array  # rows: lower, upper, ready, velocity, acceleration, and the cost of a radian from ready
    capsules: Array
    library: Array
    features: Array


class HandModel(NamedTuple):
    """The solids that the flange carries."""

    rows: Indices
    poses: Array  # of each, in the TCP's frame, at even steps from no width to `max_width`
    moves: Mask
    max_width: float
    radius: float  # of a ball about the TCP that holds them at any width
    openings: Array  # rows of `Opening`


class Obstacles(NamedTuple):
    """The arrays of a `SceneTable` in one arrangement. `owners` has the first row of each row's object."""

    solids: np.ndarray
    vertices: Array
    poses: Array
    roles: Indices
    allowed: Mask
    owners: Indices


@kernel
def find_postures(
    arm: ArmModel,
    hand: HandModel,
    world: Obstacles,
    targets: Array,
    widths: Array,
    reference: Array,
    seeds: Indices,
    margin: float,
    effort: int,
) -> Found:
    """For TCP poses, at each of which the hand is to close to a width.

    IK starts from `reference`, which the result should be near too, and then from the `seeds`-th nearest
    postures of the library; `seeds` rise. `effort` says for which hands a posture is sought at all.
    """
    count = len(reference)
    (feasible, blockers, seconds, postures, all_hits), room = _blank(world, len(targets), count)
    lower, upper = arm.limits[0] + margin, arm.limits[1] - margin
    joints, backed, natural = np.empty((1, count)), np.empty((1, count)), np.empty((1, count))
    scratch, hits = blank_scratch(arm.group), np.zeros(_MOST_HITS + 1, np.int64)
    distances, nearest = np.empty(len(arm.library)), np.empty(seeds[-1] + 1, np.int64)
    frames = scratch[0]
    for row in range(len(targets)):
        target = read_frame(targets, row)
        behind = target[0], target[1], target[2], subtract(target[3], scale(target[2], _APPROACH))
        fits, price = _try_hand(hand, world, target, behind, widths[row], room, hits)
        feasible[row], blockers[row], seconds[row] = fits, _keep(world, hits, all_hits[row]), price
        if effort == HAND_ONLY or not (fits or effort == THOROUGH):
            continue
        hub, by_hand = _face(arm, target, natural, frames), hits[0]
        best = np.inf, np.inf, np.inf  # the faults that no plan could cure, the movable objects, the seconds
        for attempt in range(len(seeds) + 1):
            if attempt == 1:
                _rank_library(arm, _features(hub, target), distances, nearest)
            seed = arm.library[nearest[seeds[attempt - 1]]] if attempt else reference
            for j in range(count):
                joints[0, j] = natural[0, j] if attempt and j < arm.swing else seed[j]
            _aim(arm, target, lower, upper, joints, frames)
            if not descend(arm.group, lower, upper, target, joints, scratch):
                continue
            cost = _posture_cost(arm.limits, joints[0], reference, natural[0])
            if (0.0, 0.0, cost) >= best:
                continue
            for j in range(count):
                backed[0, j] = joints[0, j]
            hits[0] = by_hand
            faults = 0.0 if descend(arm.group, lower, upper, behind, backed, scratch) else 1.0
            forward(arm.group, joints, frames)
            # Only a posture that is within the berth of something can hit it.
            if _arm_hits(world, frames, count, _BERTHS[0][0], room, hits) or hits[0] > by_hand:
                hits[0], cost = by_hand, cost + _BERTHS[1][1]
                faults += _arm_hits(world, frames, count, _ARM_CLEARANCE, room, hits)
            faults += least_gap(arm.capsules, frames) < _ARM_CLEARANCE
            rating = faults, float(hits[0] - by_hand), cost
            if rating < best:
                best, blockers[row] = rating, _keep(world, hits, all_hits[row])
                for j in range(count):
                    postures[row, j] = joints[0, j]
            if best < (0.0, 0.0, _GOOD_ENOUGH):
                break
        feasible[row], seconds[row] = fits and best[0] == 0, price + best[2]
    return feasible, blockers, seconds, postures, all_hits


@kernel
def describe_library(arm: ArmModel) -> None:
    """Fill in the TCPs' places and directions."""
    frames = blank_frames(arm.group, len(arm.library))
    forward(arm.group, arm.library, frames)
    for row in range(len(arm.library)):
        for k, feature in enumerate(_features(_hub(arm, frames[row:]), frame_at(frames, row, TCP))):
            arm.features[k, row] = feature


@kernel
def place_object(
    world: Obstacles, first: int, mounts: Array, radius: float, poses: Array, floor: float
) -> Found:
    """For poses of an object whose solids are the rows from `first` on, at `mounts`.

    What rises no higher than `floor` is left out.
    """
    (feasible, blockers, seconds, postures, all_hits), room = _blank(world, len(poses), 0)
    for row in range(len(poses)):
        pose, hits, fixed = read_frame(poses, row), all_hits[row], False
        count = _gather(world, pose[3], radius + _BERTHS[0][0], floor, room)
        for level in range(len(_BERTHS) + 1):
            needed, price = _BERTHS[level] if level < len(_BERTHS) else (_TOUCHING, seconds[row])
            hits[0], fixed = 0, False
            for part in range(len(mounts)):
                at = compose(pose, read_frame(mounts, part))
                fixed |= _hit(world, first + part, at, needed, floor, room, count, hits)
            if hits[0] == 0:
                break
            seconds[row] = price
        feasible[row], blockers[row] = not fixed, _keep(world, hits, hits)
    return feasible, blockers, seconds, postures, all_hits


@helper
def _blank(world: Obstacles, count: int, joints: int) -> tuple[Found, _Scratch]:
    feasible, blockers = np.empty(count, np.bool_), np.empty(count, np.int64)
    hits = np.zeros((count, _MOST_HITS + 1), np.int64)
    centres = np.empty((len(world.roles), 3, 4))
    for row in range(len(centres)):
        write_frame(centres, row, centred(world.solids[row], read_frame(world.poses, row)))
    room = centres, np.empty(len(centres), np.int64), np.empty(STACK, np.int64)
    return (feasible, blockers, np.zeros(count), np.zeros((count, joints)), hits), room


@lean_helper
def _keep(world: Obstacles, hits: Indices, kept: Indices) -> int:
    """Copy the hits, and count the movable objects among them."""
    movable = 0
    for place in range(hits[0] + 1):
        kept[place] = hits[place]
        movable += place > 0 and world.roles[hits[place], ROLE] == MOVABLE
    return movable


@lean_helper
def _try_hand(
    hand: HandModel,
    world: Obstacles,
    target: Frame,
    behind: Frame,
    width: float,
    room: _Scratch,
    hits: Indices,
) -> tuple[bool, float]:
    """Whether it passes all fixed objects on its way in, and the seconds for the first opening that fits."""
    count, fixed = _gather(world, target[3], hand.radius + _APPROACH, -np.inf, room), False
    for opening in range(len(hand.openings)):
        hits[0], fixed, needed = 0, False, hand.openings[opening, 1]
        for tcp in (target, behind):
            for part, row in enumerate(hand.rows):
                if not fixed:
                    at = compose(tcp, _opened(hand, part, width + hand.openings[opening, 0]))
                    fixed = _hit(world, row, at, needed, -np.inf, room, count, hits)
                    # No other opening will help a part that does not move.
                    stuck = fixed and not hand.moves[part]
                    if stuck and _hit(world, row, at, hand.openings[-1, 1], -np.inf, room, count, hits):
                        return False, 0.0
        if hits[0] == 0:
            return True, hand.openings[opening, 2]
    return not fixed, 0.0


@lean_helper
def _opened(hand: HandModel, part: int, width: float) -> Frame:
    poses = hand.poses[part]
    if not hand.moves[part]:
        return read_frame(poses, 0)
    place = min(width / hand.max_width, 1.0) * (len(poses) - 1)
    step = min(int(place), len(poses) - 2)
    (x, y, z, at), (u, v, w, to), share = read_frame(poses, step), read_frame(poses, step + 1), place - step
    return _between(x, u, share), _between(y, v, share), _between(z, w, share), _between(at, to, share)


@lean_helper
def _between(a: Vector, b: Vector, share: float) -> Vector:
    return add(a, scale(subtract(b, a), share))


@lean_helper
def _arm_hits(
    world: Obstacles, frames: Array, flange: int, needed: float, room: _Scratch, hits: Indices
) -> bool:
    """Whether the links before the flange come within so many metres of a fixed object."""
    for row in range(len(world.allowed) - 1):
        if 0 < world.roles[row, FRAME] < flange:
            at = compose(frame_at(frames, 0, world.roles[row, FRAME]), read_frame(world.poses, row))
            solid = world.solids[row]
            count = _gather(world, centred(solid, at)[3], solid["radius"] + needed, -np.inf, room)
            if _hit(world, row, at, needed, -np.inf, room, count, hits):
                return True
    return False


@lean_helper
def _gather(world: Obstacles, centre: Vector, radius: float, floor: float, room: _Scratch) -> int:
    """List the obstacles that reach into a ball and rise above the floor."""
    (centres, near, _), count = room, 0
    for row in range(len(world.roles)):
        if HELD < world.roles[row, ROLE] < ABSENT:
            solid, frame = world.solids[row], read_frame(centres, row)
            if length(offset_from_box(solid, frame, centre)) <= radius and top_of(solid, frame) > floor:
                near[count] = row
                count += 1
    return count


@lean_helper
def _hit(
    world: Obstacles,
    row: int,
    pose: Frame,
    needed: float,
    floor: float,
    room: _Scratch,
    count: int,
    hits: Indices,
) -> bool:
    """Whether a solid hits a fixed one of the gathered obstacles. All that it hits are added to `hits`."""
    (centres, near, stack), solids, vertices = room, world.solids, world.vertices
    solid, at = solids[row], centred(solids[row], pose)
    for other in near[:count]:
        frame = read_frame(centres, other)
        away = offset_from_box(solids[other], frame, at[3])
        allowed = row < len(world.allowed) - 1 and world.allowed[row, other]
        if allowed or length(away) > solid["radius"] + needed:
            continue
        outwards = scale(away, 1 / max(length(away), 1e-12))
        if gap_between_boxes(solid, at, solids[other], frame, outwards) > needed:
            continue
        guess = away if length(away) > 0 else subtract(at[3], frame[3])
        if gap_between(solid, at, solids[other], frame, vertices, guess, needed)[0] > needed:
            continue
        hollow, placed = solid["children"] or solids[other]["children"], read_frame(world.poses, other)
        if hollow and spare_between_trees(
            solids, vertices, row, pose, other, placed, needed, 0.0, floor, stack
        ):
            continue
        known = False
        for place in range(1, hits[0] + 1):
            known |= hits[place] == world.owners[other]
        if not known and hits[0] < _MOST_HITS:
            hits[0] += 1
            hits[hits[0]] = world.owners[other]
        if world.roles[other, ROLE] == FIXED:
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
def _rank_library(arm: ArmModel, wanted: tuple[float, ...], distances: Array, nearest: Indices) -> None:
    """Fill `nearest` with rows of the library, the nearest first."""
    for row in range(len(distances)):
        total = arm.features[5, row]
        for k in range(5):
            total += (arm.features[k, row] - wanted[k]) ** 2
        distances[row] = total
    for row in range(len(distances)):
        place = min(row, len(nearest))
        while place > 0 and distances[row] < distances[nearest[place - 1]]:
            if place < len(nearest):
                nearest[place] = nearest[place - 1]
            place -= 1
        if place < len(nearest):
            nearest[place] = row


@lean_helper
def _into(angle: float, lower: float, upper: float) -> float:
    """The same angle, a whole turn away if that is nearer to the range."""
    return angle if lower <= angle <= upper else (lower + upper) / 2 + _wrapped(angle - (lower + upper) / 2)


@lean_helper
def _wrapped(angle: float) -> float:
    return (angle + pi) % (2 * pi) - pi
