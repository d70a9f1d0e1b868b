"""Experiments to test with, and runs of them with planted faults."""

from dataclasses import replace
from functools import cache
from itertools import product

import stim
from ketzero.compiler import compile, load_code
from ketzero.compiler.codes.build import state_of
from ketzero.compiler.codes.header import state_from_metadata, state_metadata
from ketzero.compiler.experiments import experiment_of
from ketzero.compiler.gadgets import FaultModel, spec_of
from ketzero.compiler.simulation.noise import UNIFORM, channel
from ketzero.ir import Assign, Gate, Idle, If, Measure, Program, Register, Reset, While
from ketzero.ir.conditions import Parity, evaluate
from ketzero.ir.gates import tableau_of
from ketzero.ir.header import parity_metadata
from ketzero.ir.passes.renumber import renumber_bits, renumber_condition, renumber_qubits
from ketzero.ir.program import qubits_of
from ketzero.ir.readout import with_readout


def uniform(op):
    return (1e-4,) * 3 if isinstance(op, Idle) else tuple(1e-3 * rate for rate in channel(UNIFORM, op))


def as_experiment(program, order=1):
    return experiment_of(program, spec_of(program, state_from_metadata(program.metadata), FaultModel(order)))


@cache
def compiled(code="steane", **options):
    quick = {"method": "heuristic", "encoder_method": "heuristic", "verify": False}
    return compile(code, **quick | options).program


def teleporting(rounds, **options):
    """Steane's zero state, teleported through Bell pairs whose halves are prepared with these options."""
    zero, plus = (compiled(state=state, **options) for state in ("zero", "plus"))
    blocks = [list(range(start, start + 7)) for start in (0, 7, 14)]
    ancillas = range(21, 14 + max(zero.num_qubits, plus.num_qubits))
    body, rejects, bits, frame = [], [], 0, Parity()

    def prepare(program, block):
        nonlocal bits
        numbers = range(bits, bits := bits + program.num_bits)
        body.extend(map(Reset, (*block, *ancillas)))
        body.extend(renumber_bits(renumber_qubits(program.body, (*block, *ancillas)), numbers))
        rejects.extend(renumber_condition(each, numbers) for each in program.rejects)

    prepare(zero, blocks[0])
    state = state_from_metadata(zero.metadata)
    for _ in range(rounds):
        data, near, far = blocks
        prepare(plus, near)
        prepare(zero, far)
        body += (Gate("cx", pair) for pair in (*zip(near, far), *zip(data, near)))
        body += (Gate("h", (qubit,)) for qubit in data)
        body += (Measure(qubit, bit) for bit, qubit in enumerate(near + data, bits))
        frame ^= Parity(tuple(bits + at for at in range(7) if state.code.logical_z[0].z >> at & 1))
        bits, blocks = bits + 14, [far, near, data]
    registers = (Register("q", ancillas.stop),), (Register("c", bits),)
    program = with_readout(
        Program(*registers, tuple(body), tuple(blocks[0]), tuple(rejects), state_metadata(state))
    )
    (last,) = as_experiment(program).logical_bits
    return replace(program, metadata=program.metadata + parity_metadata([last ^ frame]))


def bell_readout(code, pattern, basis):
    """A state from a plain encoder, and a Bell measurement of it against a second block."""
    code = load_code(code)
    n, state = code.n, state_of(code, pattern)
    body = []
    for block, each in enumerate((state, state_of(code, "zero" if basis == "Z" else "plus"))):
        tableau = stim.Tableau.from_stabilizers([stim.PauliString(op.text(n)) for op in each.stabilizers])
        for step in tableau.to_circuit():
            for group in step.target_groups():
                body.append(Gate(step.name.lower(), tuple(block * n + target.value for target in group)))
    body += (gate for q in range(n) for gate in (Gate("cx", (q, n + q)), Gate("h", (q,))))
    body += (Measure((bit + n) % (2 * n), bit) for bit in range(2 * n))
    metadata = (*state_metadata(state), ("readout", basis))
    return Program(
        (Register("q", 2 * n),), (Register("c", 2 * n),), tuple(body), tuple(range(n)), (), metadata
    )


def faults_of(op):
    """In the order of a channel. A readout's only fault is to be wrong."""
    if isinstance(op, Measure | Reset):
        return ["X"]
    if isinstance(op, Idle):
        return ["I" * at + letter for at in range(len(op.qubits)) for letter in "XYZ"]
    return ["".join(letters) for letters in product("IXYZ", repeat=len(op.qubits))][1:]


def run(program, faults=(), seed=0):
    """The shot and the operations that ran. `faults` maps places among those to what follows them."""
    simulator, shot, ran = stim.TableauSimulator(seed=seed), [False] * program.num_bits, []
    faults = dict(faults)

    def holds(condition):
        return evaluate(condition, shot.__getitem__)

    def follow(block):
        for op in block:
            if isinstance(op, If):
                follow(op.then if holds(op.condition) else op.otherwise)
            elif isinstance(op, While):
                while holds(op.condition):
                    follow(op.body)
            elif isinstance(op, Assign):
                shot[op.bit] = holds(op.value)
            elif qubits := qubits_of(op):
                fault = faults.get(len(ran), "")
                ran.append(op)
                if isinstance(op, Measure):
                    shot[op.bit] = simulator.measure(op.qubit) != bool(fault)
                    continue
                if isinstance(op, Gate):
                    simulator.do_tableau(tableau_of(op), qubits)
                elif isinstance(op, Reset):
                    simulator.reset(op.qubit)
                for letter, qubit in zip(fault, qubits):
                    if letter != "I":
                        getattr(simulator, letter.lower())(qubit)

    follow(program.body)
    return shot, ran


def odd(parities, shot):
    """The parities that are 1, as a mask."""
    return sum(
        (sum(shot[b] for b in each.bits) + each.inverted) % 2 << at for at, each in enumerate(parities)
    )
