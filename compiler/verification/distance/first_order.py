"""Decide order 1 exactly, for any branches and rules of loss, by comparing the shots of all single faults.

Each Pauli fault has a column of its own in the forms, so a form also lists the faults that change its value,
and a condition is evaluated for all of them at once. Each loss is a run of its own. The work grows with the
square of the program's length or faster, so this comes second to the proof by error models.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Parity, Xor, as_parity
from ....ir.errors import BudgetSpent
from ....ir.loss import LossRules, SpreadingLoss
from ....ir.passes.feedback import is_feedback
from ....ir.program import Assign, Block, Gate, If, Measure, Op, Reset, While, qubits_of, walk
from ... import gf2
from ...experiments import Experiment
from ..limits import Meter
from ..paths.frames import Frames, action_of
from ..verdict import Fault, FaultBefore
from .effects import PAIRS

Faults = tuple[Fault, ...]


class Event(NamedTuple):
    """An operation with the form of its outcome or condition. It was `skipped` for a loss, or is feedback."""

    op: Gate | Reset | Measure | If
    form: int = 0
    faults: Faults = ()
    skipped: bool = False


@dataclass
class Run:
    """`cases` has the columns of the faults that come this way, and bit 0 if the run without one does."""

    pending: list[Op]
    frames: Frames
    cases: int = 1
    faults: dict[int, Fault] = field(default_factory=dict[int, Fault])
    bits: dict[int, int] = field(default_factory=dict[int, int])
    loss: Faults = ()
    lost: frozenset[int] = frozenset()
    # The bits that were read from a lost qubit.
    fixed: frozenset[int] = frozenset()
    # The forms that were taken to be 0, and what has happened, if that is wanted.
    settled: tuple[int, ...] = ()
    trace: list[Event] | None = None
    # Sets of bits that the run has yet to flip or not, as a logical operator before the readout would.
    logical_flips: Sequence[Sequence[int]] = ()

    def copy(self) -> "Run":
        return replace(
            self,
            pending=self.pending.copy(),
            frames=self.frames.copy(),
            faults=self.faults.copy(),
            bits=self.bits.copy(),
            trace=None if self.trace is None else self.trace.copy(),
        )

    def note(
        self, op: Gate | Reset | Measure | If, form: int, faults: Faults = (), skipped: bool = False
    ) -> None:
        if self.trace is not None:
            self.trace.append(Event(op, form, faults, skipped))

    def strike(self, fault: Fault, column: int) -> None:
        for letter, qubit in zip(fault.paulis, fault.qubits):
            self.frames.x[qubit] ^= (letter in "XY") << column
            self.frames.z[qubit] ^= (letter in "ZY") << column

    def add(self, fault: Fault) -> int:
        self.faults[column := self.frames.add_columns(1)] = fault
        self.cases |= 1 << column
        self.strike(fault, column)
        return 1 << column

    def form(self, parity: Expr) -> int:
        terms = as_parity(parity) or Parity()
        return reduce(int.__xor__, (self.bits.get(bit, 0) for bit in terms.bits), int(terms.inverted))

    def where(self, expr: Expr) -> int:
        """The cases in which a condition holds. None of its parities may be random."""
        match expr:
            case Const(value):
                return self.cases * value
            case Bit(index):
                return self._where_odd(self.bits.get(index, 0))
            case Xor() if as_parity(expr):
                return self._where_odd(self.form(expr))
            case Not(operand):
                return self.cases ^ self.where(operand)
            case And(operands):
                return reduce(int.__and__, map(self.where, operands), self.cases)
            case Or(operands) | Xor(operands):
                return reduce(
                    int.__or__ if isinstance(expr, Or) else int.__xor__, map(self.where, operands), 0
                )

    def _where_odd(self, form: int) -> int:
        return self.cases & ~(form ^ 1) if form & 1 else self.cases & form

    def settle(self, form: int) -> None:
        """Solve for one random outcome so that the form is 0."""
        pivot = (form & self.frames.random_outcomes).bit_length() - 1
        self.settled += (form,)
        for part in (self.frames.x, self.frames.z):
            part[:] = [each ^ form * (each >> pivot & 1) for each in part]
        self.bits = {bit: each ^ form * (each >> pivot & 1) for bit, each in self.bits.items()}


class _Runner:
    """The `planted` faults happen for certain. They are listed by the identity of their operation."""

    def __init__(
        self, order: int, rules: LossRules | None, meter: Meter, planted: Mapping[int, Faults]
    ) -> None:
        self._order, self._rules, self._meter, self._planted = order, rules, meter, planted

    def kept(self, run: Run, rejects: Sequence[Expr]) -> Iterator[Run]:
        """The runs that go on from this one and are not discarded. Each branch is followed as it is met."""
        while run.pending and run.cases:
            op = run.pending.pop()
            self._meter.add_steps(4 + (run.frames.width >> 12))
            if isinstance(op, Gate | Reset | Measure):
                for qubit in qubits_of(op) if self._may_lose(run, op) else ():
                    other = self._fork(run)
                    other.cases, other.lost, other.loss = (
                        1,
                        frozenset((qubit,)),
                        (Fault("loss", op, "", qubit),),
                    )
                    other.pending.append(op)
                    yield from self.kept(other, rejects)
                self._operate(run, op)
            elif isinstance(op, If) and is_feedback(op):
                run.note(op, run.form(op.condition), skipped=True)
                _feed_back(run, op.then, run.form(op.condition))
                _feed_back(run, op.otherwise, run.form(op.condition) ^ 1)
            elif isinstance(op, Assign) and as_parity(op.value) is not None:
                run.bits[op.bit] = run.form(op.value)
            elif isinstance(op, While):
                raise BudgetSpent("a loop is not followed fault by fault")
            elif isinstance(op, If | Assign):
                expr = op.condition if isinstance(op, If) else op.value
                for other in self._settled(run, expr):
                    other.pending.append(op)
                    yield from self.kept(other, rejects)
                holds: int = run.where(expr)
                if isinstance(op, Assign):
                    run.bits[op.bit] = holds ^ run.cases | 1 if holds & 1 else holds
                    continue
                run.note(op, holds & 1)
                arms: list[tuple[int, Block]] = [(holds, op.then), (run.cases ^ holds, op.otherwise)]
                # The run with the most cases goes on here, so that the calls nest no deeper than they must.
                (cases, arm), (_, own) = sorted(arms, key=lambda each: (each[0] & 1, each[0].bit_count()))
                if cases:
                    other = self._fork(run)
                    other.cases = cases
                    other.pending += reversed(arm)
                    yield from self.kept(other, rejects)
                run.cases ^= cases
                run.pending += reversed(own)
        # The bit of a lost qubit does not follow a logical operator, which can so change what is discarded.
        for flip in run.logical_flips:
            chosen = run.frames.add_random_outcome()
            run.bits |= {bit: run.bits.get(bit, 0) ^ chosen for bit in flip if bit not in run.fixed}
        run.logical_flips = ()
        for reject in rejects:
            if as_parity(reject) is not None and run.form(reject) & run.frames.random_outcomes:
                run.settle(run.form(reject))
            elif as_parity(reject) is not None:
                run.bits[-1] = run.form(reject)
                run.cases ^= run.where(Bit(-1))
            elif run.cases:
                for other in self._settled(run, reject):
                    yield from self.kept(other, rejects)
                run.cases ^= run.where(reject)
        run.bits.pop(-1, None)
        if run.cases:
            yield run

    def _fork(self, run: Run) -> Run:
        self._meter.add_steps(20 + (len(run.pending) + len(run.faults) + len(run.bits)) // 32)
        return run.copy()

    def _settled(self, run: Run, expr: Expr) -> Iterator[Run]:
        """Each random parity in the condition is made 0 in this run, and 1 in another."""
        for parity in _parities_in(expr):
            if (form := run.form(parity)) & run.frames.random_outcomes:
                self._meter.add_path()
                other = self._fork(run)
                other.settle(form ^ 1)
                run.settle(form)
                yield other

    def _has_no_fault(self, run: Run) -> bool:
        return bool(self._order and run.cases & 1 and not run.loss)

    def _may_lose(self, run: Run, op: Op) -> bool:
        matters = isinstance(op, Measure) or len(qubits_of(op)) == 2
        return bool(self._rules) and matters and self._has_no_fault(run)

    def _operate(self, run: Run, op: Gate | Reset | Measure) -> None:
        planted = self._planted.get(id(op), ())
        for fault in planted:
            if fault.lost is not None:
                run.lost |= {fault.lost}
            elif isinstance(fault, FaultBefore):
                run.strike(fault, 0)
        self._apply(run, op, planted)
        for fault in planted:
            if fault.kind == "readout" and isinstance(op, Measure):
                run.bits[op.bit] ^= 1
            elif not isinstance(fault, FaultBefore):
                run.strike(fault, 0)

    def _apply(self, run: Run, op: Gate | Reset | Measure, planted: Faults) -> None:
        if self._rules and not run.lost.isdisjoint(qubits_of(op)):
            if isinstance(op, Measure):
                run.bits[op.bit], run.fixed = self._rules.reads, run.fixed | {op.bit}
            elif isinstance(self._rules, SpreadingLoss):
                run.lost = run.lost.union(qubits_of(op))
            if not (isinstance(op, Reset) and self._rules.reset_restores):
                run.note(op, self._rules.reads, planted, skipped=True)
                return
            run.lost -= {op.qubit}
        noisy = self._has_no_fault(run)
        if isinstance(op, Gate):
            run.frames.apply(action_of(op), op.qubits)
            run.note(op, 0, planted)
            for paulis in PAIRS[1:] if noisy and len(op.qubits) == 2 else ():
                run.add(Fault("gate", op, paulis))
            return
        if isinstance(op, Reset):
            run.note(op, run.frames.reset(op.qubit), planted)
        else:
            run.bits[op.bit], run.fixed = run.frames.measure(op.qubit), run.fixed - {op.bit}
            run.note(op, run.bits[op.bit], planted)
            run.bits[op.bit] ^= run.add(Fault("readout", op, "")) if noisy else 0
        if noisy:
            run.add(Fault("reset" if isinstance(op, Reset) else "idle", op, "X"))


def _parities_in(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Bit) or (isinstance(expr, Xor) and as_parity(expr)):
        yield expr
    elif not isinstance(expr, Const):
        for operand in (expr.operand,) if isinstance(expr, Not) else expr.operands:
            yield from _parities_in(operand)


def _feed_back(run: Run, gates: Block, form: int) -> None:
    for gate in (each for each in gates if isinstance(each, Gate)):
        for part, has in zip((run.frames.x, run.frames.z), action_of(gate).pauli_parts):
            part[gate.qubits[0]] ^= form * has


def _kept_runs(
    experiment: Experiment, body: Block, order: int, meter: Meter, flips: Sequence[Sequence[int]] = ()
) -> Iterator[Run]:
    program = experiment.program
    start = Run([*reversed(body), *map(Reset, range(program.num_qubits))], Frames.zeros(program.num_qubits))
    start.logical_flips = flips
    return _Runner(order, experiment.spec.faults.loss, meter, {}).kept(start, program.rejects)


def runs_with(faults: Faults, experiment: Experiment, body: Block, meter: Meter) -> Iterator[Run]:
    """The kept runs with just these faults, and their traces. One outside the body is a first reset's."""
    program, inside = experiment.program, set(map(id, walk(body)))
    planted = defaultdict[int, Faults](tuple)
    for fault in faults:
        planted[id(fault.op)] += (fault,)
    resets = [fault.op for fault in faults if id(fault.op) not in inside]
    start = Run([*reversed(body), *resets], Frames.zeros(program.num_qubits), trace=[])
    return _Runner(0, experiment.spec.faults.loss, meter, planted).kept(start, program.rejects)


def without_faults(experiment: Experiment, body: Block, meter: Meter) -> tuple[bool, bool]:
    """Whether some run without a fault is kept, and whether all that are have the right logical bits."""
    kept = False
    for run in _kept_runs(experiment, body, 0, meter):
        kept = True
        for parity in experiment.observables:
            if reduce(int.__xor__, (run.bits.get(bit, 0) for bit in parity.bits), int(parity.inverted)):
                return True, False
    return kept, True


@dataclass(frozen=True)
class _Shots:
    """Each of the `offsets` plus any sum of the `free` vectors, which change only the bits in `varying`.

    Above a shot's bits, a vector has the observables that a logical operator before the readout has flipped.
    """

    offsets: dict[int, Faults]
    free: tuple[int, ...]
    varying: int


def ambiguous_faults(experiment: Experiment, body: Block, meter: Meter) -> tuple[Faults, Faults] | None:
    """Two sets of at most one fault that give one kept shot from different logical values."""
    width = experiment.program.num_bits
    observables = [gf2.from_support(each.bits) for each in experiment.observables]
    masks = map(gf2.from_support, experiment.logical_flips)
    flips = [gf2.support(each | gf2.syndrome(observables, each) << width) for each in masks]
    earlier: list[_Shots] = []
    seen: set[tuple[tuple[int, ...], int]] = set()
    for run in _kept_runs(experiment, body, 1, meter, flips):
        columns = run.cases | run.frames.random_outcomes | 1
        forms = [run.bits.get(bit, 0) & columns for bit in range(width + len(observables))]
        meter.add_steps(width + sum(form.bit_count() for form in forms) // 4)
        vectors = gf2.transpose(forms, run.frames.width)
        free = tuple(gf2.echelon([vectors[at] for at in gf2.support(run.frames.random_outcomes)]))
        offsets: dict[int, Faults] = {}
        for column in gf2.support(run.cases):
            offset = gf2.reduce(free, vectors[0] ^ vectors[column] if column else vectors[0])
            if (free, offset) not in seen:
                seen.add((free, offset))
                offsets[offset] = (run.faults[column],) if column else run.loss
        meter.add_steps((len(free) + run.cases.bit_count()) * len(free) // 32)
        if offsets:
            earlier.append(_Shots(offsets, free, reduce(int.__or__, free, 0)))
            for other in earlier:
                if found := _shared_shot(other, earlier[-1], (1 << width) - 1, meter):
                    return found
    return None


def _shared_shot(first: _Shots, second: _Shots, shot: int, meter: Meter) -> tuple[Faults, Faults] | None:
    certain = shot & ~(first.varying | second.varying)
    meter.add_fault_sets(4 * (len(first.offsets) + len(second.offsets)))
    if not (
        common := {each & certain for each in first.offsets} & {each & certain for each in second.offsets}
    ):
        return None
    free = gf2.echelon((*first.free, *second.free))
    either = any(not each & shot for each in free)
    shots: list[dict[int, dict[int, Faults]]] = [{}, {}]
    for table, offsets in zip(shots, (first.offsets, second.offsets)):
        for offset, faults in offsets.items():
            if offset & certain in common:
                meter.add_fault_sets(len(free))
                offset = gf2.reduce(free, offset)
                table.setdefault(offset & shot, {}).setdefault(offset, faults)
    meter.add_fault_sets(2 * len(free) ** 2)
    for key, ours in shots[0].items():
        for theirs, other in shots[1].get(key, {}).items():
            for offset, faults in ours.items():
                if either or offset != theirs:
                    return faults, other
    return None
