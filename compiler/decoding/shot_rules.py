"""What a shot says about the path that its run took, and which shots a program cannot give.

A shot holds only the last value of each bit. So a condition is *readable* only if none of its bits can be
written again after it is tested.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...ir.conditions import Bit, Expr, Or, Xor, bit_mask, bits_of
from ...ir.errors import InputError
from ...ir.passes.renumber import renumber_bits
from ...ir.program import (
    Assign,
    Block,
    Comment,
    If,
    Measure,
    Program,
    Register,
    Reset,
    While,
    name_of,
    walk,
    written_bits,
)
from .. import gf2
from ..simulation.engine.packed import Bytes, Flags, Indices, Test, Words, compile_test, pack, words_of
from ..simulation.reports import branch_text
from ..simulation.results import BranchSide


class ImpossibleShot(InputError):
    """The shot at `index` in its batch cannot come from the program."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(f"shot {index + 1} cannot come from this program: {cause}")
        self.index, self.cause = index, cause


class Branch(NamedTuple):
    """A branch whose running shows in a shot, by its line and its condition."""

    line: int
    text: str


@dataclass(frozen=True)
class _Side:
    """Part of a program: the bits that it writes, and the readable branches in it.

    It has a `number` if it is listed as a branch.
    Each of its `claims` is a test that no run of it can pass, with the reason.
    """

    writes: tuple[int, ...]
    claims: tuple[tuple[Test, str], ...]
    branches: tuple[tuple[Test, "_Side", "_Side"], ...]
    number: int | None


class ShotRules:
    """`tested` masks the bits on which the program acts. It `shows_path` if every condition is readable."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._slots = {bit: bit for bit in range(program.num_bits)}
        self._sides: list[BranchSide] = []
        self._unreadable: set[int] = set()
        self._find_unreadable(program.body, 0)
        self._top = self._side(program.body, None)
        names = [f"{each.name}[{index}]" for each in program.bit_registers for index in range(each.size)]
        self.branches = tuple(Branch(side.operation.line, _text(side, names)) for side in self._sides)
        self.rejected = compile_test(Or(program.rejects), self._slots)
        decisions = [op for op in walk(program.body) if isinstance(op, If | While)]
        self.shows_path = not any(isinstance(op, While) or id(op) in self._unreadable for op in decisions)
        self.tested = bit_mask(Or(program.rejects))
        for op in walk(program.body):
            if isinstance(op, If | While | Assign):
                self.tested |= bit_mask(op.value if isinstance(op, Assign) else op.condition)
            if isinstance(op, Assign):
                self.tested |= 1 << op.bit
        words = max(1, (program.num_bits + 63) // 64)
        self._not_always_written = ~pack([gf2.from_support(self._top.writes)], words)[0]
        self._has_nothing_to_check = len(self._top.writes) == program.num_bits and not (
            self._top.branches or self._top.claims or program.rejects
        )

    def read(self, shots: Bytes) -> tuple[Flags, Flags]:
        """Which shots the program rejects, and for each branch in which it ran. Raises `ImpossibleShot`."""
        ran = np.zeros((len(self.branches), len(shots)), dtype=bool)
        if self._has_nothing_to_check:
            return np.zeros(len(shots), dtype=bool), ran
        rows = words_of(shots)
        unexplained = rows & self._not_always_written
        problems = list(self._follow(self._top, rows, np.arange(len(rows)), unexplained, ran))
        if len(stray := np.flatnonzero(unexplained.any(axis=1))):
            bit = gf2.support(int.from_bytes(unexplained[stray[0]].tobytes(), "little"))[0]
            problems.append((int(stray[0]), self._why_unwritten(bit)))
        if problems:
            raise ImpossibleShot(*min(problems))
        return self.rejected(rows), ran

    def _follow(
        self, side: _Side, rows: Words, members: Indices, unexplained: Words, ran: Flags
    ) -> Iterator[tuple[int, str]]:
        """The `members`, with these `rows`, ran this side. Yields the first of them to break each claim."""
        if side.number is not None:
            ran[side.number, members] = True
        for bit in side.writes if side is not self._top else ():
            unexplained[members, bit >> 6] &= ~np.uint64(1 << (bit & 63))
        for test, reason in side.claims:
            if (broken := test(rows)).any():
                yield int(members[broken.argmax()]), reason
        for test, *inner in side.branches:
            passed = test(rows)
            for part, chosen in zip(inner, (passed, ~passed)):
                matters = part.number is not None or part.writes or part.branches or part.claims
                if matters and len(at := np.flatnonzero(chosen)):
                    yield from self._follow(part, rows.take(at, axis=0), members.take(at), unexplained, ran)

    def _find_unreadable(self, block: Block, later: int) -> int:
        """Notes the operations whose bits may be written `later`. Returns the bits written from here on."""
        for op in reversed(block):
            read = 0
            if isinstance(op, If):
                later = self._find_unreadable(op.then, later) | self._find_unreadable(op.otherwise, later)
                read = bit_mask(op.condition)
            elif isinstance(op, While | Assign):
                # What counts for a loop is its last test, which fails.
                read = bit_mask(op.condition) if isinstance(op, While) else bit_mask(op.value) | 1 << op.bit
            if read & later or (isinstance(op, Assign) and bit_mask(op.value) >> op.bit & 1):
                self._unreadable.add(id(op))
            if isinstance(op, While):
                later |= gf2.from_support(written_bits(op.body))
            elif isinstance(op, Measure | Assign):
                later |= 1 << op.bit
        return later

    def _side(self, block: Block, listed: BranchSide | None) -> _Side:
        number = None
        if listed is not None and block:
            number = len(self._sides)
            self._sides.append(listed)
        writes: set[int] = set()
        claims: list[tuple[Test, str]] = []
        branches: list[tuple[Test, _Side, _Side]] = []
        for op in block:
            readable = id(op) not in self._unreadable
            if isinstance(op, If) and readable:
                then = self._side(op.then, BranchSide(op, True))
                otherwise = self._side(op.otherwise, BranchSide(op, False))
                branches.append((self._test(op.condition), then, otherwise))
                continue
            writes |= written_bits((op,))
            if isinstance(op, While) and readable:
                claims.append((self._test(op.condition), f"the loop{_at(op.line)} would not have ended"))
            elif isinstance(op, Assign) and readable:
                name = name_of(self._program.bit_registers, op.bit)
                reason = f"{name} does not have the value that is assigned to it{_at(op.line)}"
                claims.append((self._test(Xor((Bit(op.bit), op.value))), reason))
        return _Side(tuple(sorted(writes)), tuple(claims), tuple(branches), number)

    def _test(self, condition: Expr) -> Test:
        return compile_test(condition, self._slots)

    def _why_unwritten(self, bit: int) -> str:
        program = self._program
        if bit >= program.num_bits:
            return f"bit {bit} is 1, and the program has only {program.num_bits} bits"
        name = name_of(program.bit_registers, bit)
        lines = [op.line for op in walk(program.body) if isinstance(op, Measure | Assign) and op.bit == bit]
        if not lines:
            return f"{name} is 1, but the program never writes it"
        return f"{name} is 1, but the branch that writes it{_at(lines[0])} did not run"


def _text(side: BranchSide, names: Sequence[str]) -> str:
    """Printing takes time for each bit of a program, so the branch is put in one with only its own bits."""
    op = side.operation
    assert isinstance(op, If)
    bits, first = sorted(bits_of(op.condition)), (op.then if side.taken else op.otherwise)[0]
    heading = (first if isinstance(first, Comment) else Reset(0),)
    (small,) = renumber_bits((If(op.condition, heading, heading),), {bit: at for at, bit in enumerate(bits)})
    assert isinstance(small, If)
    text = branch_text(Program((), (Register("b", len(bits)),), ()), BranchSide(small, side.taken))
    return re.sub(
        r"\bb\[(\d+)]", lambda found: names[bits[int(found[1])]], text, count=text.split(": ")[0].count("[")
    )


def _at(line: int) -> str:
    return f" at line {line}" if line else ""
