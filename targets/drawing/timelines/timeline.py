"""A schedule as operations along a time axis, inside frames for its decisions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal, TypeAlias

from ....ir.conditions import Expr, Not, Or, having
from ....ir.program import Register
from ...devices import Place, Zone, zones
from ...schedules.model import Decision, Operation, Schedule, TimedBlock, all_blocks
from .. import limits, wording
from ..strip import Frame, Metrics, Panel, Placed, StripRow, Wrapped, wrap
from ..text_formatter import TextFormatter, length
from .axis import Scale, lay_out


@dataclass(frozen=True)
class Stationary:
    """A qubit between two moves."""

    qubit: int
    place: Place


@dataclass(frozen=True)
class Tick:
    """The time since the start of the run, at the end of a block, at its start, or within it."""

    microseconds: float
    where: Literal["end", "start", "within"]


@dataclass(frozen=True)
class Latency:
    """The wait at the end of a block for its decision."""


Item: TypeAlias = Operation | Stationary | Tick | Latency
Part: TypeAlias = Panel[Item] | Frame[Item]


class Timeline:
    def __init__(self, schedule: Schedule, formatter: TextFormatter) -> None:
        self.schedule = schedule
        self.qubits = len(schedule.placement)
        limits.check_qubits(self.qubits)
        self.bits = wording.IndexNames(
            (Register(each.name, each.size) for each in schedule.bit_registers), formatter
        )
        self.zones = zones(schedule.device)

    @property
    def title(self) -> str:
        return wording.subject((*self.schedule.metadata, ("target", self.schedule.device.name)))

    @property
    def summary(self) -> str:
        schedule = self.schedule
        totals = (
            f"Fault-free {wording.duration(schedule.fault_free_us)}, "
            f"worst case {wording.duration(schedule.worst_case_us)}."
        )
        every = " The machine goes through every branch in turn." if schedule.device.pays_all_branches else ""
        return f"{totals}{every} Short operations are drawn wider than they are."

    @property
    def postselection(self) -> list[str]:
        bits = self.bits.listed(self.schedule.postselect)
        return [f"The run is discarded if one of these ends as 1: {bits[:2_000]}"] if bits else []

    def zone_of(self, place: Place) -> Zone:
        return next(zone for zone in self.zones if place in zone)

    def qubits_in(self, row: StripRow[Item]) -> Sequence[int]:
        if self.qubits <= limits.QUBITS_ALWAYS_SHOWN:
            return range(self.qubits)
        return sorted({qubit for op in operations_in(row) for qubit in op.item.qubits})

    def wrapped(self, metrics: Metrics, scale: Scale, depth: int | None) -> Wrapped[Item]:
        layout = _Layout(self, metrics, scale, depth)
        parts = list(layout.parts(self.schedule.blocks, list(self.schedule.placement), 0.0, 0))
        return wrap(parts, metrics, self.qubits)


def operations_in(row: StripRow[Item]) -> list[Placed[Operation]]:
    return [
        Placed(each.left, each.right, each.item) for each in row.items if isinstance(each.item, Operation)
    ]


def is_entangler(op: Operation) -> bool:
    return op.op == "rydberg" or (op.op == "gate" and len(op.qubits) == 2)


def ticks_in(row: StripRow[Item], letter: float) -> Iterator[tuple[int, bool, str]]:
    """The ticks with room for a label: the place, whether the label goes before it, and the label."""
    ticks = [(each.left, each.item) for each in row.items if isinstance(each.item, Tick)]
    taken: list[tuple[float, float]] = []
    for where in ("end", "start", "within"):
        for x, tick in (pair for pair in ticks if pair[1].where == where):
            label = wording.duration(tick.microseconds)
            width = (len(label) + 1) * letter
            left = x - width if where == "end" else x
            gap = 3 * letter if where == "within" else letter
            clear = all(left + width + gap <= a or b + gap <= left for a, b in taken)
            if clear and 0 <= left <= row.width - width:
                taken.append((left, left + width))
                yield x, where == "end", label


def entries(row: StripRow[Item]) -> dict[int, Placed[tuple[Place, Place]]]:
    """For each qubit, the stay or the move with which it enters the row, as the places at its two ends."""
    first: dict[int, Placed[tuple[Place, Place]]] = {}
    for each in row.items:
        legs = (
            [(each.item.qubit, each.item.place, each.item.place)] if isinstance(each.item, Stationary) else []
        )
        if isinstance(each.item, Operation):
            legs = list(zip(each.item.qubits, each.item.places, each.item.to))
        for qubit, start, end in legs:
            if each.right > 0 and (qubit not in first or each.left < first[qubit].left):
                first[qubit] = Placed(each.left, each.right, (start, end))
    return first


class _Layout:
    def __init__(self, timeline: Timeline, metrics: Metrics, scale: Scale, depth: int | None) -> None:
        self.timeline = timeline
        self.scale = scale
        self.depth = depth
        self.pieces = 0
        self.letters = 0.0
        self.metrics = metrics
        device = timeline.schedule.device
        self.in_turn = device.pays_all_branches
        ops = (op for block in all_blocks(timeline.schedule.blocks) for op in block.operations)
        moves = [op.duration_us for op in ops if op.op == "move" and op.duration_us]
        self.speed = scale.typical / (median(moves) if moves else device.durations.two_qubit_us)

    def parts(
        self, blocks: Sequence[TimedBlock], places: list[Place], now: float, level: int, label: str = ""
    ) -> Iterator[Part]:
        """`places` follows the qubits. After a join, time goes on from the end of the fault-free branch."""
        alone = len(blocks) == 1 and not blocks[0].decision
        for block in blocks:
            self.pieces += 1 + len(block.operations)
            limits.check_pieces(self.pieces)
            if block.operations or block.duration_us:
                yield self.panel(block, places, now, label if alone else "")
            _move(places, block)
            if block.decision:
                yield from self.frames(block.decision, places, now + block.duration_us, level)
                for each in fault_free_blocks(block.decision.branches[block.decision.fault_free_branch]):
                    _move(places, each)
            now += self.time_of((block,))

    def time_of(self, blocks: Sequence[TimedBlock]) -> float:
        run = all_blocks(tuple(blocks)) if self.in_turn else fault_free_blocks(blocks)
        return sum(block.duration_us for block in run)

    def frames(self, decision: Decision, places: list[Place], now: float, level: int) -> Iterator[Part]:
        for number, label in branch_labels(decision, self.timeline.bits, self.in_turn).items():
            branch = decision.branches[number]
            self.pieces += 1
            if self.depth is not None and level >= self.depth:
                hidden = sum(len(block.operations) for block in all_blocks(branch))
                yield Frame("branch", label, [Panel(f"… {wording.counted(hidden, 'operation')}")])
            else:
                yield Frame("branch", label, list(self.parts(branch, list(places), now, level + 1, label)))
            now += self.time_of(branch) if self.in_turn else 0

    def panel(self, block: TimedBlock, places: Sequence[Place], now: float, label: str) -> Panel[Item]:
        """Lay out one block. It is made wide enough for its heading, and for the `label` of its frame."""
        letters = max(
            length(block.label) + 2, length(label), len(wording.duration(now + block.duration_us)) + 1
        )
        ops, xs = lay_out(block, self.speed, self.scale, min(letters, 40) * self.metrics.letter)
        width = max(xs.values())
        self.letters += width / self.metrics.letter
        limits.check_area(len(places), self.letters)
        items: list[Placed[Item]] = []
        stays = {qubit: (0, Stationary(qubit, place)) for qubit, place in enumerate(places)}
        for op in ops:
            for qubit, place in zip(op.item.qubits, op.item.to):
                items.append(Placed(stays[qubit][0], op.left, stays[qubit][1]))
                stays[qubit] = op.right, Stationary(qubit, place)
        items += (Placed(left, width, stay) for left, stay in stays.values())
        busy = max((op.right for op in ops), default=0)
        if block.decision and busy < width:
            items.append(Placed(busy, width, Latency()))
        items += ops
        items.append(Placed(0, min(width, 1), Tick(now, "start")))
        items += (Placed(x, x, Tick(now + time, "within")) for time, x in xs.items() if 0 < time < max(xs))
        items.append(Placed(width, width, Tick(now + block.duration_us, "end")))
        # A row may end in the middle of a move, but not of anything that bears a label.
        labelled = [op for op in ops if op.item.op in ("measure", "reset") or is_entangler(op.item)]
        inside = {x for op in labelled for x in range(op.left + 1, op.right)}
        return Panel(block.label, width, items, [x for x in xs.values() if x not in inside])


def _move(places: list[Place], block: TimedBlock) -> None:
    for op in block.operations:
        for qubit, place in zip(op.qubits, op.to):
            places[qubit] = place


def fault_free_blocks(blocks: Sequence[TimedBlock]) -> Iterator[TimedBlock]:
    for block in blocks:
        yield block
        if block.decision:
            yield from fault_free_blocks(block.decision.branches[block.decision.fault_free_branch])


def branch_labels(decision: Decision, bits: wording.IndexNames, in_order: bool) -> dict[int, str]:
    """The branches that do something, with their tests. The default goes last, unless `in_order`."""
    tests: defaultdict[int, list[Expr]] = defaultdict(list)
    for row in decision.table:
        values = ((bit, value == "1") for bit, value in zip(decision.bits, row.pattern) if value != "-")
        tests[row.branch].append(having(values))
    shown = [
        number
        for number, branch in enumerate(decision.branches)
        if any(block.operations or block.duration_us for block in all_blocks(branch))
    ]
    labels: dict[int, str] = {}
    for number in shown if in_order else sorted(shown, key=lambda number: number == decision.default):
        test: Expr | None = Or(tuple(tests[number]))
        if number == decision.default:
            left = [
                each for other in tests if other != number and other not in labels for each in tests[other]
            ]
            test = Not(Or(tuple(left))) if left or not labels else None
        labels[number] = wording.case_label(test, bits, first=not labels)
    return labels
