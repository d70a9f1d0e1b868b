"""Nested branches as one look-up table."""

from collections import Counter
from collections.abc import Container, Iterator
from typing import NamedTuple

from ....ir.conditions import Const, Expr, Not, Or, bits_of, simplified
from ....ir.program import Block, Comment, If
from ...native.refusal import refusal
from ..model import MAX_ROWS, Row


class Table(NamedTuple):
    """As `Decision`, with branches still to be scheduled. Branch 0 is the fault-free one."""

    bits: tuple[int, ...]
    rows: tuple[Row, ...]
    default: int
    branches: tuple[Block, ...]


def table_of(branch: If, written: Container[int]) -> Table:
    """The rows never overlap. The branch with the most rows is the default, so an OR takes a single row.

    Bits that are not in `written` have had no readout on any path, so they are 0 and stay out of the table.
    """
    numbers: dict[Block, int] = {}
    cases: list[tuple[dict[int, bool], int]] = []
    for known, leaf in _cases(branch, written):
        cases.append((known, numbers.setdefault(leaf, len(numbers))))
        if len(cases) > MAX_ROWS:
            raise refusal(
                f"a decision needs a look-up table of more than {MAX_ROWS} rows",
                "use --format qasm3",
                branch.line,
            )
    counts = Counter(number for _, number in cases)
    default = max(counts, key=lambda number: (counts[number], number))
    cases = [case for case in cases if case[1] != default]
    bits = tuple(sorted({bit for known, _ in cases for bit in known}))
    rows = (
        Row(pattern="".join("01"[known[bit]] if bit in known else "-" for bit in bits), branch=number)
        for known, number in cases
    )
    return Table(bits, tuple(rows), default, tuple(numbers))


def _commonest_bit(condition: Expr) -> int:
    """Among alternatives, the bit that most of them test rules most of them out. Of equals, the lowest."""
    terms = condition.operand if isinstance(condition, Not) else condition
    counts = Counter(
        bit for term in (terms.operands if isinstance(terms, Or) else (terms,)) for bit in bits_of(term)
    )
    return min(counts, key=lambda bit: (-counts[bit], bit))


def _cases(root: If, written: Container[int]) -> Iterator[tuple[dict[int, bool], Block]]:
    """Split on one bit at a time, 0 before 1, down to the arms that do more than branch again."""
    stack: list[tuple[If, Expr, dict[int, bool], Block]] = [(root, root.condition, {}, ())]
    while stack:
        branch, condition, known, heading = stack.pop()
        unwritten = {bit: False for bit in bits_of(condition) if bit not in written}
        condition = simplified(condition, known | unwritten)
        if not isinstance(condition, Const):
            bit = _commonest_bit(condition)
            stack += [(branch, condition, known | {bit: value}, heading) for value in (True, False)]
            continue
        arm = branch.then if condition.value else branch.otherwise
        match [op for op in arm if not isinstance(op, Comment)]:
            case []:
                yield known, ()
            case [If() as inner]:
                stack.append((inner, inner.condition, known, heading + arm[: arm.index(inner)]))
            case _:
                yield known, heading + arm
