"""A best-first search for the few mechanisms that explain a shot, as machine code.

A *node* is a set of mechanisms, and its *open* detectors are those that it leaves unexplained. Its children
add each mechanism of the first open detector. The cost that is still to come is estimated as in Tesseract:
each open detector takes the least *share* that a mechanism's cost has among the open detectors that it flips.
But a step looks only at the open detectors' mechanisms, and each shot has its own part of the model.
"""

from math import exp, log
from typing import Annotated, Any

import numpy as np

from ...machine_code import Cells

Small = Annotated[Cells[int], np.uint8]
Ints = Annotated[Cells[int], np.int32]
Hashes = Annotated[Cells[int], np.int64]
Reals = Annotated[Cells[float], np.float64]

MAX_DETECTORS = 1 << 20
MAX_MECHANISMS = 1 << 22
MAX_ENTRIES = 1 << 25
MAX_SHOTS = 1 << 16
MAX_BYTES = 1 << 22
_MAX_NODES = 1 << 20
_SLOTS = 1 << 13
_FAR = 1e9
_EQUAL = 1e-6
# An unsigned index saves the test for counting from the end, which slows the inner loops.
_unsigned: Any = np.uint32

SOLVED, TIED, UNSOLVED = range(3)


class Node:
    """The hashes are of the detectors that it flips in the window and beyond it, and of its observables."""

    parent: int
    mechanism: int
    cost: float
    estimate: float
    is_evaluated: int
    progress: int
    inside: int
    beyond: int
    observed: int


class Memory:
    """Mechanism m flips the `members` from `starts[m]` to the next start, and the m-th row of `flips`.

    The `entries` list each detector's mechanisms in *runs* of one scope. Detector d has the runs from
    `first_runs[d]` on, and run r the entries from `run_starts[r]` on. Each shot has a row of `fired` bits, of
    `active` scopes and of `results`.
    """

    detectors: int
    scopes: int
    flip_bytes: int
    shots: int
    finds_ties: int
    ahead: int
    horizon: int
    most_steps: int
    penalty: float
    opening: float
    margin: float
    starts: Annotated[Ints, MAX_MECHANISMS + 1]
    members: Annotated[Ints, MAX_ENTRIES]
    costs: Annotated[Reals, MAX_MECHANISMS]
    is_single: Annotated[Small, MAX_MECHANISMS]
    observed: Annotated[Hashes, MAX_MECHANISMS]
    flips: Annotated[Small, MAX_ENTRIES]
    first_runs: Annotated[Ints, MAX_DETECTORS + 1]
    run_starts: Annotated[Ints, MAX_MECHANISMS + 1]
    run_scopes: Annotated[Ints, MAX_MECHANISMS]
    entries: Annotated[Ints, MAX_ENTRIES]
    entry_costs: Annotated[Cells[float], np.float32, MAX_ENTRIES]
    hashes: Annotated[Hashes, MAX_DETECTORS]
    detector_scopes: Annotated[Ints, MAX_DETECTORS]
    fired: Annotated[Small, MAX_BYTES]
    active: Annotated[Small, MAX_BYTES]
    results: Annotated[Small, MAX_BYTES]
    totals: Annotated[Reals, MAX_SHOTS]
    outcomes: Annotated[Small, MAX_SHOTS]
    # The rest is the state of the search.
    shot: int
    end: int
    stamp: int
    is_tied: int
    num_roots: int
    num_open: int
    num_nodes: int
    num_queued: int
    num_leaders: int
    is_present: Annotated[Small, MAX_DETECTORS]
    is_fired: Annotated[Small, MAX_DETECTORS]
    is_open: Annotated[Small, MAX_DETECTORS]
    roots: Annotated[Ints, MAX_DETECTORS]
    open: Annotated[Ints, MAX_DETECTORS]
    shares: Annotated[Reals, MAX_DETECTORS]
    overlaps: Annotated[Cells[int], np.int16, MAX_MECHANISMS]
    nodes: Annotated[Cells[Node], _MAX_NODES]
    queue: Annotated[Ints, _MAX_NODES]
    keys: Annotated[Reals, _MAX_NODES]
    leaders: Annotated[Ints, MAX_DETECTORS]
    seen: Annotated[Ints, _SLOTS]
    seen_stamps: Annotated[Hashes, _SLOTS]
    twins: Annotated[Ints, _SLOTS]


def enter(m: Memory) -> None:
    row = (m.detectors + 7) // 8
    for shot in range(m.shots):
        m.shot, pattern, first = shot, 0, -1
        for detector in range(m.detectors if m.scopes > 1 or shot == 0 else 0):
            m.is_present[detector] = m.active[shot * m.scopes + m.detector_scopes[detector]]
        for detector in range(m.detectors):
            m.is_fired[detector] = m.fired[shot * row + (detector >> 3)] >> (detector & 7) & 1
            if m.is_fired[detector]:
                pattern ^= m.hashes[detector]
                first = detector if first < 0 else first
        if first >= 0 and (m.finds_ties or m.scopes == 1 or not _one_fault(m, first, pattern)):
            m.outcomes[shot] = _by_windows(m, first)
            # The counts of overlaps hold only for this shot's scopes.
            for index in range(m.num_open):
                _count(m, m.open[index], -1)
            m.num_open = 0


def _run_end(m: Memory, run: int) -> int:
    """A run that is not in the shot's scopes is empty."""
    return m.run_starts[run + m.active[m.shot * m.scopes + m.run_scopes[run]]]


def _one_fault(m: Memory, first: int, pattern: int) -> bool:
    """Take the likeliest single fault that explains the shot, if there is one, whatever two would cost."""
    best = -1
    for run in range(m.first_runs[first], m.first_runs[first + 1]):
        for entry in range(m.run_starts[run], _run_end(m, run)):
            mechanism, rest = m.entries[entry], pattern
            for at in range(m.starts[mechanism], m.starts[mechanism + 1]):
                rest ^= m.hashes[m.members[at]] * m.is_present[m.members[at]]
            if rest == 0 and m.is_single[mechanism] and (best < 0 or m.costs[mechanism] < m.costs[best]):
                best = mechanism
    if best >= 0:
        _keep(m, best, m.costs[best])
    return best >= 0


def _by_windows(m: Memory, first: int) -> int:
    """A window begins at a fired detector, and keeps the mechanisms that start in its first half."""
    while first < m.detectors:
        if not m.is_fired[first]:
            first += 1
            continue
        kept_until, m.end = first + m.ahead, first + 2 * m.ahead
        if m.end + m.ahead // 2 >= m.detectors:
            kept_until = m.end = m.detectors
        m.num_roots = 0
        for detector in range(first, m.end):
            m.roots[m.num_roots] = detector
            m.num_roots += m.is_fired[detector]
        index = _search(m)
        if index < 0 or m.is_tied:
            return UNSOLVED if index < 0 else TIED
        while index:
            node = m.nodes[index]
            if m.members[m.starts[node.mechanism]] < kept_until:
                _keep(m, node.mechanism, node.cost - m.nodes[node.parent].cost)
            index = node.parent
        first = kept_until
    return SOLVED


def _keep(m: Memory, mechanism: int, cost: float) -> None:
    _flip(m, mechanism)
    m.totals[m.shot] += cost
    for byte in range(m.flip_bytes):
        m.results[m.shot * m.flip_bytes + byte] ^= m.flips[mechanism * m.flip_bytes + byte]


def _flip(m: Memory, mechanism: int) -> None:
    for at in range(m.starts[mechanism], m.starts[mechanism + 1]):
        m.is_fired[m.members[at]] ^= m.is_present[m.members[at]]


def _search(m: Memory) -> int:
    """The cheapest node that leaves nothing open, or -1. An estimate can be too high, hence the margin."""
    m.stamp += 1
    m.num_nodes, m.num_queued, m.num_leaders, m.is_tied = 1, 0, 0, 0
    m.nodes[0].is_evaluated = m.nodes[0].progress = 0
    _push(m, 0, 0.0)
    best, least, steps = -1, _FAR, 0
    while m.num_queued and m.keys[0] <= least + m.margin and steps < m.most_steps:
        key = m.keys[0]
        index = _pop(m)
        node = m.nodes[index]
        if node.cost > least + _EQUAL or _is_overtaken(m, node.progress, key) or not _is_new(m, index):
            continue
        first = _open(m, index)
        if first == m.end:
            if node.cost < least - _EQUAL:
                best, least, m.is_tied = index, node.cost, 0
            elif node.beyond == m.nodes[best].beyond and node.observed != m.nodes[best].observed:
                m.is_tied = m.finds_ties
            continue
        steps += 1
        node.estimate = node.cost + _shares(m)
        if node.estimate >= min(_FAR, least + m.margin):
            continue
        if not node.is_evaluated and m.num_queued and node.estimate > m.keys[0]:
            node.is_evaluated = 1
            _push(m, index, node.estimate)
            continue
        if (
            m.num_nodes + m.run_starts[m.first_runs[first + 1]] - m.run_starts[m.first_runs[first]]
            > _MAX_NODES
        ):
            break
        node.progress = max(node.progress, first)
        if not m.num_leaders or node.progress > m.nodes[m.leaders[m.num_leaders - 1]].progress:
            m.leaders[m.num_leaders] = index
            m.num_leaders += 1
        _expand(m, index, first, least + m.margin)
    return best


def _is_overtaken(m: Memory, progress: int, key: float) -> bool:
    """Whether a cheaper node has got far beyond. Without this, a later fault reopens all earlier ones."""
    for at in range(m.num_leaders - 1, -1, -1):
        leader = m.nodes[m.leaders[at]]
        if leader.progress <= progress + m.horizon:
            break
        if key > leader.estimate + m.margin:
            return True
    return False


def _signature(m: Memory, index: int) -> int:
    node = m.nodes[index]
    return node.inside ^ node.beyond ^ node.observed if m.finds_ties else node.inside


def _is_new(m: Memory, index: int) -> bool:
    signature = _signature(m, index)
    slot = signature & _SLOTS - 1
    other = m.seen[slot]
    is_known = m.seen_stamps[slot] == m.stamp and other != index and _signature(m, other) == signature
    if is_known and m.nodes[other].cost <= m.nodes[index].cost + _EQUAL:
        return False
    m.seen[slot], m.seen_stamps[slot] = index, m.stamp
    return True


def _open(m: Memory, index: int) -> int:
    """Make the list of open detectors that of this node. Returns the first, or the end of the window."""
    _flip_all(m, index)
    kept = 0
    for at in range(m.num_open):
        detector = m.open[at]
        if m.is_fired[detector] and detector < m.end:
            m.open[kept] = detector
            kept += 1
        else:
            _count(m, detector, -1)
    m.num_open = kept
    for at in range(m.num_roots):
        _add_if_open(m, m.roots[at])
    ancestor = index
    while ancestor:
        mechanism = m.nodes[ancestor].mechanism
        for at in range(m.starts[mechanism], m.starts[mechanism + 1]):
            _add_if_open(m, m.members[at])
        ancestor = m.nodes[ancestor].parent
    _flip_all(m, index)
    first = m.end
    for at in range(m.num_open):
        first = min(first, m.open[at])
    return first


def _flip_all(m: Memory, index: int) -> None:
    while index:
        _flip(m, m.nodes[index].mechanism)
        index = m.nodes[index].parent


def _add_if_open(m: Memory, detector: int) -> None:
    if m.is_fired[detector] and detector < m.end and not m.is_open[detector]:
        m.open[m.num_open] = detector
        m.num_open += 1
        _count(m, detector, 1)


def _count(m: Memory, detector: int, change: int) -> None:
    m.is_open[detector] = change > 0
    for run in range(m.first_runs[detector], m.first_runs[detector + 1]):
        for entry in range(_unsigned(m.run_starts[run]), _unsigned(_run_end(m, run))):
            m.overlaps[_unsigned(m.entries[_unsigned(entry)])] += change


def _shares(m: Memory) -> float:
    """An entry's cost has a penalty for each detector, which is given back for those that are open."""
    total = 0.0
    for at in range(m.num_open):
        detector, least = m.open[at], 2 * _FAR
        for run in range(m.first_runs[detector], m.first_runs[detector + 1]):
            for entry in range(_unsigned(m.run_starts[run]), _unsigned(_run_end(m, run))):
                overlap = m.overlaps[_unsigned(m.entries[_unsigned(entry)])]
                if m.entry_costs[_unsigned(entry)] < least * overlap:
                    least = m.entry_costs[_unsigned(entry)] / overlap
        m.shares[detector] = max(least - m.penalty, 0.0)
        total += m.shares[detector]
    return total


def _expand(m: Memory, index: int, first: int, bound: float) -> None:
    parent, eldest = m.nodes[index], m.num_nodes
    for run in range(m.first_runs[first], m.first_runs[first + 1]):
        for entry in range(m.run_starts[run], _run_end(m, run)):
            mechanism, inside, beyond = m.entries[entry], parent.inside, parent.beyond
            estimate = parent.estimate + m.costs[mechanism]
            for at in range(m.starts[mechanism], m.starts[mechanism + 1]):
                detector = _unsigned(m.members[_unsigned(at)])
                if not m.is_present[detector]:
                    continue
                if detector >= m.end:
                    beyond ^= m.hashes[detector]
                else:
                    inside ^= m.hashes[detector]
                    estimate += -m.shares[detector] if m.is_open[detector] else m.opening
            if estimate <= bound:
                child = m.nodes[m.num_nodes]
                child.parent, child.mechanism, child.progress = index, mechanism, parent.progress
                child.cost, child.estimate, child.is_evaluated = parent.cost + m.costs[mechanism], estimate, 0
                child.inside, child.beyond = inside, beyond
                child.observed = parent.observed ^ m.observed[mechanism]
                m.num_nodes += m.finds_ties or not _joins_twin(m, eldest)
    for child_index in range(eldest, m.num_nodes):
        _push(m, child_index, m.nodes[child_index].estimate)


def _joins_twin(m: Memory, eldest: int) -> int:
    """Mechanisms that differ only in detectors that are absent, or beyond the window, add their odds."""
    child = m.nodes[m.num_nodes]
    slot = (child.inside ^ child.observed) & _SLOTS - 1
    twin = m.nodes[m.twins[slot]]
    if (
        not eldest <= m.twins[slot] < m.num_nodes
        or twin.inside != child.inside
        or twin.observed != child.observed
    ):
        m.twins[slot] = m.num_nodes
        return 0
    if m.costs[child.mechanism] < m.costs[twin.mechanism]:
        twin.mechanism = child.mechanism
    cost = max(twin.cost - log(1 + exp(twin.cost - child.cost)), m.nodes[twin.parent].cost + 0.01)
    twin.estimate += cost - twin.cost
    twin.cost = cost
    return 1


def _push(m: Memory, index: int, key: float) -> None:
    at = m.num_queued
    m.num_queued += 1
    while at and m.keys[(at - 1) >> 1] > key:
        m.queue[at], m.keys[at] = m.queue[(at - 1) >> 1], m.keys[(at - 1) >> 1]
        at = (at - 1) >> 1
    m.queue[at], m.keys[at] = index, key


def _pop(m: Memory) -> int:
    m.num_queued -= 1
    top, last, key, at = m.queue[0], m.queue[m.num_queued], m.keys[m.num_queued], 0
    while 2 * at + 1 < m.num_queued:
        below = 2 * at + 1
        below += below + 1 < m.num_queued and m.keys[below + 1] < m.keys[below]
        if m.keys[below] >= key:
            break
        m.queue[at], m.keys[at] = m.queue[below], m.keys[below]
        at = below
    m.queue[at], m.keys[at] = last, key
    return top
