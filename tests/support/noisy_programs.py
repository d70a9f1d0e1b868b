"""Small programs, written out, that between them use everything the simulator has to follow."""

import random
from dataclasses import replace

from ketzero.compiler.codes.build import code_from_rows, state_of
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.ir import Assign, Bit, Gate, Idle, If, Measure, Not, Or, Program, Register, Reset, While

from .ir_programs import random_condition


def making(state):
    """The specification of a program that prepares the state."""
    return preparation(state, FaultModel())


ROWS = (0b1010101, 0b1100110, 0b1111000)
STEANE = making(state_of(code_from_rows(7, ROWS, ROWS, "steane")))
REPETITION = making(state_of(code_from_rows(3, [], [0b011, 0b110], "repetition")))


def cx(control, target):
    return Gate("cx", (control, target))


def on(name, *qubits):
    return tuple(Gate(name, (qubit,)) for qubit in qubits)


def parity(qubits, bit, ancilla=7):
    return (Reset(ancilla), *(cx(qubit, ancilla) for qubit in qubits), Measure(ancilla, bit))


def program_of(*body, qubits=8, bits=3, n=7, rejects=()):
    return Program((Register("q", qubits),), (Register("c", bits),), body, tuple(range(n)), rejects)


ENCODER = (
    *on("h", 0, 1, 3),
    *(cx(*pair) for pair in ((0, 2), (3, 5), (1, 6), (0, 4), (3, 6), (1, 5), (0, 6), (1, 2), (3, 4))),
)
ATTEMPT = (*ENCODER, *parity((2, 3, 6), 0))
WIPE = tuple(map(Reset, range(7)))


def _measured(row, bit):
    """Measures an X check, and undoes a -1 with a Z on the qubit that lies in this check alone."""
    targets = [qubit for qubit in range(7) if row >> qubit & 1]
    gates = (*on("h", 7), *(cx(7, qubit) for qubit in targets), *on("h", 7))
    return (Reset(7), *gates, Measure(7, bit), If(Bit(bit), on("z", targets[0])))


_BY_MEASUREMENT = tuple(op for bit, row in enumerate(ROWS) for op in _measured(row, bit))
_COIN = (Reset(7), *on("h", 7), Measure(7, 1))

PROGRAMS = {
    "bare": program_of(*ENCODER, qubits=7),
    "restart": program_of(*ATTEMPT, If(Bit(0), (*WIPE, *ENCODER))),
    "postselect": program_of(*ATTEMPT, rejects=(Bit(0),)),
    "repeat": program_of(*ATTEMPT, While(Bit(0), (*WIPE, *ATTEMPT))),
    "do-while": program_of(Assign(0, Not(Bit(0))), While(Bit(0), (*WIPE, *ATTEMPT))),
    "feedback": program_of(*_BY_MEASUREMENT),
    "coin": program_of(*ATTEMPT, *_COIN, While(Or((Bit(0), Bit(1))), (*WIPE, *ATTEMPT, *_COIN))),
    "lucky": program_of(*ATTEMPT, *_COIN, rejects=(Bit(0), Bit(1))),
}

_GATES = (
    *(Gate(name, (0,)) for name in ("h", "s", "sx", "x", "y")),
    Gate("gpi2", (0,), (2,)),
    Gate("cycle", (0,), images=("-Y", "+X")),
    *(Gate(name, (0, 1)) for name in ("cx", "cx", "cx", "cz", "swap")),
    Gate("rzz", (0, 1), (2,)),
    Gate("ms", (0, 1), (0, 2, 2)),
)


def tangled(seed, padding=0):
    """Random operations on five of eight qubits, three of them data. It prepares no state in particular.

    `padding` bits that are read and never written push the others into a second word.
    """
    rng = random.Random(seed)
    wires = rng.sample(range(8), 5)

    def block(length, depth):
        ops = []
        for _ in range(length):
            roll, qubits, bit = rng.random(), rng.sample(wires, 2), rng.randrange(3)
            if roll < 0.45:
                gate = rng.choice(_GATES)
                ops.append(replace(gate, qubits=tuple(qubits[: len(gate.qubits)])))
            elif roll < 0.65:
                ops.append(Measure(qubits[0], bit))
            elif roll < 0.74:
                ops.append(rng.choice((Reset(qubits[0]), Idle(tuple(qubits), 2.0))))
            elif roll < 0.8:
                ops.append(Assign(bit, random_condition(rng, 3)))
            elif roll < 0.86 and depth:
                ending = (Reset(qubits[0]), *on(rng.choice(("h", "id")), qubits[0]), Measure(qubits[0], bit))
                ops.append(While(Bit(bit), (*block(2, depth - 1), *ending)))
            elif depth:
                ops.append(If(random_condition(rng, 3), *(block(rng.randint(0, 3), depth - 1) for _ in "ab")))
        return tuple(ops)

    rejects = (Bit(0),) * (seed % 3 == 0) + tuple(Bit(3 + extra) for extra in range(padding))
    program = program_of(*block(14, 2), bits=3 + padding, rejects=rejects)
    return replace(program, data=tuple(wires[:3]))
