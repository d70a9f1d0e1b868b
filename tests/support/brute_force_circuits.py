"""The definition of fault tolerance for a logical circuit, applied by running every set of faults.

Two sets are ambiguous if their shots differ only by chance and by logical operators on the listed readouts,
while the certain parities of their logical bits differ. Nothing here comes from the proof or its detectors.
"""

from ketzero.compiler.api.loading.circuits import load_circuit
from ketzero.compiler.codes.build import code_from_rows
from ketzero.compiler.codes.header import state_metadata
from ketzero.compiler.gadgets import FaultModel, circuit_metadata, logical_circuit
from ketzero.ir.conditions import Parity, any_of, evaluate
from ketzero.ir.header import (
    BlockReadout,
    parity_metadata,
    readout_metadata,
    stated_parities,
    stated_readouts,
)
from ketzero.ir.program import Gate, Idle, If, Measure, Program, Register, Reset, qubits_of

from .experiments import faults_of, odd, run


def _mask(bits):
    return sum(1 << bit for bit in bits)


def _reduced(basis, vector):
    for row in basis:
        vector = min(vector, vector ^ row)
    return vector


def _basis(vectors):
    basis = []
    for vector in vectors:
        basis += [rest] if (rest := _reduced(basis, vector)) else []
    return basis


def _logical_operators(program, code):
    """The bits that each flips. An X flips a Z readout, whose bits come last in a Bell measurement."""
    for readout in stated_readouts(program.metadata):
        xs = {"z": (), "x": readout.bits, "bell": readout.bits[: code.n]}[readout.basis]
        for each in (*code.logical_x, *code.logical_z):
            parts = ((xs, each.z), (readout.bits[len(xs) :], each.x))
            yield _mask(bit for bits, part in parts for at, bit in enumerate(bits) if part >> at & 1)


def is_fault_tolerant(program, code, fault_free, shots):
    """Both are lists of kept shots, as masks. Those without a fault must show all that chance can change."""
    outcomes = stated_parities(program.metadata)

    def logical(shot):
        return odd(outcomes, [shot >> bit & 1 for bit in range(program.num_bits)])

    chance = [each ^ fault_free[0] for each in fault_free]
    unseen = _basis([*chance, *_logical_operators(program, code)])
    uncertain = _basis(logical(each) ^ logical(0) for each in chance)
    quiet, only_detects = _reduced(unseen, fault_free[0]), ("discard", "any") in program.metadata
    values = {}
    for shot in (*fault_free, *shots):
        seen, value = _reduced(unseen, shot), _reduced(uncertain, logical(shot))
        if (seen == quiet or not only_detects) and values.setdefault(seen, value) != value:
            return False
    return True


def survives_single_faults(program, code):
    """Each fault is planted in a run in stim. The branches must hold no random outcome."""
    program = _with_first_resets(program)

    def kept(runs):
        shots = (shot for shot, _ in runs if not any(evaluate(r, shot.__getitem__) for r in program.rejects))
        return [_mask(bit for bit, value in enumerate(shot) if value) for shot in shots]

    places = ((at, op) for at, op in enumerate(run(program)[1]) if not isinstance(op, Idle))
    faulty = (run(program, {at: fault}) for at, op in places for fault in faults_of(op))
    fault_free = (run(program, seed=seed) for seed in range(program.num_bits + 30))
    return is_fault_tolerant(program, code, kept(fault_free), kept(faulty))


def _with_first_resets(program):
    return Program(
        program.qubit_registers,
        program.bit_registers,
        (*map(Reset, range(program.num_qubits)), *program.body),
        rejects=program.rejects,
        metadata=program.metadata,
    )


def survives_bit_flips(program, code, order):
    """For a program of CNOTs alone. Its state is a mask of bits, and a Z error does nothing to it."""

    def follow(block, states):
        for op in block:
            if isinstance(op, If):
                taken = {
                    s: n for s, n in states.items() if evaluate(op.condition, lambda b, s=s: s[1] >> b & 1)
                }
                rest = follow(op.otherwise, {s: n for s, n in states.items() if s not in taken})
                after = [*follow(op.then, taken).items(), *rest.items()]
            else:
                after = [each for state, faults in states.items() for each in step(op, *state, faults)]
            states = dict(sorted(after, key=lambda each: -each[1]))
        return states

    def step(op, qubits, bits, faults):
        first, last = qubits_of(op)[0], qubits_of(op)[-1]
        errors = {(1 << first, 0), (1 << last, 0), (1 << first | 1 << last, 0)}
        if isinstance(op, Gate):
            qubits ^= (qubits >> first & 1) << last
        elif isinstance(op, Reset):
            qubits &= ~(1 << first)
        else:
            bits |= (qubits >> first & 1) << op.bit
            errors.add((0, 1 << op.bit))
        yield (qubits, bits), faults
        yield from (((qubits ^ q, bits ^ b), faults + 1) for q, b in errors if faults < order)

    shots = {bits for _, bits in follow(program.body, {(0, 0): 0})}
    kept = [s for s in shots if not any(evaluate(r, lambda b, s=s: s >> b & 1) for r in program.rejects)]
    return is_fault_tolerant(program, code, [0], kept)


def with_header(program, code, circuit, readouts, outcomes, order=1, rounds=0):
    """The program as the experiment of a circuit in stim's text, and its specification."""
    spec = logical_circuit(code, load_circuit(circuit + "\n"), rounds, FaultModel(order))
    claims = (
        ("faults", str(order)),
        ("gadget", "circuit"),
        ("rounds", str(rounds)),
        ("recovery", "software"),
    )
    header = (*state_metadata(spec.state), *claims, *circuit_metadata(spec.circuit))
    header += (*readout_metadata(readouts), *parity_metadata(outcomes))
    registers = program.qubit_registers, program.bit_registers
    return Program(*registers, program.body, tuple(range(code.n)), program.rejects, header), spec


def repetition_circuit(n, order, rng):
    """CNOTs, relabellings and rounds on two blocks, whose preparations are random networks with checks."""
    code = code_from_rows(n, [], [3 << at for at in range(n - 1)])
    blocks, spare = [list(range(start, start + n)) for start in (0, n)], 2 * n
    bits, body, rejects, lines = iter(range(1000)), [], [], []

    def check(qubits):
        return [Reset(spare), *(Gate("cx", (qubit, spare)) for qubit in qubits), Measure(spare, next(bits))]

    def encoder(block, most):
        gates = (Gate("cx", tuple(rng.sample(block, 2))) for _ in range(rng.randint(0, most)))
        return [*map(Reset, block), *gates]

    for block in blocks:
        ops = encoder(block, 3)
        ops += (op for _ in range(rng.randint(1, n)) for op in check(rng.sample(block, rng.randint(1, 3))))
        alarm, response = any_of(op.bit for op in ops if isinstance(op, Measure)), rng.randrange(4)
        # A fired check restarts the block, leads to one more check, or discards the shot.
        branch = encoder(block, 1) if response < 2 else check(rng.sample(block, 2))
        body += ops + [If(alarm, tuple(branch))] * (response < 3)
        rejects += [alarm] * (response == 3)
    for _ in range(rng.randint(1, 4)):
        (first, second), choice = rng.sample(range(2), 2), rng.randrange(4)
        if choice < 2:
            body += (Gate("cx", pair) for pair in zip(blocks[first], blocks[second]))
            lines.append(f"CX {first} {second}")
        elif choice == 2:
            rng.shuffle(blocks[first])
        else:
            body += (op for at in range(n - 1) for op in check(blocks[first][at : at + 2]))
    readouts = [BlockReadout("z", tuple(next(bits) for _ in block)) for block in blocks]
    body += (Measure(*pair) for block, each in zip(blocks, readouts) for pair in zip(block, each.bits))
    logical = [at for at in range(n) if code.logical_z[0].support >> at & 1]
    outcomes = [Parity(tuple(each.bits[at] for at in logical)) for each in readouts]
    program = Program(
        (Register("q", spare + 1),), (Register("c", next(bits)),), tuple(body), (), tuple(rejects)
    )
    return with_header(program, code, "\n".join((*lines, "M 0 1")), readouts, outcomes, order)
