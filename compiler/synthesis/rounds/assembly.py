"""From extractions to the program of a round, and from rounds to a memory experiment."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ....ir.conditions import And, Bit, Const, Expr, Not, Or, Xor, any_of
from ....ir.passes.allocate import allocate_ancillas
from ....ir.program import Block, Comment, If, Measure, Op, Program, Register, walk
from ... import gf2
from ...codes.code import Basis, Code
from ...codes.light import lighten
from ..model.circuit import Circuit, operations, paulis
from ..model.sector import Sector, Sectors
from ..options import Options
from .lookups import branch
from .recoveries import after_one_alarm, after_second_extraction, measured_recovery

Recover = Callable[[Circuit, Sector], Block]


def round_program(
    code: Code,
    sectors: Sectors,
    extractions: Sequence[Circuit],
    options: Options,
    recover: Recover = after_one_alarm,
) -> Program:
    """There is an extraction for each order, or just one if the round only detects."""
    sizes = [len(circuit.ancillas) for circuit in extractions]
    body: Block = (Comment("Measure every check"), *operations(extractions[0])) if extractions else ()
    rejects: tuple[Expr, ...] = ()
    if options.mode == "postselect":
        rejects = tuple(map(Bit, range(sizes[0])))
    elif len(extractions) == 2:
        first, second = extractions
        again = (Comment("An alarm was raised: measure again"), *operations(second, sizes[0]))
        endings = (op for sector in sectors.values() for op in after_second_extraction(first, second, sector))
        body += branch(any_of(range(sizes[0])), (*again, *endings))
    else:
        for sector in sectors.values():
            body += recover(extractions[0], sector) if extractions else measured_recovery(sector, (), 0)
    if signs := _sign_paulis(code):
        body = (Comment("Make every check positive"), *signs, *body, Comment("Restore the signs"), *signs)
    bits = max((op.bit + 1 for op in walk(body) if isinstance(op, Measure)), default=0)
    named = (*zip(("check", "recheck"), sizes), ("final", bits - sum(sizes)))
    registers = tuple(Register(name, size) for name, size in named if size > 0)
    program = Program((), registers, body, tuple(range(code.n)), rejects, (("gadget", "ec"),))
    return allocate_ancillas(program, options.max_ancillas, spread=options.minimize in ("depth", "error"))


def _sign_paulis(code: Code) -> Block:
    """They take the code space to that of the same checks with positive signs, and back."""
    ops: Block = ()
    for basis in Basis:
        checks = [check for check in code.checks if check.basis is basis.dual]
        negative = gf2.from_support(index for index, check in enumerate(checks) if check.negative)
        if negative:
            rows = code.rows(basis.dual)
            error = gf2.solve(gf2.transpose(rows, code.n), negative) or 0
            ops += paulis(basis, lighten([error], gf2.kernel(rows, code.n))[0])
    return ops


def memory_program(preparation: Program, one_round: Program, rounds: int) -> Program:
    """Each round reuses the bits of the last, unless they decide at the end whether the run is kept."""
    copies = rounds if one_round.rejects else 1
    offsets = [preparation.num_bits + copy * one_round.num_bits for copy in range(copies)]
    bodies = [_moved(one_round.body, offset) for offset in offsets]
    body = list(preparation.body)
    for number in range(rounds):
        body += (Comment(f"Round {number + 1}"), *bodies[number % copies])
    registers = (replace(register, size=register.size * copies) for register in one_round.bit_registers)
    return replace(
        preparation,
        qubit_registers=max(preparation, one_round, key=lambda each: each.num_qubits).qubit_registers,
        bit_registers=(*preparation.bit_registers, *registers),
        body=tuple(body),
        rejects=(
            *preparation.rejects,
            *(_renumbered(each, at) for at in offsets for each in one_round.rejects),
        ),
    )


def _moved(block: Block, offset: int) -> Block:
    def moved(op: Op) -> Op:
        if isinstance(op, If):
            return If(
                _renumbered(op.condition, offset), _moved(op.then, offset), _moved(op.otherwise, offset)
            )
        return replace(op, bit=op.bit + offset) if isinstance(op, Measure) else op

    return tuple(map(moved, block))


def _renumbered(expr: Expr, offset: int) -> Expr:
    match expr:
        case Const():
            return expr
        case Bit(index):
            return Bit(index + offset)
        case Not(operand):
            return Not(_renumbered(operand, offset))
        case And(operands) | Or(operands) | Xor(operands):
            return type(expr)(tuple(_renumbered(operand, offset) for operand in operands))
