"""A slow reference for the verifier that shares none of its shortcuts.

It holds concrete states in `stim.TableauSimulator`, takes every random outcome both ways, tries every Pauli
after every gate and on every idle qubit, and weighs errors by listing all 2^n of them.
"""

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np
import stim
from ketzero.compiler.codes.code import Basis
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import stim_text, tableau_of
from ketzero.ir.program import Assign, Gate, If, Measure, Reset, While


def _with_pauli(simulator, letters, qubits):
    hit = simulator.copy()
    for letter, qubit in zip(letters, qubits):
        if letter != "I":
            getattr(hit, letter.lower())(qubit)
    return hit


def _outcomes(simulator, observable):
    expectation = simulator.peek_observable_expectation(observable)
    if expectation:
        return [(simulator.copy(), expectation < 0)]
    cases = [(simulator.copy(), value) for value in (False, True)]
    for case, value in cases:
        case.postselect_observable(observable, desired_value=value)
    return cases


def _step(simulator, bits, rest):
    """Each (simulator, bits, remaining operations, faults used) that one operation can lead to."""
    op, rest = rest[0], rest[1:]
    if isinstance(op, If):
        yield (
            simulator,
            bits,
            (op.then if evaluate(op.condition, bits.__contains__) else op.otherwise) + rest,
            0,
        )
    elif isinstance(op, While):
        yield simulator, bits, ((*op.body, op) if evaluate(op.condition, bits.__contains__) else ()) + rest, 0
    elif isinstance(op, Assign):
        yield simulator, _set(bits, op.bit, evaluate(op.value, bits.__contains__)), rest, 0
    elif isinstance(op, Gate):
        after = simulator.copy()
        after.do_tableau(tableau_of(op), op.qubits)
        for letters in product("IXYZ", repeat=len(op.qubits)):
            yield _with_pauli(after, letters, op.qubits), bits, rest, int(set(letters) != {"I"})
    elif isinstance(op, Reset | Measure):
        for (after, value), flip in product(_outcomes(simulator, stim.PauliString(f"Z{op.qubit}")), (0, 1)):
            if isinstance(op, Measure):
                yield after, _set(bits, op.bit, value != flip), rest, flip
            else:
                yield _with_pauli(after, "X" * (value != flip), (op.qubit,)), bits, rest, flip
    else:
        yield simulator, bits, rest, 0


def _set(bits, bit, value):
    return bits | {bit} if value else bits - {bit}


@cache
def _weight_table(rows, n):
    errors = sorted(range(1 << n), key=int.bit_count, reverse=True)
    return {tuple((row & error).bit_count() & 1 for row in rows): error.bit_count() for error in errors}


NEVER_LIGHT = 99


def block_weights(code, blocks, x, z, lost):
    """For arrays of errors, the weight in each block. A lost qubit counts one, whatever is on it."""
    counted = (x | lost, z | lost) if code.is_css else (x | z | lost,)
    masks = [((1 << code.n) - 1) << block * code.n for block in range(blocks)]
    return [np.max([np.bitwise_count(part & mask) for part in counted], axis=0) for mask in masks]


@cache
def weights_by_syndrome(code, blocks, stabilizers, lost=0):
    """For each syndrome the least s that it is within, from all 4^n errors on the blocks."""
    n = code.n * blocks
    x, z = np.divmod(np.arange(1 << 2 * n), 1 << n)
    weights = np.max([0 * x, *block_weights(code, blocks, x, z, lost)], axis=0)
    odd = (np.bitwise_count(x & op.z ^ z & op.x).astype(int) & 1 for op in stabilizers)
    table = np.full(1 << len(stabilizers), NEVER_LIGHT)
    np.minimum.at(table, sum(each << index for index, each in enumerate(odd)), weights)
    return table.tolist()


def general_weight_table(state):
    return weights_by_syndrome(state.code, state.blocks, state.stabilizers)


def _worst_weight(simulator, state, data):
    cases = [(simulator, ())]
    for stabilizer in state.stabilizers:
        sign, *letters = stabilizer.text(state.n)
        observable = stim.PauliString(sign + "*".join(f"{p}{q}" for p, q in zip(letters, data) if p != "I"))
        cases = [
            (after, (*seen, value)) for case, seen in cases for after, value in _outcomes(case, observable)
        ]
    if not state.is_single_block_css:
        table = general_weight_table(state)
        return max(table[sum(value << index for index, value in enumerate(seen))] for _, seen in cases)
    return max(
        _weight_table(state.rows(basis), state.n)[
            tuple(value for value, stabilizer in zip(seen, state.stabilizers) if stabilizer.basis is basis)
        ]
        for _, seen in cases
        for basis in Basis
    )


def _start(program):
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(program.num_qubits)
    return simulator


def _accepted(program, bits):
    return not any(evaluate(reject, bits.__contains__) for reject in program.rejects)


def _leading_to(ends, leads_here):
    reached, pending = set(ends), list(ends)
    while pending:
        earlier = set(leads_here[pending.pop()]) - reached
        reached |= earlier
        pending += earlier
    return reached


def fewest_faults_along(program, order, first, steps, strikes, weight):
    """Search all situations from `first`. Each is a simulator, its bits, any further state, and the rest to
    run.

    `steps` and `strikes` give the next situations, each with its cost in faults.
    """

    def key(simulator, *others):
        *known, rest, spent = others
        return tuple(map(str, simulator.canonical_stabilizers())), *known, tuple(map(id, rest)), spent

    start = (*first, 0)
    seen, pending = {key(*start)}, [(key(*start), start)]
    leads_here, ends, broken, accepts = defaultdict(list), [], [], False
    while pending:
        here, (*situation, spent) = pending.pop()
        bits, rest = situation[1], situation[-1]
        moves = list(steps(*situation)) if rest else []
        if spent < order:
            moves += strikes(*situation)
        if not rest:
            ends.append(here)
            if _accepted(program, bits):
                accepts |= spent == 0
                broken += [spent] * (weight(*situation) > spent)
        for *move, cost in moves:
            if spent + cost <= order:
                there = key(*move, spent + cost)
                leads_here[there] += [here] * (cost == 0)
                if there not in seen:
                    seen.add(there)
                    pending.append((there, (*move, spent + cost)))
    broken += [stuck[-1] for stuck in seen - _leading_to(ends, leads_here)]
    return min(broken, default=None) if accepts else 0


def fewest_faults_that_break(program, state, order):
    """The size of a smallest set of faults that breaks the program, or None if none up to `order` does."""
    data = program.data or range(state.n)

    def strikes(simulator, bits, rest):
        idle = product("XYZ", range(program.num_qubits))
        return [(_with_pauli(simulator, letter, (qubit,)), bits, rest, 1) for letter, qubit in idle]

    def weight(simulator, bits, rest):
        return _worst_weight(simulator, state, data)

    first = (_start(program), frozenset(), program.body)
    return fewest_faults_along(program, order, first, _step, strikes, weight)


def single_fault_violations(program, state):
    """How many faults of executed gates, resets and readouts leave a weight above one. No random outcomes."""
    data = program.data or range(state.n)
    first_resets = tuple(Reset(qubit) for qubit in range(program.num_qubits))
    pending, count = [(_start(program), frozenset(), first_resets + program.body, 0)], 0
    while pending:
        simulator, bits, rest, spent = pending.pop()
        if not rest:
            count += _accepted(program, bits) and _worst_weight(simulator, state, data) > 1
            continue
        for *move, cost in _step(simulator, bits, rest):
            if spent + cost <= 1:
                pending.append((*move, spent + cost))
            if spent:
                break
    return count


def fewest_silent_faults(program, state):
    """1 or 2 if so many faults break a branch-free program that discards a run on any 1, and else None."""
    lines = [f"X_ERROR(0.01) {qubit}" for qubit in range(program.num_qubits)]
    for op in program.body:
        if isinstance(op, Gate):
            lines += [stim_text(op), f"DEPOLARIZE{len(op.qubits)}(0.01) {' '.join(map(str, op.qubits))}"]
        elif isinstance(op, Reset):
            lines += [f"R {op.qubit}", f"X_ERROR(0.01) {op.qubit}"]
        elif isinstance(op, Measure):
            lines += [f"M(0.01) {op.qubit}", "DETECTOR rec[-1]"]
    circuit = stim.Circuit("\n".join(lines))
    for index, stabilizer in enumerate(state.stabilizers):
        circuit.append("MPP", [stim.PauliString(stabilizer.text(state.n))])
        circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], index)
    by_alarms = defaultdict(set)
    for error in (each for each in circuit.detector_error_model().flattened() if each.type == "error"):
        alarms = frozenset(each.val for each in error.targets_copy() if each.is_relative_detector_id())
        by_alarms[alarms].add(sum(1 << t.val for t in error.targets_copy() if t.is_logical_observable_id()))
    weights = general_weight_table(state)
    if any(weights[syndrome] > 1 for syndrome in by_alarms[frozenset()]):
        return 1
    return (
        2 if any(weights[a ^ b] > 2 for alike in by_alarms.values() for a in alike for b in alike) else None
    )


def some_frame_gives_the_state(program, state):
    """Whether the bits at the end fix the sign of every stabilizer, on each fault-free run. No loops."""
    data = program.data or range(state.n)
    texts = (each.text(state.n) for each in state.stabilizers)
    products = (text[0] + "*".join(f"{p}{q}" for p, q in zip(text[1:], data) if p != "I") for text in texts)
    observables = [stim.PauliString(text) for text in products]
    pending, signs = [(_start(program), frozenset(), program.body)], defaultdict(set)
    while pending:
        simulator, bits, rest = pending.pop()
        if rest:
            pending += [move for *move, cost in _step(simulator, bits, rest) if not cost]
        elif _accepted(program, bits):
            signs[bits].add(tuple(map(simulator.peek_observable_expectation, observables)))
    return bool(signs) and all(len(seen) == 1 and all(*seen) for seen in signs.values())
