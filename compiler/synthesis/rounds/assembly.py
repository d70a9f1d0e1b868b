"""From extractions and their recoveries to the protocol of a round, on any number of blocks."""

from collections.abc import Callable, Sequence

from ....ir.conditions import Bit, any_of
from ....ir.passes.decision_trees import branch
from ....ir.passes.renumber import renumber_bits, renumber_qubits, shifted_by
from ....ir.program import Block, Comment, Register, qubits_of, walk
from ... import gf2
from ...codes.code import Basis, Code
from ...codes.low_weight import lighten
from ..model.circuit import paulis
from ..model.protocol import Protocol, Stage
from ..model.to_ir import bits_used
from ..ranking import Candidate, Request
from .error_sets import ErrorSet
from .recoveries import after_one_alarm, after_second_extraction, measured_recovery

# At order 1: what follows an extraction, for one set of errors.
Recover = Callable[[Block, ErrorSet], Block]


def round_protocol(
    sets: Sequence[ErrorSet],
    extractions: Sequence[Block],
    corrects: bool,
    blocks: int = 1,
    recover: Recover = after_one_alarm,
) -> Protocol:
    """A round that corrects has an extraction for each order, and one that only detects has one.

    Each extraction is for one block, and numbers its bits from 0. The `sets` are corrected in their order.
    All the blocks are measured before any is corrected, so that a device can measure them at the same time.
    """
    first, second = (*extractions, (), ())[:2]
    checks, rechecks = bits_used(first), bits_used(second)
    recovery: Block = ()
    if corrects and second:
        second = renumber_bits(second, shifted_by(checks))
        endings = (op for errors in sets for op in after_second_extraction(first, second, errors))
        again = (Comment("An alarm was raised: measure again"), *second, *endings)
        recovery = branch(any_of(range(checks)), again)
    elif corrects:
        for errors in sets:
            recovery += recover(first, errors) if first else measured_recovery(errors, (), 0)
    registers = (
        Register("check", blocks * checks),
        Register("recheck", rechecks),
        Register("final", max(0, bits_used(recovery) - checks - rechecks)),
    )
    ops, recovery = (_on_each_block(part, sets[0].code.n, checks, blocks) for part in (first, recovery))
    detectors = tuple(map(Bit, range(blocks * checks)))
    stage = Stage("Measure every check" if first else "", ops, detectors, recovery=recovery)
    return Protocol((stage,), len(detectors), takes_input=True, bit_registers=registers)


def round_candidate(
    request: Request,
    sets: Sequence[ErrorSet],
    extractions: Sequence[Block],
    recover: Recover = after_one_alarm,
) -> Candidate:
    corrects = request.options.mode != "postselect"
    return Candidate(request, round_protocol(sets, extractions, corrects, request.state.blocks, recover))


def _on_each_block(ops: Block, n: int, own_bits: int, blocks: int) -> Block:
    """Each block has its `own_bits`. Later bits and the ancillas are shared, as one block follows another."""
    if blocks == 1:
        return ops
    qubits = max((qubit + 1 for op in walk(ops) for qubit in qubits_of(op)), default=0)

    def numbers(block: int, own: int, count: int) -> list[int]:
        return [*range(block * own, (block + 1) * own), *range(blocks * own, blocks * own + count - own)]

    bits = bits_used(ops)
    return tuple(
        op
        for block in range(blocks)
        for op in renumber_bits(
            renumber_qubits(ops, numbers(block, n, qubits)), numbers(block, own_bits, bits)
        )
    )


def sign_paulis(code: Code, blocks: int = 1) -> Block:
    """The Paulis between a CSS code's space and that of the same checks with positive signs.

    On any other code the extractions see to the signs themselves, and there are none.
    """
    ops: Block = ()
    for basis in Basis if code.is_css else ():
        checks = [check for check in code.checks if check.basis is basis.dual]
        negative = gf2.from_support(index for index, check in enumerate(checks) if check.negative)
        if negative:
            rows = code.rows(basis.dual)
            error = gf2.solve(gf2.transpose(rows, code.n), negative) or 0
            ops += paulis(basis, lighten([error], gf2.kernel(rows, code.n))[0])
    return _on_each_block(ops, code.n, 0, blocks)
