"""The definition of a fault-tolerant gadget, checked on concrete states, for any specification.

Of a specification it reads only the code, the blocks, the flows and the fault model. It lists every input
error, and tries every Pauli and every loss on every qubit between any two operations. A lost qubit is
measured there and then, and left in |0>.
"""

from functools import cache
from itertools import combinations, product

import numpy as np
import stim
from ketzero.compiler.codes.pauli import Pauli
from ketzero.compiler.gadgets import FaultModel, preparation
from ketzero.ir.loss import SpreadingLoss
from ketzero.ir.program import Gate, Measure, Reset, qubits_of

from .brute_force import (
    _accepted,
    _outcomes,
    _set,
    _step,
    _with_pauli,
    block_weights,
    fewest_faults_along,
    weights_by_syndrome,
)

_ARRIVAL = object()


def _on_block(code, operator, block):
    text = operator.text(code.n)
    return stim.PauliString(text[0] + "I" * block * code.n + text[1:])


def _operator(spec, output, given):
    """A logical Pauli on the data, times the transpose of another on the references that follow them."""
    code, found = spec.code, stim.PauliString(spec.n) * (-1 if output.negative != given.negative else 1)
    for qubit in range(code.k * spec.blocks):
        block, index = divmod(qubit, code.k)
        x, z = (_on_block(code, each[index], block) for each in (code.logical_x, code.logical_z))
        found *= {"I": 1, "X": x, "Y": 1j * x * z, "Z": z}[output.text(code.k * spec.blocks)[1 + qubit]]
    letters = given.text(spec.references)[1:]
    return (found + stim.PauliString(letters)) * (-1) ** letters.count("Y")


def _checks(spec, blocks):
    return [_on_block(spec.code, check, block) for block in range(blocks) for check in spec.code.checks]


class _Definition:
    """The data are the program's first qubits, and the references come after all of its own."""

    def __init__(self, program, spec):
        assert tuple(program.data or range(spec.n)) == tuple(range(spec.n))
        self.program, self.spec, self.rules = program, spec, spec.faults.loss
        checks = _checks(spec, spec.outputs)
        after = checks + [_operator(spec, flow.output, flow.input) for flow in spec.flows]
        self.after = [self._placed(each) for each in after]
        self.on_data = tuple(Pauli.from_letters(str(each)[1 : 1 + spec.n]) for each in after)

    def _placed(self, pauli):
        n, text = self.spec.n, str(pauli).ljust(1 + self.spec.n, "_")
        return stim.PauliString(text[: 1 + n] + "_" * (self.program.num_qubits - n) + text[1 + n :])

    def start(self):
        spec, singles = self.spec, [1 << qubit for qubit in range(self.spec.references)]
        pairs = [(p, p) for one in singles for p in (Pauli(one, 0), Pauli(0, one))]
        known = [(flow.output, flow.input) for flow in spec.flows if spec.input_state]
        before = _checks(spec, spec.inputs) + [_operator(spec, *each) for each in pairs + known]
        fresh = (stim.PauliString(f"Z{q}") for q in range(spec.code.n * spec.inputs, self.program.num_qubits))
        simulator = stim.TableauSimulator()
        simulator.set_state_from_stabilizers([*map(self._placed, before), *fresh])
        return simulator

    def arrivals(self, simulator, most):
        """Each input within `most`: its state, its lost qubits and its weight."""
        spec, n = self.spec, self.spec.code.n * self.spec.inputs
        x, z = np.divmod(np.arange(1 << 2 * n), 1 << n)
        for size in range(most * spec.inputs + 1 if self.rules else 1):
            for lost in combinations(range(n), size):
                mask = sum(1 << qubit for qubit in lost)
                weights = [0 * x, *block_weights(spec.code, spec.inputs, x, z, mask)]
                weights = np.max(weights, axis=0)
                for at in np.flatnonzero((weights <= most) & ((x | z) & mask == 0)):
                    letters = Pauli(int(x[at]), int(z[at])).text(n)[1:]
                    for state in _without(_with_pauli(simulator, letters, range(n)), lost):
                        yield state, frozenset(lost), int(weights[at])

    def steps(self, simulator, bits, lost, rest):
        """Each (simulator, bits, lost qubits, remaining operations, faults used) after one operation."""
        op = rest[0]
        if not isinstance(op, Gate | Measure | Reset) or lost.isdisjoint(qubits_of(op)):
            for after, read, remaining, cost in _step(simulator, bits, rest):
                yield after, read, lost, remaining, cost
        elif isinstance(op, Measure):
            for flip in (0, 1):
                yield simulator, _set(bits, op.bit, self.rules.reads != flip), lost, rest[1:], flip
        elif isinstance(op, Reset) and self.rules.reset_restores:
            yield from self.steps(simulator, bits, lost - {op.qubit}, rest)
        else:
            taken = set(qubits_of(op)) - lost if isinstance(self.rules, SpreadingLoss) else set()
            yield from ((after, bits, lost | taken, rest[1:], 0) for after in _without(simulator, taken))

    def strikes(self, simulator, lost, qubits):
        """The states and the lost qubits after one fault on one of these qubits as it idles."""
        present = [qubit for qubit in qubits if qubit not in lost]
        yield from ((_with_pauli(simulator, p, (qubit,)), lost) for p, qubit in product("XYZ", present))
        for qubit in present if self.rules else ():
            yield from ((after, lost | {qubit}) for after in _without(simulator, (qubit,)))

    def syndromes(self, simulator):
        cases = [(simulator, 0)]
        for index, stabilizer in enumerate(self.after):
            cases = [
                (after, seen | value << index)
                for case, seen in cases
                for after, value in _outcomes(case, stabilizer)
            ]
        return [seen for _, seen in cases]

    def weights(self, lost):
        """By syndrome."""
        mask = sum(1 << qubit for qubit in lost if qubit < self.spec.n)
        return weights_by_syndrome(self.spec.code, self.spec.outputs, self.on_data, mask)

    def weight(self, simulator, bits, lost):
        return max(self.weights(lost)[syndrome] for syndrome in self.syndromes(simulator))


def _without(simulator, qubits):
    """The states that the others can be left in, with these qubits in |0>."""
    states = [simulator]
    for qubit in qubits:
        measured = (case for state in states for case in _outcomes(state, stim.PauliString(f"Z{qubit}")))
        states = [_with_pauli(after, "X" * value, (qubit,)) for after, value in measured]
    return states


@cache
def weights_for(program, spec, lost):
    return _Definition(program, spec).weights(lost)


def least_to_break(program, spec):
    """The least r + s for which an input error of weight r and s faults break the program, or None.

    A round has to remove the input error, so it may leave s.
    """
    definition, order = _Definition(program, spec), spec.faults.order

    def steps(simulator, bits, lost, removed, rest):
        if rest[0] is _ARRIVAL:
            for state, gone, weight in definition.arrivals(simulator, order):
                yield state, bits, gone, weight, rest[1:], weight
        else:
            for after, read, gone, remaining, cost in definition.steps(simulator, bits, lost, rest):
                yield after, read, gone, removed, remaining, cost

    def strikes(simulator, bits, lost, removed, rest):
        qubits = () if rest and rest[0] is _ARRIVAL else range(program.num_qubits)
        return [
            (after, bits, gone, removed, rest, 1)
            for after, gone in definition.strikes(simulator, lost, qubits)
        ]

    def weight(simulator, bits, lost, removed, rest):
        return definition.weight(simulator, bits, lost) + removed

    first = (definition.start(), frozenset(), frozenset(), 0, (_ARRIVAL, *program.body))
    return fewest_faults_along(program, order, first, steps, strikes, weight)


def fewest_faults_with_loss(program, state, order, rules):
    return least_to_break(program, preparation(state, FaultModel(order, rules)))


def _fault_free_ends(definition, simulator, lost, rest, bits=frozenset(), rng=None):
    """Those of accepted runs. With `rng` only one run is made, with random outcomes."""
    pending = [(simulator, bits, lost, rest)]
    while pending:
        *situation, rest = pending.pop()
        if not rest:
            yield from [situation] * _accepted(definition.program, situation[1])
            continue
        moves = definition.steps(*situation, rest)
        certain = isinstance(rest[0], Gate) and not isinstance(definition.rules, SpreadingLoss)
        moves = [move for *move, cost in ([next(moves)] if certain else moves) if not cost]
        pending += [rng.choice(moves)] if rng else moves


def leaves_code_space(program, spec):
    """Whether some input error, with no fault, leaves the data outside the code space."""
    definition, n, count = _Definition(program, spec), spec.n, len(_checks(spec, spec.outputs))
    start, generators = definition.start(), definition.on_data
    errors = (Pauli(x, z) for x, z in product(range(1 << n), repeat=2))
    classes = {tuple(error.clashes(each).bit_count() & 1 for each in generators): error for error in errors}
    for error in classes.values():
        given = _with_pauli(start, error.text(n)[1:], range(n))
        for simulator, _, _ in _fault_free_ends(definition, given, frozenset(), program.body):
            if any(syndrome & (1 << count) - 1 for syndrome in definition.syndromes(simulator)):
                return True
    return False


def sampled_violations(program, spec, rng):
    """For a round too large to search: how many input errors and single faults break it, out of how many.

    Each is run once, with random outcomes. A qubit is struck as it idles only just before it is next used.
    """
    definition, broken = _Definition(program, spec), []

    def run(simulator, bits, lost, rest, allowed):
        ends = _fault_free_ends(definition, simulator, lost, rest, bits, rng)
        broken.append(any(definition.weight(*end) > allowed for end in ends))

    simulator, bits, lost, rest = definition.start(), frozenset(), frozenset(), program.body
    for state, gone, _ in definition.arrivals(simulator, 1):
        run(state, bits, gone, rest, 0)
    while rest:
        for state, gone in definition.strikes(simulator, lost, qubits_of(rest[0])):
            run(state, bits, gone, rest, 1)
        moves = list(definition.steps(simulator, bits, lost, rest))
        for *move, cost in moves:
            if cost:
                run(*move, 1)
        simulator, bits, lost, rest = rng.choice([move for *move, cost in moves if not cost])
    return sum(broken), len(broken)
