"""Whether an experiment's logical bits, and the signs of its data, are what its header says they are."""

from collections.abc import Iterator

from ...ir.conditions import Parity
from ...ir.gadgets import is_native
from ...ir.passes.feedback import pauli_of
from ...ir.program import Measure, Program, qubits_of
from .. import gf2
from ..codes.pauli import AnyOperator
from .certainty import Certainty, Probe
from .circuit_bits import CircuitBits
from .circuits import path_circuit
from .detectors import Patterns, all_relations, detectors_of
from .experiment import Experiment, Readout
from .signs import false_sign_at_readout


def false_claim(experiment: Experiment) -> str | None:
    """The first claim that does not hold in runs without a fault, or None if they all do."""
    if circuit := experiment.circuit:
        return _false_source(experiment, circuit) or _false_in_runs(experiment, circuit)
    path = experiment.path
    for index, parity in enumerate(experiment.logical_bits):
        bits = set(parity.bits)
        for other, flips in enumerate(experiment.logical_flips):
            if (len(bits.intersection(flips)) % 2 == 1) != (index == other):
                verb = "does not follow" if index == other else "follows"
                return f"logical bit {index} {verb} the readout of logical qubit {other}"
    for certain, observable in zip(experiment.certain, experiment.observables):
        value = path.value(path.in_records(observable))
        if value is not False:
            named = " ^ ".join(f"logical bit {bit}" for bit in certain.bits)
            found = "random" if value is None else int(not certain.inverted)
            return f"without any fault {named} is {found}, and the state makes it {int(certain.inverted)}"
    try:
        # The values above were sampled. Stim proves that they are certain.
        path_circuit(path, observables=experiment.observables).detector_error_model()
    except ValueError:
        return "a parity of the logical bits that the state makes certain is random without any fault"
    if len(all_relations(experiment)) - len(detectors_of(experiment)) != len(experiment.certain):
        return "the shot fixes a parity of the logical bits that the state leaves random"
    return false_sign_at_readout(experiment)


def _false_source(experiment: Experiment, circuit: CircuitBits) -> str | None:
    """Each outcome must be a sum of the logical results of listed readouts, and no sum of other outcomes."""
    listed, taken = set[int](), set[int]()
    for index, bit in ((at, bit) for at, each in enumerate(experiment.readouts) for bit in each.bits):
        records = experiment.path.records[bit]
        if records is None or len(records.bits) != 1 or records.bits[0] in taken:
            return f"bit {bit} of logical readout {index} does not hold a measurement of its own"
        listed.add(bit)
        taken.add(records.bits[0])
    checks = list(_checks(experiment))
    by_checks = Patterns(readout.flipped_by(check) for _, readout, check in checks)
    by_logicals, results = Patterns(experiment.logical_flips), list[int]()
    for index, outcome in enumerate(experiment.logical_bits):
        if stray := set(outcome.bits) - listed:
            return f"logical bit {index} takes bit {min(stray)}, which is in no logical readout"
        if odd := by_checks.flipping(outcome.bits):
            at = checks[min(odd)][0]
            return f"what logical bit {index} takes from logical readout {at} is no logical operator"
        results.append(gf2.from_support(by_logicals.flipping(outcome.bits)))
    repeated = _repeated(circuit.circuit)
    for index in (each.bit_length() - 1 for each in gf2.dependencies(results)):
        if index not in repeated or results[index] != results[repeated[index]]:
            return f"logical bit {index} comes from no readout of its own"
    return None


def _checks(experiment: Experiment) -> Iterator[tuple[int, Readout, AnyOperator]]:
    """Each check of the code on each listed readout, with that readout's number."""
    for index, readout in enumerate(map(Readout.of, experiment.readouts)):
        yield from ((index, readout, check) for check in experiment.spec.code.checks)


def _repeated(circuit: Program) -> dict[int, int]:
    """For each measurement that follows another of its qubit with only Paulis between, that other one."""
    latest, repeated, index = dict[int, int](), dict[int, int](), 0
    for op in circuit.body:
        if isinstance(op, Measure):
            repeated |= {index: latest[op.qubit]} if op.qubit in latest else {}
            latest[op.qubit], index = index, index + 1
        elif pauli_of(op) is None:
            for qubit in qubits_of(op):
                latest.pop(qubit, None)
    return repeated


def _false_in_runs(experiment: Experiment, circuit: CircuitBits) -> str | None:
    """The listed blocks must be in the code space, and the outcomes must have the circuit's distribution."""
    path, n, checks = experiment.path, experiment.spec.code.n, list(_checks(experiment))

    def records(bits: tuple[int, ...]) -> tuple[int, ...]:
        return path.in_records(Parity(bits)).bits

    outcomes = list(map(path.in_records, experiment.logical_bits))
    # A branch or a discard that depends on chance could change the distribution.
    decisions = [*dict.fromkeys(parity for _, parity in path.tests), *filter(None, path.discards)]
    shown = [(at, readout, check) for at, readout, check in checks if readout.shows(check)]
    values = [path.in_records(readout.parities([check])[0]) for _, readout, check in shown]
    # The checks that a readout disturbs. A Bell measurement shows only their products over its two blocks.
    hidden = [(at, readout, check) for at, readout, check in checks if readout.flipped_by(check)]
    probed = [] if is_native(experiment.program) else hidden
    probes = [
        Probe(records(readout.flipped_by(check)), records(Readout((), readout.z).parities([check])[0].bits))
        for _, readout, check in probed
    ]
    found, first = Certainty(path, [*outcomes, *decisions, *values], probes), len(outcomes) + len(decisions)
    if any(found.value(index) is None for index in range(len(outcomes), first)):
        return "without any fault, a random outcome decides on a branch or on a discard"
    expected = [False] * len(shown) + [check.negative for _, _, check in probed]
    for index, ((at, _, check), wanted) in enumerate(zip((*shown, *probed), expected), first):
        if (value := found.value(index)) != wanted:
            fate = "is random" if value is None else "has the opposite sign"
            return f"without any fault, the check {check.text(n)} {fate} on logical readout {at}"
    if hidden and not probed:
        # A device's gates may leave any phase before a readout, so only what a shot shows is judged.
        flips = Patterns(records(readout.flipped_by(check)) for _, readout, check in hidden)
        for odd in filter(None, (flips.flipping(each.records) for each in all_relations(experiment))):
            at, _, check = hidden[min(odd)]
            return f"without any fault, the check {check.text(n)} is random on logical readout {at}"
    return _difference(found.relations(len(outcomes)), circuit.relations)


def _difference(found: tuple[Parity, ...], wanted: tuple[Parity, ...]) -> str | None:
    """Between the certain parities of the program's outcomes and those of the circuit's."""
    if found == wanted:
        return None
    first = min(set(found) ^ set(wanted), key=lambda each: (each.bits[-1], each not in wanted))
    values = [
        next((str(int(each.inverted)) for each in side if each.bits == first.bits), "random")
        for side in (found, wanted)
    ]
    named = " ^ ".join(f"logical bit {bit}" for bit in first.bits)
    return f"without any fault {named} is {values[0]}, and the circuit makes it {values[1]}"
