"""`--use ancilla`: the state serves to correct perfect blocks, which are then decoded perfectly.

A block that is like a CSS code's zero or plus state serves in Steane-type correction of one perfect block.
Blocks that form logical Bell pairs serve in Knill-type correction, which teleports the perfect blocks.
The perfect blocks need no encoding, since only their errors matter.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ... import gf2
from ...codes.pauli import AnyOperator, Pauli, vector_of
from ...codes.stabilizer_group import visible
from ..decoder.by_block import BlockDecoder, correction, on_block, perfect_corrections
from .bases import css_bases, letters_of, short_name
from .output import Output, UseModel


class AncillaRoles(NamedTuple):
    """`steane` has, for each block that serves so, the bases of its logicals and those that it is read in.

    The other blocks are `paired`. Half of those are `measured`, and the rest receive the teleported data.
    """

    steane: dict[int, tuple[Pauli, Pauli]]
    paired: list[int]
    measured: list[int]


def ancilla_roles(output: Output) -> AncillaRoles | None:
    """None if some block can serve in neither way."""
    code, steane = output.code, dict[int, tuple[Pauli, Pauli]]()
    for block in output.blocks:
        own = tuple(on_block(logical, block, code.n) for logical in output.logicals_within([block]))
        if len(own) == code.k and (pair := css_bases(code, own)):
            steane[block] = pair
    paired = [block for block in output.blocks if block not in steane]
    measured: list[int] = []
    for group in _entangled_groups(output, paired):
        if len(group) % 2 or (half := _entangled_half(output, [], group, len(group) // 2)) is None:
            return None
        measured += half
    return AncillaRoles(steane, paired, sorted(measured))


def _entangled_groups(output: Output, blocks: Sequence[int]) -> list[list[int]]:
    """The finest split of the blocks into independent states. In echelon form no stabilizer spans two."""
    n, qubits = output.code.n, output.qubits
    groups = [{block} for block in blocks]
    for vector in gf2.echelon(vector_of(each, qubits) for each in output.logicals_within(blocks)):
        touched = {position % qubits // n for position in gf2.support(vector)}
        joined = touched.union(*(group for group in groups if group & touched))
        groups = [*(group for group in groups if not group & touched), joined]
    return [sorted(group) for group in groups]


def _entangled_half(output: Output, chosen: list[int], others: Sequence[int], size: int) -> list[int] | None:
    """The first blocks that have no logical stabilizer of their own, and so are halves of Bell pairs."""
    if output.logicals_within(chosen):
        return None
    if len(chosen) == size:
        return chosen
    for index in range(len(others) - (size - len(chosen)) + 1):
        if (half := _entangled_half(output, [*chosen, others[index]], others[index + 1 :], size)) is not None:
            return half
    return None


def ancilla_use(output: Output, roles: AncillaRoles) -> UseModel:
    """In Steane-type correction each qubit of the state meets a spare qubit, on which the CNOT does nothing.

    Say the state is |0>, so that it controls the CNOTs and is read in X. The spare, in |+>, keeps the Z
    errors of the perfect block. That block's X errors are kept on the state's own qubit, since they include
    the state's, and depolarizing noise cannot tell the two qubits apart.

    In Knill-type correction every fault of the Bell measurement acts as an error on the measured half. The
    teleported block is right if perfect decoding of both halves leaves the Bell pairs as they should be.
    """
    n = output.code.n
    spares, cnots, errors = "", list[tuple[int, int]](), list[tuple[int, str]]()
    decoders: list[BlockDecoder] = []
    sentences: list[str] = []
    for block, (own, read) in roles.steane.items():
        decoders.append(_steane_decoder(output, block, own, read, len(output.stabilizers) + len(spares)))
        for qubit, letter in enumerate(letters_of(own, n), block * n):
            spare = output.qubits + len(spares)
            spares += "Z" if letter == "X" else "X"
            cnots.append((spare, qubit) if letter == "X" else (qubit, spare))
            errors.append((qubit, letter))
        subject = f"Block {block}" if len(output.blocks) > 1 else "The state"
        sentences.append(f"{subject} serves in Steane-type correction, and is read in {short_name(read, n)}.")
    measured = tuple(block * n + qubit for block in roles.measured for qubit in range(n))
    if roles.paired:
        decoders.append(output.perfect_decoder(roles.paired, output.logicals_within(roles.paired)))
        errors += [(qubit, letter) for qubit in measured for letter in "XZ"]
        receiving = [block for block in roles.paired if block not in roles.measured]
        sentences.append(
            f"Knill-type correction measures {_named(roles.measured)} together with the data, "
            f"and teleports the data to {_named(receiving)}."
        )
    return UseModel(tuple(decoders), " ".join(sentences), spares, tuple(cnots), measured, tuple(errors))


def _named(blocks: Sequence[int]) -> str:
    return f"block{'s' * (len(blocks) > 1)} {', '.join(map(str, blocks))}"


def _steane_decoder(output: Output, block: int, own: Pauli, read: Pauli, first_spare: int) -> BlockDecoder:
    """The perfect block is corrected twice: for the syndrome that the ancilla shows, and then for its own.

    An operator on it is a product of one factor in the `own` letters and one in the `read` letters. The
    first is flipped whenever it is on the ancilla, and the second by the errors on the spare qubits.
    """
    code = output.code
    logicals = (*code.logical_x, *code.logical_z)

    def factor(operator: AnyOperator, bases: Pauli, other: Pauli) -> Pauli:
        qubits = other.clashes(operator)
        return Pauli(bases.x & qubits, bases.z & qubits)

    def before_recovery(operator: AnyOperator) -> int:
        return output.sign_of(factor(operator, own, read), block) ^ own.clashes(operator) << first_spare

    def shown(check: AnyOperator) -> int:
        return output.sign_of(factor(check, read, own), block)

    recovery = correction(block, letters_of(own, code.n), visible(code.checks, read), logicals, shown)
    last = perfect_corrections(code, block, logicals, lambda check: before_recovery(check) ^ shown(check))
    return BlockDecoder([recovery, *last], [before_recovery(logical) for logical in logicals])
