"""What OpenQASM 3 must look like for the QIR compiler of Microsoft's QDK."""

from dataclasses import replace
from itertools import groupby

from ...ir.conditions import simplified
from ...ir.errors import InputError
from ...ir.gates import GATES
from ...ir.header import stated_readouts
from ...ir.program import Assign, Block, Comment, Gate, If, Op, Program, While, walk, written_bits
from ...ir.readout import readout_bits
from .decompose import decompose_into, with_whole_paulis
from .logic import unmeasured_bits
from .outcomes import lost_value

# The QDK has these itself. It would expand a definition of ours into two CNOTs.
QDK_GATES = {"rzz": "rzz", "rxx": "rxx"}
# qirrunner 0.9.7 gets an ry wrong after half a turn about X.
_KEPT = GATES.keys() - {"ms", "zz", "ry"}


def for_qdk(program: Program) -> Program:
    def rewritten(block: Block, zero: dict[int, bool]) -> Block:
        """The compiler can crash on a test of a bit that nothing has written yet, so those are folded."""
        ops: list[Op] = []
        for op in block:
            later = dict.fromkeys(zero.keys() - written, False) if (written := written_bits((op,))) else zero
            match op:
                case Gate():
                    ops += decompose_into(op, _KEPT)
                case If(condition, then, otherwise):
                    arms = rewritten(then, zero), rewritten(otherwise, zero)
                    ops.append(If(simplified(condition, zero), *arms))
                case While(condition, body):
                    ops.append(While(simplified(condition, later), rewritten(body, later)))
                case Assign():
                    # After `a = b;` its QIR may read a later value of b in place of a.
                    raise InputError(
                        "the QDK's compiler gets classical assignments wrong: write --format qir instead"
                    )
                case _:
                    ops.append(op)
            zero = later
        return tuple(ops)

    body = rewritten(with_whole_paulis(program, _KEPT).body, dict.fromkeys(range(program.num_bits), False))
    if any(isinstance(op, While) for op in walk(body)):
        body = (Comment("This program loops: compile it for TargetProfile.Adaptive, not Adaptive_RI"), *body)
    return replace(program, body=body)


def checked_bits(program: Program) -> set[int]:
    """Those that come from `mresetz_checked`: a test of a plain result fails at run time if it was lost."""
    if lost_value(program) is None:
        return set()
    # Nothing tests the readout of a block, and a plain result tells the decoder which qubit was lost.
    of_blocks = (each.bits for each in stated_readouts(program.metadata))
    return written_bits(program.body).difference(readout_bits(program), *of_blocks)


def qdk_variables(program: Program) -> list[tuple[str, list[int] | int]]:
    """Each `bit` register with its bits and each `bool` with its one, in the order of the bits.

    The compiler must know which measurement a `bit` holds, so one that depends on the path is a `bool`.
    It records the variables in this order. Those that the writer computes go first, so the data stay last.
    """
    varying = written_bits(tuple(op for op in program.body if isinstance(op, If | While | Assign)))
    varying = varying.union(*unmeasured_bits(program), checked_bits(program))
    variables: list[tuple[str, list[int] | int]] = []
    start = 0
    for register in program.bit_registers:
        for varies, bits in groupby(range(start, start + register.size), varying.__contains__):
            if varies:
                variables += [(f"{register.name}_{bit - start}", bit) for bit in bits]
            else:
                variables.append((register.name, list(bits)))
        start += register.size
    computed = {op.bit for op in walk(program.body) if isinstance(op, Assign)}
    return sorted(variables, key=lambda pair: not (isinstance(pair[1], int) and pair[1] in computed))
