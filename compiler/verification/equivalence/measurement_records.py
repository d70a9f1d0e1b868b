"""Measurement records in which any outcome may be reported, whatever the true one was.

Each reported outcome is a free column shared by the two programs being compared, so every branch that some
record enters is followed, however many faults it would take to get there.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

from ....ir.program import Measure, Program, name_of, walk
from ..limits import Meter
from ..paths.control_flow import Node
from ..paths.facts import Facts
from ..paths.runs import Event, Run


@dataclass(frozen=True)
class MeasurementRecord:
    """One program's side of a pairing: readout n into bit b is reported in column `columns[b] + 2 * n`.

    Readouts of fresh qubits are counted apart, in the columns between.
    """

    columns: Mapping[int, int]

    def operate(self, run: Run, node: Node) -> None:
        frames, op, qubit = run.frames, node.op, node.qubits[0]
        value = None
        if node.action:
            frames.apply(node.action, node.qubits)
            if len(node.qubits) == 2:
                run.busy |= 1 << qubit | 1 << node.qubits[1]
        elif not isinstance(op, Measure):
            frames.reset(qubit)
            frames.x[qubit] = 1 << frames.add_columns(1)
            run.busy &= ~(1 << qubit)
        else:
            # Some dialects read a fresh qubit just to give a bit a value, so such a readout needs no partner.
            fresh = _is_fresh(run, qubit)
            column = self.columns[op.bit] + fresh
            while run.reported >> column & 1:
                column += 2
            value = run.bits[op.bit] = 1 << column
            run.reported |= value
            if not fresh:
                run.busy |= 1 << qubit
                run.outcomes = {**run.outcomes, column: frames.measure(qubit)}
        run.events.append(Event(op, 0, value))


def _is_fresh(run: Run, qubit: int) -> bool:
    """Whether the qubit has met no other and is still in |0>, so that only its reset's column can flip it."""
    frames = run.frames
    return (
        not run.busy >> qubit & 1 and frames.reference.peek_z(qubit) == 1 and frames.x[qubit].bit_count() == 1
    )


def pairings(first: Program, second: Program) -> Iterator[tuple[MeasurementRecord, MeasurementRecord, int]]:
    """Ways to pair the programs' measured bits, likeliest first, each with the first column left unused."""
    programs = (first, second)
    counts = [Counter(op.bit for op in walk(each.body) if isinstance(op, Measure)) for each in programs]
    by_name = [
        {name_of(each.bit_registers, bit): bit for bit in bits} for each, bits in zip(programs, counts)
    ]
    by_index = [{str(bit): bit for bit in bits} for bits in counts]
    by_rank = [{str(rank): bit for rank, bit in enumerate(sorted(bits))} for bits in counts]
    by_first_use = [{str(rank): bit for rank, bit in enumerate(bits)} for bits in counts]
    tried: set[frozenset[tuple[int, int]]] = set()
    for ours, theirs in (by_name, by_index, by_rank, by_first_use):
        pairs = frozenset((bit, theirs[key]) for key, bit in ours.items() if key in theirs)
        # Of the pairings by name or index, skip those that leave bits of both programs without a partner.
        if pairs in tried or len(pairs) < min(len(ours), len(theirs)):
            continue
        tried.add(pairs)
        keys = list(ours | theirs)
        sizes = (2 * max(counts[0][ours.get(key, -1)], counts[1][theirs.get(key, -1)]) for key in keys)
        starts = list(accumulate(sizes, initial=1))
        sides = ({side[key]: at for key, at in zip(keys, starts) if key in side} for side in (ours, theirs))
        yield MeasurementRecord(next(sides)), MeasurementRecord(next(sides)), starts[-1]


def cases_of(facts: Facts, forms: frozenset[int]) -> list[Facts]:
    """The facts with the forms all 0 and with them not all 0, but for a case that is plainly impossible."""
    cases = (_settled(facts.with_zeros(forms, -2)), _settled(facts.with_nonzero(forms, -2)))
    return [case for case in cases if case is not None]


def _settled(facts: Facts) -> Facts | None:
    if 1 in facts.zeros:
        return None
    nonzeros = (frozenset(map(facts.reduce, nonzero)) - {0} for nonzero in facts.nonzeros)
    open_nonzeros = frozenset(nonzero for nonzero in nonzeros if 1 not in nonzero)
    return None if frozenset() in open_nonzeros else replace(facts, nonzeros=open_nonzeros)


def some_record(facts: Facts, meter: Meter, odd: int = 1) -> int | None:
    """Reported outcomes, as a mask of columns, under which the facts hold and the form `odd` is 1."""
    pending = [facts.with_zeros((odd ^ 1,), -2)]
    while pending:
        case = _settled(pending.pop())
        if case is None:
            continue
        if not case.nonzeros:
            return case.complete(0)
        meter.add_steps(8 + sum(map(len, case.nonzeros)) + len(case.pinned) // 64)
        form = min(min(case.nonzeros, key=lambda nonzero: (len(nonzero), sorted(nonzero))))
        pending += [case.with_zeros((form ^ value,), -2) for value in (0, 1)]
    return None
