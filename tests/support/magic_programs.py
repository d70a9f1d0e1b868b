"""Seeded programs with rotations."""

import random

from ketzero.ir import And, Assign, Bit, Gate, If, Measure, Not, Or, Program, Register, Reset, While, Xor

ONE_QUBIT = (
    *(("h", ()), ("s", ()), ("sx", ()), ("y", ()), ("t", ()), ("tdg", ()), ("ry", (1,)), ("rx", (-3,))),
    *(("rz", (0.37,)), ("r", (2, 1)), ("gpi", (0.5,)), ("u3", (1, 0.3, 2))),
)
TWO_QUBIT = (*[("cx", ()), ("cz", ())] * 3, ("swap", ()), ("rzz", (1,)), ("rxx", (2,)), ("ms", (1, 0, 0.5)))


def program_of(body, qubits, bits, data, rejects=()):
    return Program((Register("q", qubits),), (Register("c", bits),), tuple(body), tuple(data), tuple(rejects))


def random_program(seed, qubits=6, data=4, bits=4):
    """It prepares nothing in particular. It branches, restarts, loops, and resets entangled qubits."""
    rng = random.Random(seed)

    def condition(depth=1):
        if not depth or rng.random() < 0.4:
            return Bit(rng.randrange(bits)) if rng.random() < 0.8 else Not(Bit(rng.randrange(bits)))
        return rng.choice((And, Or, Xor))((condition(depth - 1), condition(depth - 1)))

    def block(size, depth):
        ops = []
        for _ in range(size):
            kind, qubit, bit = rng.random(), rng.randrange(qubits), rng.randrange(bits)
            if kind < 0.4:
                ops.append(Gate(*(lambda name, angles: (name, (qubit,), angles))(*rng.choice(ONE_QUBIT))))
            elif kind < 0.7:
                name, angles = rng.choice(TWO_QUBIT)
                ops.append(Gate(name, tuple(rng.sample(range(qubits), 2)), angles))
            elif kind < 0.87:
                ops.append(Measure(qubit, bit) if kind < 0.82 else Reset(qubit))
            elif kind < 0.9:
                ops.append(Assign(bit, condition()))
            elif kind < 0.93:
                ops.append(If(condition(), (Gate(rng.choice("xyz"), (qubit,)),)))
            elif depth and kind < 0.97:
                ops.append(If(condition(), block(4, depth - 1), block(rng.randrange(3), depth - 1)))
            elif depth:
                ops += (Measure(qubit, bit), If(Bit(bit), (*map(Reset, range(qubits)), *block(6, 0))))
        return tuple(ops)

    body = block(30, 2)
    if seed % 4 == 0:
        last = qubits - 1
        again = (Reset(last), Gate("ry", (last,), (0.2,)), Gate("cz", (last, 0)), Measure(last, 0))
        body += (While(Bit(0), again),)
    rejects = [condition() for _ in range(seed % 3 == 0)]
    return program_of(body, qubits, bits, rng.sample(range(qubits - 1), data), rejects)
