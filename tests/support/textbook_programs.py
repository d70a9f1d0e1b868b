"""Preparations from the textbook, built without the compiler, for codes of any size."""

from ketzero.compiler import gf2
from ketzero.compiler.codes.code import Basis
from ketzero.ir.conditions import Bit, Or, Xor
from ketzero.ir.program import If, Measure, Reset

from .random_programs import gate, program_of, x_check


def random_encoder(rng, state, start=0):
    """Resets, then a fan-out from each pivot of a random echelon form of the X stabilizers."""
    order = rng.sample(range(state.n), state.n)
    shuffled = (
        gf2.from_support(i for i, q in enumerate(order) if row >> q & 1) for row in state.rows(Basis.X)
    )
    fans = [[start + order[index] for index in gf2.support(row)] for row in gf2.echelon(shuffled)]
    cnots = [gate("cx", pivot, target) for pivot, *targets in fans for target in targets]
    rng.shuffle(cnots)
    return (*(Reset(start + q) for q in range(state.n)), *(gate("h", fan[0]) for fan in fans), *cnots)


def steane_attempt(rng, state, copies, first_bit=0):
    """Steane's verification on three blocks: the operations, the alarm and the next unused bit.

    Each block is checked for X errors against `copies` others, and the data for Z errors as often.
    """
    n, ops, alarms, bit = state.n, [], [], first_bit

    def read(start, basis):
        nonlocal bit
        ops.extend(gate("h", start + q) for q in range(n) if basis is Basis.X)
        ops.extend(Measure(start + q, bit + q) for q in range(n))
        alarms.extend(Xor(tuple(Bit(bit + q) for q in gf2.support(row))) for row in state.rows(basis))
        bit += n

    def checked_block(start):
        ops.extend(random_encoder(rng, state, start))
        for _ in range(copies):
            ops.extend(random_encoder(rng, state, 2 * n))
            ops.extend(gate("cx", start + q, 2 * n + q) for q in range(n))
            read(2 * n, Basis.Z)

    checked_block(0)
    for _ in range(copies):
        checked_block(n)
        ops.extend(gate("cx", n + q, q) for q in range(n))
        read(n, Basis.X)
    return tuple(ops), Or(tuple(alarms)), bit


def nested_restarts(rng, state, attempts, copies=2):
    """So many checked attempts, each run only if the one before raised an alarm, and then a bare encoder."""
    levels, bit = [], 0
    for _ in range(attempts):
        ops, alarm, bit = steane_attempt(rng, state, copies, bit)
        levels.append((ops, alarm))
    body = random_encoder(rng, state)
    for ops, alarm in reversed(levels):
        body = (*ops, If(alarm, body))
    return program_of(3 * state.n, body, num_bits=bit)


def by_measurement(state):
    """Measure every X stabilizer on |0...0>, and mend each random outcome with Z gates."""
    rows, n = state.rows(Basis.X), state.n
    body = [op for bit, row in enumerate(rows) for op in x_check(gf2.support(row), n, bit)]
    mends = [gf2.solve(gf2.transpose(rows, n), 1 << bit) for bit in range(len(rows))]
    for qubit, bits in enumerate(gf2.transpose(mends, n)):
        if bits:
            body.append(If(Xor(tuple(map(Bit, gf2.support(bits)))), (gate("z", qubit),)))
    return program_of(n + 1, body, num_bits=len(rows))
