"""The two guards, and the readouts that a lost qubit cannot pass.

A *presence test* takes two entanglers onto an ancilla, which undo each other only if the qubit is there. In a
*handover* a carrier does all the qubit's work, and teleports its state to it by one entangler at the end.
"""

from dataclasses import dataclass, field

from .....ir.conditions import Bit, Expr, Not
from .....ir.loss import three_outcomes
from .....ir.program import Block, Gate, If, Measure, Reset


@dataclass
class Readouts:
    """Hands out the bits of one attempt in turn, and collects its detectors. A lost qubit gives `reads`."""

    reads: int
    bits: int = 0
    detectors: list[Expr] = field(default_factory=list[Expr])

    def new_bit(self) -> int:
        self.bits += 1
        return self.bits - 1

    def inversion(self, qubit: int) -> Block:
        """The gate that makes a qubit in |0> read differently from a lost one."""
        return () if self.reads else (Gate("x", (qubit,)),)

    def of_zero(self, qubit: int, times: int) -> Block:
        """Readouts of a qubit that should be in |0>. To hide its loss, all of them have to be flipped."""
        bits = [self.new_bit() for _ in range(times)]
        self.detectors += [Bit(bit) if self.reads else Not(Bit(bit)) for bit in bits]
        return (*self.inversion(qubit), *(Measure(qubit, bit) for bit in bits))

    def with_three_outcomes(self, qubit: int, bit: int) -> Block:
        """A readout into `bit` that fires a detector if its outcome is "lost"."""
        readout = three_outcomes(qubit, bit, self.new_bit())
        self.detectors.append(readout.lost)
        return readout.ops


def presence_test(qubit: int, ancilla: int, quarter_turns: bool) -> Block:
    """Leaves the ancilla in |0> if the qubit is there, and in |1> if it is not."""
    if not quarter_turns:
        return (
            Reset(ancilla),
            Gate("x", (ancilla,)),
            *(Gate("cx", (qubit, ancilla)), Gate("x", (qubit,))) * 2,
        )
    turn, entangle = Gate("h", (ancilla,)), Gate("rzz", (qubit, ancilla), (2,))
    return (Reset(ancilla), Gate("x", (ancilla,)), turn, entangle, entangle, Gate("z", (qubit,)), turn)


def handover(carrier: int, qubit: int) -> Block:
    """With a readout of the carrier, moves its state onto a qubit in |0>, up to the `byproduct`."""
    return (Gate("cx", (carrier, qubit)), Gate("h", (carrier,)))


def byproduct(carrier: int, qubit: int, bit: int, emptied: bool) -> If:
    """If it is `emptied`, the carrier ends in |0>: a second readout then tells whether it is there."""
    return If(Bit(bit), (Gate("z", (qubit,)), *[Gate("x", (carrier,))] * emptied))
