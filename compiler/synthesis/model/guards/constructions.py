"""The two guards, and the readouts that a lost qubit cannot pass.

A *presence test* takes two entanglers onto an ancilla, which undo each other only if the qubit is there. In a
*handover* a carrier does all the qubit's work, and teleports its state to it by one entangler at the end.
"""

from dataclasses import dataclass, field

from .....ir.conditions import Bit, Expr, Not
from .....ir.loss import three_outcomes
from .....ir.program import Block, Gate, If, Measure, Reset


@dataclass
class Alarms:
    """Hands out the bits of one attempt, from `first`. A lost qubit `reads` the value that is the alarm."""

    first: int
    reads: int
    raised: list[Expr] = field(default_factory=list[Expr])

    def of(self, qubit: int, times: int) -> Block:
        """Readouts of a qubit that should be in |0>. It takes as many flips as there are to hide a loss."""
        bits = [self.first + len(self.raised) + each for each in range(times)]
        self.raised += [Bit(bit) if self.reads else Not(Bit(bit)) for bit in bits]
        inverted = () if self.reads else (Gate("x", (qubit,)),)
        return (*inverted, *(Measure(qubit, bit) for bit in bits))

    def told_apart(self, qubit: int, bit: int) -> Block:
        """A readout into `bit` with three outcomes, of which the third is the alarm."""
        readout = three_outcomes(qubit, bit, self.first + len(self.raised))
        self.raised.append(readout.lost)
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
