"""Prove that two programs do the same on every branch. The terms are in docs/verification.md."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product, zip_longest
from typing import NamedTuple

from ....ir.conditions import Bit
from ....ir.errors import BudgetSpent, InputError
from ....ir.gadgets import gadget_of
from ....ir.gates import has_rotations
from ....ir.program import Gate, Measure, Program, name_of
from ....ir.readout import Readout, final_readout, partial_readout, without_basis_restoration
from ....ir.validate import validate
from ...codes.header import state_from_metadata
from ...gf2 import support
from ...progress import Progress
from ..data_qubits import data_qubits, readings_of
from ..fault_free import watching
from ..limits import Limits, Meter
from ..paths.control_flow import ControlFlow, control_flow_of
from ..paths.facts import Undecided, as_form
from ..paths.frames import Frames, action_of
from ..paths.runs import Run, advance
from ..paths.trace import steps_of
from ..verdict import Step, counted, describe_path, path_json, raised_bits
from .measurement_records import MeasurementRecord, cases_of, pairings, some_record
from .outputs import outputs_of
from .readout_bits import misplaced, paired_outputs

_ORDINALS = ("first", "second")


@dataclass(frozen=True)
class Difference:
    """A measurement record on which the programs part ways, and the run it causes in each."""

    reason: str
    programs: tuple[Program, ...] = field(repr=False)
    steps: tuple[tuple[Step, ...], ...] = field(repr=False)

    def describe(self) -> str:
        lines = [f"the programs differ: {self.reason}"]
        for ordinal, program, steps in zip(_ORDINALS, self.programs, self.steps if any(self.steps) else ()):
            ones = ", ".join(raised_bits(program, steps)) or "no bit"
            lines.append(f"  {ordinal + ':':8}read 1 in {ones}; {describe_path(steps)}")
        return "\n".join(lines)

    def to_json(self) -> dict[str, object]:
        runs = {
            ordinal: {"read_one": raised_bits(program, steps), "path": path_json(steps)}
            for ordinal, program, steps in zip(_ORDINALS, self.programs, self.steps)
        }
        return {"message": self.reason, **runs}


@dataclass(frozen=True)
class Equivalence:
    """`paths` counts the pairs of paths compared."""

    counterexample: Difference | None
    paths: int

    @property
    def passed(self) -> bool:
        return self.counterexample is None

    def describe(self) -> str:
        if self.counterexample:
            return self.counterexample.describe()
        return f"equivalent on every branch ({counted(self.paths, 'path')})"

    def to_json(self) -> dict[str, object]:
        found = self.counterexample and self.counterexample.to_json()
        return {"passed": self.passed, "paths": self.paths, "counterexample": found}


class _Side(NamedTuple):
    program: Program
    graph: ControlFlow
    record: MeasurementRecord
    outputs: tuple[int, ...]


def equivalent(
    a: Program,
    b: Program,
    *,
    num_data: int | None = None,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> Equivalence:
    """For every record that readouts could report, right or wrong, the programs make the same readouts, leave
    the same joint state of data and true outcomes, respond alike to failed resets, and leave the same values
    in the bits that a final readout of the data ends in.

    `num_data` is needed only if neither names its data or its code. Raises `BudgetSpent` past `limits`.
    """
    if has_rotations(a) or has_rotations(b):
        raise InputError(
            "--against cannot compare programs with T gates or other rotations yet: verify each by itself"
        )
    validate(a)
    validate(b)
    meter = Meter(limits or Limits(), progress)
    n = num_data or _num_data(a, b)
    programs = [replace(program, data=data_qubits(program, n)) for program in (a, b)]
    try:
        found = _with_readouts(programs, meter)
        if found and _equal_as_experiments(programs, meter):
            found = None
    except BudgetSpent as spent:
        advice = "Each program can still be verified on its own"
        raise BudgetSpent(f"no verdict on equivalence: {spent}. {advice}") from None
    return Equivalence(found, meter.paths)


def _with_readouts(programs: list[Program], meter: Meter, states_before: bool = True) -> Difference | None:
    first, second = (final_readout(program, program.data) for program in programs)
    outputs: list[tuple[int, int]] = []
    reason = None
    if first and second:
        outputs = paired_outputs(first, second)
        reason = misplaced(programs, first, second, outputs)
    elif first or second:
        reason = f"only the {_ORDINALS[not first]} ends in a readout of all the data"
    elif len({_read_places(each) for each in map(partial_readout, programs)}) == 1:
        first, second = map(partial_readout, programs)
        outputs = paired_outputs(first, second) if first and second else []
    if reason:
        return Difference(reason, tuple(programs), ((), ()))
    found = _difference(programs, outputs, meter)
    if first and second and states_before and not found:
        # A readout hides errors of its own basis, so the states before it are compared as well.
        found = _difference([first.before, second.before], [], meter)
    return found


def _read_places(readout: Readout | None) -> tuple[int, ...]:
    return tuple(readout.before.data.index(each.qubit) for each in readout.measurements) if readout else ()


def _equal_as_experiments(programs: list[Program], meter: Meter) -> bool:
    """Whether they read equal states in equal bases, where one names a basis that the other may spell.

    Spellings of a basis differ in a phase before the measurement, and in the state that they leave after it.
    """
    ended = list(map(without_basis_restoration, programs))
    if ended == programs or _with_readouts(ended, meter, states_before=False):
        return False
    ours, theirs = (readings_of(program, program.data) for program in programs)
    return any(
        basis and other and basis.value == other.value and not _difference([first, second], [], meter)
        for (first, basis), (second, other) in product(ours, theirs)
    )


def _num_data(*programs: Program) -> int:
    for program in programs:
        if program.data:
            return len(program.data)
    for program in programs:
        if state := state_from_metadata(program.metadata, "the program's header"):
            return state.n
    raise InputError("neither program says which qubits are its data; name them with --data or --code")


def _difference(programs: list[Program], outputs: list[tuple[int, int]], meter: Meter) -> Difference | None:
    """None if some pairing of the bits makes the programs equal, else what the likeliest pairing shows.

    Each pair of `outputs` is a bit of each program, and the two must end with one value.
    """
    bits = [tuple(pair[side] for pair in outputs) for side in (0, 1)]
    flows = [
        control_flow_of(watching(program, map(Bit, own)), program.data, meter.limits)
        for program, own in zip(programs, bits)
    ]
    differences: list[Difference] = []
    for *records, width in pairings(*programs):
        meter.paths = 0
        found = _compare([_Side(*side) for side in zip(programs, flows, records, bits)], width, meter)
        if found is None:
            return None
        differences.append(found)
    return differences[0]


def _compare(sides: list[_Side], width: int, meter: Meter) -> Difference | None:
    """Compare stretch by stretch: from the start, and from the top of each pair of loop bodies."""
    starts = [[side.graph.entry for side in sides]]
    arrive = any(gadget_of(side.program) == "ec" for side in sides)
    given = (1 << sides[0].graph.num_data) - 1 if arrive else 0
    for number, positions in enumerate(starts):
        live = [side.graph.live(at) if number else (given, 0) for side, at in zip(sides, positions)]
        free = width + live[0][1].bit_count()
        runs = [_start(side, at, *each, width, free) for side, at, each in zip(sides, positions, live)]
        for pair in _paths(sides, runs, meter):
            for reason, odd in _mismatches(sides, pair, (1 << free) - 2, meter):
                if (record := some_record(pair[0].facts, meter, odd)) is not None:
                    steps = tuple(steps_of(run, record) for run in pair)
                    return Difference(reason, tuple(side.program for side in sides), steps)
            stop = [run.position for run in pair]
            if pair[0].loop and stop not in starts[1:] and some_record(pair[0].facts, meter) is not None:
                starts.append(stop)
    return None


def _start(side: _Side, position: int, live_qubits: int, live_bits: int, width: int, free: int) -> Run:
    """A run with the live bits free, and each live qubit half of a Bell pair to stand for any state."""
    size, live = len(side.graph.qubits), support(live_qubits)
    frames = Frames.zeros(size + len(live))
    frames.width = free
    for qubit in range(size):
        frames.x[qubit] = 0 if qubit in live else 1 << frames.add_columns(1)
    for partner, qubit in enumerate(live, start=size):
        frames.apply(action_of(Gate("h", ())), (partner,))
        frames.apply(action_of(Gate("cx", ())), (partner, qubit))
    run = Run(position, frames, busy=live_qubits)
    run.bits.update((bit, 1 << column) for column, bit in enumerate(support(live_bits), start=width))
    return run


def _paths(sides: list[_Side], start: list[Run], meter: Meter) -> Iterator[list[Run]]:
    """The programs side by side: whenever one has to split, both do."""
    pending = [start]
    while pending:
        pair = pending.pop()
        held = sum(run.footprint for run in pair) * (1 + len(pending))
        meter.expect_memory(held)
        undecided_forms: list[frozenset[int]] = []
        for side, run in zip(sides, pair):
            try:
                advance(side.graph, run, side.record.operate, meter, held)
            except Undecided as undecided:
                undecided_forms.append(undecided.forms)
        if not undecided_forms:
            meter.add_path()
            meter.report("paths", meter.paths, meter.paths + len(pending))
            yield pair
            continue
        facts = pair[0].facts
        meter.add_steps(80 + sum(map(len, facts.nonzeros)) + len(facts.pinned) // 32 + held // 10**6)
        for case in reversed(cases_of(facts, undecided_forms[0])):
            pending.append([replace(run.copy(), facts=case) for run in pair])


def _mismatches(
    sides: list[_Side], pair: list[Run], reported: int, meter: Meter
) -> Iterator[tuple[str, int]]:
    """Each way in which the two runs may differ, with a form that is 1 on the records where they do."""
    first, second = pair
    if bool(first.loop) != bool(second.loop):
        yield f"only the {_ORDINALS[not first.loop]} starts a round of a loop", 1
        return
    if first.accepted != second.accepted:
        yield f"only the {_ORDINALS[first.accepted]} discards the run", 1
        return
    if not first.accepted and not first.loop:
        return
    if alone := first.outcomes.keys() ^ second.outcomes.keys():
        which = min(alone) in second.outcomes
        yield f"only the {_ORDINALS[which]} makes {_readout(sides[which], pair[which], min(alone))}", 1
        return
    kept: list[list[int]] = []
    carried: list[list[int]] = []
    for side, run in zip(sides, pair):
        qubits, bits = side.graph.live(run.position) if run.loop else ((1 << side.graph.num_data) - 1, 0)
        kept.append([*support(qubits), *range(len(side.graph.qubits), len(run.frames.x))])
        carried.append([as_form(run.bits[bit]) for bit in support(bits)])
        size, rows = len(run.frames.x), len(run.frames.x) + len(run.outcomes)
        resets = run.frames.width - reported.bit_length()
        meter.expect_memory(10 * rows * resets)
        meter.add_steps(rows * (3 + (size + resets) // 100) + size**3 // 10**6)
    if len(kept[0]) != len(kept[1]) or len(carried[0]) != len(carried[1]):
        yield "they carry different qubits or bits into a loop", 1
        return
    for ours, theirs in zip(*carried):
        if odd := first.facts.reduce(ours ^ theirs):
            yield "they carry different bits into a loop", odd
    ours, theirs = (outputs_of(run, qubits, reported) for run, qubits in zip(pair, kept))

    def subject(relation: int) -> str:
        if outcomes := relation >> 2 * len(kept[0]):
            column = sorted(first.outcomes)[support(outcomes)[-1]]
            return f"the true outcome of {_readout(sides[0], first, column)} in the first"
        if first.loop or len(kept[0]) > sides[0].graph.num_data:
            return "the state carried through a loop" if sides[0].graph.has_loop else "the state handed back"
        letters = ("IXZY"[relation >> 2 * qubit & 3] for qubit in range(len(kept[0])))
        return f"the data's stabilizer {' '.join(f'{p}{q}' for q, p in enumerate(letters) if p != 'I')}"

    for mine, other in zip_longest(ours.relations, theirs.relations):
        if mine != other:
            yield f"they leave different states, as seen in {subject(mine or other or 0)}", 1
            return
    for relation, mine, other in zip(ours.relations, ours.signs, theirs.signs):
        if odd := first.facts.reduce(mine ^ other):
            yield f"{subject(relation)} has opposite values in the two", odd
    for bits in () if first.loop else zip(sides[0].outputs, sides[1].outputs):
        mine, other = (as_form(first.facts.simplify(run.bits.get(bit, 0))) for run, bit in zip(pair, bits))
        if odd := first.facts.reduce(mine ^ other):
            names = [name_of(side.program.bit_registers, bit) for side, bit in zip(sides, bits)]
            yield f"the readout leaves different values in {' and '.join(dict.fromkeys(names))}", odd
    if ours.responses != theirs.responses:
        unmatched = (ours.responses - theirs.responses) + (theirs.responses - ours.responses)
        counts = [sum(flips[index] == "1" for flips in unmatched) for index in range(len(ours.relations))]
        # A sign that only one of the unmatched patterns flips is the likeliest to show the cause.
        _, relation = max((count % 2 * 2 + (count > 0), each) for count, each in zip(counts, ours.relations))
        yield f"their gates carry a failed reset to different places, as seen in {subject(relation)}", 1


def _readout(side: _Side, run: Run, column: int) -> str:
    op = next(op for op, _, value in run.events if isinstance(op, Measure) and value == 1 << column)
    bit = name_of(side.program.bit_registers, op.bit)
    return f"the readout into {bit}" + (f" at line {op.line}" if op.line else "")
