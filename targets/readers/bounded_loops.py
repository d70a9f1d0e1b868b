"""Unroll the loops that end after some number of passes whatever the outcomes, as counted retries do.

The bits that decide the loops are followed through the program, as a few *cases*. A case gives the values of
some bits and leaves the others open, and every run, with or without faults, matches at least one case. A loop
is bounded if after some pass its condition is false in all of them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...ir.conditions import FALSE, And, Bit, Const, Expr, Not, Or, Xor, bits_of, simplified
from ...ir.errors import InputError
from ...ir.program import Assign, Block, If, Measure, Op, Program, While, walk, written_bits
from . import limits

# Masks of the bits that are known, and of those among them that are 1.
_Case = tuple[int, int]
_Cases = frozenset[_Case]
_MOST_CASES = 64
# A condition is split into the values of its open bits if that takes no more cases than this.
_MOST_SPLIT = 32


class _Unbounded(Exception):
    """No bound was found within the limits."""


def with_bounded_loops_unrolled(program: Program) -> Program:
    """Each such loop becomes a row of branches, one for each pass. Other loops stay as they are."""
    deciding = _deciding_bits(program.body, walk(program.body))
    if not any(isinstance(op, Assign) and op.bit in deciding for op in walk(program.body)):
        return program
    for split in (False, True):
        follower = _Follower(deciding, split)
        try:
            body, _ = follower.block(program.body, frozenset({(_mask(deciding), 0)}), fold=False)
        except _Unbounded:
            break
        program = replace(program, body=body)
        if not any(isinstance(op, While) for op in walk(body)):
            break
    return program


def with_counted_loops_unrolled(program: Program) -> Program:
    """The same, for a reader that has unrolled all loops of a constant count that fit the limits.

    A loop is refused if it stays although none of its own readouts can end it: it is too long, or endless.
    """
    # With no outcome to follow, a second try at unrolling would only take time.
    loop = _counted_loop(program)
    if loop is None or _waits(loop, program.body):
        program = with_bounded_loops_unrolled(program)
        loop = _counted_loop(program)
    if loop:
        raise InputError(
            "too large to read: no readout in this loop can end it, and it makes too many passes "
            f"to unroll (at most {limits.UNROLLED_PASSES:,} passes and {limits.OPERATIONS:,} operations)",
            line=loop.line,
        )
    return program


def _counted_loop(program: Program) -> While | None:
    return next((op for op in walk(program.body) if isinstance(op, While) and not _waits(op, (op,))), None)


def _waits(loop: While, body: Block) -> bool:
    """Whether some readout in `body` bears on the loop's condition."""
    deciding = _deciding_bits(body, (loop,))
    return any(isinstance(op, Measure) and op.bit in deciding for op in walk(body))


def _deciding_bits(body: Block, loops: Iterable[Op]) -> set[int]:
    """Those in the conditions of `loops`, and all from which, or under tests of which, they are written."""
    todo = [bit for op in loops if isinstance(op, While) for bit in bits_of(op.condition)]
    sources: dict[int, list[frozenset[int]]] = {}

    def collect(block: Block, tests: tuple[frozenset[int], ...]) -> None:
        for op in block:
            if isinstance(op, If | While):
                inner = op.then + op.otherwise if isinstance(op, If) else op.body
                collect(inner, (*tests, bits_of(op.condition)))
            elif isinstance(op, Assign):
                sources.setdefault(op.bit, []).extend((*tests, bits_of(op.value)))

    if todo:
        collect(body, ())
    found = set(todo)
    while todo:
        for bits in sources.get(todo.pop(), ()):
            todo += bits - found
            found |= bits
    return found


def _mask(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _with(case: _Case, bit: int, value: bool | None) -> _Case:
    known, ones = case[0] & ~(1 << bit), case[1] & ~(1 << bit)
    return (known, ones) if value is None else (known | 1 << bit, ones | value << bit)


def _common(cases: Iterable[_Case]) -> _Case:
    """What all of the cases agree on."""
    (known, ones), *others = cases
    for other in others:
        known &= other[0] & ~(ones ^ other[1])
    return known, ones & known


def _few(cases: Iterable[_Case]) -> _Cases:
    distinct = frozenset(cases)
    return distinct if len(distinct) <= _MOST_CASES else frozenset({_common(distinct)})


def _given(expr: Expr, case: _Case) -> Expr:
    known, ones = case
    return simplified(expr, {bit: bool(ones >> bit & 1) for bit in bits_of(expr) if known >> bit & 1})


@dataclass
class _Follower:
    """With `split`, outcomes are tried one by one, which a counter of outcomes needs but others do not."""

    deciding: set[int]
    split: bool
    steps: int = 0
    emitted: int = 0

    def block(self, block: Block, cases: _Cases, fold: bool) -> tuple[Block, _Cases]:
        """The block, and the cases after it. With `fold` it is rewritten for just these cases."""
        ops: list[Op] = []
        for op in block:
            self._spend(1 + len(cases))
            if not cases:
                ops += () if fold else (op,)
                continue
            before, result = len(ops), (op,)
            if isinstance(op, Measure) and op.bit in self.deciding:
                cases = frozenset(_with(case, op.bit, None) for case in cases)
            elif isinstance(op, Assign) and op.bit in self.deciding:
                result, cases = self._assign(op, cases, fold)
            elif isinstance(op, If):
                result, cases = self._branch(op, cases, fold)
            elif isinstance(op, While):
                result, cases = self._loop(op, cases)
            ops += result
            self.emitted += len(ops) > before
        return tuple(ops), cases

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.STEPS or self.emitted > limits.OPERATIONS:
            raise _Unbounded

    def _value(self, expr: Expr, case: _Case) -> bool | None:
        self.steps += 1
        if isinstance(expr, Bit):
            return bool(case[1] >> expr.index & 1) if case[0] >> expr.index & 1 else None
        if isinstance(expr, Const):
            return expr.value
        if isinstance(expr, Not):
            value = self._value(expr.operand, case)
            return None if value is None else not value
        decisive = None if isinstance(expr, Xor) else isinstance(expr, Or)
        values: list[bool | None] = []
        for operand in expr.operands:
            values.append(self._value(operand, case))
            if values[-1] is decisive:
                return decisive
        if None in values:
            return None
        return values.count(True) % 2 == 1 if isinstance(expr, Xor) else isinstance(expr, And)

    def _values(self, expr: Expr, cases: _Cases) -> list[tuple[_Case, bool | None]]:
        values: list[tuple[_Case, bool | None]] = []
        for case in cases:
            value = self._value(expr, case)
            values += (value is None and self.split and self._split(expr, case)) or [(case, value)]
        return values

    def _split(self, expr: Expr, case: _Case) -> list[tuple[_Case, bool | None]]:
        """Narrower cases, each of which decides the condition; or none."""
        decided: list[tuple[_Case, bool | None]] = []
        todo = [(case, expr)]
        while todo:
            case, rest = todo.pop()
            self._spend(len(bits_of(rest)))
            rest = _given(rest, case)
            if isinstance(rest, Const):
                decided.append((case, rest.value))
            elif (bit := min(bits_of(rest))) in self.deciding and len(decided) + len(todo) < _MOST_SPLIT:
                todo += ((_with(case, bit, value), rest) for value in (False, True))
            else:
                return []
        return decided

    def _sides(self, condition: Expr, cases: _Cases) -> tuple[_Cases, _Cases]:
        """The cases in which the condition may hold, and those in which it may not."""
        values = self._values(condition, cases)
        holds, fails = (_few(case for case, value in values if value is not side) for side in (False, True))
        return holds, fails

    def _assign(self, op: Assign, cases: _Cases, fold: bool) -> tuple[Block, _Cases]:
        values = self._values(op.value, cases)
        after = _few(_with(case, op.bit, value) for case, value in values)
        if not fold:
            return (op,), after
        if all(value is not None and _with(case, op.bit, value) == case for case, value in values):
            return (), after
        return (replace(op, value=_given(op.value, _common(cases))),), after

    def _branch(self, op: If, cases: _Cases, fold: bool) -> tuple[Block, _Cases]:
        holds, fails = self._sides(op.condition, cases)
        then, after_then = self.block(op.then, holds, fold)
        otherwise, after_otherwise = self.block(op.otherwise, fails, fold)
        after = _few(after_then | after_otherwise)
        if fold and not (holds and fails and (then or otherwise)):
            return then + otherwise, after
        condition = _given(op.condition, _common(cases)) if fold else op.condition
        return (If(condition, then, otherwise, op.line),), after

    def _loop(self, op: While, cases: _Cases) -> tuple[Block, _Cases]:
        emitted = self.emitted
        if unrolled := self._unrolled(op, cases):
            return unrolled
        self.emitted = emitted
        kept = ~_mask(written_bits(op.body))
        cases = frozenset((known & kept, ones & kept) for known, ones in cases)
        return (replace(op, body=self.block(op.body, cases, fold=False)[0]),), cases

    def _unrolled(self, op: While, cases: _Cases) -> tuple[Block, _Cases] | None:
        passes: list[Op] = []
        seen: set[_Cases] = set()
        left: _Cases = frozenset()
        while cases not in seen and len(seen) <= limits.COUNTED_ROUNDS:
            seen.add(cases)
            holds, fails = self._sides(op.condition, cases)
            if not holds:
                return tuple(passes), _few(left | fails)
            # A run that has left the loop meets this test too, and fails it again.
            condition = _given(op.condition, _common(left | cases))
            left = _few(left | fails)
            body, cases = self.block(op.body, holds, fold=True)
            if condition != FALSE:
                passes += (If(condition, body, line=op.line),) if left else body
        return None
