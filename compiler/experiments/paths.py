"""One path through a program's branches, as a list of steps on which all classical logic is linear."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import stim
from numpy.typing import NDArray

from ...ir.conditions import (
    Bit,
    Const,
    Expr,
    Not,
    Or,
    Parity,
    as_parity,
    evaluate,
    parity_sum,
    simplified,
)
from ...ir.errors import InputError
from ...ir.passes.feedback import applies_only_paulis, pauli_of
from ...ir.program import Assign, Block, Gate, If, Measure, Op, Program, While
from .steps import Feedback, Join, Step, Sum, instruction

# A random parity keeps one value over all these fault-free shots with probability 2^-255.
_SHOTS = 256
_MOST_PASSES = 100


@dataclass(frozen=True, eq=False)
class Path:
    """A *record* is the outcome of one of the path's measurements, which are numbered in order.

    `records` gives each bit's last value as a parity of records, or None if it is no parity. `discards` are
    parities of records that each discard the run. `ends` has the last step of each operation of the body.
    `tests` are the parities of records that branches depend on, each with the branch's line, and
    `branch_places` are the places in the body of the operations that hold a branch.
    """

    num_qubits: int
    steps: tuple[Step, ...]
    ends: tuple[int, ...]
    records: tuple[Parity | None, ...]
    discards: tuple[Parity | None, ...]
    tests: tuple[tuple[int, Parity], ...]
    branch_places: tuple[int, ...]

    @property
    def branches(self) -> bool:
        """Whether there is any other path. Paulis that follow a parity make none."""
        return bool(self.branch_places)

    def in_records(self, parity: Parity) -> Parity:
        """A parity of the shot's bits, as one of records."""
        if (found := _substituted(parity, self.records)) is None:
            raise InputError("a logical bit is stated as a parity of bits that are not parities of readouts")
        return found

    @cached_property
    def _samples(self) -> NDArray[np.bool_]:
        circuit = stim.Circuit(_text(self.steps, 0))
        return np.ascontiguousarray(circuit.compile_sampler(seed=0).sample(_SHOTS).T)

    def value(self, records: Parity) -> bool | None:
        """The value of a parity of records when there is no fault, or None if it is random."""
        values = np.logical_xor.reduce(self._samples[list(records.bits)], axis=0)
        return bool(values[0]) != records.inverted if values.all() or not values.any() else None

    def one_shot(self) -> list[bool]:
        """The records of one run without a fault."""
        return self._samples[:, 0].tolist()


def fault_free_path(program: Program) -> Path:
    """Refuses a program in which a random outcome decides on more than a Pauli."""
    path = _Walk(program, None).path()
    for line, parity in path.tests:
        if path.value(parity) is None:
            raise InputError(
                "this branch depends on a random outcome and does more than apply Paulis for a parity, "
                "so the program has no one fault-free path to take detectors from",
                line=line or None,
            )
    return path


def path_of(program: Program, shot: Sequence[bool]) -> Path:
    """The path that gave this shot, in a program that writes no bit twice."""
    return _Walk(program, lambda condition: evaluate(condition, lambda bit: bool(shot[bit]))).path()


def _substituted(parity: Parity | None, values: Sequence[Parity | None]) -> Parity | None:
    return parity and parity_sum((Parity((), parity.inverted), *(values[bit] for bit in parity.bits)))


def _text(steps: Iterable[Step], measured: int) -> str:
    lines: list[str] = []
    for step in steps:
        lines.append(instruction(step, measured))
        measured += isinstance(step, Measure)
    return "\n".join(lines)


@dataclass
class _Walk:
    """Without `decide`, each branch goes the way that it does in a simulation without faults."""

    program: Program
    decide: Callable[[Expr], bool] | None
    steps: list[Step] = field(default_factory=list[Step])
    measured: int = 0

    def __post_init__(self) -> None:
        self.records: list[Parity | None] = [Parity()] * self.program.num_bits
        self.tests: list[tuple[int, Parity]] = []
        # For a bit that is no parity: the parities of which it says that one is odd, and its value here.
        self.alternatives: dict[int, list[Parity | None]] = {}
        self.computed: dict[int, bool] = {}
        # And the parities that it was computed from, which become tests if a branch reads it.
        self.sources: dict[int, list[Parity]] = {}
        self.simulator, self.simulated = stim.TableauSimulator(seed=0), 0
        self.outcomes: list[bool] = []

    def path(self) -> Path:
        ends, places = list[int](), list[int]()
        for place, op in enumerate(self.program.body):
            tests = len(self.tests)
            self._add(op)
            places += [place] * (len(self.tests) > tests)
            ends.append(len(self.steps) - 1)
        discards = tuple(self._alternatives(simplified(Or(self.program.rejects))))
        qubits, steps = self.program.num_qubits, tuple(self.steps)
        return Path(
            qubits, steps, tuple(ends), tuple(self.records), discards, tuple(self.tests), tuple(places)
        )

    def _add(self, op: Op) -> None:
        if isinstance(op, If):
            if not self._add_feedback(op):
                self._add_all(op.then if self._test(op) else op.otherwise)
            self.steps.append(Join())
        elif isinstance(op, While):
            passes = 0
            while self._test(op):
                if (passes := passes + 1) > _MOST_PASSES:
                    raise InputError("this loop does not end", line=op.line or None)
                self._add_all(op.body)
            self.steps.append(Join())
        elif isinstance(op, Assign):
            self._assign(op)
        else:
            if isinstance(op, Measure):
                self.records[op.bit] = Parity((self.measured,))
                self.measured += 1
            self.steps.append(op)

    def _add_all(self, block: Block) -> None:
        for op in block:
            self._add(op)

    def _assign(self, op: Assign) -> None:
        parity = as_parity(op.value)
        if (records := _substituted(parity, self.records)) is None:
            self.alternatives[op.bit] = self._alternatives(op.value)
            self.sources[op.bit] = self._sources(op.value)
            self.computed[op.bit] = self._holds(op.value)
        self.records[op.bit] = records
        self.steps.append(Sum(op.bit, parity.bits if parity and records else ()))

    def _add_feedback(self, op: If) -> bool:
        parity = as_parity(op.condition)
        records = _substituted(parity, self.records)
        if not parity or not records or not applies_only_paulis(op):
            return False
        for inverted, arm in ((False, op.then), (True, op.otherwise)):
            self.steps += (
                Feedback(gate, pauli_of(gate) or "", parity.bits, records ^ Parity((), inverted))
                for gate in arm
                if isinstance(gate, Gate)
            )
        return True

    def _test(self, op: If | While) -> bool:
        self.tests += ((op.line, parity) for parity in self._sources(op.condition))
        return self._holds(op.condition)

    def _sources(self, expr: Expr) -> list[Parity]:
        """The parities of records that the condition is made of."""
        if parity := _substituted(as_parity(expr), self.records):
            return [parity]
        if isinstance(expr, Bit | Const):
            return self.sources[expr.index] if isinstance(expr, Bit) else []
        operands = (expr.operand,) if isinstance(expr, Not) else expr.operands
        return list(dict.fromkeys(each for operand in operands for each in self._sources(operand)))

    def _holds(self, condition: Expr) -> bool:
        if self.decide:
            return self.decide(condition)
        # Reading the simulator's record copies all of it, so the outcomes are taken one by one.
        for index in range(self.simulated, len(self.steps)):
            if isinstance(step := self.steps[index], Measure):
                self.simulator.do(stim.Circuit(_text(self.steps[self.simulated : index], len(self.outcomes))))
                self.outcomes.append(self.simulator.measure(step.qubit))
                self.simulated = index + 1
        return evaluate(condition, self._bit)

    def _bit(self, bit: int) -> bool:
        if (records := self.records[bit]) is None:
            return self.computed[bit]
        return sum(self.outcomes[record] for record in records.bits) % 2 != records.inverted

    def _alternatives(self, expr: Expr) -> list[Parity | None]:
        """Parities of records of which one is odd if the condition holds. None stands for any other term."""
        if isinstance(expr, Or):
            return [each for operand in expr.operands for each in self._alternatives(operand)]
        if isinstance(expr, Bit) and self.records[expr.index] is None:
            return self.alternatives[expr.index]
        return [_substituted(as_parity(expr), self.records)]
