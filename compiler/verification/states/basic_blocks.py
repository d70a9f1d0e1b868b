"""A program as basic blocks and branches, with what is still live after each.

A state is stored as a row of bits, which begins with the *slots*. A classical bit has a slot from the first
to the last place that mentions it. A slot is cleared once its bit is dead, so that runs which differ only in
their past become equal.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import groupby

from ....ir.conditions import (
    And,
    Bit,
    Const,
    Expr,
    Not,
    Or,
    Xor,
    bit_mask,
    bits_of,
    junction,
    negation,
    simplified,
)
from ....ir.passes.liveness import Live, live_before
from ....ir.program import Assign, Block, Gate, If, Measure, Reset, While, qubits_of, walk, written_bits
from ...gf2 import from_support, support
from ..paths.frames import action_of

Physical = Gate | Reset | Measure
# Runs are discarded as soon as this many conditions for it are settled.
_SETTLED = 16


@dataclass(frozen=True, slots=True)
class BasicBlock:
    """`ops` have no branch between them. `numbered` are the same with slots in place of bits.

    If they are all Pauli gates, `pauli` has the X and the Z part of their product, as masks.
    """

    ops: tuple[Physical, ...]
    numbered: tuple[Physical, ...]
    live_qubits: int
    live_slots: int
    measures: bool
    pauli: tuple[int, int] | None


@dataclass(frozen=True, slots=True)
class Assignment:
    """In `value` and in every other condition, the index of a `Bit` is a mask of slots, for their parity."""

    slot: int
    value: Expr
    live_slots: int


@dataclass(frozen=True, slots=True)
class Branch:
    """Each side has its live slots and its instructions, or None to discard. No run may enter a `loop`."""

    condition: Expr
    sides: tuple[tuple[int, "Instructions | None"], tuple[int, "Instructions | None"]]
    measures: bool = False
    loop: While | None = None


@dataclass(frozen=True, slots=True)
class Input:
    """Where the errors of an input block are put in: nothing has acted on that block so far."""

    block: int


Instructions = tuple[BasicBlock | Assignment | Branch | Input, ...]


@dataclass(frozen=True, slots=True)
class _Discard:
    condition: Expr


_Item = Physical | Assign | If | While | _Discard | Input


def lower_to_blocks(
    body: Block, rejects: Sequence[Expr], inputs: Sequence[int], kept: int
) -> tuple[Instructions, int]:
    """The instructions and their number of slots.

    `inputs` has a mask of qubits for each block that comes in, and `kept` one of those live at the end.
    """
    items = list(_with_inputs_and_discards(body, rejects, inputs))
    lowering = _Lowering(items)
    return lowering.instructions(items, Live(kept))[0], lowering.width


def _first_uses(body: Block, inputs: Sequence[int]) -> dict[int, list[Input]]:
    """The inputs that are due before each operation. The earliest may as well come at the very start."""
    due: dict[int, list[Input]] = {}
    waiting = dict(enumerate(inputs))
    for index, op in enumerate(body):
        if not waiting:
            return due
        touched = from_support(qubit for inner in walk((op,)) for qubit in qubits_of(inner))
        if blocks := [block for block, qubits in waiting.items() if qubits & touched]:
            due[index if due else 0] = [*map(Input, blocks)]
            waiting = {block: qubits for block, qubits in waiting.items() if block not in blocks}
    return due | {len(body): [*map(Input, waiting)]}


def _with_inputs_and_discards(body: Block, rejects: Sequence[Expr], inputs: Sequence[int]) -> Iterator[_Item]:
    first_uses = _first_uses(body, inputs)
    whole = simplified(Or(tuple(rejects)))
    last = {bit: index for index, op in enumerate(body) for bit in written_bits((op,))} if rejects else {}
    due: defaultdict[int, list[Expr]] = defaultdict(list)
    for term in whole.operands if isinstance(whole, Or) else (whole,):
        due[max((last.get(bit, -1) for bit in bits_of(term)), default=-1)].append(term)
    settled = [term for term in due[-1] if term != Const(False)]
    for index, op in enumerate(body):
        if len(settled) >= _SETTLED or (settled and index and index in first_uses):
            yield _Discard(junction(Or, settled))
            settled = []
        yield from first_uses.get(index, ())
        if isinstance(op, Physical | Assign | If | While):
            yield op
        settled += due.get(index, ())
    yield _Discard(junction(Or, settled))
    yield from first_uses.get(len(body), ())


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


class _Lowering:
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

    def _mask(self, bits: int, time: int) -> int:
        """The slots to keep after the item at this time. A bit not yet mentioned is 0, and has no slot."""
        return from_support(self._slots[bit] for bit in support(bits) if self._since[bit] <= time)

    def _on_slots(self, expr: Expr, time: int) -> Expr:
        match expr:
            case Const():
                return expr
            case Bit(index):
                return Const(False) if self._since[index] == time else Bit(1 << self._slots[index])
            case Not(operand):
                return negation(self._on_slots(operand, time))
            case And(operands) | Or(operands):
                return junction(type(expr), (self._on_slots(each, time) for each in operands))
            case Xor(operands):
                mask, inverted, others = 0, False, list[Expr]()
                for term in (self._on_slots(each, time) for each in operands):
                    plain = term.operand if isinstance(term, Not) else term
                    inverted ^= isinstance(term, Not)
                    if isinstance(plain, Bit):
                        mask ^= plain.index
                    else:
                        others.append(plain)
                return junction(Xor, (*others, Bit(mask) if mask else Const(False), Const(inverted)))

    def instructions(self, items: Sequence[object], live: Live) -> tuple[Instructions, Live]:
        """Works back from what is `live` after the items. Also gives what is live before them."""
        found: list[BasicBlock | Assignment | Branch | Input] = []
        for physical, group in groupby(reversed(items), lambda item: isinstance(item, Physical)):
            if physical:
                ops = tuple(op for op in group if isinstance(op, Physical))[::-1]
                found.append(self._block(ops, live))
                live = live_before(ops, live)
                continue
            for item in group:
                if isinstance(item, Input):
                    found.append(item)
                elif isinstance(item, Assign):
                    time = self._times[id(item)]
                    value = self._on_slots(item.value, time)
                    found.append(Assignment(self._slots[item.bit], value, self._mask(live.bits, time)))
                    live = live_before((item,), live)
                elif isinstance(item, If | While | _Discard):
                    branch, live = self._branch(item, live)
                    found.append(branch)
        return tuple(reversed(found)), live

    def _block(self, ops: tuple[Physical, ...], live: Live) -> BasicBlock:
        numbered = tuple(
            Measure(op.qubit, self._slots[op.bit]) if isinstance(op, Measure) else op for op in ops
        )
        reads = [self._times[id(op)] for op in ops if isinstance(op, Measure)]
        live_slots = self._mask(live.bits, reads[-1]) if reads else -1
        return BasicBlock(ops, numbered, live.qubits, live_slots, bool(reads), _as_pauli(ops))

    def _branch(self, item: If | While | _Discard, live: Live) -> tuple[Branch, Live]:
        time = self._times[id(item)]
        condition, read = self._on_slots(item.condition, time), Live(0, bit_mask(item.condition))
        if not isinstance(item, If):
            sides = ((0, None), (self._mask(live.bits, time), ()))
            return Branch(condition, sides, loop=item if isinstance(item, While) else None), live.union(read)
        (then, first), (otherwise, second) = (self.instructions(a, live) for a in (item.then, item.otherwise))
        sides = ((self._mask(first.bits, time), then), (self._mask(second.bits, time), otherwise))
        measures = any(isinstance(op, Measure) for op in walk((item,)))
        return Branch(condition, sides, measures), first.union(second).union(read)


def _as_pauli(ops: Sequence[Physical]) -> tuple[int, int] | None:
    x = z = 0
    for op in ops:
        if not (isinstance(op, Gate) and (action := action_of(op)).is_pauli):
            return None
        has_x, has_z = action.pauli_parts
        x, z = x ^ has_x << op.qubits[0], z ^ has_z << op.qubits[0]
    return x, z
