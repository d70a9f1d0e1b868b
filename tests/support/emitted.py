"""Synthesized programs for the tests of the writers, and errors to plant in them."""

from dataclasses import replace
from functools import cache
from itertools import combinations

from ketzero.compiler import gf2
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.catalog import builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.synthesis import Options
from ketzero.ir import Bit, Gate, If, Measure, Or, Program, Register, Reset
from ketzero.ir.gates import GATES, MAGIC_GATES, tableau_of
from ketzero.targets.devices import load_device
from ketzero.targets.native import lower
from ketzero.targets.writers.decompose import elementary_steps
from support.synthesis import synthesize_state

from .ir_programs import interpret

DEVICES = ("ion-qccd", "ion-chain", "atom-zoned")
AWKWARD_TEXT = (
    'coding: utf-7 +AAo-1/0 """ é\0\f '
    'x q[0]; */ /* "\r\nx s[0];\u2028 include "other.inc"; OPENQASM 2.0; #pragma } \\'
)


@cache
def prepared(code, **options):
    state = state_of(builtin(code))
    return state, synthesize_state(
        state, Options(method="optimal", encoder_method="heuristic", **options)
    ).program


def on_device(program, device):
    return program if device == "generic" else lower(program, load_device(device))


def with_paulis(program, *errors):
    """The program with each (position, Pauli, qubit) put in before that position of its body."""
    body = list(program.body)
    for position, pauli, qubit in sorted(errors, reverse=True):
        body.insert(position, Gate(pauli, (qubit,)))
    return replace(program, body=tuple(body))


def alarming_errors(program):
    """One single-qubit error for each pattern of outcomes that such errors after a CNOT can cause."""
    found = {}
    for position, op in enumerate(program.body, start=1):
        if isinstance(op, Gate) and len(op.qubits) == 2:
            for error in ((position, pauli, qubit) for pauli in "xz" for qubit in op.qubits):
                found.setdefault(interpret(with_paulis(program, error))[0], error)
    return [error for bits, error in found.items() if any(bits)]


def flips(state, basis, readout):
    """How many flips, up to 3, a readout of the data is from one that the state can give."""
    rows = state.rows(Basis(basis))
    seen = gf2.syndrome(rows, sum(bit << qubit for qubit, bit in enumerate(readout)))
    for weight in range(3):
        if any(
            gf2.syndrome(rows, gf2.from_support(each)) == seen
            for each in combinations(range(state.n), weight)
        ):
            return weight
    return 3


def three_attempts(rounds):
    """A GHZ state shaped like an order-2 program: two attempts of 2 * `rounds` alarms, then a third."""
    encoder = (Gate("h", (0,)), Gate("cx", (0, 1)), Gate("cx", (1, 2)))
    width = 2 * rounds

    def attempt(level):
        if level == 2:
            return encoder
        bits = range(level * width, (level + 1) * width)
        checks = [
            op
            for bit in bits
            for op in (Reset(3), Gate("cx", (bit % 2, 3)), Gate("cx", (2, 3)), Measure(3, bit))
        ]
        retry = (*map(Reset, range(3)), *attempt(level + 1))
        return (*encoder, *checks, If(Or(tuple(map(Bit, bits))), retry))

    bits = (Register("alarm1", width), Register("alarm2", width))
    return Program((Register("data", 3), Register("anc", 1)), bits, attempt(0), (0, 1, 2))


def every_gate_undone():
    """Each gate acts on halves of Bell pairs and is undone in h, s and cx; any difference sets a bit."""
    angles = {"gpi": (1,), "gpi2": (2,), "U1q": (2, 4), "r": (-2, 2), "ms": (2, 4, 2)}
    gates = [
        Gate(kind.name, (1, 0)[: kind.num_qubits], angles.get(kind.name, (2,) * kind.num_angles))
        for kind in GATES.values()
        if kind.name not in MAGIC_GATES
    ]
    gates += [Gate("cy", (0, 1), images=("+XY", "+Z_", "+ZX", "+ZZ")), Gate("2 é", (0,), images=("-Y", "+X"))]
    bell = [Gate("h", (2,)), Gate("h", (3,)), Gate("cx", (2, 0)), Gate("cx", (3, 1))]
    body = []
    for index, gate in enumerate(gates):
        xs, zs = (getattr(tableau_of(gate).inverse(), method) for method in ("x_output", "z_output"))
        images = tuple(str(image(at)) for at in range(len(gate.qubits)) for image in (xs, zs))
        undo = elementary_steps(Gate("undo", gate.qubits, images=images))
        body += [*bell, gate, *undo, *bell[::-1], *(Measure(qubit, 4 * index + qubit) for qubit in range(4))]
    return Program((Register("q", 4),), (Register("c", 4 * len(gates)),), tuple(body))


def nested_alarms(levels, width):
    """Only the last alarm of each level is raised."""
    body = (Measure(1, levels * width),)
    for start in reversed(range(0, levels * width, width)):
        *quiet, last = bits = range(start, start + width)
        checks = (*(Measure(0, bit) for bit in quiet), Reset(1), Gate("x", (1,)), Measure(1, last))
        checks = tuple(each for op in checks for each in (Reset(0), op))
        body = (*checks, If(Or(tuple(map(Bit, bits))), body))
    return Program((Register("q", 2),), (Register("c", levels * width + 1),), body)
