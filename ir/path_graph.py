"""A program as a graph of basic blocks and branches, and what a path through it knows about the bits."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, groupby

from .conditions import And, Bit, Const, Expr, Not, Or, Xor, bit_mask
from .passes.liveness import Live, live_before
from .program import Assign, Block, Gate, If, Measure, Op, While

# Past this many cases at one place, or this many steps in all, the analysis forgets what it knows
# about the bits, so as not to slow down.
MAX_CASES = 2048
MAX_STEPS = 750_000

# What is known about the bits: a mask of the known ones, and a mask of those known to be 1.
Case = tuple[int, int]
ALL_ZERO: Case = (-1, 0)
NOTHING_KNOWN: Case = (0, 0)


@dataclass(frozen=True, slots=True)
class BlockNode:
    """Operations without control flow. In every node, `live` masks the bits that may still be read."""

    live: int
    pairs: tuple[tuple[int, ...], ...]
    gates: int
    measurements: int
    non_clifford: int
    written: int
    next: int


@dataclass(frozen=True, slots=True)
class AssignNode:
    live: int
    bit: int
    value: Expr
    next: int


@dataclass(frozen=True, slots=True)
class BranchNode:
    """Both arms end at `join`. A loop is a branch whose `then` arm is one pass through its body."""

    live: int
    condition: Expr
    then: int
    otherwise: int
    join: int
    loop: bool


Node = BlockNode | AssignNode | BranchNode
END = 0


def flow_graph(body: Block) -> list[Node]:
    """The nodes, each leading only to lower indices: the last is the entry and `END` is the exit."""
    nodes: list[Node] = [BlockNode(0, (), 0, 0, 0, 0, END)]

    def add(node: Node) -> int:
        nodes.append(node)
        return len(nodes) - 1

    def add_block(block: Block, after: int) -> int:
        for control, group in groupby(reversed(block), lambda op: isinstance(op, If | While | Assign)):
            if not control:
                after = add(_basic_block(list(group)[::-1], after, nodes[after].live))
                continue
            for op in group:
                if isinstance(op, Assign):
                    live = live_before((op,), Live(0, nodes[after].live)).bits
                    after = add(AssignNode(live, op.bit, op.value, after))
                elif isinstance(op, If | While):
                    arms = (op.then, op.otherwise) if isinstance(op, If) else (op.body, ())
                    then, otherwise = add_block(arms[0], after), add_block(arms[1], after)
                    live = nodes[then].live | nodes[otherwise].live | bit_mask(op.condition)
                    after = add(BranchNode(live, op.condition, then, otherwise, after, isinstance(op, While)))
        return after

    add_block(body, END)
    return nodes


def _basic_block(ops: list[Op], after: int, live: int) -> BlockNode:
    gates = [op for op in ops if isinstance(op, Gate)]
    bits = [op.bit for op in ops if isinstance(op, Measure)]
    written = sum(1 << bit for bit in set(bits))
    pairs = tuple(gate.qubits for gate in gates if len(gate.qubits) == 2)
    return BlockNode(live & ~written, pairs, len(gates), len(bits), _non_clifford(gates), written, after)


def _non_clifford(gates: list[Gate]) -> int:
    if not (doubtful := [gate for gate in gates if gate.angles or gate.name in ("t", "tdg")]):
        return 0
    from .gates import is_clifford  # The table needs numpy and stim, which `import ketzero.ir` does not.

    return sum(not is_clifford(gate) for gate in doubtful)


def keeping(mask: int, cases: Iterable[Case]) -> set[Case]:
    """The cases with only the masked bits known, which merges those that differ in no other."""
    return {(known & mask, ones & mask) for known, ones in cases}


def storing(bit: int, value: bool, cases: Iterable[Case]) -> set[Case]:
    return {(known | 1 << bit, ones & ~(1 << bit) | value << bit) for known, ones in cases}


class CaseSplitter:
    """Divides cases by a condition. `exact` turns false if a division ever had to forget something."""

    def __init__(self) -> None:
        self.exact = True
        self._steps = 0
        # For each junction, by identity, the bits that are read after each of its operands.
        self._later: dict[int, list[int]] = {}

    def spend(self, steps: int) -> bool:
        self._steps += steps
        self.exact &= self._steps <= MAX_STEPS
        return self._steps <= MAX_STEPS

    def bounded(self, cases: set[Case]) -> set[Case]:
        if len(cases) <= MAX_CASES:
            return cases
        self.exact = False
        return {NOTHING_KNOWN}

    def split(self, condition: Expr, cases: set[Case], keep: int) -> tuple[set[Case], set[Case]]:
        """The cases in which the condition holds and those in which it fails, on the bits in `keep`.

        Operands are decided one at a time and forgotten at once, so an Or or Xor of n bits that nothing
        reads again takes n steps rather than 2^n.
        """
        if not cases:
            return set(), set()
        if not self.spend(len(cases)):
            return {NOTHING_KNOWN}, {NOTHING_KNOWN}
        match condition:
            case Const(value):
                return (keeping(keep, cases), set()) if value else (set(), keeping(keep, cases))
            case Bit(index):
                bit = 1 << index
                true = ((known | bit, ones | bit) for known, ones in cases if ones & bit or not known & bit)
                false = ((known | bit, ones) for known, ones in cases if not ones & bit)
                return keeping(keep, true), keeping(keep, false)
            case Not(operand):
                holds, fails = self.split(operand, cases, keep)
                return fails, holds
            case And() | Or() | Xor():
                return self._split_junction(condition, cases, keep)

    def _split_junction(
        self, condition: And | Or | Xor, cases: set[Case], keep: int
    ) -> tuple[set[Case], set[Case]]:
        if (later := self._later.get(id(condition))) is None:
            masks = accumulate(map(bit_mask, reversed(condition.operands[1:])), int.__or__, initial=0)
            later = self._later[id(condition)] = list(masks)[::-1]
        # The cases by the value of the operands so far.
        true: set[Case] = cases if isinstance(condition, And) else set()
        false: set[Case] = set() if isinstance(condition, And) else cases
        for operand, mask in zip(condition.operands, later):
            if (isinstance(condition, And) and not true) or (isinstance(condition, Or) and not false):
                break
            mask |= keep
            if isinstance(condition, And):
                true, lost = self.split(operand, true, mask)
                false |= keeping(keep, lost)
            elif isinstance(condition, Or):
                won, false = self.split(operand, false, mask)
                true |= keeping(keep, won)
            else:
                lost, still_true = self.split(operand, true, mask)
                won, still_false = self.split(operand, false, mask)
                true, false = still_true | won, still_false | lost
            true, false = self.bounded(true), self.bounded(false)
        return keeping(keep, true), keeping(keep, false)
