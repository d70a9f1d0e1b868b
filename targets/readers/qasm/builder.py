"""The IR program as it grows: its registers, its open blocks, and the work spent on it."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ....ir.conditions import FALSE, And, Bit, Const, Expr, Not, Or, Xor, bits_of, simplified
from ....ir.errors import InputError
from ....ir.program import Assign, If, Measure, Op, Program, Register, While
from .. import limits

_SCRATCH = "scratch"


@dataclass
class _Bits:
    name: str
    size: int
    is_global: bool


class Builder:
    def __init__(self, statements: int, tokens: int, barriers: bool, logical: bool, magic: bool) -> None:
        """The limits grow with what the text spells out, once that is more than they allow anyway."""
        self._most_steps = max(limits.STEPS, limits.STEPS_PER_TOKEN * tokens)
        self._most_operations = max(limits.OPERATIONS, 2 * statements)
        self.most_bits = max(limits.BITS, min(statements, limits.LONG_BITS))
        self.keeps_barriers, self.is_logical, self.is_magic = barriers, logical, magic
        self.line = 0
        # How many `While` loops are open. Inside one, a new bit may still hold its value from the last pass.
        self.loops = 0
        # The bits that hold one value here on every run.
        self.known: dict[int, bool] = {}
        self._blocks: list[list[Op]] = [[]]
        self._qubits: list[Register] = []
        self._bits: list[_Bits] = []
        self._num_qubits = self._num_physical = self._num_bits = 0
        self._operations = self._steps = 0

    @property
    def depth(self) -> int:
        """How many open blocks run only for some outcomes."""
        return len(self._blocks) - 1

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > self._most_steps:
            raise limits.exceeded(self._most_steps, "steps of unrolling")

    def new_qubits(self, name: str, size: int) -> range:
        limits.check(self._num_qubits + size, limits.QUBITS, "qubits")
        self._qubits.append(Register(name, size))
        self._num_qubits += size
        self._check_one_kind()
        return range(self._num_qubits - size, self._num_qubits)

    def physical_qubit(self, number: int) -> int:
        limits.check(number + 1, limits.QUBITS, "qubits")
        self._num_physical = max(self._num_physical, number + 1)
        self._check_one_kind()
        return number

    def _check_one_kind(self) -> None:
        if self._num_qubits and self._num_physical:
            raise InputError("declared and physical (`$0`) qubits are mixed; use one kind")

    def all_qubits(self) -> range:
        return range(self._num_qubits + self._num_physical)

    def new_bits(self, size: int, name: str = _SCRATCH, is_global: bool = False) -> tuple[int, ...]:
        limits.check(self._num_bits + size, self.most_bits, "bits")
        last = self._bits[-1] if self._bits else None
        if last and name == last.name == _SCRATCH and not (is_global or last.is_global):
            last.size += size
        else:
            self._bits.append(_Bits(name, size, is_global))
        self._num_bits += size
        bits = tuple(range(self._num_bits - size, self._num_bits))
        if not self.depth:
            self.known.update(dict.fromkeys(bits, False))
        return bits

    def emit(self, op: Op) -> None:
        self._operations += 1
        if self._operations > self._most_operations:
            raise limits.exceeded(self._most_operations, "operations after unrolling")
        if isinstance(op, If | While):
            self._charge_condition(op.condition)
        elif isinstance(op, Assign | Measure):
            value = simplified(op.value, self.known) if isinstance(op, Assign) and not self.depth else None
            if isinstance(value, Const):
                self.known[op.bit] = value.value
            else:
                self.known.pop(op.bit, None)
        self._blocks[-1].append(op)

    def extend(self, ops: Iterable[Op]) -> None:
        """Add operations that were already emitted into a `block`."""
        self._blocks[-1] += ops

    @contextmanager
    def block(self) -> Generator[list[Op]]:
        """Collect the operations emitted meanwhile, for the caller to place."""
        self._blocks.append([])
        try:
            yield self._blocks[-1]
        finally:
            self._blocks.pop()

    def _charge_condition(self, expr: Expr) -> None:
        """Charge for a condition as it will be written out, however much of it is shared in memory."""
        level, depth = [expr], 0
        while level:
            depth += 1
            limits.check(depth, limits.NESTING, "levels of nesting in a condition")
            below: list[Expr] = []
            for term in level:
                if isinstance(term, And | Or | Xor):
                    self.spend(len(term.operands))
                    below += term.operands
                elif isinstance(term, Not):
                    below.append(term.operand)
            level = below

    def materialize(self, expr: Expr) -> Expr:
        """The condition as a single bit, which is a scratch bit if need be."""
        self.spend()
        if isinstance(expr.operand if isinstance(expr, Not) else expr, Const | Bit):
            return expr
        return self._copy(expr)

    def _copy(self, expr: Expr) -> Bit:
        (bit,) = self.new_bits(1)
        self.assign((bit,), (expr,))
        return Bit(bit)

    def assign(self, bits: Sequence[int], values: Sequence[Expr], fresh: bool = False) -> None:
        """Write all of `bits` at once: no value sees another's result. `fresh` bits were just allocated."""
        written: set[int] = set()
        pairs: list[tuple[int, Expr]] = []
        for bit, value in zip(bits, values, strict=True):
            self.spend()
            self._charge_condition(value)
            if value != Bit(bit) and not (fresh and not self.loops and value == FALSE):
                pairs.append((bit, self._copy(value) if written & bits_of(value) else value))
                written.add(bit)
        for bit, value in pairs:
            self.emit(Assign(bit, value, self.line))

    def program(self) -> Program:
        # Global registers keep their names; all others make way for them.
        taken = {register.name for register in self._qubits}
        taken.update(bits.name for bits in self._bits if bits.is_global)
        copies: dict[str, int] = {}

        def unused(stem: str) -> str:
            name = stem
            while name in taken:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem}_{copies[stem]}"
            taken.add(name)
            return name

        qubits = (Register(unused("q"), self._num_physical),) if self._num_physical else tuple(self._qubits)
        registers = [
            Register(bits.name if bits.is_global else unused(bits.name), bits.size) for bits in self._bits
        ]
        _check_depth(self._blocks[0])
        return Program(qubits, tuple(registers), tuple(self._blocks[0]))


def _check_depth(block: Sequence[Op], depth: int = 0) -> None:
    for op in block:
        if isinstance(op, If | While):
            limits.check(depth + 1, limits.NESTING, "levels of nesting", op.line)
            _check_depth(op.then + op.otherwise if isinstance(op, If) else op.body, depth + 1)
