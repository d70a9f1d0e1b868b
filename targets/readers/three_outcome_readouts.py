"""Simplify the three-outcome readouts that only give a lost qubit the value stated in the header."""

from dataclasses import replace

from ...ir.conditions import Or, bits_of, evaluate, simplified
from ...ir.loss import THREE_OUTCOMES, stated_loss, three_outcomes
from ...ir.program import Assign, Block, Gate, If, Measure, Op, Program, Reset, While, walk, written_bits

# The two bits of a readout for the outcomes 0 and 1, and for a lost qubit whichever value it reads.
_CASES = ((False, True), (True, False), (False, False), (True, True))


def with_plain_readouts(program: Program) -> Program:
    """The program without the logic that follows such readouts, which no schedule could run.

    It is left as it is if anything else needs that logic.
    """
    rules = stated_loss(program.metadata) if THREE_OUTCOMES in program.metadata else None
    if rules is None:
        return program
    dropped: set[int] = set()
    zeros = dict.fromkeys(set(range(program.num_bits)) - written_bits(program.body), False)
    body = _rewritten(program.body, bool(rules.reads), zeros, dropped)
    tests = [op.condition for op in walk(body) if isinstance(op, If | While)]
    tests += [op.value for op in walk(body) if isinstance(op, Assign)]
    return program if dropped & bits_of(Or((*tests, *program.rejects))) else replace(program, body=body)


def _rewritten(block: Block, lost: bool, zeros: dict[int, bool], dropped: set[int]) -> Block:
    ops: list[Op] = []
    at = 0
    while at < len(block):
        op = block[at]
        if isinstance(op, If):
            op = replace(
                op,
                then=_rewritten(op.then, lost, zeros, dropped),
                otherwise=_rewritten(op.otherwise, lost, zeros, dropped),
            )
        elif isinstance(op, While):
            op = replace(op, body=_rewritten(op.body, lost, zeros, dropped))
        plain, at = _plain_readout(block, at, lost, zeros, dropped) or ((op,), at + 1)
        ops += plain
    return tuple(ops)


def _plain_readout(
    block: Block, start: int, lost: bool, zeros: dict[int, bool], dropped: set[int]
) -> tuple[Block, int] | None:
    """What stands for a readout with three outcomes, its reset and its logic, and the place after them."""
    match block[start : start + 4]:
        case (Measure(qubit, a, line), Gate("x") as flip, Measure(second, b), Reset(emptied) as reset):
            if {*flip.qubits, second, emptied} != {qubit} or a == b:
                return None
        case _:
            return None
    values = [dict(zip((a, b), case)) for case in _CASES]
    end, assigned = start + 4, list[int]()
    while end < len(block) and isinstance(op := block[end], Assign):
        if not bits_of(value := simplified(op.value, zeros)) <= values[0].keys():
            break
        for case in values:
            case[op.bit] = evaluate(value, case.__getitem__)
        end, assigned = end + 1, [*assigned, op.bit]
    bits = {tuple(case[bit] for case in values): bit for bit in assigned}
    outcome, opposite = bits.get((False, True, lost, lost)), bits.get((True, False, lost, lost))
    if outcome is None:
        return None
    dropped |= values[0].keys() - {outcome, opposite}
    if opposite is None:
        return (Measure(qubit, outcome, line), reset), end
    return (*three_outcomes(qubit, outcome, opposite, line).ops, reset), end
