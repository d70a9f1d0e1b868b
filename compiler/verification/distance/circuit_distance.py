"""The circuit distance: the fewest faults that flip an observable and fire no detector."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import stim

from ....ir.conditions import Bit, parity
from ....ir.errors import BudgetSpent, InputError
from ....ir.program import Gate, If, Measure, Program, Reset
from ...experiments import Experiment, detectors_of, false_claim
from ...experiments.steps import Feedback, sensitivity_to
from ..limits import Meter
from .effects import Effect, total
from .error_model import error_model
from .search import lightest_logical


@dataclass(frozen=True)
class LocatedFault:
    """`text` names the line too, which is 0 if there is none."""

    line: int
    text: str


@dataclass(frozen=True)
class CircuitDistance:
    """The distance is at least `lower`. The `faults`, if any are given, flip these observables unseen."""

    lower: int
    faults: tuple[LocatedFault, ...]
    observables: tuple[int, ...]


def _distance(
    effects: Iterable[Effect],
    wanted: int,
    meter: Meter,
    locate: Callable[[Sequence[Effect]], list[LocatedFault]],
) -> CircuitDistance:
    """Raises `BudgetSpent`, with the bounds, if they leave open whether the distance is as `wanted`."""
    lightest = lightest_logical(list(effects), wanted - 1, meter)
    found = lightest.found
    if lightest.lower < wanted and not 0 < len(found) < wanted:
        upper = f" and at most {len(found)}" if found else ", and no upper bound was found"
        raise BudgetSpent(
            f"the circuit distance is at least {lightest.lower}{upper}. Whether it reaches {wanted} is open: "
            f"{lightest.spent}"
        )
    flipped = tuple(sorted(~each for each in total(found)))
    return CircuitDistance(lightest.lower, tuple(locate(found)) if found else (), flipped)


def distance_with_own_noise(
    circuit: stim.Circuit, lines: Sequence[int], wanted: int, meter: Meter
) -> CircuitDistance:
    """The circuit has no loops. The tag of each noisy instruction is its place, and `lines` has its line."""
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    except (ValueError, IndexError) as error:
        raise InputError(f"stim finds no error model: {str(error).splitlines()[0][:200]}") from None
    errors = dict.fromkeys(
        line.partition(") ")[2] for line in str(model).splitlines() if line.startswith("error")
    )
    effects = {
        frozenset(int(word[1:]) if word[0] == "D" else ~int(word[1:]) for word in error.split()): error
        for error in errors
        if error
    }

    def locate(found: Sequence[Effect]) -> list[LocatedFault]:
        only = stim.DetectorErrorModel("\n".join(f"error(1) {effects[effect]}" for effect in found))
        explained = circuit.explain_detector_error_model_errors(dem_filter=only)
        places = (min(each.circuit_error_locations, key=lambda at: int(at.noise_tag)) for each in explained)
        return [_noise_at(place, lines) for place in sorted(places, key=lambda at: int(at.noise_tag))]

    return _distance(effects, wanted, meter, locate)


def _noise_at(place: stim.CircuitErrorLocation, lines: Sequence[int]) -> LocatedFault:
    line = lines[at := int(place.noise_tag)]
    targets = (each.gate_target for each in place.flipped_pauli_product)
    parts = [f"{target.pauli_type} on qubit {target.value}" for target in targets]
    if flipped := place.flipped_measurement:
        parts.append(f"measurement {flipped.record_index} is flipped")
    repeat = f", pass {lines[: at + 1].count(line)}" * (lines.count(line) > 1)
    return LocatedFault(
        line, f"line {line}{repeat}: {' and '.join(parts)}, by {place.instruction_targets.gate}"
    )


def distance_of_run(
    program: Program,
    detectors: Iterable[Iterable[int]],
    observables: Iterable[Iterable[int]],
    wanted: int,
    meter: Meter,
) -> CircuitDistance:
    """With every fault, in a program whose only branches are feedback. Raises `RandomParity`."""
    body = program.body
    sites = error_model(body, sensitivity_to(detectors, observables)).sites

    def locate(found: Sequence[Effect]) -> list[LocatedFault]:
        faults: list[LocatedFault] = []
        for site in sorted(sites[effect] for effect in found):
            fault = site.fault(body)
            passes = [at for at, op in enumerate(body) if op.line == fault.line and op == fault.op]
            repeat = f" (pass {passes.index(site.position) + 1})" if fault.line and len(passes) > 1 else ""
            faults.append(LocatedFault(fault.line, fault.describe(program) + repeat))
        return faults

    return _distance(sites, wanted, meter, locate)


def distance_of_experiment(experiment: Experiment, wanted: int, meter: Meter) -> CircuitDistance:
    """Faults that fire no detector start no branch, so the path without a fault is all that counts."""
    if claim := false_claim(experiment):
        raise InputError(f"the experiment has no circuit distance: {claim}")
    if not experiment.observables:
        raise InputError("no parity of the logical bits is certain, so there is no circuit distance")
    program, path = experiment.program, experiment.path
    # Each readout gets the bit of its record, so that checks whose bits are written again still count.
    records = count()
    body = tuple(
        replace(step, bit=next(records))
        if isinstance(step, Measure)
        else If(parity(*map(Bit, step.records.bits)), (step.gate,))
        if isinstance(step, Feedback)
        else step
        for step in path.steps
        if isinstance(step, Gate | Reset | Measure | Feedback)
    )
    detectors = [path.in_records(each).bits for each in detectors_of(experiment)]
    watched = {bit for bits in detectors for bit in bits}
    for line, tested in path.tests:
        if not watched.issuperset(tested.bits):
            raise InputError(
                "this branch tests bits that no detector holds, so faults could start it unseen: compile "
                "with --record",
                line=line or None,
            )
    observables = [path.in_records(each).bits for each in experiment.observables]
    return distance_of_run(replace(program, body=body), detectors, observables, wanted, meter)
