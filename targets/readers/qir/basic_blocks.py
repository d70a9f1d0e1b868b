"""Recovers nested branches and loops from the basic blocks of a QIR function."""

from collections import Counter
from dataclasses import dataclass, field

from ....ir.conditions import MAX_NESTING, TRUE, And, Expr, de_morgan, junction
from ....ir.errors import InputError
from ....ir.program import If, Op, While

# A long loop with an early exit would nest once for each pass. The levels that are left are for guards.
_DEEPEST = MAX_NESTING - 10


@dataclass
class BasicBlock:
    """With two `targets`, `condition` chooses the first. `line` is that of the closing jump or return.

    An `optional` block is not in the file: it holds what one side of a branch writes for a phi.
    `depth` counts the levels of branches and loops that were folded into `ops`.
    """

    ops: list[Op] = field(default_factory=list[Op])
    targets: tuple[str, ...] = ()
    condition: Expr = TRUE
    line: int = 0
    optional: bool = False
    depth: int = 0


def forward_order(blocks: dict[str, BasicBlock]) -> list[str]:
    """The names from the entry on, each after the blocks that jump to it, except from the end of a loop."""
    entry = next(iter(blocks))
    seen, finished = {entry}, list[str]()
    path = [(entry, list(blocks[entry].targets))]
    while path:
        targets = path[-1][1]
        if not targets:
            finished.append(path.pop()[0])
        elif (target := targets.pop()) not in seen:
            seen.add(target)
            path.append((target, list(blocks[target].targets)))
    if unreached := [name for name in blocks if name not in seen]:
        raise InputError(f"no jump leads to the block {unreached[0]}", line=blocks[unreached[0]].line)
    return finished[::-1]


def fold(blocks: dict[str, BasicBlock]) -> None:
    """Fold the blocks, of which the first is the entry, in place. If all their jumps nest, one is left."""
    folder = _Folder(blocks)
    # Blocks in program order fold in one backward pass; further passes are for any other order.
    for _ in range(MAX_NESTING):
        count = len(blocks)
        for name in reversed(list(blocks)):
            while name in blocks and folder.fold(name):
                pass
        if len(blocks) == count:
            break


def _leading_to(block: BasicBlock, side: int) -> Expr:
    return de_morgan(block.condition) if side else block.condition


class _Folder:
    def __init__(self, blocks: dict[str, BasicBlock]) -> None:
        self.blocks = blocks
        self.order = {name: index for index, name in enumerate(blocks)}
        self.in_degree = Counter(target for block in blocks.values() for target in block.targets)
        self.in_degree[next(iter(blocks))] += 1

    def fold(self, name: str) -> bool:
        """Absorb into a block some blocks that only it leads to. False if there are none that fit."""
        block = self.blocks[name]
        own = [self.blocks[to] if self.in_degree[to] == 1 and to != name else None for to in block.targets]
        if len(own) == 1 and (following := own[0]):
            del self.blocks[block.targets[0]]
            following.ops[:0] = block.ops
            following.depth = max(following.depth, block.depth)
            self.blocks[name] = following
            return True
        if len(own) < 2:
            return False
        # Where each side ends up after its arm, if it has one.
        arms = [
            inner if inner and len(inner.targets) == 1 and inner.depth < _DEEPEST else None for inner in own
        ]
        ends = [arm.targets[0] if arm else target for arm, target in zip(arms, block.targets)]
        for side, (inner, arm) in enumerate(zip(own, arms)):
            other = block.targets[1 - side]
            if inner and not inner.ops and len(inner.targets) == 2 and other in inner.targets:
                self._fold_test(block, side, inner)
            elif arm and ends[side] == name and not block.ops:
                self._close(block, While(_leading_to(block, side), tuple(arm.ops), block.line), [side], other)
                self.in_degree[name] -= 1
            elif arm and ends[side] == other:
                self._close(
                    block, If(_leading_to(block, side), tuple(arm.ops), (), block.line), [side], other
                )
                self.in_degree[other] -= 1
            elif arm and (second := arms[1 - side]) and ends[0] == ends[1]:
                branch = If(_leading_to(block, side), tuple(arm.ops), tuple(second.ops), block.line)
                self._close(block, branch, [0, 1], ends[0])
                self.in_degree[ends[0]] -= 1
            else:
                continue
            return True
        return False

    def _close(self, block: BasicBlock, op: Op, sides: list[int], target: str) -> None:
        for side in sides:
            block.depth = max(block.depth, self.blocks.pop(block.targets[side]).depth + 1)
        block.ops.append(op)
        block.targets = (target,)

    def _fold_test(self, block: BasicBlock, side: int, inner: BasicBlock) -> None:
        """Two tests in a row that share a target are one test."""
        shared = block.targets[1 - side]
        onward = 1 - inner.targets.index(shared)
        both = junction(And, (_leading_to(block, side), _leading_to(inner, onward)))
        del self.blocks[block.targets[side]]
        self.in_degree[shared] -= 1
        block.condition, block.targets = both, (inner.targets[onward], shared)
        if self.order[shared] < self.order[block.targets[0]]:
            block.condition, block.targets = de_morgan(both), block.targets[::-1]
