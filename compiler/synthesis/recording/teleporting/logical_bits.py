"""The final readout of data that may have been teleported, and the parities that are its logical bits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from .....ir.conditions import Parity
from .....ir.header import parity_metadata
from .....ir.program import Comment, Program
from .... import gf2
from ....codes.code import Basis, Code, State
from ....gadgets import ReadoutBasis
from ....gadgets.readout import logicals_in, shown_logicals
from ..blocks import BlockProgram
from .preparations import with_positive_logicals


class LogicalBits:
    """For each logical operator of one basis, the bits whose parity will be its value."""

    def __init__(self, code: Code, basis: ReadoutBasis, blocks: int) -> None:
        self.basis, self._code, self._operators = basis, code, logicals_in(code, basis)
        self._bits = [[list[int]() for _ in self._operators] for _ in range(blocks)]
        self._inverted = [[each.negative for each in self._operators] for _ in range(blocks)]

    def add_bell_measurement(self, block: int, x_bits: Sequence[int], z_bits: Sequence[int]) -> None:
        """The bits are the outcomes of XX and of ZZ at each position, and YY is minus their product."""
        for index, each in enumerate(self._operators):
            self._bits[block][index] += (x_bits[qubit] for qubit in gf2.support(each.x))
            self._bits[block][index] += (z_bits[qubit] for qubit in gf2.support(each.z))
            self._inverted[block][index] ^= bool(gf2.dot(each.x, each.z))

    def add_teleportation(self, block: int, x_bits: Sequence[int], z_bits: Sequence[int]) -> None:
        """Through Bell pairs in which the logical XX and ZZ are +1, and so YY is -1."""
        self.add_bell_measurement(block, x_bits, z_bits)
        self._inverted[block] = [each != (self.basis is ReadoutBasis.Y) for each in self._inverted[block]]

    def add_readout(self, block: int, bits: Sequence[int]) -> None:
        """That of each qubit in the basis. The checks that make an operator visible may change its sign."""
        for index, each in enumerate(shown_logicals(self._code, self.basis)):
            self._bits[block][index] += (bits[qubit] for qubit in gf2.support(each.support))
            self._inverted[block][index] ^= each.negative != self._operators[index].negative

    def parities(self) -> list[Parity]:
        pairs = zip(chain(*self._bits), chain(*self._inverted))
        return [Parity(tuple(sorted(bits)), inverted) for bits, inverted in pairs]


def partner_state(code: Code, basis: ReadoutBasis) -> State:
    """The block against which the data are read. Taken without their signs, the logicals are +1 on it."""
    positive, letters = with_positive_logicals(code), {"X": "+-", "Y": "rl", "Z": "01"}[basis.value]
    return State(positive, "".join(letters[each.negative] for each in logicals_in(positive, basis)))


def read_data(
    memory: BlockProgram, data: Sequence[Sequence[int]], partner: Program | None, logical_bits: LogicalBits
) -> Program:
    """The whole experiment. Each qubit is read by itself, unless a `partner` prepares the `partner_state`.

    Then a Bell measurement gives the product of any Pauli on a block and the same on its partner, where the
    checks and the logical operators have known values. So it reads them all, whatever letters they mix.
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
    metadata = (("readout", logical_bits.basis.value), *parity_metadata(logical_bits.parities()))
    return replace(memory.program(), metadata=metadata)
