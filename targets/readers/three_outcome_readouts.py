"""Simplify the three-outcome readouts that only give a lost qubit the value stated in the header."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...ir.conditions import And, Bit, Expr, Not, Or, Xor, bits_of, evaluate, negation, simplified
from ...ir.loss import THREE_OUTCOMES, stated_loss, three_outcomes
from ...ir.passes.liveness import live_at_end, live_before
from ...ir.passes.renumber import map_ops
from ...ir.program import Assign, Block, Gate, If, Measure, Op, Program, Reset, While, walk, written_bits

# The two bits of a readout for the outcomes 0 and 1, and for a lost qubit whichever value it reads.
_CASES = ((False, True), (True, False), (False, False), (True, True))


@dataclass
class _Readout:
    """A readout with its reset and the assignments that follow, up to `end`.

    `cases` has the values of its bits in each of the `_CASES`. The bits `outcome` and `opposite` hold what a
    plain readout gives before and after a flip of the qubit.
    """

    first: Measure
    reset: Reset
    end: int
    cases: list[dict[int, bool]]
    outcome: int
    opposite: int | None

    def values(self, expr: Expr) -> tuple[bool, ...]:
        return tuple(evaluate(expr, case.__getitem__) for case in self.cases)


def with_plain_readouts(program: Program) -> Program:
    """The program without the logic that follows such readouts, which no schedule could run.

    It is left as it is if anything else needs that logic.
    """
    rules = stated_loss(program.metadata) if THREE_OUTCOMES in program.metadata else None
    if rules is None:
        return program
    lost, dropped = bool(rules.reads), set[int]()
    zeros = dict.fromkeys(set(range(program.num_bits)) - written_bits(program.body), False)
    linear = program if lost else _with_linear_tests(program, zeros)
    body = _rewritten(linear.body, lost, zeros, dropped)
    tests = [op.condition for op in walk(body) if isinstance(op, If | While)]
    tests += [op.value for op in walk(body) if isinstance(op, Assign)]
    return program if dropped & bits_of(Or((*tests, *linear.rejects))) else replace(linear, body=body)


def _rewritten(block: Block, lost: bool, zeros: dict[int, bool], dropped: set[int]) -> Block:
    ops: list[Op] = []
    at = 0
    while at < len(block):
        if readout := _readout_at(block, at, lost, zeros):
            first, outcome, opposite = readout.first, readout.outcome, readout.opposite
            dropped |= readout.cases[0].keys() - {outcome, opposite}
            if opposite is None:
                ops.append(Measure(first.qubit, outcome, first.line))
            else:
                ops += three_outcomes(first.qubit, outcome, opposite, first.line).ops
            ops.append(readout.reset)
            at = readout.end
            continue
        op, at = block[at], at + 1
        if isinstance(op, If):
            op = replace(
                op,
                then=_rewritten(op.then, lost, zeros, dropped),
                otherwise=_rewritten(op.otherwise, lost, zeros, dropped),
            )
        elif isinstance(op, While):
            op = replace(op, body=_rewritten(op.body, lost, zeros, dropped))
        ops.append(op)
    return tuple(ops)


def _readout_at(block: Block, start: int, lost: bool, zeros: dict[int, bool]) -> _Readout | None:
    match block[start : start + 4]:
        case (Measure(qubit, a) as first, Gate("x") as flip, Measure(second, b), Reset(emptied) as reset):
            if {*flip.qubits, second, emptied} != {qubit} or a == b:
                return None
        case _:
            return None
    cases = [dict(zip((a, b), case)) for case in _CASES]
    end, assigned = start + 4, list[int]()
    while end < len(block) and isinstance(op := block[end], Assign):
        if not bits_of(value := simplified(op.value, zeros)) <= cases[0].keys():
            break
        for case in cases:
            case[op.bit] = evaluate(value, case.__getitem__)
        end, assigned = end + 1, [*assigned, op.bit]
    bits = {tuple(case[bit] for case in cases): bit for bit in assigned}
    outcome, opposite = bits.get((False, True, lost, lost)), bits.get((True, False, lost, lost))
    return None if outcome is None else _Readout(first, reset, end, cases, outcome, opposite)


def _with_linear_tests(program: Program, zeros: dict[int, bool]) -> Program:
    """The program with each `opposite` assigned at its readout, and tested in place of the flag of a loss.

    QIR has no variables. Its reader tests that flag wherever the program means the opposite, and assigns the
    opposite only where it is recorded. Such a test is no parity, so it would seem to hang on the outcome.
    Only the QDK's QIR can ask for a loss, and there a lost qubit reads 0.
    """
    body = program.body
    writes = Counter(op.bit for op in walk(body) if isinstance(op, Measure | Assign))
    read_early = live_before(body, live_at_end((), program.rejects)).bits

    def is_constant(bit: int) -> bool:
        return writes[bit] == 1 and not read_early >> bit & 1

    owners: dict[int, _Readout] = {}
    moved: dict[int, Assign] = {}
    taken: set[int] = set()
    for at, op in enumerate(body):
        if readout := _readout_at(body, at, False, zeros):
            if readout.opposite is None and all(map(is_constant, readout.cases[0])):
                owners |= dict.fromkeys(readout.cases[0], readout)
        elif isinstance(op, Assign) and is_constant(op.bit):
            readout = _owner(op.value, owners)
            if (
                readout
                and readout.opposite is None
                and readout.values(op.value) == (True, False, False, False)
            ):
                readout.opposite, moved[readout.end] = op.bit, op
                taken.add(at)
    if not moved:
        return program

    def tested(op: Op) -> Op:
        if isinstance(op, If | While):
            return replace(op, condition=_as_parities(op.condition, owners))
        return op

    ops: list[Op] = []
    for at, op in enumerate(body):
        ops += [moved[at]] if at in moved else []
        ops += [] if at in taken else [op]
    rejects = tuple(_as_parities(each, owners) for each in program.rejects)
    return replace(program, body=map_ops(tuple(ops), tested), rejects=rejects)


def _owner(expr: Expr, owners: Mapping[int, _Readout]) -> _Readout | None:
    """The readout on which alone the expression depends."""
    bits = bits_of(expr)
    readout = owners.get(min(bits, default=-1))
    return readout if readout and bits <= readout.cases[0].keys() else None


def _as_parities(expr: Expr, owners: Mapping[int, _Readout]) -> Expr:
    """Any test of the three outcomes is a parity of `outcome` and `opposite`."""
    if (readout := _owner(expr, owners)) and readout.opposite is not None:
        zero, one, absent, also_absent = readout.values(expr)
        if absent == also_absent:
            # A lost qubit leaves both bits 0, and each other outcome sets one of them.
            values = (readout.outcome, one), (readout.opposite, zero)
            parity = simplified(Xor(tuple(Bit(bit) for bit, value in values if value != absent)))
            return negation(parity) if absent else parity
    if isinstance(expr, Not):
        return Not(_as_parities(expr.operand, owners))
    if isinstance(expr, And | Or | Xor):
        return type(expr)(tuple(_as_parities(operand, owners) for operand in expr.operands))
    return expr
