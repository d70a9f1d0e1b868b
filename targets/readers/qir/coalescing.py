"""Merges bits that are copies of one another, as a compiler's register allocator does.

What is left is the program as its author wrote it: a readout goes straight into the bit that is recorded,
and branches test that bit. Sets of bits are masks.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ....ir.conditions import FALSE, Bit, bit_mask
from ....ir.errors import InputError
from ....ir.passes.renumber import renumber_condition
from ....ir.program import Assign, If, Measure, Op
from .. import limits
from .basic_blocks import BasicBlock, forward_order

# What is known at one end of a loop takes a pass to reach the other.
_PASSES = limits.NESTING + 2


def coalesce(blocks: dict[str, BasicBlock], outputs: list[int], undefined: Mapping[int, int]) -> int:
    """Renumber the bits in place, `outputs` first, and return how many there are.

    `undefined` gives the line that declares each bit which must not be read before it is written.
    """
    order = forward_order(blocks)
    live = _live_on_entry(blocks, order, sum(1 << bit for bit in outputs))
    for bit, line in undefined.items():
        if live[order[0]] >> bit & 1:
            raise InputError("on some path this memory is read before anything is stored in it", line=line)
    numbers = _Numbering(_merged(blocks, order, live, outputs), outputs)
    for name in order:
        block = blocks[name]
        block.ops = list(numbers.renamed(block.ops))
        block.condition = renumber_condition(block.condition, numbers)
    _drop_needless_clearing(blocks, order)
    empty = {name: block.targets[0] for name, block in blocks.items() if block.optional and not block.ops}
    for name in empty:
        del blocks[name]
    for block in blocks.values():
        block.targets = tuple(empty.get(target, target) for target in block.targets)
    return numbers.count


def _live_at_end(block: BasicBlock, live: Mapping[str, int]) -> int:
    needed = bit_mask(block.condition) if block.targets else live[""]
    for target in block.targets:
        needed |= live[target]
    return needed


def _live_before(op: Op, needed: int) -> int:
    # Inside a basic block, a branch holds only gates.
    if isinstance(op, If):
        return needed | bit_mask(op.condition)
    if not isinstance(op, Measure | Assign) or not needed >> op.bit & 1:
        return needed
    return needed ^ 1 << op.bit | (bit_mask(op.value) if isinstance(op, Assign) else 0)


def _backwards(block: BasicBlock, live: Mapping[str, int]) -> Iterator[tuple[Op, int]]:
    """Each operation from the last, with the bits whose values matter after it."""
    needed = _live_at_end(block, live)
    for op in reversed(block.ops):
        yield op, needed
        needed = _live_before(op, needed)


def _live_on_entry(blocks: dict[str, BasicBlock], order: list[str], outputs: int) -> dict[str, int]:
    """The bits whose values matter at the start of each block, and under "" at the return."""
    live = {**dict.fromkeys(order, 0), "": outputs}
    for _ in range(_PASSES):
        before = dict(live)
        for name in reversed(order):
            needed = _live_at_end(blocks[name], live)
            for op in reversed(blocks[name].ops):
                needed = _live_before(op, needed)
            live[name] = needed
        if live == before:
            return live
    raise limits.exceeded(limits.NESTING, "passes of a loop between computing a value and using it")


def _merged(
    blocks: dict[str, BasicBlock], order: list[str], live: Mapping[str, int], outputs: list[int]
) -> dict[int, int]:
    """Drop the assignments that nothing reads, and map bits to the bits that stand for them."""
    copies: list[tuple[int, int]] = []
    for name in reversed(order):
        block, kept = blocks[name], list[Op]()
        for op, needed in _backwards(block, live):
            if not isinstance(op, Assign) or needed >> op.bit & 1:
                kept.append(op)
        copies += (
            (op.bit, op.value.index) for op in kept if isinstance(op, Assign) and isinstance(op.value, Bit)
        )
        block.ops = kept[::-1]
    # A mask for every bit would take memory that is quadratic in their number, and only these can merge.
    copied = {bit for pair in copies for bit in pair}
    interference = defaultdict(int, dict.fromkeys(copied.intersection(outputs), live[""]))
    for op, needed in (each for name in order for each in _backwards(blocks[name], live)):
        if isinstance(op, Assign) and isinstance(op.value, Bit):
            interference[op.bit] |= needed & ~(1 << op.value.index)
        elif isinstance(op, Measure | Assign) and op.bit in copied:
            interference[op.bit] |= needed
    representatives: dict[int, int] = {}
    members: dict[int, int] = {}

    def representative(bit: int) -> int:
        while (above := representatives.get(bit, bit)) != bit:
            representatives[bit] = representatives.get(above, above)
            bit = above
        return bit

    for pair in reversed(copies):
        one, other = map(representative, pair)
        ones, others = members.get(one, 1 << one), members.get(other, 1 << other)
        if one != other and not (interference[one] & others or interference[other] & ones):
            representatives[one], members[other] = other, ones | others
            interference[other] |= interference.pop(one)
            members.pop(one, None)
    return {bit: representative(bit) for bit in list(representatives)}


class _Numbering(dict[int, int]):
    """The new number of each bit. A set of merged bits gets the next free one when it is first looked up."""

    def __init__(self, representatives: Mapping[int, int], outputs: list[int]) -> None:
        self._representatives = representatives
        self._numbers = {representatives.get(bit, bit): number for number, bit in enumerate(outputs)}

    @property
    def count(self) -> int:
        return len(self._numbers)

    def __missing__(self, bit: int) -> int:
        return self._numbers.setdefault(self._representatives.get(bit, bit), self.count)

    def renamed(self, ops: list[Op]) -> Iterator[Op]:
        for op in ops:
            if isinstance(op, Measure):
                yield replace(op, bit=self[op.bit])
            elif isinstance(op, If):
                yield replace(op, condition=renumber_condition(op.condition, self))
            elif not isinstance(op, Assign):
                yield op
            elif (value := renumber_condition(op.value, self)) != Bit(bit := self[op.bit]):
                yield Assign(bit, value, op.line)


def _drop_needless_clearing(blocks: dict[str, BasicBlock], order: list[str]) -> None:
    """Bits start as 0, so one that no path has written need not be cleared."""
    written = dict.fromkeys(order, 0)
    for _ in range(_PASSES):
        before, kept = dict(written), dict[str, list[Op]]()
        for name in order:
            dirty, kept[name] = written[name], []
            for op in blocks[name].ops:
                if isinstance(op, Assign) and op.value == FALSE and not dirty >> op.bit & 1:
                    continue
                dirty |= 1 << op.bit if isinstance(op, Measure | Assign) else 0
                kept[name].append(op)
            for target in blocks[name].targets:
                written[target] |= dirty
        if written == before:
            for name, ops in kept.items():
                blocks[name].ops = ops
            return
