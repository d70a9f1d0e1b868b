"""The one model of an experiment's errors, whether or not it branches."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...ir.conditions import Parity
from ...ir.program import Gate, Program
from .. import gf2
from .branches import Errors, leftovers_of, positions_of
from .circuits import noise_of
from .detectors import Detector, detectors_of
from .experiment import Experiment
from .paths import Path, fault_free_path
from .steps import Channels, Feedback, sensitivity_to
from .subcircuits import Shape, Subcircuit, subcircuits_of, with_separate_idling


@dataclass(frozen=True, slots=True)
class Mechanism:
    """It flips these detectors, and the observables in this mask. It takes at least so many `faults`."""

    detectors: tuple[int, ...]
    observables: int
    probability: float
    faults: int
    scope: int = 0


class Shift(NamedTuple):
    """An effect that needs no fault. It occurs in its scope, where the sum of the `bits` is odd.

    Whether the `arm` ran counts as one more bit. With neither, it occurs throughout the scope.
    """

    effect: Mechanism
    arm: int | None
    bits: tuple[int, ...]


@dataclass(frozen=True)
class ErrorModel:
    """Any s faults, up to `order`, flip what a sum of mechanisms flips whose `faults` add up to s or less.

    Left out are lost qubits, faults without a probability, and two kinds that follow another fault: the
    idling of a qubit while a branch that does not use it runs, and the failure of Pauli feedback that only a
    fault sets off. Probabilities are those of the leading order.

    In a model of all paths, a mechanism or a detector may exist only in some shots. Each has the number
    of one of the `scopes`, of which the first is that of every shot.
    """

    detectors: tuple[Detector, ...]
    num_observables: int
    mechanisms: tuple[Mechanism, ...]
    order: int
    scopes: tuple[frozenset[int], ...] = (frozenset(),)
    detector_scopes: tuple[int, ...] = ()
    shifts: tuple[Shift, ...] = ()


def error_model(experiment: Experiment, channels: Channels, order: int | None = None) -> ErrorModel:
    """The model is complete to `order`, by default the experiment's, unless its own `order` says less."""
    order = max(experiment.spec.faults.order if order is None else order, 1)
    detectors = detectors_of(experiment)
    parities = (*detectors, *experiment.observables)
    path, subcircuits = _divided(experiment.program, experiment.path, parities)
    # What each set of parities is flipped by: the fewest faults, and the probability.
    found: dict[frozenset[int], tuple[int, float]] = {}

    def add(flips: frozenset[int], faults: int, chance: float) -> None:
        fewest, known = found.get(flips, (faults, 0.0))
        found[flips] = min(fewest, faults), known + chance - 2 * known * chance

    inside = {
        index
        for each in subcircuits
        for place in each.places
        for index in range(path.ends[place - 1] + 1 if place else 0, path.ends[place] + 1)
    }
    exits = defaultdict[int, list[tuple[int, int]]](list)
    for place, wire in (pair for each in subcircuits for pair in each.exits):
        exits[path.ends[place]].append((place, wire))
    flipped: dict[tuple[int, int], tuple[frozenset[int], ...]] = {}
    sensitivity = sensitivity_to(each.bits for each in parities)
    for index in reversed(range(len(path.steps))):
        for place, wire in exits.get(index, ()):
            sides = (sensitivity.x[wire], sensitivity.z[wire]) if wire >= 0 else (sensitivity.bits[~wire],)
            flipped[place, wire] = sides
        if index not in inside:
            op, channel = noise_of(path.steps[index], path, channels)
            for flips, chance in sensitivity.faults(op, channel) if op and channel else ():
                add(flips, 1, chance)
        # No fault outside a subcircuit passes through its gates.
        if index not in inside or not isinstance(path.steps[index], Gate | Feedback):
            sensitivity.undo(path.steps[index])

    known: dict[Shape, Errors] = {}
    for each in subcircuits:
        if (errors := known.get(each.shape)) is None:
            errors = known[each.shape] = leftovers_of(each.shape, channels, order)
        effects = {
            position: flips
            for wire, where in zip(each.shape.outputs, each.exits)
            for position, flips in zip(positions_of(wire, each.shape.num_qubits), flipped[where])
        }
        for faults, level in enumerate(errors):
            for error, chance in level.items():
                flips = frozenset[int]()
                for position in gf2.support(error):
                    flips ^= effects[position]
                if flips:
                    add(flips, faults, min(chance, 0.5))
    mechanisms = (mechanism_of(flips, len(detectors), *rest) for flips, rest in found.items())
    return ErrorModel(
        detectors,
        len(experiment.observables),
        tuple(sorted(mechanisms, key=lambda each: (each.detectors, each.observables))),
        min([order, *(len(errors) - 1 for errors in known.values())]),
    )


def _divided(program: Program, path: Path, parities: Sequence[Parity]) -> tuple[Path, list[Subcircuit]]:
    if not path.branches:
        return path, []
    program = with_separate_idling(program, path)
    path = fault_free_path(program)
    observed = (bit for each in parities for bit in each.bits)
    return path, subcircuits_of(program.body, path.branch_places, observed)


def mechanism_of(
    flips: frozenset[int], num_detectors: int, faults: int, probability: float, scope: int = 0
) -> Mechanism:
    """The observables are numbered after the detectors."""
    ordered = sorted(flips)
    split = bisect_left(ordered, num_detectors)
    observables = sum([1 << index - num_detectors for index in ordered[split:]])
    return Mechanism(tuple(ordered[:split]), observables, probability, faults, scope)
