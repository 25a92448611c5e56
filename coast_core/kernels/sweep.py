"""The compiled filter: it follows a path and lists the pairs of solids that it cannot prove to be apart.

States go in chunks. Boxes around what each solid sweeps in a chunk discard most pairs. A pair that is left
gets a proof at one state, which also covers the next states until the two may have used up their gap.
"""

import numpy as np

from coast_core.compiling import kernel, lean_helper
from coast_core.kernels.forward import blank_frames, forward, frame_at
from coast_core.kernels.separation import gap_between, gap_between_boxes, offset_from_box
from coast_core.kernels.tree_separation import STACK, centred, spare_between_trees
from coast_core.kernels.vectors import (
    Frame,
    Vector,
    compose,
    dot,
    length,
    locate,
    read_frame,
    scale,
    subtract,
)
from coast_core.model.pose import Array, Indices, Mask

# What a row of the table is. The robot's parts come first.
PART, HELD, FIXED, MOVABLE, ABSENT = range(5)
ROLE, FRAME = range(2)  # the columns of `roles`
_CHUNK = 32
_SAFETY = 2e-5  # metres; well above rounding and Coal's own tolerance
_BOX_SPARE = 0.005  # metres; a narrower proof by bounding volumes is worth improving
_TREE_SPARE = 0.004  # metres; a wider proof covers more states, but visits more nodes
_SKIPPED, _MOST_WIDENING = 7, 0.03  # states, and metres
_SHIFT, _TURN = range(2)


@kernel
def find_suspects(
    states: Array,
    start: int,
    tree: np.ndarray,
    solids: np.ndarray,
    vertices: Array,
    poses: Array,
    roles: Indices,
    own_pairs: Indices,
    paddings: Array,
    allowed: Mask,
    arm_clearance: float,
    held_clearance: float,
) -> tuple[Indices, int]:
    """Rows of (state, solid, solid) that may collide, and the first state that has not been looked at.

    Each solid has a pose in the frame of `tree` that `roles` names; the nodes of trees follow in `solids`.
    `own_pairs` are the pairs of the robot's parts, and the held object, to check. `paddings` is each
    solid's extra room, which holds between what moves and what stands. `allowed` has a row for each part of
    the robot and a last for the held object, which marks what it may touch. The search stops at the first
    state with a suspect.
    """
    frames, travel = blank_frames(tree, _CHUNK), np.zeros((_CHUNK, len(tree) + 1, 2))
    boxes = np.empty((len(roles) + 1, 6))
    pairs = np.empty((len(own_pairs) + 64, 2), np.int64)
    suspects = np.empty((0, 3), np.int64)
    stack, movers = np.empty(STACK, np.int64), np.empty(len(roles), np.int64)
    found, margin = 0, max(arm_clearance, held_clearance, 0.0) + _SAFETY
    for row in range(len(roles)):
        if roles[row, FRAME] == 0 and roles[row, ROLE] != ABSENT:
            _box_standing(solids[row], centred(solids[row], read_frame(poses, row)), boxes, row)
            for k in range(3):
                boxes[row, k] -= paddings[row]
                boxes[row, k + 3] += paddings[row]
        if roles[row, ROLE] == PART:
            margin = max(margin, max(arm_clearance, 0.0) + paddings[row] + _SAFETY)
    while start < len(states) and found == 0:
        count = min(_CHUNK, len(states) - start)
        forward(tree, states[start : start + count], frames)
        _measure_travel(frames, count, travel)
        _box_moving(solids, poses, roles, frames, travel, count, boxes)
        pair_count = _near_pairs(roles, own_pairs, allowed, boxes, margin, movers, pairs)
        if pair_count > len(pairs):
            pairs = np.empty((2 * pair_count, 2), np.int64)
            continue
        suspects = np.empty((pair_count, 3), np.int64)
        for pair in range(pair_count):
            a, b = pairs[pair, 0], pairs[pair, 1]
            needed = held_clearance if roles[a, ROLE] == HELD else arm_clearance
            if roles[b, ROLE] > HELD and roles[a, FRAME] > 0:
                needed = max(needed, 0.0) + paddings[b] if paddings[b] > 0 else needed
                needed += paddings[a] if roles[a, ROLE] == PART else 0.0
            state = _first_unproved(
                solids, vertices, poses, roles, frames, travel, a, b, count, needed + _SAFETY, stack
            )
            if state < count:
                if state < count - 1:  # the suspects so far are in a later state
                    found, count = 0, state + 1
                suspects[found, 0], suspects[found, 1], suspects[found, 2] = start + state, a, b
                found += 1
        start += count
    return suspects[:found], start


@lean_helper
def _measure_travel(frames: Array, count: int, travel: Array) -> None:
    """How far each frame has shifted and turned since the chunk's start."""
    for state in range(1, count):
        for j in range(1, travel.shape[1]):
            frame, last = frame_at(frames, state, j), frame_at(frames, state - 1, j)
            trace = dot(frame[0], last[0]) + dot(frame[1], last[1]) + dot(frame[2], last[2])
            chord = np.sqrt(abs(3.0 - trace))  # the most that the turn moves a point one metre away
            travel[state, j, _TURN] = travel[state - 1, j, _TURN] + chord
            travel[state, j, _SHIFT] = travel[state - 1, j, _SHIFT] + length(subtract(frame[3], last[3]))


@lean_helper
def _box_standing(solid: np.void, frame: Frame, boxes: Array, row: int) -> None:
    """A row of `boxes` holds a lowest and a highest corner."""
    for k in range(3):
        half = abs(frame[0][k]) * solid["x"] + abs(frame[1][k]) * solid["y"] + abs(frame[2][k]) * solid["z"]
        boxes[row, k], boxes[row, k + 3] = frame[3][k] - half, frame[3][k] + half


@lean_helper
def _box_moving(
    solids: np.ndarray, poses: Array, roles: Indices, frames: Array, travel: Array, count: int, boxes: Array
) -> None:
    """Box what each moving solid's ball sweeps. The last box holds the whole robot."""
    for k in range(3):
        boxes[-1, k], boxes[-1, k + 3] = np.inf, -np.inf
    for row in range(len(roles)):
        if roles[row, ROLE] > HELD:
            continue
        frame = roles[row, FRAME]
        if frame > 0:
            centre = centred(solids[row], read_frame(poses, row))[3]
            low, high = (np.inf, np.inf, np.inf), (-np.inf, -np.inf, -np.inf)
            lever, state = length(centre), 0
            while state < count:
                x, y, z = locate(frame_at(frames, state, frame), centre)
                # Its ball is widened by how far it goes in the next few states, which are then left out.
                there, spare = state + _SKIPPED, 0.0
                if there < count:
                    moved = travel[there, frame, _SHIFT] - travel[state, frame, _SHIFT]
                    moved += (travel[there, frame, _TURN] - travel[state, frame, _TURN]) * lever
                    if moved < _MOST_WIDENING:
                        state, spare = there, moved
                state += 1
                low = min(low[0], x - spare), min(low[1], y - spare), min(low[2], z - spare)
                high = max(high[0], x + spare), max(high[1], y + spare), max(high[2], z + spare)
            for k in range(3):
                boxes[row, k] = low[k] - solids[row]["radius"]
                boxes[row, k + 3] = high[k] + solids[row]["radius"]
        for k in range(3):
            boxes[-1, k] = min(boxes[-1, k], boxes[row, k])
            boxes[-1, k + 3] = max(boxes[-1, k + 3], boxes[row, k + 3])


@lean_helper
def _apart(boxes: Array, a: int, b: int, margin: float) -> bool:
    gap = -np.inf
    for k in range(3):
        gap = max(gap, boxes[a, k] - boxes[b, k + 3], boxes[b, k] - boxes[a, k + 3])
    return gap > margin


@lean_helper
def _near_pairs(
    roles: Indices,
    own_pairs: Indices,
    allowed: Mask,
    boxes: Array,
    margin: float,
    movers: Indices,
    pairs: Indices,
) -> int:
    """Count the pairs whose boxes are near each other, and write as many as fit into `pairs`."""
    mover_count = count = 0
    for row in range(len(roles)):
        if roles[row, ROLE] <= HELD:
            movers[mover_count] = row
            mover_count += 1
    for pair in range(len(own_pairs)):
        a, b = own_pairs[pair, 0], own_pairs[pair, 1]
        if not _apart(boxes, a, b, margin):
            pairs[count, 0], pairs[count, 1] = a, b
            count += 1
    for b in range(len(roles)):
        if roles[b, ROLE] <= HELD or roles[b, ROLE] == ABSENT or _apart(boxes, len(roles), b, margin):
            continue
        for mover in range(mover_count):
            a = movers[mover]
            mounted = roles[a, FRAME] == 0 and roles[b, ROLE] == FIXED
            if not (mounted or _apart(boxes, a, b, margin) or allowed[min(a, len(allowed) - 1), b]):
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = a, b
                count += 1
    return count


@lean_helper
def _first_unproved(
    solids: np.ndarray,
    vertices: Array,
    poses: Array,
    roles: Indices,
    frames: Array,
    travel: Array,
    a: int,
    b: int,
    count: int,
    needed: float,
    stack: Indices,
) -> int:
    """The first state at which a and b may be closer than `needed`, or else `count`."""
    one, other = solids[a], solids[b]
    mount_a, mount_b = centred(one, read_frame(poses, a)), centred(other, read_frame(poses, b))
    lever_a, lever_b = length(mount_a[3]) + one["radius"], length(mount_b[3]) + other["radius"]
    direction: Vector = (0.0, 0.0, 0.0)
    i, j, state, proved_until = roles[a, FRAME], roles[b, FRAME], 0, -np.inf
    while state < count:
        moved = travel[state, i, _SHIFT] + travel[state, i, _TURN] * lever_a
        moved += travel[state, j, _SHIFT] + travel[state, j, _TURN] * lever_b
        if moved >= proved_until:
            frame_a, frame_b = frame_at(frames, state, i), frame_at(frames, state, j)
            at_a, at_b = compose(frame_a, mount_a), compose(frame_b, mount_b)
            away = offset_from_box(other, at_b, at_a[3])
            gap = length(away) - one["radius"] if length(away) > 0 else -np.inf
            if gap <= needed and length(away) > 0:
                gap = gap_between_boxes(one, at_a, other, at_b, scale(away, 1 / length(away)))
            if gap <= needed + _BOX_SPARE * (state < count - 1):
                if length(direction) == 0:
                    direction = away if length(away) > 0 else subtract(at_a[3], at_b[3])
                gap, direction = gap_between(one, at_a, other, at_b, vertices, direction, needed)
            if not gap > needed and (one["children"] or other["children"]):
                at_a, at_b = compose(frame_a, read_frame(poses, a)), compose(frame_b, read_frame(poses, b))
                wanted = _TREE_SPARE if state < count - 1 else 0.0
                gap = spare_between_trees(solids, vertices, a, at_a, b, at_b, needed, wanted, -np.inf, stack)
                gap += needed
            if not gap > needed:
                break
            proved_until = moved + gap - needed
        state += 1
    return state
