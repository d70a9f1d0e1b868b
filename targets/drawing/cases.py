"""Nested tests as a flat list of cases, which takes one level of frames however deep the tree is."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...ir.conditions import Expr, bits_of
from ...ir.program import Assign, Block, If, Measure, Op, walk
from .wording import having, literal, negated

Values = tuple[tuple[int, bool], ...]


@dataclass(frozen=True)
class Case:
    """The first case whose condition holds is run. A last one with no condition takes what is left.

    `values` are the bits tested on the way to a leaf of a tree of single-bit tests.
    """

    condition: Expr | None
    body: Block
    values: Values = ()


def cases_of(branch: If) -> list[Case]:
    leaves = list(_leaves((branch,), ()))
    if len(leaves) > 2:
        return [Case(having(values), body, values) for values, body in leaves if body]
    if not branch.then:
        return [Case(negated(branch.condition), branch.otherwise)] if branch.otherwise else []
    first = Case(branch.condition, branch.then)
    match branch.otherwise:
        case ():
            return [first]
        case (If() as chained,):
            return [first, *cases_of(chained)]
        case _:
            return [first, Case(None, branch.otherwise)]


def joined(block: Block) -> Iterator[Op]:
    """The block with each run of statements under the same test, as OpenQASM 2 has them, made one branch."""
    run: list[If] = []
    for op in block:
        guarded = op if isinstance(op, If) and not op.otherwise else None
        if run and not (guarded and _still_holds(run[-1], guarded.condition)):
            yield _as_one(run)
            run = []
        if guarded:
            run.append(guarded)
        else:
            yield op
    if run:
        yield _as_one(run)


def _still_holds(before: If, condition: Expr) -> bool:
    written = (op.bit for op in walk(before.then) if isinstance(op, Measure | Assign))
    return condition == before.condition and bits_of(condition).isdisjoint(written)


def _as_one(run: list[If]) -> If:
    return If(run[0].condition, tuple(op for branch in run for op in branch.then))


def _leaves(block: Block, values: Values) -> Iterator[tuple[Values, Block]]:
    match block:
        case (If(condition, then, otherwise),) if (test := literal(condition)) and test[0] not in dict(
            values
        ):
            yield from _leaves(then, (*values, test))
            yield from _leaves(otherwise, (*values, (test[0], not test[1])))
        case _:
            yield values, block
