"""Stepping a model of the machine through every branch of a schedule, and writing down what it does."""

import re
from collections.abc import Generator, Iterable, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from ....ir.conditions import Bit
from ....ir.errors import InputError
from ....ir.gadgets import stated_gadget
from ....ir.gates import GLOBAL_PREFIX, images_of, is_clifford, tidy_angle
from ....ir.loss import THREE_OUTCOMES
from ....ir.program import Block, Comment, Gate, Idle, Measure, Op, Program, Register, Reset, barrier
from ...devices import Device
from ..model import TRANSPORT, Decision, Operation, Schedule, TimedBlock, all_blocks
from .atoms import AtomRules
from .decisions import as_branches, check_rows
from .ions import ChainRules, QccdRules
from .parsing import Lines
from .state import TOLERANCE_US, MachineState, Reservations, ScheduleViolation, need_duration, show

_VERSION_1 = (
    "This schedule has version 1 and was held to its rules: flight paths were not checked, nor an ion's move "
    "beside a beam."
)
_RUN = r"[0-9]{1,9}(?:-[0-9]{1,9})?"
_BARRIER = re.compile(rf"Barrier on qubits ({_RUN}(?:, {_RUN})*)")


def replay(schedule: Schedule, lines: Lines, magic: bool = False) -> Program:
    machine = _Replay(schedule, lines, magic)
    run = machine.sequence(schedule.blocks, machine.load(schedule))
    for key, real in (("fault_free_us", run.fault_free_us), ("worst_case_us", run.worst_case_us)):
        # Each block's time may have been rounded to a nanosecond.
        if abs((stated := getattr(schedule, key)) - real) > TOLERANCE_US + 1e-9 * real:
            raise ScheduleViolation(
                "totals", f"{key} is given as {stated:.3f}, but the blocks take {real:.3f}"
            )
    return Program(
        qubit_registers=(Register("q", len(schedule.placement)),),
        bit_registers=tuple(Register(register.name, register.size) for register in schedule.bit_registers),
        body=run.body,
        data=schedule.data,
        rejects=tuple(map(Bit, schedule.postselect)),
        metadata=schedule.metadata,
        notes=(_VERSION_1,) if schedule.version == 1 else (),
    )


class _Run(NamedTuple):
    body: Block
    fault_free_us: float
    worst_case_us: float


class _Clock:
    """The time that each qubit has spent waiting and moving since its last gate."""

    def __init__(self, num_qubits: int) -> None:
        self.since = [0.0] * num_qubits
        self.moving = [0.0] * num_qubits

    def move(self, operation: Operation) -> None:
        for qubit in operation.qubits:
            self.moving[qubit] += operation.duration_us

    def idles(self, qubits: Iterable[int], until: float, resume: float, line: int) -> list[Idle]:
        groups: dict[tuple[str, float], list[int]] = {}
        for qubit in qubits:
            moving = self.moving[qubit]
            for cause, time in (("transport", moving), ("idle", until - self.since[qubit] - moving)):
                if time > TOLERANCE_US:
                    groups.setdefault((cause, round(time, 3)), []).append(qubit)
            self.since[qubit], self.moving[qubit] = resume, 0.0
        return [Idle(tuple(group), time, cause, line) for (cause, time), group in groups.items()]


class _Replay:
    def __init__(self, schedule: Schedule, lines: Lines, magic: bool) -> None:
        self.magic = magic
        self.device = schedule.device
        self.lines = lines
        # The test for a lost qubit is a parity of two random bits, and must stay one for the decoder.
        self.parities = THREE_OUTCOMES in schedule.metadata
        self.rules = _rules(schedule.device, schedule.version)

    def load(self, schedule: Schedule) -> MachineState:
        places = schedule.placement
        if len(places) > self.device.qubits:
            raise ScheduleViolation(
                "capacity", f"{len(places)} qubits are placed, and the device has {self.device.qubits}"
            )
        holders: dict[tuple[float, float], int] = {}
        for qubit, place in enumerate(places):
            if not any(place in zone for zone in self.rules.loading):
                raise ScheduleViolation("place", f"qubit {qubit} cannot be loaded at {show(place)}")
            if holders.setdefault(place, qubit) != qubit:
                raise ScheduleViolation(
                    "capacity", f"qubits {holders[place]} and {qubit} are both placed at {show(place)}"
                )
        arrives = stated_gadget(schedule.metadata) == "ec"
        return MachineState(list(places), coherent=set(schedule.data if arrives else ()))

    def sequence(self, blocks: Sequence[TimedBlock], state: MachineState) -> _Run:
        body: list[Op] = []
        fault_free = worst = 0.0
        for block in blocks:
            body += self._block(block, state)
            run = self._decision(block.decision, state) if block.decision else _Run((), 0.0, 0.0)
            body += run.body
            fault_free += block.duration_us + run.fault_free_us
            worst += block.duration_us + run.worst_case_us
        return _Run(tuple(body), fault_free, worst)

    @contextmanager
    def _at(self, item: object) -> Generator[int]:
        """Give errors the line of this operation, block or decision."""
        line = self.lines.get(id(item), 0)
        try:
            yield line
        except ScheduleViolation as error:
            raise ScheduleViolation(error.rule, error.message, line=error.line or line or None) from None

    def _block(self, block: TimedBlock, state: MachineState) -> list[Op]:
        everyone = range(len(state.places))
        reservations, clock = Reservations(), _Clock(len(everyone))
        block_line = self.lines.get(id(block), 0)
        body: list[Op] = [Comment(" ".join(block.label.split()), block_line)] if block.label else []
        if qubits := _barrier_qubits(block, len(everyone)):
            body = [barrier(qubits, block_line)]
        now = 0.0
        for operation in block.operations:
            with self._at(operation) as line:
                if operation.start_us < now:
                    raise ScheduleViolation("order", "operations must be listed in order of their start")
                if operation.end_us > block.duration_us + TOLERANCE_US:
                    raise ScheduleViolation(
                        "duration", f"this {operation.op} ends after its block, at {operation.end_us:g} us"
                    )
                now = operation.start_us
                side_effects = self._check(operation, state, reservations)
                if actions := self._apply(operation, state, line):
                    body += clock.idles(operation.qubits, now, operation.end_us, line)
                elif operation.op in TRANSPORT:
                    clock.move(operation)
                body += actions
                body += [replace(idle, line=line) for idle in side_effects if idle.qubits]
        for qubit in sorted(state.merged):
            raise ScheduleViolation(
                "crystal", f"qubit {qubit} is still merged at the end of this block", line=block_line or None
            )
        state.known_in = {bit: time - block.duration_us for bit, time in state.known_in.items()}
        return body + clock.idles(everyone, block.duration_us, 0.0, block_line)

    def _check(self, operation: Operation, state: MachineState, reservations: Reservations) -> list[Idle]:
        """Hold an operation against the rules, and return its effects on qubits beyond what it is for."""
        device, kind = self.device, operation.op
        if kind not in self.rules.kinds:
            raise ScheduleViolation("gate", f"there is no {kind} operation on a device of kind {device.kind}")
        if kind == "reset" and not device.control.reset:
            raise ScheduleViolation("gate", f"{device.name} cannot reset a qubit")
        if operation.gate and operation.gate not in device.gates.names:
            native = ", ".join(device.gates.names)
            raise ScheduleViolation("gate", f"{operation.gate} is not native; the device has {native}")
        if kind == "global" and operation.gate == device.gates.entangler:
            raise ScheduleViolation("gate", "a global pulse is a one-qubit gate")
        reservations.hold(operation, [*operation.qubits, *(f"bit {bit}" for bit in operation.bits)])
        for qubit, place in zip(operation.qubits, operation.places):
            if place != state.places[qubit]:
                raise ScheduleViolation(
                    "place", f"qubit {qubit} is at {show(state.places[qubit])}, not at {show(place)}"
                )
        if kind == "gate" and device.gates.is_virtual(operation.gate):
            return []
        times = device.durations
        gate_us = times.one_qubit_us if len(operation.qubits) == 1 else times.two_qubit_us
        least = {
            "gate": gate_us,
            "rydberg": times.two_qubit_us,
            "measure": times.measure_us,
            "reset": times.reset_us,
        }
        need_duration(operation, least.get(kind, 0.0))
        return self.rules.check(operation, state, reservations)

    def _apply(self, operation: Operation, state: MachineState, line: int) -> list[Op]:
        qubits = operation.qubits
        match operation.op:
            case "gate" | "global":
                state.coherent.update(qubits)
                return list(_gates(operation, line, self.magic))
            case "rydberg":
                # The rules have just shown that these are the pairs which the positions give.
                state.coherent.update(qubits)
                return [Gate("cz", pair, line=line) for pair in zip(qubits[::2], qubits[1::2])]
            case "measure":
                state.coherent.difference_update(qubits)
                state.known_in |= dict.fromkeys(
                    operation.bits, operation.end_us + self.device.control.latency_us
                )
                return [Measure(qubit, bit, line) for qubit, bit in zip(qubits, operation.bits)]
            case "reset":
                state.coherent.difference_update(qubits)
                return [Reset(qubit, line) for qubit in qubits]
            case "move" | "merge" | "split" | "cool":
                for qubit, place in zip(qubits, operation.to):
                    state.places[qubit] = place
                return []

    def _decision(self, decision: Decision, state: MachineState) -> _Run:
        in_turn = self.device.pays_all_branches
        with self._at(decision) as line:
            self._check_inputs(decision, state)
            check_rows(decision)
            runs: list[_Run] = []
            ends: list[MachineState] = []
            for branch in decision.branches:
                arm = state.copy()
                if in_turn and ends:
                    arm.hot = set(ends[-1].hot)
                runs.append(self.sequence(branch, arm))
                ends.append(arm)
                _check_join(arm, len(ends) - 1, state if in_turn else ends[0], in_turn)
        state.places = ends[0].places
        state.hot = {qubit for end in (ends[-1:] if in_turn else ends) for qubit in end.hot}
        state.coherent = {qubit for end in ends for qubit in end.coherent}
        state.known_in = {}
        for end in ends:
            state.known_in |= {
                bit: max(time, state.known_in.get(bit, 0.0)) for bit, time in end.known_in.items()
            }
        if in_turn:
            return _in_turn(decision, runs, len(state.places), line, self.parities)
        body = as_branches(decision, [run.body for run in runs], line, self.parities)
        return _Run(
            body, runs[decision.fault_free_branch].fault_free_us, max(run.worst_case_us for run in runs)
        )

    def _check_inputs(self, decision: Decision, state: MachineState) -> None:
        if not self.device.control.feed_forward:
            raise ScheduleViolation("latency", f"{self.device.name} has no feed-forward")
        for bit in decision.bits:
            if bit not in state.known_in:
                raise ScheduleViolation("latency", f"this decision reads bit {bit} before any readout of it")
            if state.known_in[bit] > TOLERANCE_US:
                raise ScheduleViolation(
                    "latency", f"this decision comes {state.known_in[bit]:g} us before bit {bit} is known"
                )


def _barrier_qubits(block: TimedBlock, num_qubits: int) -> list[int]:
    """An empty block with such a label marks a barrier. A controller need not know: blocks never overlap."""
    if block.operations or not (match := _BARRIER.fullmatch(block.label)):
        return []
    runs = [[int(end) for end in run.split("-")] for run in match[1].split(", ")]
    return [qubit for qubit in range(num_qubits) if any(run[0] <= qubit <= run[-1] for run in runs)]


def _rules(device: Device, version: int) -> AtomRules | QccdRules | ChainRules:
    if device.atoms:
        return AtomRules(device, device.atoms, version)
    if device.qccd:
        return QccdRules(device, device.qccd, version)
    if device.chain:
        return ChainRules(device, device.chain)
    raise InputError("give exactly one of [qccd], [chain] and [atoms]")


def _gates(operation: Operation, line: int, magic: bool) -> list[Gate]:
    angles = tuple(tidy_angle(4 * angle) for angle in operation.angles)
    if not magic and any(angle % 1 for angle in angles):
        raise InputError("angles are in units of pi and must be multiples of 0.25", line=line)
    gate = Gate(operation.gate, operation.qubits, angles, line=line)
    angles, images = (angles, ()) if magic and not is_clifford(gate) else ((), images_of(gate))
    if operation.op == "gate":
        return [gate]
    return [Gate(GLOBAL_PREFIX + gate.name, (qubit,), angles, images, line) for qubit in operation.qubits]


def _check_join(arm: MachineState, number: int, reference: MachineState, in_turn: bool) -> None:
    for qubit, (place, wanted) in enumerate(zip(arm.places, reference.places)):
        if place != wanted:
            other = "the next branch needs it back" if in_turn else "branch 0 leaves it"
            raise ScheduleViolation(
                "join",
                f"branch {number} leaves qubit {qubit} at {show(place)}, but {other} at {show(wanted)}",
            )


def _in_turn(decision: Decision, runs: list[_Run], num_qubits: int, line: int, parities: bool) -> _Run:
    """Every branch takes its time, so the taken one has the others' transport and waiting around it."""
    total = sum(run.worst_case_us for run in runs)
    moving = [[0.0] * num_qubits for _ in runs]
    for times, branch in zip(moving, decision.branches):
        for operation in (
            op for block in all_blocks(branch) for op in block.operations if op.op in TRANSPORT
        ):
            for qubit in operation.qubits:
                times[qubit] += operation.duration_us
    everyone = range(num_qubits)
    overall = [sum(times[qubit] for times in moving) for qubit in everyone]
    passed, elapsed = [0.0] * num_qubits, 0.0
    bodies: list[Block] = []
    for run, own in zip(runs, moving):
        clock = _Clock(num_qubits)
        clock.moving = list(passed)
        before = clock.idles(everyone, elapsed, 0.0, line)
        passed, elapsed = [a + b for a, b in zip(passed, own)], elapsed + run.worst_case_us
        clock.moving = [a - b for a, b in zip(overall, passed)]
        bodies.append((*before, *run.body, *clock.idles(everyone, total - elapsed, 0.0, line)))
    return _Run(as_branches(decision, bodies, line, parities), total, total)
