"""A plain simulation, one shot at a time on stim's TableauSimulator, to hold the estimators against."""

from collections import Counter
from itertools import combinations, count, groupby

import stim
from ketzero.compiler import gf2
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.simulation.noise import channel
from ketzero.ir import Assign, Comment, Gate, Idle, If, Measure, Reset, While
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import stim_text


class FirstLightest(dict):
    """Maps a syndrome to its error, by going through all errors in order until one fits."""

    def __init__(self, rows, n):
        self.rows = rows
        self.errors = (gf2.from_support(qubits) for w in count() for qubits in combinations(range(n), w))

    def __missing__(self, syndrome):
        while syndrome not in self:
            error = next(self.errors)
            self.setdefault(gf2.syndrome(self.rows, error), error)
        return self[syndrome]


def noisy_lines(op, chances):
    listed = ", ".join(map(repr, chances))
    match op:
        case Measure(qubit):
            return f"M({listed}) {qubit}"
        case Reset(qubit):
            return f"R {qubit}\nX_ERROR({listed}) {qubit}"
    lines = [stim_text(op)] if isinstance(op, Gate) else []
    targets, width = " ".join(map(str, op.qubits)), 2 if len(chances) == 15 else 1
    if len(set(chances)) == 1:
        lines.append(f"DEPOLARIZE{width}({sum(chances)!r}) {targets}")
    elif chances:
        lines.append(f"PAULI_CHANNEL_{width}({listed}) {targets}")
    return "\n".join(lines)


def noisy_circuit(ops, noise, p):
    return stim.Circuit("\n".join(noisy_lines(op, [p * rate for rate in channel(noise, op)]) for op in ops))


def syndrome_circuit(program, state):
    """Measures the generators of the state perfectly: the X ones, then the Z ones."""
    data = program.data or range(state.n)
    products = (
        "!" * op.negative + "*".join(f"{basis.value}{data[qubit]}" for qubit in gf2.support(op.support))
        for basis in Basis
        for op in state.stabilizers
        if op.basis is basis
    )
    return stim.Circuit("MPP " + " ".join(products))


class Judge:
    def __init__(self, state):
        self.state = state
        self.rows = {basis: (state.code.rows(basis), state.rows(basis)) for basis in Basis}
        self.tables = {b: [FirstLightest(rows, state.n) for rows in self.rows[b]] for b in Basis}

    def __call__(self, outcomes):
        """Whether a logical is flipped after decoding, and the weights of the X and of the Z error."""
        failed, weights, outcomes = False, {}, iter(outcomes)
        for basis, (checks, generators) in self.rows.items():
            syndrome = sum(next(outcomes) << index for index in range(len(generators)))
            by_checks, by_all = self.tables[basis]
            if len(generators) > len(checks):
                failed |= gf2.syndrome(generators, by_checks[syndrome % (1 << len(checks))]) != syndrome
            weights[basis.dual] = min(by_all[syndrome].bit_count(), 4)
        return failed, weights[Basis.X], weights[Basis.Z]


def shot_by_shot(program, state, noise, p, shots, seed=0):
    """Counts of `accepted`, `failed`, `("x", weight)`, `("z", weight)` and of `(id(branch), taken)`."""

    def prepared(block):
        steps = []
        block = (op for op in block if not isinstance(op, Comment))
        for quantum, group in groupby(block, lambda op: isinstance(op, Gate | Reset | Measure | Idle)):
            ops = list(group)
            if quantum:
                steps.append(
                    (noisy_circuit(ops, noise, p), [op.bit for op in ops if isinstance(op, Measure)])
                )
                continue
            for op in ops:
                blocks = (op.otherwise, op.then) if isinstance(op, If) else (getattr(op, "body", ()),)
                steps.append((op, [prepared(inner) for inner in blocks]))
        return steps

    def run(steps):
        for step, details in steps:
            if isinstance(step, stim.Circuit):
                simulator.do_circuit(step)
                if details:
                    for bit, outcome in zip(details, simulator.current_measurement_record()[-len(details) :]):
                        bits[bit] = outcome
            elif isinstance(step, Assign):
                bits[step.bit] = evaluate(step.value, bits.__getitem__)
            elif isinstance(step, While):
                while evaluate(step.condition, bits.__getitem__):
                    counts[id(step), True] += 1
                    run(details[0])
            else:
                taken = evaluate(step.condition, bits.__getitem__)
                counts[id(step), taken] += 1
                run(details[taken])

    steps = prepared([*map(Reset, range(program.num_qubits)), *program.body])
    steps.append((syndrome_circuit(program, state), []))
    judge, counts = Judge(state), Counter()
    for shot in range(shots):
        simulator = stim.TableauSimulator(seed=seed * shots + shot)
        bits = [False] * program.num_bits
        run(steps)
        if not any(evaluate(condition, bits.__getitem__) for condition in program.rejects):
            syndrome = simulator.current_measurement_record()[-state.n :]
            failed, x, z = judge(syndrome) if any(syndrome) else (False, 0, 0)
            counts["accepted"] += 1
            counts["failed"] += failed
            counts["x", x] += 1
            counts["z", z] += 1
    return counts
