"""What each fault in an extraction does to the bits and to the data.

A *history* is the mask of the program's bits that read 1. An *effect* is one int that holds the error left
on the data, as `ErrorSet` names it, and above that the history.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement, product

from ....ir.program import Block, Gate, Measure, qubits_of
from ... import gf2
from ..anneal.objectives import Objective
from ..model.clifford_circuit import X, Z
from ..model.fault_table import BackwardPass
from .error_sets import ErrorSet

# The layers that an ancilla's reset and change of basis add before its gates, and as many after them.
_ANCILLA_LAYERS = 2
_EQUAL_RATES = Objective(two_qubit=1, one_qubit=1, reset=1, readout=1)


@dataclass(frozen=True)
class ExtractionFaults:
    """`rates` lists the effect of every single fault, with the rate of all the faults that have it.

    `inputs` has the effect of each column of the error set, as an error on the data that arrive. `bits` are
    those that these errors can set.
    """

    rates: dict[int, float]
    inputs: list[int]
    bits: list[int]


def faults_in(
    ops: Block, errors: ErrorSet, afterwards: Sequence[int] | None = None, rates: Objective = _EQUAL_RATES
) -> ExtractionFaults:
    """If another extraction follows this one, `afterwards` is the `inputs` of that.

    `rates.idle` is the rate, in each layer, of each of the set's Paulis on a waiting qubit. A fault in a
    one-qubit gate has the effect of one in the reset or the two-qubit gate before it, or of an input error.
    """
    n, width, paulis = errors.code.n, len(errors.sector.rows), errors.paulis
    columns = afterwards or errors.sector.columns
    xs, zs = (columns[paulis.index(each) * n :][:n] if each in paulis else [0] * n for each in (X, Z))
    flips = {op.bit: 1 << width + op.bit for op in ops if isinstance(op, Measure)}
    backward = BackwardPass(list(zip(xs, zs)), flips)

    def effects_on(qubit: int) -> list[int]:
        return [backward.paulis(qubit)[pauli] for pauli in paulis]

    pairs = [op.qubits for op in ops if isinstance(op, Gate) and len(op.qubits) == 2]
    layers, last_layer = _layers(pairs)
    # The layer of each qubit's next gate. The data also wait while the ancillas are reset and read.
    next_layer = {qubit: layer + 1 for qubit, layer in last_layer.items()}
    next_layer |= dict.fromkeys(range(n), max(layers, default=0) + 1 + _ANCILLA_LAYERS)
    # The 15 Paulis on two qubits fall evenly on the errors that this set tells apart.
    gate_rate = rates.two_qubit * (16 / (len(paulis) + 1) ** 2 / 15)
    found: list[tuple[int, float]] = []
    at_start: dict[int, list[int]] = {}
    for op in reversed(ops):
        qubits = qubits_of(op)
        if len(qubits) == 2:
            layer, (source, sink) = layers.pop(), qubits[::-1] if paulis == (Z,) else qubits
            both = product((0, *effects_on(sink)), (0, *effects_on(source)))
            found += ((first ^ second, gate_rate) for first, second in both)
            for qubit in (source, sink):
                found += ((each, rates.idle * (next_layer[qubit] - layer - 1)) for each in effects_on(qubit))
                next_layer[qubit] = layer
        backward.step_back(op)
        if len(qubits) == 2:
            at_start.update((qubit, effects_on(qubit)) for qubit in qubits if qubit >= n)
    on_data = [effects_on(qubit) for qubit in range(n)]
    for qubit, effects in enumerate(on_data):
        found += ((each, rates.idle * (next_layer[qubit] - 1 + _ANCILLA_LAYERS)) for each in effects)
    # Ancillas have a Hadamard at each end, unless they see X errors alone. Two of its three faults count.
    hadamard = 0.0 if paulis == (X,) else rates.one_qubit * (2 / 3)
    for ancilla in sorted(at_start):
        found += ((each, rates.reset + hadamard) for each in dict.fromkeys(at_start[ancilla]))
    reached = reduce(int.__or__, (effect for effect, _ in found), 0)
    bits = sorted(bit for bit, flip in flips.items() if flip & reached)
    total: defaultdict[int, float] = defaultdict(
        float, {flips[bit]: rates.readout + hadamard for bit in bits}
    )
    for effect, rate in found:
        total[effect] += rate
    total.pop(0, None)
    return ExtractionFaults(dict(total), [effect for each in zip(*on_data) for effect in each], bits)


def _layers(pairs: Iterable[tuple[int, ...]]) -> tuple[list[int], dict[int, int]]:
    """The earliest layer of each gate, and that of each qubit's last gate."""
    layers: list[int] = []
    last: dict[int, int] = {}
    for a, b in pairs:
        last[a] = last[b] = max(last.get(a, 0), last.get(b, 0)) + 1
        layers.append(last[a])
    return layers, last


def split(effect: int, errors: ErrorSet) -> tuple[int, int]:
    """The history and the error."""
    return divmod(effect, 1 << len(errors.sector.rows))


def _by_history(effects: Iterable[int], errors: ErrorSet) -> defaultdict[int, list[int]]:
    """The errors that go with each history. No fault at all counts as one of the effects."""
    grouped: defaultdict[int, list[int]] = defaultdict(list)
    for effect in (0, *effects):
        history, error = split(effect, errors)
        grouped[history].append(error)
    return grouped


def _undetected_pairs(faults: ExtractionFaults, errors: ErrorSet) -> set[int]:
    groups = _by_history(faults.rates, errors).values()
    return {first ^ second for group in groups for first, second in combinations_with_replacement(group, 2)}


def undetected_heavy_errors(ops: Block, errors: ErrorSet) -> list[int]:
    """The errors of weight above one that two faults can leave without firing a readout."""
    return sorted(_undetected_pairs(faults_in(ops, errors), errors).difference(errors.sector.ball(1)))


def detects(ops: Block, errors: ErrorSet, order: int) -> bool:
    """Whether the runs in which no readout fires are fault tolerant, to order 1 or 2."""
    faults, sector = faults_in(ops, errors), errors.sector
    of_faults, of_inputs = _by_history(faults.rates, errors), _by_history(faults.inputs, errors)
    # Whatever the input's weight, its history must fix the syndrome that it leaves.
    logicals = (1 << len(sector.rows)) - (1 << sector.num_checks)
    ranks = (
        len(gf2.independent(effect & mask for effect in faults.inputs))
        for mask in (~logicals, -1 << len(sector.rows))
    )
    if len(set(ranks)) > 1 or any(of_inputs[0]) or not sector.ball(1).keys() >= set(of_faults[0]):
        return False
    mixed = {a ^ b for history, group in of_inputs.items() for a in group for b in of_faults[history]}
    return order < 2 or (
        all(len(set(group)) == 1 for group in of_inputs.values())
        and mixed <= sector.ball(1).keys()
        and _undetected_pairs(faults, errors) <= sector.ball(2).keys()
    )


def corrects(ops: Block, errors: ErrorSet) -> bool:
    """Whether a round of order 1 can be built on this: a history and a syndrome must name one error."""
    syndromes = 1 << errors.sector.num_checks
    groups = _by_history(faults_in(ops, errors).rates, errors).values()
    told_apart = all(len({error % syndromes for error in group}) == len(set(group)) for group in groups)
    return told_apart and detects(ops, errors, 1)
