"""Runs basic blocks whose jumps do not nest, as an optimiser or a `break` leaves them, without copying any.

The blocks stand in a row, each after those that jump to it. One that some run skips has a guard: a bit that
the jump to it sets. A loop repeats its own row while the guard of its first block is set.
"""

from collections import defaultdict
from collections.abc import Iterator

from ....ir.conditions import FALSE, TRUE, Bit, de_morgan
from ....ir.errors import InputError
from ....ir.program import Assign, Block, If, Op, While
from .. import limits
from .basic_blocks import BasicBlock, forward_order

_Row = list[str]


def loops_of(blocks: dict[str, BasicBlock]) -> dict[str, set[str]]:
    """The blocks of each loop, by its first block."""
    places = {name: at for at, name in enumerate(forward_order(blocks))}
    predecessors: defaultdict[str, list[str]] = defaultdict(list)
    for name in places:
        for target in blocks[name].targets:
            predecessors[target].append(name)
    loops: dict[str, set[str]] = {}
    size = 0
    for head, place in places.items():
        if not (todo := [name for name in predecessors[head] if places[name] >= place]):
            continue
        inside = loops[head] = {head}
        while todo:
            if places[name := todo.pop()] < place:
                raise InputError("this jump leads into the middle of a loop", line=blocks[name].line)
            if name not in inside:
                inside.add(name)
                todo += predecessors[name]
        size += len(inside)
        limits.check(size, limits.STEPS, "basic blocks in loops", blocks[head].line)
    return loops


def guarded(blocks: dict[str, BasicBlock], first_bit: int) -> tuple[Block, int]:
    """The operations, and how many guards they use from `first_bit` on."""
    layout = _Layout(blocks, first_bit)
    layout.arrange(None, forward_order(blocks), 0)
    return tuple(layout.ops(None)), len(layout.guards)


class _Layout:
    """Rows are known by the first block of their loop, and the outermost by None."""

    def __init__(self, blocks: dict[str, BasicBlock], first_bit: int) -> None:
        self.blocks, self.loops, self.first_bit = blocks, loops_of(blocks), first_bit
        self.rows: dict[str | None, _Row] = {}
        self.guards: dict[str, int] = {}

    def arrange(self, head: str | None, names: _Row, depth: int) -> None:
        """An inner loop takes one place in the row."""
        limits.check(depth, limits.NESTING, "levels of nesting", self.blocks[names[0]].line)
        members: dict[str, set[str]] = {}
        inner: set[str] = set()
        for name in names:
            if name in self.loops and name != head and name not in inner:
                members[name] = self.loops[name]
                inner |= members[name]
                self.arrange(name, [each for each in names if each in members[name]], depth + 1)
            elif name not in inner:
                members[name] = {name}
        self.rows[head] = list(members)
        # Where a run may be heading. If that is one block, all runs get there.
        ahead: set[str] = set()
        for name, inside in members.items():
            ahead.discard(name)
            if ahead or name in self.loops:
                self.guards.setdefault(name, self.first_bit + len(self.guards))
            targets = {target for each in inside for target in self.blocks[each].targets}
            ahead |= targets - inside | targets & {head}

    def ops(self, head: str | None) -> Iterator[Op]:
        for name in self.rows[head]:
            block, guard = self.blocks[name], self.guards.get(name)
            if guard is None:
                yield from self._run(block)
            elif name in self.loops and name != head:
                yield While(Bit(guard), tuple(self.ops(name)), block.line)
            else:
                # In a loop the guard must be clear for the next pass.
                body = (*[Assign(guard, FALSE, block.line)] * (head is not None), *self._run(block))
                yield from body if name == head else [If(Bit(guard), body, (), block.line)]

    def _run(self, block: BasicBlock) -> Iterator[Op]:
        yield from block.ops
        tests = (block.condition, de_morgan(block.condition)) if len(block.targets) == 2 else (TRUE,)
        for target, test in zip(block.targets, tests):
            if target in self.guards:
                yield Assign(self.guards[target], test, block.line)
