"""Takes each shot through the instructions, with the faults that its points choose."""

from math import inf, log, log1p

from . import memory as m
from .memory import Shots
from .tableau import apply_gate, apply_pauli, begin, clear, draw, multiply, observe


def enter(shots: Shots) -> None:
    """Stops at a shot that is `stuck`: one that makes too many visits, or overfills the list of them."""
    for shot in range(shots.shots):
        shots.shot, shots.placed = shot, 0
        begin(shots)
        _next_point(shots)
        _execute(shots)
        if shots.stuck:
            return


def _next_point(shots: Shots) -> None:
    if shots.drawn:
        shots.point = shots.last[shots.shot] - log((draw(shots) + 0.5) / (1 << 53))
    elif shots.placed < shots.num_points:
        shots.point = shots.points[shots.shot * shots.num_points + shots.placed]
    else:
        shots.point = inf
    shots.placed += 1


def _due(shots: Shots, low: int, end: int) -> int:
    """The fault from `low` up to `end` on which the next point falls, or -1 if it lies in a later block."""
    if low >= end or shots.point >= shots.length[shots.shot]:
        return -1
    high = end - 1
    while low < high:
        middle = (low + high) // 2
        if shots.line[middle, 0] > shots.point - shots.start:
            high = middle
        else:
            low = middle + 1
    return low


def _apply_fault(shots: Shots, fault: int) -> None:
    shot, kind, qubit = shots.shot, shots.faults[fault, 1], shots.faults[fault, 2]
    if kind == m.LOSS:
        shots.lost[qubit] = 1
    elif kind == m.FLIP:
        _write(shots, qubit, _read(shots, qubit) ^ 1)
    else:
        apply_pauli(shots, qubit, shots.faults[fault, 3])
        apply_pauli(shots, shots.faults[fault, 4], shots.faults[fault, 5])
    shots.last[shot] = shots.start + shots.line[fault, 1]
    shots.faulty[shot] += shots.line[fault, 2]
    for rate in range(shots.num_rates):
        shots.log_no_fault[shot * shots.num_rates + rate] -= log1p(-shots.rates[rate] * shots.line[fault, 2])
    _next_point(shots)


def _read(shots: Shots, slot: int) -> int:
    return shots.rows[shots.shot * shots.row_words + (slot >> 6)] >> (slot & 63) & 1


def _write(shots: Shots, slot: int, value: int) -> None:
    shots.rows[shots.shot * shots.row_words + (slot >> 6)] ^= (_read(shots, slot) ^ value) << (slot & 63)


def _execute(shots: Shots) -> None:
    shot, product = shots.shot, 2 * shots.qubits + 4
    at = depth = end = 0
    due, first_visit = -1, shots.num_visits
    while True:
        while due >= 0 and shots.faults[due, 0] <= at:
            _apply_fault(shots, due)
            due = _due(shots, due + 1, end)
        kind, a, b, c = shots.code[at, 0], shots.code[at, 1], shots.code[at, 2], shots.code[at, 3]
        at += 1
        if kind == m.GATE:
            if not shots.lost[b] | shots.lost[c]:
                apply_gate(shots, a, b, c)
        elif kind == m.RESET:
            apply_pauli(shots, a, observe(shots, 2 * a + 1))
            shots.lost[a] &= 1 - shots.restores
        elif kind == m.MEASURE:
            outcome = shots.reads if shots.lost[a] else observe(shots, 2 * a + 1)
            if b >= 0:
                _write(shots, b, outcome)
        elif kind == m.BASIC_BLOCK:
            shots.start, end = shots.length[shot], c
            shots.length[shot] += shots.line[c - 1, 1]
            for rate in range(shots.num_rates):
                shots.log_no_fault[shot * shots.num_rates + rate] += shots.block_log_no_fault[
                    a * shots.num_rates + rate
                ]
            due = _due(shots, b, c)
        elif kind == m.VISIT:
            if shots.num_visits == m.MAX_VISITS or shots.num_visits - first_visit > shots.most_visits:
                shots.stuck = 1
                return
            shots.visits[shots.num_visits, 0], shots.visits[shots.num_visits, 1] = a, shot
            shots.num_visits += 1
        elif kind == m.JUMP:
            at = a
        elif kind == m.UNLESS:
            depth -= 1
            at = at if shots.stack[depth] else a
        elif kind == m.STORE:
            depth -= 1
            _write(shots, a, shots.stack[depth])
        elif kind in (m.BIT, m.CONSTANT):
            shots.stack[depth] = _read(shots, a) if kind == m.BIT else a
            depth += 1
        elif kind in (m.AND, m.OR, m.XOR):
            depth -= 1
            x, y = shots.stack[depth - 1], shots.stack[depth]
            shots.stack[depth - 1] = x & y if kind == m.AND else x | y if kind == m.OR else x ^ y
        elif kind == m.FINISH:
            for qubit in range(shots.qubits):
                apply_pauli(shots, qubit, draw(shots) & 3 if shots.lost[qubit] else 0)
                shots.lost[qubit] = 0
            clear(shots, product, 0)
        elif kind == m.FACTOR:
            multiply(shots, product, a)
        elif kind == m.PROBE:
            shots.phases[product] = shots.phases[product] + b & 3
            _write(shots, a, observe(shots, product))
            clear(shots, product, 0)
        else:
            return
