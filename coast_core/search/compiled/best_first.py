"""Weighted A* and lazy greedy search. Each can be stopped and resumed, as all its state is in arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coast_core.compiling import lean_helper, lean_kernel
from coast_core.search.compiled.heap import pop, push
from coast_core.search.compiled.relaxed_plan import DEAD_END, Relaxation, estimate, undoing
from coast_core.search.compiled.rules import Flags, Ints, Rules, apply, copy, derive, is_goal, is_met

PAUSED, EXHAUSTED = -1, -2  # a search returns one of these, or the node that meets the goal
PARENT, OPERATOR, _WEIGHT, _ESTIMATE, _OPEN, _NEXT, _HASH, COLUMNS = range(8)  # of a node
NODES, EDGES, _BEST, _CREDIT, TALLIES = range(5)
BUCKETS = 2**14
_NODE_BITS = 22
MOST_NODES = 2**_NODE_BITS
_BOOST = 1000  # turns for the preferred operators after each new best estimate, as in LAMA


class SeenStates(NamedTuple):
    """The states that have been seen. Node 0 is not used."""

    nodes: Ints
    packed: Ints  # each node's atoms as bits
    buckets: NDArray[np.int32]
    edges: Ints  # of the greedy search: a node and an operator, not yet followed
    queue: Ints
    preferred: Ints
    tally: Ints
    state: Flags
    successor: Flags
    firing: Flags


@lean_kernel
def advance(rules: Rules, room: Relaxation, space: SeenStates, weight: int, estimates: int) -> int:
    """Search on for about so many estimates, or until the space is full. A `weight` of 0 means greedily."""
    tally, operators = space.tally, len(rules.weights) - 1
    last = tally[NODES] + estimates
    if tally[NODES] == 0:
        copy(rules.start, space.state)
        derive(rules, space.state)
        root = _node_of(space, space.state)
        space.nodes[root, _WEIGHT], space.nodes[root, _OPEN], tally[_BEST] = 0, 1, DEAD_END
        if weight:
            push(space.queue, root)
        elif _expand_lazily(rules, room, space, root):
            return root
    while space.queue[0]:
        used = max(tally[EDGES], space.queue[0])
        if tally[NODES] >= last or used + operators + 1 >= len(space.queue):
            return PAUSED
        if tally[NODES] + 1 + (operators if weight else 1) >= len(space.nodes):
            return PAUSED
        found = _step_eagerly(rules, room, space, weight) if weight else _step_lazily(rules, room, space)
        if found:
            return found
    return EXHAUSTED


@lean_helper
def _step_eagerly(rules: Rules, room: Relaxation, space: SeenStates, weight: int) -> int:
    nodes, node = space.nodes, pop(space.queue) % MOST_NODES
    if not nodes[node, _OPEN]:
        return 0
    nodes[node, _OPEN] = 0
    _unpack(space, node)
    if is_goal(rules, space.state):
        return node
    for operator in range(len(rules.weights) - 1):
        if not is_met(rules, rules.operators_at[operator], space.state):
            continue
        copy(space.state, space.successor)
        apply(rules, operator, space.successor, space.firing)
        derive(rules, space.successor)
        child, so_far = _node_of(space, space.successor), nodes[node, _WEIGHT] + rules.weights[operator]
        if nodes[child, _WEIGHT] < 0:
            nodes[child, _ESTIMATE] = estimate(rules, room, space.successor)
        elif nodes[child, _WEIGHT] <= so_far:
            continue
        nodes[child, PARENT], nodes[child, OPERATOR], nodes[child, _WEIGHT] = node, operator, so_far
        rest = nodes[child, _ESTIMATE]
        if rest < DEAD_END:
            nodes[child, _OPEN] = 1
            total = min(so_far + weight * rest, 4 * DEAD_END)
            push(space.queue, (total * DEAD_END + rest) * MOST_NODES + child)
    return 0


@lean_helper
def _step_lazily(rules: Rules, room: Relaxation, space: SeenStates) -> int:
    if space.preferred[0] and space.tally[_CREDIT] > 0:
        space.tally[_CREDIT] -= 1
        edge = pop(space.preferred) % 2**32
    else:
        space.tally[_CREDIT] += 1
        edge = pop(space.queue) % 2**32
    parent, operator = space.edges[edge, 0], space.edges[edge, 1]
    _unpack(space, parent)
    apply(rules, operator, space.state, space.firing)
    derive(rules, space.state)
    node = _node_of(space, space.state)
    if space.nodes[node, _WEIGHT] >= 0:
        return 0
    space.nodes[node, PARENT], space.nodes[node, OPERATOR], space.nodes[node, _WEIGHT] = parent, operator, 0
    return node if _expand_lazily(rules, room, space, node) else 0


@lean_helper
def _expand_lazily(rules: Rules, room: Relaxation, space: SeenStates, node: int) -> bool:
    """Queue the node's operators under its own estimate. True if it meets the goal."""
    if is_goal(rules, space.state):
        return True
    tally, rest = space.tally, estimate(rules, room, space.state)
    if rest == DEAD_END:
        return False
    rest += undoing(rules, room, space.state)
    if rest < tally[_BEST]:
        tally[_BEST] = rest
        tally[_CREDIT] += _BOOST
    for operator in range(len(rules.weights) - 1):
        if is_met(rules, rules.operators_at[operator], space.state):
            edge = tally[EDGES]
            tally[EDGES] += 1
            space.edges[edge, 0], space.edges[edge, 1] = node, operator
            push(space.queue, rest << 32 | edge)
            if room.in_plan[operator]:
                push(space.preferred, rest << 32 | edge)
    return False


@lean_helper
def _node_of(space: SeenStates, state: Flags) -> int:
    """The state's node. A new one has a weight below 0."""
    nodes, packed, new, code = space.nodes, space.packed, space.tally[NODES] + 1, 0
    for word in range(packed.shape[1]):
        bits = 0
        for atom in range(64 * word, min(64 * word + 64, len(state) // 2 + 1)):
            bits |= (1 if state[atom] else 0) << (atom & 63)
        packed[new, word] = bits
        code = (code ^ bits ^ (bits >> 32)) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    bucket = (code >> 32) & (BUCKETS - 1)
    node = space.buckets[bucket]
    while node:
        same = nodes[node, _HASH] == code
        for word in range(packed.shape[1] if same else 0):
            same &= packed[node, word] == packed[new, word]
        if same:
            return node
        node = nodes[node, _NEXT]
    nodes[new, PARENT], nodes[new, _WEIGHT], nodes[new, _OPEN] = 0, -1, 0
    nodes[new, _NEXT], nodes[new, _HASH] = space.buckets[bucket], code
    space.buckets[bucket] = space.tally[NODES] = new
    return new


@lean_helper
def _unpack(space: SeenStates, node: int) -> None:
    for atom in range(1, len(space.state) // 2 + 1):
        holds = space.packed[node, atom >> 6] >> (atom & 63) & 1
        space.state[atom], space.state[-atom] = holds == 1, holds == 0
    space.state[0] = False
