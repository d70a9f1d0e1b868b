"""The final readout of data that may have been teleported, and the parities that are its logical bits."""

from collections.abc import Sequence
from itertools import chain

from .....ir.conditions import Parity
from .....ir.program import Comment, Program
from .... import gf2
from ....codes.code import Basis, Code, State
from ..blocks import BlockProgram
from .preparations import with_positive_logicals


class LogicalBits:
    """For each logical operator of one basis, the bits whose parity will be its value."""

    def __init__(self, code: Code, basis: Basis, blocks: int) -> None:
        self.basis = basis
        self._operators = code.logical_x if basis is Basis.X else code.logical_z
        self._bits = [[list[int]() for _ in self._operators] for _ in range(blocks)]
        self._inverted = [[each.negative for each in self._operators] for _ in range(blocks)]

    def add_bell_measurement(self, block: int, x_bits: Sequence[int], z_bits: Sequence[int]) -> None:
        """The bits are the outcomes of XX and of ZZ at each position, and YY is minus their product."""
        for index, each in enumerate(self._operators):
            self._bits[block][index] += (x_bits[qubit] for qubit in gf2.support(each.x))
            self._bits[block][index] += (z_bits[qubit] for qubit in gf2.support(each.z))
            self._inverted[block][index] ^= bool(gf2.dot(each.x, each.z))

    def add_readout(self, block: int, bits: Sequence[int]) -> None:
        """That of each qubit in the basis, on a CSS code."""
        for index, each in enumerate(self._operators):
            self._bits[block][index] += (bits[qubit] for qubit in gf2.support(each.support))

    def parities(self) -> list[Parity]:
        pairs = zip(chain(*self._bits), chain(*self._inverted))
        return [Parity(tuple(sorted(bits)), inverted) for bits, inverted in pairs]


def partner_state(code: Code, basis: Basis) -> State:
    """The block against which a code that is not CSS is read: the operators that are read are +1 on it."""
    return State(with_positive_logicals(code), ("+" if basis is Basis.X else "0") * code.k)


def read_data(
    memory: BlockProgram, data: Sequence[Sequence[int]], partner: Program | None, logical_bits: LogicalBits
) -> None:
    """Each qubit by itself or, given the preparation of the `partner_state`, by a Bell measurement.

    That measures the product of any Pauli on a block and the same on its partner, where the checks and the
    logical operators have known values. So it reads all of them at once, whatever letters they mix.
    """
    n, z_bits = len(data[0]), list[range]()
    for block in range(len(data)):
        if partner is None:
            break
        name, qubits = "partner" + str(block) * (len(data) > 1), memory.take(n)
        memory.prepare(partner, qubits, "A block to read the data against", name)
        memory.cnots(data[block], qubits, "Read the data by a Bell measurement")
        z_bits.append(memory.read(qubits, Basis.Z, name))
    memory.body.append(Comment(f"Data readout in the {logical_bits.basis.value} basis"))
    bits = memory.read([*chain(*data)], Basis.X if partner else logical_bits.basis, "out")
    for block in range(len(data)):
        own = bits[block * n : (block + 1) * n]
        if partner:
            logical_bits.add_bell_measurement(block, own, z_bits[block])
        else:
            logical_bits.add_readout(block, own)
