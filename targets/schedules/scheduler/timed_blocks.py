"""From a program to timed blocks joined by decisions, on any kind of machine."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....ir.conditions import Bit, Const, Expr, Or
from ....ir.errors import InputError
from ....ir.gadgets import arriving, recovery_of
from ....ir.header import is_magic
from ....ir.loss import stated_loss
from ....ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    Reset,
    While,
    barrier_text,
    is_barrier,
    walk,
)
from ...devices import Device, Place
from ...devices.model import DEVICE_VERSION
from ...native.lowering import fit
from ...native.refusal import refusal
from ...native.renaming import spread_ancillas
from ...native.rewriting import fault_free_arm, in_native_gates
from ..model import (
    CLIFFORD_VERSION,
    MAX_NESTING,
    SCHEDULE_VERSION,
    BitRegister,
    Decision,
    Schedule,
    TimedBlock,
)
from .atoms.router import AtomRouter
from .chain import ChainRouter
from .final_readout import bits_read_last, ends_in, run_with_data_last
from .pending import Action, PendingActions, wires_of
from .qccd import QccdRouter
from .tables import table_of
from .timing import Layout, Router, Timetable, duration_of, whole_ns

# The rounds of a memory with recovery in software are alike, so its start is chosen on so many operations.
_SAMPLE = 1_000


def schedule(
    program: Program, device: Device, *, max_ancillas: int | None = None, serial: bool = False
) -> Schedule:
    """Lower, place, route and time a program. The same input always gives the same schedule.

    Uses of an ancilla may be spread over spare qubits, up to `max_ancillas` ancillas in all. `serial` gives
    the baseline to compare with: the same placement and routing, but one gate, readout or move at a time.
    """
    postselect = tuple(bit for condition in program.rejects for bit in _rejecting_bits(condition))
    router = _router(device, serial)
    starts = _starts(program, device, max_ancillas, router)
    # Of the qubits that arrive, atoms hold a state to keep from the readout's light. Ions arrive cold.
    marked = arriving(program) if device.atoms else ()
    trial = _Planner(device, router, serial, every_branch=False, marked=marked)

    def duration(start: tuple[Block, list[Place]]) -> float:
        return trial.fault_free_us((_sample(program, start[0]), start[1]))

    body, placement = min(starts, key=duration) if starts[1:] else starts[0]
    planner = _Planner(device, router, serial, every_branch=True, marked=marked)
    blocks = planner.plan(body, placement, bits_read_last(program))
    if _depth(blocks) > MAX_NESTING:
        raise refusal(f"a schedule nests decisions {MAX_NESTING} deep at most", "use --format qasm3")
    return Schedule(
        format="ketzero-schedule",
        version=SCHEDULE_VERSION if is_magic(program.metadata) else CLIFFORD_VERSION,
        metadata=program.metadata,
        fault_free_us=_duration(blocks, device, worst=False),
        worst_case_us=_duration(blocks, device, worst=True),
        device=replace(device, version=DEVICE_VERSION),
        data=program.data,
        bit_registers=tuple(BitRegister(name=r.name, size=r.size) for r in program.bit_registers if r.size),
        postselect=postselect,
        placement=tuple(placement),
        blocks=blocks,
    )


def fault_free_us(program: Program, device: Device, *, max_ancillas: int | None = None) -> float:
    """A quicker `schedule(...).fault_free_us` for searches, which leaves the other branches unscheduled.

    It misses any cooling that a later block must do in case one of them was taken.
    """
    if device.pays_all_branches:
        return schedule(program, device, max_ancillas=max_ancillas).fault_free_us
    router = _router(device, serial=False)
    trial = _Planner(
        device, router, serial=False, every_branch=False, marked=arriving(program) if device.atoms else ()
    )
    starts = _starts(program, device, max_ancillas, router)
    if data_bits := bits_read_last(program):
        return _duration(trial.plan(*min(starts, key=trial.fault_free_us), data_bits), device, worst=False)
    return min(map(trial.fault_free_us, starts))


def critical_path_us(program: Program, device: Device, *, max_ancillas: int | None = None) -> float:
    """A lower bound on the fault-free duration: the same gates, readouts and decisions with no transport,
    no cooling and no limit on parallelism."""
    return min(_longest_chain(body, device) for body, _ in _lowerings(program, device, max_ancillas))


def _starts(
    program: Program, device: Device, max_ancillas: int | None, router: Router
) -> list[tuple[Block, list[Place]]]:
    """The native bodies worth trying, each with a placement."""
    starts = [
        (body, placement)
        for body, count in _lowerings(program, device, max_ancillas)
        for sample in [_sample(program, body)]
        for placement in router.placements(
            next(_basic_blocks(sample)).actions, [*_fault_free_actions(sample)], count
        )
    ]
    if not starts:
        raise InputError(
            f"{device.name} cannot store so many atoms with lanes between them; lower atoms.clearance_um"
        )
    return starts


def _sample(program: Program, body: Block) -> Block:
    """The part of a native body by which its start is chosen. It ends at the same readout in all of them."""
    if recovery_of(program) != "software" or len(program.body) <= _SAMPLE:
        return body
    kept = sum(isinstance(op, Measure) for op in program.body[:_SAMPLE])
    readouts = [at for at, op in enumerate(body) if isinstance(op, Measure)]
    return body[: readouts[kept - 1] + 1] if kept else body


def _lowerings(program: Program, device: Device, max_ancillas: int | None) -> Iterator[tuple[Block, int]]:
    """Native bodies and their qubit counts. More ancillas allow more parallelism but mean more to move."""
    for op in walk(program.body):
        if isinstance(op, While):
            raise refusal(
                "a loop has no worst-case duration and cannot be scheduled",
                "use --mode deterministic or --mode postselect, or --format qasm3",
                op.line,
            )
        if isinstance(op, Assign):
            raise refusal("a schedule has no classical assignment", "use --format qasm3", op.line)
    program = fit(program, device)
    if (loss := stated_loss(program.metadata)) and not loss.reset_restores:
        # Any qubit but the one that the program chose may have been lost in an earlier use.
        yield in_native_gates(program, device.gates), program.num_qubits
        return
    most = device.qubits if max_ancillas is None else min(device.qubits, len(program.data) + max_ancillas)
    narrow, wide = spread_ancillas(program, program.num_qubits), spread_ancillas(program, most)
    for renamed in (narrow, wide) if wide.num_qubits > narrow.num_qubits else (narrow,):
        yield in_native_gates(renamed, device.gates), renamed.num_qubits


def _rejecting_bits(condition: Expr) -> Iterator[int]:
    if isinstance(condition, Bit):
        yield condition.index
    elif isinstance(condition, Or):
        for operand in condition.operands:
            yield from _rejecting_bits(operand)
    elif condition != Const(False):
        raise InputError("a schedule can post-select only on bits being 0, not on their parity or negation")


def _fault_free_actions(block: Block) -> Iterator[Action]:
    for op in block:
        if isinstance(op, If):
            yield from _fault_free_actions(fault_free_arm(op))
        elif isinstance(op, Gate | Measure | Reset):
            yield op


@dataclass
class _Machine:
    """The state between blocks. `waits` says, for each bit read so far, how long until it is known."""

    layout: Layout
    waits: dict[int, float]


class _Planner:
    def __init__(
        self, device: Device, router: Router, serial: bool, every_branch: bool, marked: Sequence[int]
    ) -> None:
        self.marked = marked
        self.device = device
        self.serial = serial
        self.every_branch = every_branch
        self.router = router

    def fault_free_us(self, start: tuple[Block, list[Place]]) -> float:
        return _duration(self.plan(*start), self.device, worst=False)

    def plan(
        self, body: Block, placement: list[Place], data_bits: Set[int] = frozenset()
    ) -> tuple[TimedBlock, ...]:
        """The readouts into `data_bits` end the body, and are the last of a run."""
        return self._sequence(body, _Machine(Layout(list(placement), set(self.marked)), {}), None, data_bits)

    def _timed(
        self, actions: Sequence[Action], machine: _Machine, goal: Sequence[Place], data_bits: Set[int]
    ) -> Timetable:
        timetable = Timetable(self.device, machine.layout.copy(), self.serial, goal)
        self.router.run(PendingActions(actions), timetable)
        if data_bits and not ends_in(timetable, data_bits):
            timetable = Timetable(self.device, machine.layout, self.serial, goal)
            run_with_data_last(self.router, actions, timetable, data_bits)
        machine.layout = timetable.layout
        return timetable

    def _sequence(
        self, body: Block, machine: _Machine, goal: list[Place] | None, data_bits: Set[int] = frozenset()
    ) -> tuple[TimedBlock, ...]:
        """Blocks that do `body` and end with the qubits at `goal`, if there is one."""
        blocks: list[TimedBlock] = []
        parts = list(_basic_blocks(body))
        for number, (label, actions, branch, barrier) in enumerate(parts):
            is_last = number == len(parts) - 1
            timetable = self._timed(actions, machine, goal or (), data_bits if is_last else frozenset())
            if is_last and goal is not None and goal != machine.layout.places:
                self.router.restore(goal, timetable)
            known_at = machine.waits | {
                bit: time + self.device.control.latency_us for bit, time in timetable.read_at.items()
            }
            table = table_of(branch, known_at) if branch else None
            end = whole_ns(max([timetable.end, *(known_at[bit] for bit in (table.bits if table else ()))]))
            machine.waits = {bit: time - end for bit, time in known_at.items()}
            block = TimedBlock(label=label, duration_us=end, operations=timetable.operations())
            if table:
                # With nothing left to do, the branches go straight to the goal instead of meeting first.
                last = number == len(parts) - 2 and not parts[-1].actions
                branches = self._branches(table.branches, machine, goal if last else None)
                decision = Decision(
                    bits=table.bits, table=table.rows, default=table.default, branches=branches
                )
                block = replace(block, decision=decision)
            if block.operations or block.decision:
                blocks.append(block)
            if barrier:
                blocks.append(TimedBlock(label=barrier_text(barrier.qubits), duration_us=0.0, operations=()))
        return tuple(blocks)

    def _branches(
        self, bodies: Sequence[Block], machine: _Machine, goal: list[Place] | None
    ) -> tuple[tuple[TimedBlock, ...], ...]:
        """The fault-free branch comes first and, unless there is a goal, decides where all of them end."""
        in_turn = self.device.pays_all_branches
        if in_turn:
            goal = list(machine.layout.places)
        planned: list[tuple[TimedBlock, ...]] = []
        ends: list[_Machine] = []
        for body in bodies if self.every_branch else bodies[:1]:
            before = ends[-1] if in_turn and ends else machine
            arm = _Machine(before.layout.copy(), machine.waits)
            planned.append(self._sequence(body, arm, goal))
            goal = arm.layout.places
            ends.append(arm)
        machine.layout = ends[-1].layout.copy()
        machine.waits = {}
        if not self.every_branch:
            skipped = (op for body in bodies[1:] for op in walk(body))
            machine.waits = {op.bit: 0.0 for op in skipped if isinstance(op, Measure)}
        for end in ends:
            if not in_turn:
                machine.layout.marked |= end.layout.marked
            machine.waits |= {bit: max(time, machine.waits.get(bit, 0.0)) for bit, time in end.waits.items()}
        return tuple(planned)


def _router(device: Device, serial: bool) -> Router:
    if device.atoms:
        return AtomRouter(device, device.atoms, serial)
    if device.qccd:
        return QccdRouter(device, device.qccd, serial)
    if device.chain:
        return ChainRouter(device.chain)
    raise InputError("give exactly one of [qccd], [chain] and [atoms]", device.name)


class _BasicBlock(NamedTuple):
    label: str
    actions: list[Action]
    branch: If | None
    barrier: Idle | None = None


def _basic_blocks(body: Block) -> Iterator[_BasicBlock]:
    """The parts of a block between its branches and barriers. Each but the last ends in one of those."""
    headings: list[str] = []
    actions: list[Action] = []
    for op in body:
        if isinstance(op, Comment):
            headings.append(op.text)
        elif isinstance(op, If):
            yield _BasicBlock("; ".join(headings), actions, op)
            headings, actions = [], []
        elif isinstance(op, Idle) and op.qubits and is_barrier(op):
            yield _BasicBlock("; ".join(headings), actions, None, op)
            headings, actions = [], []
        elif isinstance(op, Gate | Measure | Reset):
            actions.append(op)
    yield _BasicBlock("; ".join(headings), actions, None)


def _duration(blocks: Sequence[TimedBlock], device: Device, worst: bool) -> float:
    total = 0.0
    for block in blocks:
        total += block.duration_us
        if block.decision:
            times = [_duration(branch, device, worst) for branch in block.decision.branches]
            total += sum(times) if device.pays_all_branches else max(times) if worst else times[0]
    return round(total, 3)


def _depth(blocks: Sequence[TimedBlock]) -> int:
    decisions = (block.decision for block in blocks if block.decision)
    return max((1 + _depth(branch) for decision in decisions for branch in decision.branches), default=0)


def _longest_chain(body: Block, device: Device) -> float:
    ends: dict[int, float] = {}

    def run(block: Block, floor: float) -> float:
        for _, actions, branch, barrier in _basic_blocks(block):
            for action in actions:
                wires = wires_of(action)
                end = max(floor, *(ends.get(wire, 0.0) for wire in wires)) + duration_of(action, device)
                ends.update(dict.fromkeys(wires, end))
            if barrier:
                floor = max([floor, *ends.values()])
            if branch:
                table = table_of(branch, {~wire for wire in ends})
                known = [ends[~bit] + device.control.latency_us for bit in table.bits]
                floor = run(table.branches[0], max([floor, *known]))
        return floor

    floor = run(body, 0.0)
    return round(max([floor, *ends.values()]), 3)
