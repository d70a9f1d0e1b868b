"""The `record: yes` in a header, which `recovery: software` implies: no path writes a bit twice.

Readers spell some readouts as a measurement and an assignment. So an assignment that clears a bit before its
first use is no write, and neither is one that computes a bit from its own value, such as an inversion.
"""

from collections import Counter, defaultdict

from ....ir.conditions import FALSE, bits_of
from ....ir.errors import InputError
from ....ir.gadgets import is_recorded
from ....ir.path_graph import ALL_ZERO, Case, CaseSplitter, keeping, storing
from ....ir.program import Assign, Block, If, Measure, Op, Program, While, name_of, walk, written_bits


def rewritten_bits(program: Program) -> tuple[str, ...]:
    """A sentence if the claim is false. Raises `InputError` if the conditions are too tangled to tell."""
    if not is_recorded(program):
        return ()
    suspects = sorted(bit for bit, count in _most_writes(program.body).items() if count > 1)
    writers = defaultdict[int, list[int]](list)
    for place, op in enumerate(program.body if suspects else ()):
        for bit in written_bits((op,)):
            writers[bit].append(place)
    for bit in suspects:
        # Only the operations that write the bit matter, and those that write what these read.
        read, places, pending = set[int](), set[int](), [bit]
        while pending:
            fresh = set(writers[pending.pop()]) - places
            places |= fresh
            pending += (more := _read_by(tuple(program.body[place] for place in fresh)) - read)
            read |= more
        paths = _Paths(bit, read, program.num_bits)
        paths.follow(tuple(program.body[place] for place in sorted(places)), {ALL_ZERO})
        if (op := paths.second_write) is None:
            continue
        name, where = name_of(program.bit_registers, bit), f" at line {op.line}" * bool(op.line)
        if not paths.splitter.exact:
            raise InputError(
                f"the header says that no bit is written twice, and the conditions are too tangled to show "
                f"that of {name}: give each readout a bit of its own",
                line=op.line or None,
            )
        return (f"the header says that every readout is recorded, but {name} is written again{where}",)
    return ()


def _writes(op: Op) -> bool:
    return isinstance(op, Measure) or (isinstance(op, Assign) and op.bit not in bits_of(op.value))


def _most_writes(block: Block) -> Counter[int]:
    """If every branch could go either way. A loop makes two passes."""
    writes = Counter[int]()
    for op in block:
        if isinstance(op, If):
            writes.update(_most_writes(op.then) | _most_writes(op.otherwise))
        elif isinstance(op, While):
            writes.update(_most_writes(op.body * 2))
        elif isinstance(op, Measure | Assign):
            writes[op.bit] += _writes(op)
    return writes


def _read_by(block: Block) -> set[int]:
    readers = (op for op in walk(block) if isinstance(op, If | While | Assign))
    return {bit for op in readers for bit in bits_of(op.value if isinstance(op, Assign) else op.condition)}


class _Paths:
    """Any readout may give either value. A `spare` bit says in each case whether the bit has been written."""

    def __init__(self, bit: int, read: set[int], spare: int) -> None:
        self._bit, self._read, self._spare = bit, read, spare
        self._keep = sum(1 << each for each in (*read, spare))
        self.splitter = CaseSplitter()
        self.second_write: Op | None = None

    def follow(self, block: Block, cases: set[Case]) -> set[Case]:
        for op in block:
            if self.second_write or not cases:
                break
            if isinstance(op, If):
                taken, skipped = self.splitter.split(op.condition, cases, self._keep)
                cases = self.follow(op.then, taken) | self.follow(op.otherwise, skipped)
            elif isinstance(op, While):
                reached = set[Case]()
                while cases := cases - reached:
                    reached |= cases
                    cases = self.follow(op.body, self.splitter.split(op.condition, cases, self._keep)[0])
                cases = self.splitter.split(op.condition, reached, self._keep)[1]
            elif isinstance(op, Measure | Assign):
                cases = self._after(op, cases)
            cases = self.splitter.bounded(cases)
        return cases

    def _after(self, op: Measure | Assign, cases: set[Case]) -> set[Case]:
        if op.bit == self._bit and _writes(op):
            if any((ones | ~known) >> self._spare & 1 for known, ones in cases):
                self.second_write = op
            cases = storing(self._spare, isinstance(op, Measure) or op.value != FALSE, cases)
        if op.bit not in self._read:
            return cases
        if isinstance(op, Measure):
            return keeping(~(1 << op.bit), cases)
        ones, zeros = self.splitter.split(op.value, cases, self._keep)
        return storing(op.bit, True, ones) | storing(op.bit, False, zeros)
