"""A program as moves on rows of bits, with what is still alive after each.

A row begins with the *slots*. A classical bit has one from the first to the last place that mentions it, and
a slot is 0 whenever its bit no longer matters, so that runs which differ only in their past become equal.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import groupby

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, bits_of, junction, negation, simplified
from ....ir.program import Assign, Block, Gate, If, Measure, Reset, While, qubits_of, walk, written_bits
from ...gf2 import from_support

Physical = Gate | Reset | Measure
# Runs are discarded as soon as this many conditions for it are settled.
_SETTLED = 16


@dataclass(frozen=True, slots=True)
class Straight:
    """`ops` have no branch between them. `numbered` are the same with slots in place of bits."""

    ops: tuple[Physical, ...]
    numbered: tuple[Physical, ...]
    live_qubits: int
    live_slots: int


@dataclass(frozen=True, slots=True)
class Setting:
    """In `value` and in every other question, the index of a `Bit` is a mask of slots, for their parity."""

    slot: int
    value: Expr
    live_slots: int


@dataclass(frozen=True, slots=True)
class Junction:
    """Each side has its live slots and its moves; None discards the runs. A `loop` has to be over here."""

    question: Expr
    sides: tuple[tuple[int, "Moves | None"], tuple[int, "Moves | None"]]
    measures: bool = False
    loop: While | None = None


Moves = tuple[Straight | Setting | Junction, ...]


@dataclass(frozen=True, slots=True)
class _Discard:
    condition: Expr


_Item = Physical | Assign | If | While | _Discard


def itinerary(body: Block, rejects: Sequence[Expr], kept: Sequence[int]) -> tuple[Moves, int]:
    """The moves and their number of slots. The qubits `kept` are alive at the end."""
    items = list(_with_discards(body, rejects))
    planner = _Planner(items)
    return planner.moves(items, from_support(kept), frozenset())[0], planner.width


def _with_discards(body: Block, rejects: Sequence[Expr]) -> Iterator[_Item]:
    whole = simplified(Or(tuple(rejects)))
    last = {bit: index for index, op in enumerate(body) for bit in written_bits((op,))} if rejects else {}
    due: defaultdict[int, list[Expr]] = defaultdict(list)
    for term in whole.operands if isinstance(whole, Or) else (whole,):
        due[max((last.get(bit, -1) for bit in bits_of(term)), default=-1)].append(term)
    settled = due[-1]
    for index, op in enumerate(body):
        if len(settled) >= _SETTLED:
            yield _Discard(junction(Or, settled))
            settled = []
        if isinstance(op, Physical | Assign | If | While):
            yield op
        settled += due.get(index, ())
    yield _Discard(junction(Or, settled))


def _in_text_order(items: Sequence[object]) -> Iterator[tuple[object, frozenset[int]]]:
    """Each item with the bits that it mentions. No run enters a loop."""
    for item in items:
        if isinstance(item, If | While | _Discard):
            yield item, bits_of(item.condition)
        elif isinstance(item, Assign):
            yield item, bits_of(item.value) | {item.bit}
        elif isinstance(item, Measure):
            yield item, frozenset((item.bit,))
        if isinstance(item, If):
            yield from _in_text_order(item.then + item.otherwise)


class _Planner:
    def __init__(self, items: Sequence[_Item]) -> None:
        mentions = list(_in_text_order(items))
        self._times = {id(item): time for time, (item, _) in enumerate(mentions)}
        last = {bit: time for time, (_, bits) in enumerate(mentions) for bit in bits}
        self._slots: dict[int, int] = {}
        self._since: dict[int, int] = {}
        self.width = 0
        held: list[tuple[int, int]] = []
        for time, (_, bits) in enumerate(mentions):
            for bit in sorted(bits - self._slots.keys()) if bits else ():
                slot = heappop(held)[1] if held and held[0][0] < time else self.width
                self.width = max(self.width, slot + 1)
                self._slots[bit], self._since[bit] = slot, time
                heappush(held, (last[bit], slot))

    def _mask(self, bits: frozenset[int], time: int) -> int:
        """The slots to keep after the item at this time. A bit not yet mentioned is 0, and has no slot."""
        return from_support(self._slots[bit] for bit in bits if self._since[bit] <= time)

    def _question(self, expr: Expr, time: int) -> Expr:
        match expr:
            case Const():
                return expr
            case Bit(index):
                return Const(False) if self._since[index] == time else Bit(1 << self._slots[index])
            case Not(operand):
                return negation(self._question(operand, time))
            case And(operands) | Or(operands):
                return junction(type(expr), (self._question(each, time) for each in operands))
            case Xor(operands):
                mask, inverted, others = 0, False, list[Expr]()
                for term in (self._question(each, time) for each in operands):
                    plain = term.operand if isinstance(term, Not) else term
                    inverted ^= isinstance(term, Not)
                    if isinstance(plain, Bit):
                        mask ^= plain.index
                    else:
                        others.append(plain)
                return junction(Xor, (*others, Bit(mask) if mask else Const(False), Const(inverted)))

    def moves(
        self, items: Sequence[object], qubits: int, bits: frozenset[int]
    ) -> tuple[Moves, int, frozenset[int]]:
        """From the end: the moves, then the qubits and the bits that are alive before them."""
        moves: list[Straight | Setting | Junction] = []
        for physical, group in groupby(reversed(items), lambda item: isinstance(item, Physical)):
            if physical:
                ops = tuple(op for op in group if isinstance(op, Physical))[::-1]
                moves.append(self._straight(ops, qubits, bits))
                qubits, bits = _alive_before(ops, qubits, bits)
                continue
            for item in group:
                time = self._times[id(item)]
                if isinstance(item, Assign):
                    value = self._question(item.value, time)
                    moves.append(Setting(self._slots[item.bit], value, self._mask(bits, time)))
                    bits = bits - {item.bit} | bits_of(item.value)
                elif isinstance(item, If | While | _Discard):
                    move, qubits, bits = self._junction(item, time, qubits, bits)
                    moves.append(move)
        return tuple(reversed(moves)), qubits, bits

    def _straight(self, ops: tuple[Physical, ...], qubits: int, bits: frozenset[int]) -> Straight:
        numbered = tuple(
            Measure(op.qubit, self._slots[op.bit]) if isinstance(op, Measure) else op for op in ops
        )
        reads = [self._times[id(op)] for op in ops if isinstance(op, Measure)]
        return Straight(ops, numbered, qubits, self._mask(bits, reads[-1]) if reads else -1)

    def _junction(
        self, item: If | While | _Discard, time: int, qubits: int, bits: frozenset[int]
    ) -> tuple[Junction, int, frozenset[int]]:
        question, asked = self._question(item.condition, time), bits_of(item.condition)
        if not isinstance(item, If):
            sides = ((0, None), (self._mask(bits, time), ()))
            return (
                Junction(question, sides, loop=item if isinstance(item, While) else None),
                qubits,
                bits | asked,
            )
        yes, no = (self.moves(arm, qubits, bits) for arm in (item.then, item.otherwise))
        sides = ((self._mask(yes[2], time), yes[0]), (self._mask(no[2], time), no[0]))
        measures = any(isinstance(op, Measure) for op in walk((item,)))
        return Junction(question, sides, measures), yes[1] | no[1], yes[2] | no[2] | asked


def _alive_before(ops: Sequence[Physical], qubits: int, bits: frozenset[int]) -> tuple[int, frozenset[int]]:
    for op in reversed(ops):
        if isinstance(op, Reset):
            qubits &= ~(1 << op.qubit)
        elif isinstance(op, Measure) or len(op.qubits) > 1:
            qubits |= from_support(qubits_of(op))
    written = {op.bit for op in ops if isinstance(op, Measure)}
    return qubits, bits - written if written else bits
