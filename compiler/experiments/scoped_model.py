"""One model for all the paths of a program whose shots show their path.

Along a known path faults add. A branch that makes more checks leaves the errors on the data as they are, a
restart forgets what came before it, and a Pauli flips known detectors. So a fault flips the same detectors on
every path, of those that the path has. A path's exact model is the part of this one that is in its scopes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ...ir.conditions import FALSE, Bit, Parity, Xor
from ...ir.passes.feedback import pauli_of
from ...ir.program import Assign, Gate, If, Measure, Op, Register, Reset
from .. import gf2
from .detectors import Detector, detectors_of
from .error_model import ErrorModel, Shift, mechanism_of
from .experiment import Experiment
from .relations import relations_of
from .scopes import AllPaths, Border, Correction, NotLinear, Scope, all_paths, excludes
from .steps import Channels, sensitivity_to

# Records, or the numbers of detectors and then of observables.
Numbers = frozenset[int]
# The scope, the arm and the records of a `Shift`.
_Cause = tuple[Scope, int | None, tuple[int, ...]]


def scoped_model(experiment: Experiment, channels: Channels, certain: int) -> ErrorModel | None:
    """None if a branch does anything else. Only the first `certain` observables need have a fixed value."""
    try:
        return _model(experiment, all_paths(experiment.program), channels, certain)
    except NotLinear:
        return None


def _model(experiment: Experiment, paths: AllPaths, channels: Channels, certain: int) -> ErrorModel:
    of_record = [scope for step, scope in zip(paths.steps, paths.scopes) if isinstance(step, Measure)]
    always = {
        bit: record for record, bit in enumerate(paths.bits) if bit is not None and not of_record[record]
    }
    common = _without_arms(experiment, paths, always)
    found = [*(frozenset(each.bits) for each in detectors_of(common)), *_in_arms(paths, of_record)]
    found.sort(key=max)
    scopes = [of_record[max(records)] for records in found]
    parities = [*found, *(frozenset(each.bits) for each in common.observables)]
    sweep = _Sweep(parities, scopes, certain, channels)
    sweep.through(paths)
    if sweep.additions:
        whole, shifts = list(parities), defaultdict[_Cause, Numbers](frozenset)
        for parity, arm, detector in sweep.additions:
            records = frozenset(record for record in found[detector] if arm in of_record[record])
            whole[parity] ^= records
            shifts[scopes[detector], None, tuple(sorted(records))] ^= {parity}
        sweep = _Sweep(whole, scopes, certain, channels)
        sweep.shifts = shifts
        sweep.through(paths)
        if sweep.additions:
            raise NotLinear
    numbers = {scope: at for at, scope in enumerate(dict.fromkeys((frozenset[int](), *paths.scopes)))}

    def in_shot(records: Iterable[int]) -> tuple[int, ...]:
        bits = [paths.bits[record] for record in records]
        if None in bits:
            raise NotLinear
        return tuple(sorted(bit for bit in bits if bit is not None))

    mechanisms = (
        mechanism_of(flips, len(found), 1, chance, numbers[scope])
        for scope, chances in sweep.chances.items()
        for flips, chance in chances.items()
    )
    every_shift = (
        Shift(mechanism_of(flips, len(found), 0, 1.0, numbers[scope]), arm, in_shot(records))
        for (scope, arm, records), flips in sweep.shifts.items()
        if flips
    )
    return ErrorModel(
        tuple(Detector(in_shot(records)) for records in found),
        len(experiment.observables),
        tuple(mechanisms),
        max(experiment.spec.faults.order, 1),
        tuple(numbers),
        tuple(numbers[scope] for scope in scopes),
        tuple(every_shift),
    )


def _without_arms(experiment: Experiment, paths: AllPaths, always: dict[int, int]) -> Experiment:
    """The experiment on records, which keeps only those that count in every shot."""
    body: list[Op] = []
    for step, scope in zip(paths.steps, paths.scopes):
        if not isinstance(step, Border) and max(scope, default=-1) < 0:
            if isinstance(step, Correction):
                body += (If(Xor(tuple(map(Bit, each.bits))), (each.gate,)) for each in step.feedback())
            else:
                body.append(step)
    kept = set(always.values())
    body += [Assign(op.bit, FALSE) for op in body if isinstance(op, Measure) and op.bit not in kept]

    def records(bits: Sequence[int]) -> tuple[int, ...]:
        if not always.keys() >= set(bits):
            raise NotLinear
        return tuple(sorted(always[bit] for bit in bits))

    registers = (Register("records", len(paths.bits)),)
    return replace(
        experiment,
        program=replace(experiment.program, bit_registers=registers, body=tuple(body), rejects=()),
        logical_bits=tuple(Parity(records(each.bits), each.inverted) for each in experiment.logical_bits),
        logical_flips=tuple(map(records, experiment.logical_flips)),
    )


def _in_arms(paths: AllPaths, scopes: Sequence[Scope]) -> Iterator[Numbers]:
    """For each certain readout that only some shots have, a detector that all of those have."""
    visible = {record for record, bit in enumerate(paths.bits) if bit is not None}
    ending_in: dict[int, Numbers] = {}
    for relation in relations_of(paths.in_turn(), visible):
        records, last = relation.records, max(relation.records)
        if not (scope := scopes[last]):
            continue
        # The previous readout of a check may be in another arm. Then take what that was compared with.
        while (other := max((r for r in records if not scopes[r] <= scope), default=None)) in ending_in:
            records ^= ending_in[other]
        ending_in[last] = records
        if other is None:
            yield records


class _Sweep:
    """Goes backward through all paths. It gathers what faults flip, and what is flipped without a fault."""

    def __init__(
        self, parities: Sequence[Iterable[int]], scopes: Sequence[Scope], certain: int, channels: Channels
    ) -> None:
        self._flips, self._channels = sensitivity_to(parities), channels
        self._scopes = [*scopes, *[frozenset[int]()] * (len(parities) - len(scopes))]
        self._random = frozenset(range(len(scopes) + certain, len(parities)))
        self._after_arms: list[list[Numbers]] = []
        self.chances = defaultdict[Scope, dict[Numbers, float]](dict)
        self.shifts = defaultdict[_Cause, Numbers](frozenset)
        # A parity that must take in an arm's readouts, the arm, and the detector that has those readouts.
        self.additions: list[tuple[int, int, int]] = []

    def through(self, paths: AllPaths) -> None:
        flips = self._flips
        for step, scope in zip(reversed(paths.steps), reversed(paths.scopes)):
            if isinstance(step, Border):
                self._cross(step, scope)
                continue
            op, share = (step.op, step.share) if isinstance(step, Correction) else (step, 1.0)
            chances = self.chances[scope]
            for flipped, chance in flips.faults(op, self._channels(op)):
                known = chances.get(flipped, 0.0)
                chances[flipped] = known + share * chance * (1 - 2 * known)
            if isinstance(step, Correction):
                if pauli := pauli_of(op):
                    (qubit,) = step.op.qubits
                    self.shifts[scope, step.arm, step.records] ^= flips.paulis(qubit)["XYZ".index(pauli)]
                for feedback in step.feedback():
                    flips.undo(feedback)
                continue
            if isinstance(step, Measure | Reset):
                self._require_only_random(flips.z[step.qubit])
            flips.undo(step)
            if isinstance(step, Gate):
                self.shifts[scope, None, ()] ^= flips.negated(step)
        for flipped in flips.z.values():
            self._require_only_random(flipped)

    def _require_only_random(self, parities: Numbers) -> None:
        if not parities <= self._random:
            raise NotLinear

    def _cross(self, border: Border, scope: Scope) -> None:
        """An error before an arm flips the arm's own detectors, and what it would flip without the arm."""
        places = [(side, qubit) for qubit in border.qubits for side in (self._flips.x, self._flips.z)]
        if not border.starts:
            self._after_arms.append([side[qubit] for side, qubit in places])
        seen = frozenset[int]().union(*(side[qubit] for side, qubit in places), *self._after_arms[-1])
        absent = {each for each in seen if excludes(scope, self._scopes[each])}
        if not border.starts:
            for side, qubit in places:
                side[qubit] -= absent
            return
        own = {each for each in seen if border.arm in self._scopes[each]}
        operators, changes = defaultdict[int, int](int), defaultdict[int, int](int)
        for place, ((side, qubit), after) in enumerate(zip(places, self._after_arms.pop())):
            for each in side[qubit] & own:
                operators[each] |= 1 << place
            for each in () if qubit in border.anew else (side[qubit] - own) ^ (after - absent):
                changes[each] |= 1 << place
            side[qubit] = after | side[qubit] & own
        # A short circuit for the checks may apply a Pauli where some check is violated. Its readouts say so.
        direct = sorted(each for each in operators if max(self._scopes[each]) == border.arm)
        for parity, change in changes.items():
            if (chosen := gf2.solve([operators[each] for each in direct], change)) is None:
                self._require_only_random(frozenset((parity,)))
            self.additions += ((parity, border.arm, direct[at]) for at in gf2.support(chosen or 0))
