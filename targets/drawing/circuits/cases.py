"""Nested tests as a flat list of cases, which takes one level of frames however deep the tree is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from ....ir.conditions import And, Expr, Not, Or, as_literal, bits_of, de_morgan, having
from ....ir.program import Block, Comment, Gate, Idle, If, Op, written_bits

Values = tuple[tuple[int, bool], ...]


@dataclass(frozen=True)
class Case:
    """The first case whose condition holds is run. A last one with no condition takes what is left.

    `values` are set where the case is chosen by those values of bits alone, and no other case matches them.
    """

    condition: Expr | None
    body: Block
    values: Values = ()

    @property
    def is_table_entry(self) -> bool:
        """Whether it fits in a look-up table: it only turns single qubits, as a recovery does."""
        ops = (op for op in self.body if not isinstance(op, Comment | Idle))
        return bool(self.values) and all(isinstance(op, Gate) and len(op.qubits) == 1 for op in ops)


def with_cases(block: Block) -> Iterator[Op | list[Case]]:
    """The block with a list of cases in place of each branch, or of each run that spells out one table."""
    for bits, run in groupby(_joined(block), _table_bits):
        ops = list(run)
        table = _keyed([Case(op.condition, op.then) for op in ops if bits and isinstance(op, If)])
        if table and table[0].values:
            yield table
        else:
            yield from (_keyed(_cases_of(op)) if isinstance(op, If) else op for op in ops)


def _table_bits(op: Op) -> frozenset[int]:
    if isinstance(op, If) and not op.otherwise and Case(None, op.then, _values(op.condition)).is_table_entry:
        return bits_of(op.condition)
    return frozenset()


def _values(test: Expr | None) -> Values:
    """What a test such as `register == 5` asks of each bit; nothing if it is of another form."""
    if isinstance(test, Not) and isinstance(test.operand, Or):
        test = de_morgan(test.operand)
    values = [as_literal(operand) for operand in test.operands] if isinstance(test, And) else []
    asked = dict(filter(None, values))
    return tuple(sorted(asked.items())) if len(asked) == len(values) > 1 else ()


def _keyed(cases: list[Case]) -> list[Case]:
    """The cases with their `values`, if each asks for different values of the same bits."""
    values = [_values(case.condition) for case in cases]
    if len(set(values)) < len(cases) or len({tuple(dict(each)) for each in values}) > 1 or not all(values):
        return cases
    return [replace(case, values=each) for case, each in zip(cases, values)]


def _cases_of(branch: If) -> list[Case]:
    leaves = list(_leaves((branch,), ()))
    if len(leaves) > 2:
        return [Case(having(values), body, values) for values, body in leaves if body]
    if not branch.then:
        return [Case(de_morgan(branch.condition), branch.otherwise)] if branch.otherwise else []
    first = Case(branch.condition, branch.then)
    match branch.otherwise:
        case ():
            return [first]
        case (If() as chained,):
            return [first, *_cases_of(chained)]
        case _:
            return [first, Case(None, branch.otherwise)]


def _joined(block: Block) -> Iterator[Op]:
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
    return condition == before.condition and bits_of(condition).isdisjoint(written_bits(before.then))


def _as_one(run: list[If]) -> If:
    return If(run[0].condition, tuple(op for branch in run for op in branch.then))


def _leaves(block: Block, values: Values) -> Iterator[tuple[Values, Block]]:
    match block:
        case (If(condition, then, otherwise),) if (test := as_literal(condition)) and test[0] not in dict(
            values
        ):
            yield from _leaves(then, (*values, test))
            yield from _leaves(otherwise, (*values, (test[0], not test[1])))
        case _:
            yield values, block
