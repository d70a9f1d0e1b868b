"""Unroll the loops that end within a fixed number of passes whatever the outcomes, such as counted retries.

This is an abstract interpretation of the bits on which loop conditions depend. An abstract state gives the
values of some bits and leaves the others unknown. Every run, with or without faults, matches at least one
state in the current set. A loop is bounded if, after some pass, its condition is false in every state.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...ir.conditions import FALSE, And, Bit, Const, Expr, Not, Or, Xor, bits_of, simplified
from ...ir.errors import InputError
from ...ir.program import Assign, Block, If, Measure, Op, Program, While, walk, written_bits
from . import limits

# Masks of the bits that are known, and of those among them that are 1.
_AbstractState = tuple[int, int]
_AbstractStates = frozenset[_AbstractState]
_MAX_STATES = 64
# A condition is split into the values of its open bits if that takes no more states than this.
_MAX_SPLIT = 32


class _Unbounded(Exception):
    """No bound was found within the limits."""


def with_bounded_loops_unrolled(program: Program) -> Program:
    """Each such loop becomes a sequence of branches, one for each pass. Other loops stay as they are."""
    deciding = _deciding_bits(program.body, walk(program.body))
    if not any(isinstance(op, Assign) and op.bit in deciding for op in walk(program.body)):
        return program
    for split in (False, True):
        interpreter = _AbstractInterpreter(deciding, split)
        try:
            body, _ = interpreter.block(program.body, frozenset({(_mask(deciding), 0)}), fold=False)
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
    if loop is None or _depends_on_readout(loop, program.body):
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
    return next(
        (op for op in walk(program.body) if isinstance(op, While) and not _depends_on_readout(op, (op,))),
        None,
    )


def _depends_on_readout(loop: While, body: Block) -> bool:
    """Whether some readout in `body` bears on the loop's condition."""
    deciding = _deciding_bits(body, (loop,))
    return any(isinstance(op, Measure) and op.bit in deciding for op in walk(body))


def _deciding_bits(body: Block, loops: Iterable[Op]) -> set[int]:
    """The bits on which the conditions of `loops` depend, through assignments or through branches."""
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


def _with_bit(state: _AbstractState, bit: int, value: bool | None) -> _AbstractState:
    known, ones = state[0] & ~(1 << bit), state[1] & ~(1 << bit)
    return (known, ones) if value is None else (known | 1 << bit, ones | value << bit)


def _join(states: Iterable[_AbstractState]) -> _AbstractState:
    """What all of the states agree on."""
    (known, ones), *others = states
    for other in others:
        known &= other[0] & ~(ones ^ other[1])
    return known, ones & known


def _widened(states: Iterable[_AbstractState]) -> _AbstractStates:
    """The states, or their join if there are too many to follow one by one."""
    distinct = frozenset(states)
    return distinct if len(distinct) <= _MAX_STATES else frozenset({_join(distinct)})


def _simplified_in(expr: Expr, state: _AbstractState) -> Expr:
    known, ones = state
    return simplified(expr, {bit: bool(ones >> bit & 1) for bit in bits_of(expr) if known >> bit & 1})


@dataclass
class _AbstractInterpreter:
    """Runs a block on a set of abstract states, and unrolls its bounded loops.

    With `split`, both values of an unknown outcome are followed separately. That is slower, and is needed
    only for a loop that counts outcomes.
    """

    deciding: set[int]
    split: bool
    steps: int = 0
    emitted: int = 0

    def block(self, block: Block, states: _AbstractStates, fold: bool) -> tuple[Block, _AbstractStates]:
        """The block, and the states after it. With `fold` it is rewritten for just these states."""
        ops: list[Op] = []
        for op in block:
            self._spend(1 + len(states))
            if not states:
                ops += () if fold else (op,)
                continue
            before, result = len(ops), (op,)
            if isinstance(op, Measure) and op.bit in self.deciding:
                states = frozenset(_with_bit(state, op.bit, None) for state in states)
            elif isinstance(op, Assign) and op.bit in self.deciding:
                result, states = self._assign(op, states, fold)
            elif isinstance(op, If):
                result, states = self._branch(op, states, fold)
            elif isinstance(op, While):
                result, states = self._loop(op, states)
            ops += result
            self.emitted += len(ops) > before
        return tuple(ops), states

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.STEPS or self.emitted > limits.OPERATIONS:
            raise _Unbounded

    def _value(self, expr: Expr, state: _AbstractState) -> bool | None:
        self.steps += 1
        if isinstance(expr, Bit):
            return bool(state[1] >> expr.index & 1) if state[0] >> expr.index & 1 else None
        if isinstance(expr, Const):
            return expr.value
        if isinstance(expr, Not):
            value = self._value(expr.operand, state)
            return None if value is None else not value
        decisive = None if isinstance(expr, Xor) else isinstance(expr, Or)
        values: list[bool | None] = []
        for operand in expr.operands:
            values.append(self._value(operand, state))
            if values[-1] is decisive:
                return decisive
        if None in values:
            return None
        return values.count(True) % 2 == 1 if isinstance(expr, Xor) else isinstance(expr, And)

    def _values(self, expr: Expr, states: _AbstractStates) -> list[tuple[_AbstractState, bool | None]]:
        values: list[tuple[_AbstractState, bool | None]] = []
        for state in states:
            value = self._value(expr, state)
            values += (value is None and self.split and self._split(expr, state)) or [(state, value)]
        return values

    def _split(self, expr: Expr, state: _AbstractState) -> list[tuple[_AbstractState, bool | None]]:
        """Narrower states, each of which decides the condition; or none."""
        decided: list[tuple[_AbstractState, bool | None]] = []
        todo = [(state, expr)]
        while todo:
            state, rest = todo.pop()
            self._spend(len(bits_of(rest)))
            rest = _simplified_in(rest, state)
            if isinstance(rest, Const):
                decided.append((state, rest.value))
            elif (bit := min(bits_of(rest))) in self.deciding and len(decided) + len(todo) < _MAX_SPLIT:
                todo += ((_with_bit(state, bit, value), rest) for value in (False, True))
            else:
                return []
        return decided

    def _sides(self, condition: Expr, states: _AbstractStates) -> tuple[_AbstractStates, _AbstractStates]:
        """The states in which the condition may hold, and those in which it may not."""
        values = self._values(condition, states)
        holds, fails = (
            _widened(state for state, value in values if value is not side) for side in (False, True)
        )
        return holds, fails

    def _assign(self, op: Assign, states: _AbstractStates, fold: bool) -> tuple[Block, _AbstractStates]:
        values = self._values(op.value, states)
        after = _widened(_with_bit(state, op.bit, value) for state, value in values)
        if not fold:
            return (op,), after
        if all(value is not None and _with_bit(state, op.bit, value) == state for state, value in values):
            return (), after
        return (replace(op, value=_simplified_in(op.value, _join(states))),), after

    def _branch(self, op: If, states: _AbstractStates, fold: bool) -> tuple[Block, _AbstractStates]:
        holds, fails = self._sides(op.condition, states)
        then, after_then = self.block(op.then, holds, fold)
        otherwise, after_otherwise = self.block(op.otherwise, fails, fold)
        after = _widened(after_then | after_otherwise)
        if fold and not (holds and fails and (then or otherwise)):
            return then + otherwise, after
        condition = _simplified_in(op.condition, _join(states)) if fold else op.condition
        return (If(condition, then, otherwise, op.line),), after

    def _loop(self, op: While, states: _AbstractStates) -> tuple[Block, _AbstractStates]:
        emitted = self.emitted
        if unrolled := self._unrolled(op, states):
            return unrolled
        self.emitted = emitted
        kept = ~_mask(written_bits(op.body))
        states = frozenset((known & kept, ones & kept) for known, ones in states)
        return (replace(op, body=self.block(op.body, states, fold=False)[0]),), states

    def _unrolled(self, op: While, states: _AbstractStates) -> tuple[Block, _AbstractStates] | None:
        passes: list[Op] = []
        seen: set[_AbstractStates] = set()
        left: _AbstractStates = frozenset()
        while states not in seen and len(seen) <= limits.COUNTED_PASSES:
            seen.add(states)
            holds, fails = self._sides(op.condition, states)
            if not holds:
                return tuple(passes), _widened(left | fails)
            # A run that has left the loop meets this test too, and fails it again.
            condition = _simplified_in(op.condition, _join(left | states))
            left = _widened(left | fails)
            body, states = self.block(op.body, holds, fold=True)
            if condition != FALSE:
                passes += (If(condition, body, line=op.line),) if left else body
        return None
