"""The record that holds a program, a batch of shots and their results."""

from typing import Annotated

import numpy as np

from ....machine_code import Cells

Ints = Annotated[Cells[int], np.int64]
Reals = Annotated[Cells[float], np.float64]

MAX_CODE = 1 << 20
MAX_LINE = 1 << 22
MAX_BASIC_BLOCKS = 1 << 14
MAX_SHOTS = 1 << 14
MAX_POINTS = 40
MAX_RATES = 200
MAX_VISITS = 1 << 22
# An operator has this many words of 60 qubits each, so that no word is negative.
WORD_QUBITS = 60
MAX_WORDS = 17
_OPERATORS = 2 * WORD_QUBITS * MAX_WORDS + 6
ROW_WORDS = 80

# An instruction is one of these and three operands.
GATE, RESET, MEASURE, BASIC_BLOCK, VISIT, JUMP, UNLESS, STORE, BIT, CONSTANT, AND, OR, XOR = range(13)
FINISH, FACTOR, PROBE, STOP = range(13, 17)
# A fault is a Pauli on each of two qubits, a flipped slot or a loss.
PAULI, FLIP, LOSS = range(3)


class Shots:
    """`xs`, `zs` and `phases` hold operators i^phase X^xs Z^zs: first X and Z of each qubit as they act at
    the start of time, then spare ones.

    `actions[g, i]` has the phase and the factors of the i-th of those operators after a gate of kind g.
    Faults are laid end to end, block by block: one occurs if a point falls before its end. Its row in
    `faults` has the instruction that it precedes, its kind, and two qubits each with a Pauli; its row in
    `line` has its end, and the end and the length of its site. With `drawn`, the points are those of a
    Poisson process.
    """

    qubits: int
    words: int
    row_words: int
    reads: int
    restores: int
    shots: int
    num_points: int
    num_rates: int
    drawn: int
    most_visits: int
    num_visits: int
    stuck: int
    shot: int
    placed: int
    point: float
    start: float
    code: Annotated[Ints, (MAX_CODE, 4)]
    actions: Annotated[Ints, (1 << 14, 8)]
    faults: Annotated[Ints, (MAX_LINE, 6)]
    line: Annotated[Reals, (MAX_LINE, 3)]
    block_log_no_fault: Annotated[Reals, MAX_BASIC_BLOCKS * MAX_RATES]
    rates: Annotated[Reals, MAX_RATES]
    points: Annotated[Reals, MAX_SHOTS * MAX_POINTS]
    seeds: Annotated[Cells[np.uint64], np.uint64, MAX_SHOTS]
    xs: Annotated[Ints, _OPERATORS * MAX_WORDS]
    zs: Annotated[Ints, _OPERATORS * MAX_WORDS]
    phases: Annotated[Ints, _OPERATORS]
    lost: Annotated[Ints, _OPERATORS]
    stack: Annotated[Ints, 256]
    rows: Annotated[Ints, MAX_SHOTS * ROW_WORDS]
    length: Annotated[Reals, MAX_SHOTS]
    last: Annotated[Reals, MAX_SHOTS]
    faulty: Annotated[Reals, MAX_SHOTS]
    log_no_fault: Annotated[Reals, MAX_SHOTS * MAX_RATES]
    visits: Annotated[Ints, (MAX_VISITS, 2)]
