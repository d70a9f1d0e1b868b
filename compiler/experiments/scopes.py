"""Every path of a program in one list of steps, each of which counts only in some shots.

The *arms* are the blocks of the program's branches that are not empty, numbered in the order of the text. A
*scope* holds the number a of each arm that must have run, and ~a for each that must not. A step has the scope
of its arm. But if a later arm resets all that the step has led to, as a restart does, the step counts only
where that arm did not run.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

from ...ir.conditions import Bit, Expr, Not, Parity, Xor
from ...ir.passes.dependencies import usage_of
from ...ir.passes.feedback import applies_only_paulis, pauli_of
from ...ir.passes.liveness import Live, live_before
from ...ir.program import (
    Assign,
    Block,
    Comment,
    Gate,
    Idle,
    If,
    Measure,
    Program,
    QuantumOp,
    Reset,
    qubits_of,
    walk,
)
from .. import gf2
from .paths import Path
from .steps import Feedback

Scope = frozenset[int]


class NotLinear(Exception):
    """The program's paths differ by more than the checks that they make, restarts and Paulis."""


@dataclass(frozen=True, slots=True)
class Correction:
    """A Pauli or a wait, in an arm that has nothing else. It is taken to run in this `share` of the shots.

    If it follows random outcomes, it is feedback on the parity of the `records`, and what the arm does beyond
    that is read from the shot.
    """

    op: Gate | Idle
    arm: int
    share: float
    records: tuple[int, ...] = ()

    def feedback(self) -> Iterator[Feedback]:
        if self.records and isinstance(self.op, Gate):
            yield Feedback(self.op, pauli_of(self.op) or "", self.records, Parity(self.records))


@dataclass(frozen=True, slots=True)
class Border:
    """The start or the end of any other arm. It acts on these `qubits`, and starts some of them `anew`."""

    arm: int
    starts: bool
    qubits: frozenset[int]
    anew: frozenset[int]


ScopedStep = QuantumOp | Correction | Border


@dataclass(frozen=True)
class AllPaths:
    """Each readout writes a *record* of its own. `bits` has its place in a shot, unless it is overwritten."""

    num_qubits: int
    steps: tuple[ScopedStep, ...]
    scopes: tuple[Scope, ...]
    bits: tuple[int | None, ...]

    def in_turn(self) -> Path:
        """The run in which all arms follow one another, without the Paulis that a shot shows."""
        steps: list[QuantumOp | Feedback] = []
        for step in self.steps:
            if not isinstance(step, Border):
                steps += step.feedback() if isinstance(step, Correction) else (step,)
        return Path(self.num_qubits, tuple(steps), (), (), (), (), ())


def excludes(one: Scope, other: Scope) -> bool:
    return any(~arm in other for arm in one)


def all_paths(program: Program) -> AllPaths:
    """For a program without loops. Raises `NotLinear`."""
    walked = _Walk()
    walked.block(program.body, frozenset(), set())
    found = AllPaths(program.num_qubits, tuple(walked.steps), tuple(walked.scopes), tuple(walked.bits))
    path = found.in_turn()
    tested = {step.records for step in found.steps if isinstance(step, Correction) and step.records}
    # As feedback, a Pauli that only a fault sets off would change the errors that pass through its arm.
    certain = {records for records in tested if path.value(Parity(records)) is not None}
    steps = (
        replace(step, records=()) if isinstance(step, Correction) and step.records in certain else step
        for step in found.steps
    )
    return replace(found, steps=tuple(steps))


def _only_corrects(block: Block) -> bool:
    return all(isinstance(op, If | Comment | Idle) or pauli_of(op) is not None for op in walk(block))


def _qubits(wires: Iterable[int]) -> set[int]:
    return {wire for wire in wires if wire >= 0}


class _Group:
    """Steps that are linked by their qubits, back to the resets."""

    def __init__(self) -> None:
        self.steps: list[int] = []
        self.within: _Group | None = None

    def whole(self) -> "_Group":
        return self.within.whole() if self.within else self

    def join(self, other: "_Group") -> None:
        small, large = sorted((self.whole(), other.whole()), key=lambda group: len(group.steps))
        if small is not large:
            large.steps += small.steps
            small.steps, small.within = [], large


class _Walk:
    def __init__(self) -> None:
        self.steps: list[ScopedStep] = []
        self.scopes: list[Scope] = []
        self.bits: list[int | None] = []
        self._arms = count()
        self._groups = defaultdict[int, _Group](_Group)
        # For each bit, the records that it may hold, and the records that its latest value is linear in.
        self._held = defaultdict[int, list[tuple[int, Scope]]](list)
        self._linear: dict[int, tuple[frozenset[int], Scope]] = {}

    def block(self, block: Block, scope: Scope, live: set[int]) -> None:
        """The `live` qubits are needed after the block."""
        after, live_after = Live(gf2.from_support(live), 0), list[int]()
        for op in reversed(block):
            live_after += [after.qubits] * isinstance(op, If)
            after = Live(live_before((op,), after, one_qubit_gates_read=True).qubits, 0)
        for op in block:
            if isinstance(op, If):
                self._branch(op, scope, set(gf2.support(live_after.pop())))
            elif isinstance(op, Measure):
                record = len(self.bits)
                self._write(op.bit, frozenset((record,)), scope)
                self._held[op.bit].append((record, scope))
                self.bits.append(op.bit)
                self._add(Measure(op.qubit, record), (op.qubit,), scope)
            elif isinstance(op, Assign):
                self._write(op.bit, self._linear_part(op.value, scope), scope)
            elif isinstance(op, Idle):
                for qubit in op.qubits:
                    self._add(replace(op, qubits=(qubit,)), (qubit,), scope)
            elif isinstance(op, Gate | Reset):
                if isinstance(op, Reset):
                    self._groups[op.qubit] = _Group()
                self._add(op, qubits_of(op), scope)

    def _add(self, step: ScopedStep, qubits: tuple[int, ...], scope: Scope) -> None:
        for qubit in qubits[1:]:
            self._groups[qubits[0]].join(self._groups[qubit])
        if qubits:
            self._groups[qubits[0]].whole().steps.append(len(self.steps))
        self.steps.append(step)
        self.scopes.append(scope)

    def _write(self, bit: int, records: frozenset[int], scope: Scope) -> None:
        for record, other in self._held[bit]:
            if not excludes(scope, other):
                self.bits[record] = None
        self._linear[bit] = records, scope

    def _linear_part(self, expr: Expr, scope: Scope) -> frozenset[int]:
        """The records of this scope that are terms of the expression's outermost sum."""
        records = frozenset[int]()
        if isinstance(expr, Bit) and (known := self._linear.get(expr.index)) and known[1] == scope:
            records = known[0]
        for term in (
            expr.operands if isinstance(expr, Xor) else (expr.operand,) if isinstance(expr, Not) else ()
        ):
            records ^= self._linear_part(term, scope)
        return records

    def _branch(self, op: If, scope: Scope, live: set[int]) -> None:
        linear = self._linear_part(op.condition, scope) if applies_only_paulis(op) else ()
        earlier: list[int] = []
        for block in filter(None, (op.then, op.otherwise)):
            arm = next(self._arms)
            if _only_corrects(block):
                self._corrections(block, arm, 0.5, tuple(sorted(linear)), scope)
            else:
                self._arm(block, arm, scope.union((arm, *earlier)), live)
                earlier.append(~arm)

    def _corrections(
        self, block: Block, arm: int, share: float, records: tuple[int, ...], scope: Scope
    ) -> None:
        for op in block:
            if isinstance(op, If):
                for inner in filter(None, (op.then, op.otherwise)):
                    self._corrections(inner, next(self._arms), share / 2, (), scope)
            elif isinstance(op, Gate | Idle):
                for qubit in op.qubits:
                    self._add(Correction(replace(op, qubits=(qubit,)), arm, share, records), (qubit,), scope)

    def _arm(self, block: Block, arm: int, scope: Scope, live: set[int]) -> None:
        usage = usage_of(block)
        anew = frozenset(live & usage.replaced - usage.needed)
        if forgotten := {self._groups[qubit].whole() for qubit in anew}:
            if any(self._groups[qubit].whole() in forgotten for qubit in live - anew | _qubits(usage.needed)):
                raise NotLinear
            for index in (index for group in forgotten for index in group.steps):
                self.scopes[index] |= {~arm}
        qubits = frozenset(qubit for op in walk(block) for qubit in qubits_of(op))
        before = {qubit: self._groups[qubit] for qubit in qubits}
        self._add(Border(arm, True, qubits, anew), (), scope)
        self.block(block, scope, live)
        self._add(Border(arm, False, qubits, anew), (), scope)
        for qubit in qubits & live:
            self._groups[qubit].join(before[qubit])
