"""A Knill round that applies its own recovery, for `--loss` without recovery in software."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from .....ir.conditions import Bit, Const, Expr, Or, Xor, having, junction
from .....ir.program import Assign, Comment, Gate, If, Reset
from .... import gf2
from ....codes.code import Basis, Code, State
from ....codes.pauli import AnyOperator, Pauli
from ...options import Options
from ...result import Synthesis
from ..blocks import BlockProgram, in_blocks
from .knill import pair_states, teleport
from .preparations import Prepare, prepared, synthesis_of


def teleporting_round(state: State, options: Options, prepare: Prepare) -> Synthesis:
    """Only the code and the blocks of `state` matter.

    The data first move aside, so that they can be teleported back to their own qubits once those are reset.
    """
    code, n = state.code, state.code.n
    parts = prepared(prepare, options, pair_states(code), 2 * n)
    program = BlockProgram(state.n, reuses=True)
    for block, home in enumerate(in_blocks(range(state.n), n)):
        name, aside = f"b{block}" if state.blocks > 1 else "ec", program.take(n)
        program.body += (Comment("Move the data aside"), *map(Reset, aside))
        program.cnots(home, aside)
        program.cnots(aside, home)
        x_bits, z_bits = teleport(program, parts, aside, home, "Teleport them back", name)
        program.give_back(aside)
        _recover(program, code, options, home, x_bits, z_bits, name)
    return synthesis_of(program.program(), parts)


def _recover(
    program: BlockProgram,
    code: Code,
    options: Options,
    block: Sequence[int],
    x_bits: Sequence[int],
    z_bits: Sequence[int],
    name: str,
) -> None:
    """Decode the Bell measurement, and undo the logical Pauli that it has left."""

    def outcome(operator: AnyOperator, inverted: bool = False) -> Expr:
        bits = [*(x_bits[q] for q in gf2.support(operator.x)), *(z_bits[q] for q in gf2.support(operator.z))]
        return junction(Xor, (*map(Bit, bits), Const(inverted != bool(gf2.dot(operator.x, operator.z)))))

    detects, syndrome = options.mode == "postselect", program.new_bits(len(code.checks), f"{name}_syndrome")
    program.body.append(Comment("Decode the outcomes, and undo the logical Pauli that they leave"))
    for bit, check in zip(syndrome, code.checks):
        # The signs of the two measured blocks cancel, but for the X checks of a CSS code's unsigned block.
        program.body.append(Assign(bit, outcome(check, code.is_css and check.negative and not check.z)))
    program.rejects += map(Bit, syndrome if detects else ())
    pairs = zip((*code.logical_x, *code.logical_z), (*code.logical_z, *code.logical_x))
    for bit, (logical, undoing) in zip(program.new_bits(2 * code.k, f"{name}_flips"), pairs):
        misleading = _misleading_syndromes(code, logical, 0 if detects else options.faults, syndrome)
        letters = undoing.text(code.n)[1:].lower()
        gates = tuple(Gate(letters[qubit], (block[qubit],)) for qubit in gf2.support(undoing.support))
        flipped = junction(Xor, (outcome(logical), junction(Or, misleading)))
        program.body += (Assign(bit, flipped), If(Bit(bit), gates))


def _misleading_syndromes(
    code: Code, logical: AnyOperator, order: int, bits: Sequence[int]
) -> Iterator[Expr]:
    """Those of the errors within the order that flip the outcome of the logical operator."""
    basis = logical.basis if code.is_css else None
    checks = {bit: each for bit, each in zip(bits, code.checks) if not basis or each.basis is basis}
    letters = {None: "XYZ", Basis.X: "Z", Basis.Z: "X"}[basis]
    syndromes = dict.fromkeys(
        tuple(_anticommute(error, check) for check in checks.values())
        for error in _errors(code.n, letters, order)
        if _anticommute(error, logical)
    )
    return (having(zip(checks, each)) for each in syndromes)


def _errors(n: int, letters: str, most: int) -> Iterator[Pauli]:
    for weight in range(1, most + 1):
        for qubits, chosen in product(combinations(range(n), weight), product(letters, repeat=weight)):
            held = dict(zip(qubits, chosen))
            yield Pauli.from_letters("".join(held.get(qubit, "I") for qubit in range(n)))


def _anticommute(error: Pauli, operator: AnyOperator) -> bool:
    return error.clashes(operator).bit_count() % 2 == 1
