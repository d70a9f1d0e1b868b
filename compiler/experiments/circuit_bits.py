"""A logical circuit's own bits, from its *outcomes*: what it measures if its conditional Paulis are left out.

Those Paulis only flip later measurements, so they are followed as a Pauli frame. A *value* is an int that
adds by exclusive or. It holds one bit for each shot, or else it is a *form*, which is a sum of variables.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...ir.conditions import And, Bit, Const, Expr, Not, Parity, Xor, parity_sum
from ...ir.passes.feedback import pauli_of
from ...ir.program import Assign, Block, Gate, If, Measure, Program, Register, Reset
from .. import gf2
from ..gadgets.circuit import count_reported
from .certainty import Certainty
from .paths import Path, fault_free_path
from .steps import propagate

Bools = NDArray[np.bool_]
_VERDICTS_KEPT = 1 << 16


class CircuitBits:
    """Arrays have a row for each shot."""

    def __init__(self, circuit: Program) -> None:
        self.circuit, self.num_bits = circuit, count_reported(circuit)
        self.num_outcomes = sum(isinstance(op, Measure) for op in circuit.body)
        self._is_possible: dict[bytes, bool] = {}

    @cached_property
    def relations(self) -> tuple[Parity, ...]:
        """All the certain parities of the outcomes, as `Certainty.relations` gives them."""
        singles = [Parity((index,)) for index in range(self.num_outcomes)]
        return Certainty(self._path, singles).relations(len(singles))

    @cached_property
    def certain(self) -> tuple[Parity, ...]:
        """Those on which the bits depend. If all conditions are parities, they are those of the bits."""
        forms = self._forms
        needed = [forms.outcomes_in(each) for each in (*forms.bits, *forms.factors)]
        repeated = {each.bit_length() - 1 for each in gf2.dependencies(needed)}
        sums = [Parity(tuple(gf2.support(each))) for at, each in enumerate(needed) if at not in repeated]
        return tuple(
            parity_sum((Parity((), each.inverted), *(sums[at] for at in each.bits))) or Parity()
            for each in Certainty(self._path, sums).relations(len(sums))
        )

    def reported(self, outcomes: Bools) -> Bools:
        columns = iter(_columns(outcomes))
        run = _Run(self.circuit, (1 << len(outcomes)) - 1, int.__and__, lambda flip: next(columns) ^ flip)
        return _rows(run.bits[: self.num_bits], len(outcomes))

    def outcomes_from(self, measured: Bools) -> Bools:
        """The outcomes of runs that did apply the Paulis, given what each measurement read in them."""
        columns, outcomes = iter(_columns(measured)), list[int]()

        def read(flip: int) -> int:
            outcomes.append((value := next(columns)) ^ flip)
            return value

        _Run(self.circuit, (1 << len(measured)) - 1, int.__and__, read)
        return _rows(outcomes, len(measured))

    def failed(self, outcomes: Bools) -> Bools:
        """Whether no run without a fault gives the same bits."""
        wrong = any_odd(self.certain, outcomes)
        if self._forms.shows_factors or not wrong.any():
            return wrong
        # The bits hide what some condition read, so other outcomes may give them too.
        rows = [row.tobytes() for row in self.reported(outcomes[wrong])]
        known = self._is_possible if len(self._is_possible) < _VERDICTS_KEPT else {}
        if new := sorted(set(rows).difference(known)):
            known.update(zip(new, self._forms.can_give(self.certain, new)))
        wrong[wrong.copy()] = [not known[row] for row in rows]
        return wrong

    @cached_property
    def _path(self) -> Path:
        numbers = count()
        ops = (op for op in self.circuit.body if isinstance(op, Gate | Reset | Measure))
        body = tuple(replace(op, bit=next(numbers)) if isinstance(op, Measure) else op for op in ops)
        registers = (Register("outcomes", self.num_outcomes),)
        return fault_free_path(Program(self.circuit.qubit_registers, registers, body))

    @cached_property
    def _forms(self) -> "_Forms":
        products: dict[tuple[int, int], int] = {}

        def both(one: int, other: int) -> int:
            low, high = sorted((one, other))
            if low <= 1 or low ^ high <= 1:
                return high if low in (1, high) else 0
            return 1 << products.setdefault((low, high), 1 + self.num_outcomes + len(products))

        places = count(1)
        bits = _Run(self.circuit, 1, both, lambda flip: 1 << next(places) ^ flip).bits[: self.num_bits]
        needed, used = reduce(int.__or__, bits, 0), dict[int, tuple[int, int]]()
        for factors, place in reversed(products.items()):
            if needed >> place & 1:
                needed |= factors[0] | factors[1]
                used[place] = factors
        return _Forms(self.num_outcomes, bits, dict(reversed(used.items())))


# One experiment is read again and again, in different forms.
circuit_bits = lru_cache(maxsize=4)(CircuitBits)


def any_odd(parities: Iterable[Parity], rows: Bools) -> Bools:
    odd = np.zeros(len(rows), dtype=np.bool_)
    for parity in parities:
        odd |= np.logical_xor.reduce(rows[:, list(parity.bits)], axis=1) != parity.inverted
    return odd


class _Run:
    """The last value of each bit. `one` is true and `both` is the conjunction.

    `read` gives the value of the next measurement, from that of the frame's X on its qubit.
    """

    def __init__(
        self, circuit: Program, one: int, both: Callable[[int, int], int], read: Callable[[int], int]
    ) -> None:
        self._one, self._both, self._read = one, both, read
        self._frame, self.bits = [0] * (2 * circuit.num_qubits), [0] * circuit.num_bits
        for op in circuit.body:
            if isinstance(op, Gate):
                propagate(self._frame, op)
            elif isinstance(op, Reset):
                self._frame[2 * op.qubit : 2 * op.qubit + 2] = 0, 0
            elif isinstance(op, Measure):
                self.bits[op.bit], self._frame[2 * op.qubit + 1] = read(self._frame[2 * op.qubit]), 0
            else:
                self._conditional((op,), one)

    def _conditional(self, block: Block, runs: int) -> None:
        for op in block:
            if isinstance(op, If):
                taken = self._both(runs, self._value(op.condition))
                self._conditional(op.then, taken)
                self._conditional(op.otherwise, runs ^ taken)
            elif isinstance(op, Assign):
                self.bits[op.bit] ^= self._both(runs, self.bits[op.bit] ^ self._value(op.value))
            elif isinstance(op, Gate):
                for part, letters in enumerate((("X", "Y"), ("Z", "Y"))):
                    self._frame[2 * op.qubits[0] + part] ^= runs if pauli_of(op) in letters else 0

    def _value(self, expr: Expr) -> int:
        if isinstance(expr, Const):
            return self._one if expr.value else 0
        if isinstance(expr, Bit):
            return self.bits[expr.index]
        if isinstance(expr, Not):
            return self._one ^ self._value(expr.operand)
        if isinstance(expr, Xor):
            return reduce(int.__xor__, map(self._value, expr.operands), 0)
        negated = 0 if isinstance(expr, And) else self._one
        return negated ^ reduce(
            self._both, (negated ^ self._value(each) for each in expr.operands), self._one
        )


@dataclass(frozen=True)
class _Forms:
    """The variable at place 0 is true, the outcomes follow, and the `products` of two forms come last."""

    outcomes: int
    bits: Sequence[int]
    products: dict[int, tuple[int, int]]

    @property
    def factors(self) -> list[int]:
        return [form for pair in self.products.values() for form in pair]

    def outcomes_in(self, form: int) -> int:
        return form >> 1 & (1 << self.outcomes) - 1

    @cached_property
    def shows_factors(self) -> bool:
        """Whether the bits give the factors of each product in turn, and so every parity that they need."""
        known = [1, *self.bits]
        rows = [*known, *(form for place, pair in self.products.items() for form in (*pair, 1 << place))]
        given = {each.bit_length() - 1 for each in gf2.dependencies(rows)}
        return all(at in given and at + 1 in given for at in range(len(known), len(rows), 3))

    def can_give(self, certain: Sequence[Parity], rows: Sequence[bytes]) -> list[bool]:
        """For each row of bits, whether some outcomes give it that have these parities even."""
        import z3  # pyright: ignore[reportMissingTypeStubs]

        def term(form: int) -> str:
            return f"(xor false false {' '.join(f'v{place}' for place in gf2.support(form))})"

        names = [f"v{place}" for place in (*range(1 + self.outcomes), *self.products)]
        names += (f"b{index}" for index in range(len(self.bits)))
        facts = ["v0", *(f"(not {term(gf2.from_support(p.bits) << 1 | p.inverted)})" for p in certain)]
        facts += (f"(= v{place} (and {term(a)} {term(b)}))" for place, (a, b) in self.products.items())
        facts += (f"(= b{index} {term(form)})" for index, form in enumerate(self.bits))
        library: Any = z3
        context = library.Context()
        solver = library.SolverFor("QF_FD", ctx=context)
        solver.from_string(
            "".join([*(f"(declare-const {name} Bool)" for name in names), *(f"(assert {f})" for f in facts)])
        )
        bits = (library.Bool(f"b{index}", context) for index in range(len(self.bits)))
        literals = [(library.Not(bit), bit) for bit in bits]
        return [
            solver.check(*(pair[value] for pair, value in zip(literals, row))) == library.sat for row in rows
        ]


def _columns(rows: Bools) -> list[int]:
    packed = np.packbits(np.ascontiguousarray(rows.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


def _rows(columns: Sequence[int], shots: int) -> Bools:
    size = (shots + 7) // 8
    data = np.frombuffer(b"".join([each.to_bytes(size, "little") for each in columns]), dtype=np.uint8)
    bits = np.unpackbits(data.reshape(len(columns), size), axis=1, count=shots, bitorder="little")
    return np.ascontiguousarray(bits.T).view(np.bool_)
