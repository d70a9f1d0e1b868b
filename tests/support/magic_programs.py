"""Seeded programs with rotations."""

import random

from ketzero.compiler.codes.load import load_code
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


def repetition_code(n):
    checks = ["I" * at + "ZZ" + "I" * (n - 2 - at) for at in range(n - 1)]
    return load_code({"checks": checks, "logical_x": ["X" * n], "logical_z": ["Z" + "I" * (n - 1)]})


def checked_preparation(seed, n):
    """The state `t` of the repetition code, with random checks and a random answer to them.

    Every third one has lost a gate.
    """
    rng = random.Random(seed)

    def attempt(checks):
        order = rng.sample(range(n), n)
        ops = [*map(Reset, range(n)), Gate("h", (order[0],)), Gate("tdg", (order[0],))]
        ops += [Gate("cx", (rng.choice(order[max(0, at - 2) : at]), order[at])) for at in range(1, n)]
        ops += [Gate("t", (rng.randrange(n),)) for _ in range(2)]
        for bit in range(checks):
            first, second = (order[0], order[-1 - bit]) if rng.random() < 0.5 else rng.sample(range(n), 2)
            # Inside a pair of rotations the check needs amplitudes, and a fault can make it random.
            turn = [Gate("rx", (n,), (angle,)) for angle in (1, -1) * (rng.random() < 0.4)]
            ops += (Reset(n), *turn[:1], Gate("cx", (first, n)), Gate("cx", (second, n)), *turn[1:])
            ops.append(Measure(n, bit))
        return ops

    checks = rng.randint(n - 3, n - 1)
    body, alarm, rejects = attempt(checks), Or(tuple(map(Bit, range(checks)))), ()
    if seed % 3 == 2:
        del body[rng.choice([at for at, op in enumerate(body) if isinstance(op, Gate)])]
    match rng.choice(("discard", "restart", "restart", "loop", "guess")):
        case "discard":
            rejects = (alarm,)
        case "restart":
            body.append(If(alarm, (*attempt(checks), If(alarm, tuple(attempt(0))))))
        case "loop":
            body.append(While(alarm, tuple(attempt(checks))))
        case _:
            body.append(If(Bit(0), (Gate("x", (rng.randrange(n),)),)))
            rejects = tuple(map(Bit, range(1, checks)))
    return program_of(body, n + 1, checks, range(n), rejects)
