"""A look-up table as IR branches."""

from collections.abc import Sequence

from ....ir.conditions import And, Bit, Const, Expr, Or, having, junction, parity
from ....ir.program import Block, If
from ..model import Decision
from .state import ScheduleViolation


def check_rows(decision: Decision) -> None:
    seen: list[tuple[int, int]] = []
    for row in decision.table:
        ones = int("0" + row.pattern.replace("-", "0"), 2)
        cares = int("0" + row.pattern.replace("0", "1").replace("-", "0"), 2)
        for earlier, (other_ones, other_cares) in enumerate(seen):
            if not (ones ^ other_ones) & cares & other_cares:
                raise ScheduleViolation("table", f"rows {earlier} and {len(seen)} match the same outcome")
        seen.append((ones, cares))


def as_branches(decision: Decision, bodies: Sequence[Block], line: int, parities: bool = False) -> Block:
    """A balanced tree of `If`s, so that a long table does not nest deeply. The default is the last `else`.

    With `parities`, rows that only fix some parities of the bits become a test of those.
    """
    matches: dict[int, list[Expr]] = {}
    for row in decision.table:
        tests = ((bit, value == "1") for bit, value in zip(decision.bits, row.pattern) if value != "-")
        matches.setdefault(row.branch, []).append(having(tests))
    for number in list(matches) if parities else ():
        patterns = [row.pattern for row in decision.table if row.branch == number]
        if (test := _as_parities(decision.bits, patterns)) is not None:
            matches[number] = [test]

    def tree(numbers: list[int]) -> Block:
        if len(numbers) == 1:
            return bodies[numbers[0]]
        first, rest = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
        condition = junction(Or, [match for number in first for match in matches[number]])
        return (If(condition, tree(first), tree(rest), line),)

    return tree([*(number for number in matches if number != decision.default), decision.default])


def _as_parities(bits: Sequence[int], patterns: Sequence[str]) -> Expr | None:
    """The patterns as equations, if they are all the solutions of a linear system."""
    if len(patterns) < 2 or any("-" in pattern for pattern in patterns):
        return None
    first, *others = (int(pattern[::-1], 2) for pattern in patterns)
    # The differences from the first pattern in reduced echelon form, by their pivots.
    basis: dict[int, int] = {}
    for other in others:
        vector = other ^ first
        for pivot, row in basis.items():
            vector ^= row * (vector >> pivot & 1)
        if vector:
            top = vector.bit_length() - 1
            basis = {pivot: row ^ vector * (row >> top & 1) for pivot, row in basis.items()} | {top: vector}
    if len(patterns) != 1 << len(basis):
        return None
    free = (place for place in range(len(bits)) if place not in basis)
    sums = ([place, *(pivot for pivot, row in basis.items() if row >> place & 1)] for place in free)
    equations = (
        parity(Const(sum(first >> at & 1 for at in places) % 2 == 0), *(Bit(bits[at]) for at in places))
        for places in sums
    )
    return junction(And, equations)
