"""Which qubit, if it were worse than the others, would make the checks fire as they do."""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from ....ir.program import Gate, Measure, Program, Reset, name_of, qubits_of
from ... import gf2
from ...experiments import detectors_of, experiment_of
from ...experiments.steps import sensitivity_to
from ...gadgets import GadgetSpec

Floats = NDArray[np.float64]
# A qubit is named if it explains this share of the misfit, and leaves little more than the best does.
_EXPLAINED, _AS_GOOD = 0.6, 1.5
_MOST_NAMED = 3


def suspects(
    program: Program, spec: GadgetSpec, rates: Floats, predicted: Floats, shots: int
) -> tuple[str, ...]:
    """Fit the rates as a multiple of the prediction plus extra faults on one qubit, by least squares."""
    # On this scale the contributions of independent faults add up.
    seen, expected = (-np.log1p(-2 * np.minimum(each, 0.49)) for each in (rates, predicted))
    weights = 1 / np.sqrt(seen + 2 / shots)
    seen, expected = seen * weights, expected * weights

    def misfit(*columns: Floats) -> float:
        terms = np.column_stack(columns)
        amounts = np.linalg.lstsq(terms, seen)[0]
        return float(np.sum((seen - terms @ amounts) ** 2)) if (amounts >= 0).all() else np.inf

    best: dict[int, float] = {}
    for (qubit, _), fired in _signatures(program, spec).items():
        extra = np.zeros(len(seen))
        extra[list(fired)] = list(fired.values())
        best[qubit] = min(best.get(qubit, np.inf), misfit(expected, extra * weights))
    # Sampling alone leaves a misfit of about 2 / shots for each check.
    least = min(best.values(), default=np.inf) + 2 * len(seen) / shots
    bound = min(_AS_GOOD * least, (1 - _EXPLAINED) * misfit(expected))
    named = sorted((qubit for qubit in best if best[qubit] <= bound), key=best.__getitem__)
    return tuple(name_of(program.qubit_registers, qubit) for qubit in named if len(named) <= _MOST_NAMED)


def signatures_by_qubit(program: Program, spec: GadgetSpec) -> list[set[int]]:
    """Masks of the checks that faults fire: those of the final readout, and then those of each qubit."""
    experiment = experiment_of(program, spec)
    flips = sensitivity_to(each.bits for each in detectors_of(experiment))
    found, last = defaultdict[int, set[frozenset[int]]](set), dict[int, frozenset[int]]()
    listed = {flips.bits[bit] for each in experiment.readouts for bit in each.bits}
    for step in reversed(experiment.path.steps):
        if isinstance(step, Measure):
            found[step.qubit].add(flips.bits[step.bit])
            last.setdefault(step.qubit, flips.bits[step.bit])
        for qubit in qubits_of(step) if isinstance(step, Gate | Reset) else ():
            found[qubit].update(flips.parts((qubit,)))
        flips.undo(step)
    readout = listed or {last[qubit] for qubit in program.data}
    return [set(map(gf2.from_support, each)) for each in (readout, *found.values())]


def _signatures(program: Program, spec: GadgetSpec) -> dict[tuple[int, str], Counter[int]]:
    """For each qubit and kind of fault, how many such faults on the fault-free path fire each check."""
    experiment = experiment_of(program, spec)
    flips = sensitivity_to(each.bits for each in detectors_of(experiment))
    signatures: dict[tuple[int, str], Counter[int]] = defaultdict(Counter)
    for step in reversed(experiment.path.steps):
        if isinstance(step, Measure):
            signatures[step.qubit, "readout"].update(flips.bits[step.bit])
        for qubit in step.qubits if isinstance(step, Gate) else ():
            for pauli, fired in zip("XYZ", flips.paulis(qubit)):
                signatures[qubit, pauli].update(fired)
                signatures[qubit, "any"].update(fired)
        flips.undo(step)
    return signatures
