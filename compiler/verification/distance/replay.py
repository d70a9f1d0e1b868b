"""From the faults of a counterexample to its runs: outcomes that give both one shot, and their errors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product

from ....ir.program import Block, Gate, If, Measure, Reset
from ... import gf2
from ...experiments import Experiment
from ..limits import Meter
from ..paths.facts import Facts
from ..paths.frames import action_of
from ..verdict import Fault, FaultBefore, Step
from .ambiguities import Analysis
from .effects import Site
from .first_order import Faults, Run, runs_with
from .inner_faults import Ambiguity, Leftover

Steps = tuple[Step, ...]


def run_without_faults(experiment: Experiment, body: Block, meter: Meter) -> Steps:
    """Kept or not. If some run has wrong logical bits, it is one of those."""
    anyhow = replace(experiment, program=replace(experiment.program, rejects=()))
    runs = list(runs_with((), anyhow, body, meter))
    for run, observable in product(runs, experiment.observables):
        wrong = gf2.combine(
            [run.bits.get(bit, 0) for bit in observable.bits], (1 << len(observable.bits)) - 1
        )
        if values := _solved((*run.settled, wrong ^ observable.inverted ^ 1)):
            return tuple(_steps(run, values, 0))
    return tuple(_steps(runs[0], _solved(runs[0].settled), 0))


def runs_with_one_shot(
    experiment: Experiment, body: Block, sets: Sequence[Faults], meter: Meter
) -> tuple[Steps, Steps] | None:
    """One of the two has a logical operator just before its readout, which gives it another logical value."""
    flips, width = [gf2.from_support(each) for each in experiment.logical_flips], experiment.program.num_bits
    k, flipping = len(flips), gf2.transpose(flips, width)
    # The columns are the logical operators of each run, and then the random outcomes of each.
    for runs in product(*(list(runs_with(faults, experiment, body, meter)) for faults in sets)):
        meter.add_steps(width)
        shifts = (2 * k, 2 * k + runs[0].frames.width)
        equations = [_moved(form, shift) for run, shift in zip(runs, shifts) for form in run.settled]
        for bit in range(width):
            first, second = (
                _moved(run.bits.get(bit, 0), shift) ^ (flipping[bit] << 1 + at * k) * (bit not in run.fixed)
                for at, (run, shift) in enumerate(zip(runs, shifts))
            )
            equations.append(first ^ second)
        for observable in experiment.observables:
            differ = gf2.syndrome(flips, gf2.from_support(observable.bits))
            if values := _solved((*equations, 1 | differ << 1 | differ << 1 + k)):
                ours, theirs = (
                    tuple(
                        _steps(
                            run, values >> shift | 1, gf2.combine(flips, (values >> 1 + at * k) % (1 << k))
                        )
                    )
                    for at, (run, shift) in enumerate(zip(runs, shifts))
                )
                return ours, theirs
    return None


def _moved(form: int, shift: int) -> int:
    return (form & -2) << shift | form & 1


def _solved(forms: Iterable[int]) -> int:
    """Values of the columns, the constant among them, that make every form 0. It is 0 if there are none."""
    facts = Facts().with_zeros(forms, -2)
    return 0 if facts.zeros else facts.complete(0)


def _steps(run: Run, values: int, flipped: int) -> Iterator[Step]:
    """An X comes before the readouts of the `flipped` bits."""
    for op, form, faults, skipped in run.trace or ():
        value = bool(gf2.dot(form, values))
        if isinstance(op, If):
            yield Step(op, value)
            # The arms of feedback were not followed.
            arm = (op.then if value else op.otherwise) if skipped else ()
            yield from (Step(gate) for gate in arm if isinstance(gate, Gate))
            continue
        for fault in (each for each in faults if isinstance(each, FaultBefore)):
            wait = Gate("id", fault.qubits)
            yield Step(wait, faults=(Fault("gate", wait, fault.paulis),))
        if isinstance(op, Measure) and flipped >> op.bit & 1 and not skipped:
            value = not value
            yield Step(Gate("x", (op.qubit,)))
        yield Step(op, value, tuple(each for each in faults if not isinstance(each, FaultBefore)), skipped)


def seen_by_checks(
    analysis: Analysis, ambiguities: Sequence[Ambiguity], blocks: Sequence[tuple[int, Sequence[int]]]
) -> list[int]:
    """For the qubits of each block before a position, a mask of the ambiguities whose runs differ in a check.

    The differences are carried forward all at once. Part 2q is X on qubit q, and part 2q + 1 is Z.
    """
    struck, asked = defaultdict[int, list[tuple[int, int]]](list), defaultdict[int, list[int]](list)
    for at, (first, second) in enumerate(ambiguities):
        for cause in (*first, *second):
            for position, part in _error_of(cause, analysis) if isinstance(cause, Site | Leftover) else ():
                struck[position].append((part, 1 << at))
    for at, (position, _) in enumerate(blocks):
        asked[position - 1].append(at)
    checks = [
        [*((q, 0) for q in gf2.support(each.z)), *((q, 1) for q in gf2.support(each.x))]
        for each in analysis.experiment.spec.code.checks
    ]
    parts, seen = defaultdict[int, int](int), [0] * len(blocks)
    for position, op in enumerate((None, *analysis.body), -1):
        if isinstance(op, Gate):
            own = [2 * qubit + half for qubit in op.qubits for half in (0, 1)]
            if any(before := [parts[each] for each in own]):
                for part, sources in zip(own, action_of(op).sources):
                    parts[part] = reduce(int.__xor__, (before[each] for each in sources))
        elif isinstance(op, Reset):
            parts[2 * op.qubit] = parts[2 * op.qubit + 1] = 0
        for part, mask in struck.get(position, ()):
            parts[part] ^= mask
        for at, check in product(asked.get(position, ()), checks):
            seen[at] |= reduce(int.__xor__, (parts[2 * blocks[at][1][q] + half] for q, half in check))
    return seen


def _error_of(cause: Site | Leftover, analysis: Analysis) -> Iterator[tuple[int, int]]:
    """Each part of the error, with the position that it follows."""
    if isinstance(cause, Leftover):
        outputs = analysis.preparations[cause.preparation].outputs
        for half, at in (divmod(each, len(outputs)) for each in gf2.support(cause.error)):
            yield outputs[at][1], 2 * outputs[at][0] + half
        return
    fault = cause.fault(analysis.body)
    position = cause.position - isinstance(fault, FaultBefore)
    for letter, qubit in zip(fault.paulis, fault.qubits):
        yield from ((position, 2 * qubit + half) for half, has in enumerate(("XY", "ZY")) if letter in has)
