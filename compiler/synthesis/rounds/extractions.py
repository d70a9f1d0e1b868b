"""Circuits that measure the checks of a code and need no search.

They are built from CNOTs. A check that mixes Paulis is measured as the Z check on the same qubits would be,
but each of its gates is controlled by the check's own Pauli on the data qubit.
"""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ....ir.passes.renumber import renumber_bits, shifted_by
from ....ir.program import Block
from ... import gf2
from ...codes.code import Basis
from ...codes.pauli import Pauli
from ..model.circuit import Circuit, on_prepared_data, operations, oriented, with_measurement
from ..model.clifford_circuit import CliffordCircuit, X, Y, Z, along_axes, from_cnots, letter_at
from .clifford_operations import extraction_operations
from .error_sets import ErrorSet

AnyCircuit = Circuit | CliffordCircuit
# Appends the measurement of a check of this basis, on these qubits in this order.
_Measure = Callable[[Circuit, Basis, Sequence[int]], Circuit]

# A fault on the ancilla of a lighter check leaves no more than one X or one Z on the data.
_LIGHTEST_WITH_HOOK = 4
_ORDERS_TRIED = 200


def operations_for(circuit: AnyCircuit, errors: ErrorSet, first_bit: int = 0) -> Block:
    """The circuit as IR that reads ancilla n + i into bit `first_bit` + i."""
    if isinstance(circuit, Circuit):
        return operations(circuit, first_bit)
    return renumber_bits(extraction_operations(circuit, errors), shifted_by(first_bit))


def _measuring(errors: ErrorSet, checks: Iterable[tuple[Pauli, Sequence[int], _Measure]]) -> AnyCircuit:
    """Measures each check in turn, visiting its qubits in the order given."""
    n = errors.code.n
    if errors.basis:
        circuit = on_prepared_data(n)
        for check, qubits, measure in checks:
            circuit = measure(circuit, check.basis, qubits)
        return circuit
    whole = CliffordCircuit(n, (), ())
    for check, qubits, measure in checks:
        part = along_axes(from_cnots(measure(on_prepared_data(n), Basis.Z, qubits)), (check, check))
        wire = [*range(n), *(n + len(whole.readouts) + index for index in range(len(part.readouts)))]
        gates = ((wire[a], wire[b], p, q) for a, b, p, q in part.gates)
        whole = CliffordCircuit(n, whole.readouts + part.readouts, (*whole.gates, *gates))
    return whole


def _each_check(sets: Sequence[ErrorSet], measure: _Measure, repeats: int = 1) -> AnyCircuit:
    checks = [check for errors in sets for check in errors.checks] * repeats
    return _measuring(sets[0], ((check, gf2.support(check.support), measure) for check in checks))


def bare_measurement(errors: ErrorSet, stabilizer: Pauli) -> AnyCircuit:
    return _measuring(errors, [(stabilizer, gf2.support(stabilizer.support), with_measurement)])


def bare_extraction(sets: Sequence[ErrorSet]) -> AnyCircuit:
    """One ancilla, and no flag, for each check that sees errors of these sets."""
    return _each_check(sets, with_measurement)


def flagged_extraction(sets: Sequence[ErrorSet], repeats: int = 1) -> AnyCircuit:
    """One flag on each check that has a hook. That detects a fault, but may not be enough to correct it."""
    return _each_check(sets, _with_flags(sets[0], 0), repeats)


def safe_extraction(sets: Sequence[ErrorSet], faults: int, repeats: int) -> AnyCircuit:
    """Any s <= `faults` faults that raise no flag leave at most s errors, as if there were no hook.

    Two sets of t faults with the same history then differ by at most 2t errors, which is less than a logical
    operator. If the input has an error, one of t repeats has no fault, and so sees it. On a code that is not
    CSS, all this holds for `faults` up to 2.
    """
    return _each_check(sets, _with_flags(sets[0], faults), repeats)


def correcting_extraction(errors: ErrorSet) -> AnyCircuit:
    """For order 1 on a code of distance 3 that is not CSS, after Chao and Reichardt (arXiv:1705.02329).

    A check gets one flag if its gates can be ordered so that the errors that raise the flag have different
    syndromes. Otherwise it gets the flags of `safe_extraction`, which work in any order.
    """
    rng = random.Random(0)

    def plan(check: Pauli) -> tuple[Pauli, Sequence[int], _Measure]:
        qubits = gf2.support(check.support)
        for _ in range(_ORDERS_TRIED):
            if _hooks_differ(errors, check, qubits):
                return check, qubits, _with_flags(errors, 0)
            rng.shuffle(qubits)
        return check, qubits, _with_flags(errors, 2)

    return _measuring(errors, map(plan, errors.checks))


def _hooks_differ(errors: ErrorSet, check: Pauli, qubits: Sequence[int]) -> bool:
    """A fault under the flag leaves any Pauli on the qubit of its gate, and the check's on all later ones."""
    n, columns = errors.code.n, errors.sector.columns
    hooks, later = {0}, 0
    for position in range(len(qubits) - 1, 0, -1):
        qubit = qubits[position]
        own = {pauli: columns[errors.paulis.index(pauli) * n + qubit] for pauli in (X, Z, Y)}
        if position < len(qubits) - 1:
            hooks.update(later ^ error for error in (0, *own.values()))
        later ^= own[letter_at(check, qubit)]
    return len({hook % (1 << errors.sector.num_checks) for hook in hooks}) == len(hooks)


def _with_flags(errors: ErrorSet, span: int) -> _Measure:
    """Sliding flags of this span, or with a span of 0 a single flag around all but the two outer gates."""

    def measure(circuit: Circuit, basis: Basis, qubits: Sequence[int]) -> Circuit:
        # Where X, Y and Z all weigh the same, the middle gate of three can leave an error on two qubits.
        if len(qubits) == 3 and not errors.basis:
            return with_measurement(circuit, basis, qubits, True)
        if span:
            return _with_sliding_flags(circuit, basis, qubits, span)
        return with_measurement(circuit, basis, qubits, len(qubits) >= _LIGHTEST_WITH_HOOK)

    return measure


def _with_sliding_flags(circuit: Circuit, basis: Basis, qubits: Sequence[int], span: int) -> Circuit:
    """A flag opens after each gate, and stays open over the next `span` gaps between gates.

    Three faults could slip between the flags at the two ends, so against as many each end gets one more.
    """
    gaps = [None] * (span > 2 and len(qubits) >= _LIGHTEST_WITH_HOOK)
    steps = [*gaps, *qubits, *gaps]
    ancilla, last = len(circuit.starts), len(steps) - 1
    flags = range(1, last - 1)
    sources: list[int] = []
    for done, qubit in enumerate(steps, 1):
        sources += () if qubit is None else (qubit,)
        sources += (ancilla + flag for flag in flags if done == min(flag + span + 1, last))
        sources += (ancilla + flag for flag in flags if done == flag)
    added = (basis, *[basis.dual] * len(flags))
    gates = oriented([(source, ancilla) for source in sources], basis.dual)
    return replace(
        circuit,
        starts=circuit.starts + added,
        readouts=circuit.readouts + added,
        gates=(*circuit.gates, *gates),
    )
