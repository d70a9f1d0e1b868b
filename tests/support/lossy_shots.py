"""A plain simulator of loss, as the reference for the verifier.

It runs one shot at a time in `stim.TableauSimulator`. A lost qubit is replaced by a random state there and
then, a loss can strike between any two operations, and errors are weighed by listing all of them.
"""

from functools import cache
from itertools import product

import stim
from ketzero.compiler.codes.code import Basis
from ketzero.ir.program import Gate, Measure, Reset, qubits_of

from .brute_force import _outcomes, _set, _start, _step, _with_pauli, fewest_faults_along


def _gone(simulator, qubit):
    """The states that the other qubits can be left in, with this one in |0>."""
    for after, value in _outcomes(simulator, stim.PauliString(f"Z{qubit}")):
        yield _with_pauli(after, "X" * value, (qubit,))


def _lossy_step(simulator, bits, lost, rest, rules):
    op = rest[0]
    if not isinstance(op, Gate | Measure | Reset) or lost.isdisjoint(qubits_of(op)):
        for after, read, remaining, cost in _step(simulator, bits, rest):
            yield after, read, lost, remaining, cost
    elif isinstance(op, Measure):
        for flip in (0, 1):
            yield simulator, _set(bits, op.bit, rules.reads != flip), lost, rest[1:], flip
    elif isinstance(op, Reset) and rules.reset_restores:
        yield from _lossy_step(simulator, bits, lost - {op.qubit}, rest, rules)
    else:
        yield simulator, bits, lost, rest[1:], 0


@cache
def _weight_table(rows, n, free):
    errors = sorted(range(1 << n), key=lambda error: (error & ~free).bit_count(), reverse=True)
    return {tuple((row & e).bit_count() & 1 for row in rows): (e & ~free).bit_count() for e in errors}


def _worst_weight(simulator, state, data, lost):
    free = sum(1 << index for index, qubit in enumerate(data) if qubit in lost)
    cases = [(simulator, ())]
    for each in state.stabilizers:
        factors = [f"{each.basis.value}{data[q]}" for q in range(state.n) if each.support >> q & 1]
        observable = stim.PauliString("-" * each.negative + "*".join(factors))
        cases = [(after, (*seen, v)) for case, seen in cases for after, v in _outcomes(case, observable)]
    return free.bit_count() + max(
        _weight_table(state.rows(basis), state.n, free)[
            tuple(value for value, each in zip(seen, state.stabilizers) if each.basis is basis)
        ]
        for _, seen in cases
        for basis in Basis
    )


def fewest_faults_with_loss(program, state, order, rules):
    """The size of a smallest set of Paulis and losses that breaks the program, if it is up to `order`."""
    data = program.data or range(state.n)

    def steps(simulator, bits, lost, rest):
        return _lossy_step(simulator, bits, lost, rest, rules)

    def strikes(simulator, bits, lost, rest):
        present = [qubit for qubit in range(program.num_qubits) if qubit not in lost]
        paulis = [(_with_pauli(simulator, p, (q,)), bits, lost, rest, 1) for p, q in product("XYZ", present)]
        return paulis + [(after, bits, lost | {q}, rest, 1) for q in present for after in _gone(simulator, q)]

    def weight(simulator, bits, lost, rest):
        return _worst_weight(simulator, state, data, lost)

    first = (_start(program), frozenset(), frozenset(), program.body)
    return fewest_faults_along(program, order, first, steps, strikes, weight)
